/* Joins the device's parts to its station. */
#include "generator/epa/device/internal.h"

Object *device_object(const EpaDevice *device, BenchEpaKind kind, unsigned app, unsigned object)
{
    const BenchEpaObject *model = bench_epa_object(device->model, app, object);
    return model && model->kind == kind ? object_of(device, model) : NULL;
}

Object *device_target(const EpaDevice *device, Exchange *exchange, BenchEpaKind kind, EpaError *error)
{
    const EpaMessage *request = exchange->request;
    /* FRT variables are kept under application 0, where only the FRT services may find them. */
    bool reachable = request->dst_app != EPA_MOB_APP || epa_service(request->service)->frt;
    const BenchEpaObject *model =
        reachable ? bench_epa_object(device->model, request->dst_app, request->dst_object) : NULL;
    if (model && model->kind == kind) {
        return object_of(device, model);
    }
    *error = model ? refuse(exchange, EPA_ACCESS_UNSUPPORTED, "object is of another kind")
                   : refuse(exchange, EPA_NON_EXISTENT, "no such object");
    return NULL;
}

static void create_objects(EpaDevice *device)
{
    device->objects = g_new0(Object, device->model->object_count + 1);
    device->has_thresholds = false;
    for (size_t i = 0; i < device->model->object_count; i++) {
        Object *object = &device->objects[i];
        const BenchEpaObject *model = object->model = &device->model->objects[i];
        if (model->kind == BENCH_VARIABLE) {
            object->variable.octets = g_memdup2(model->value.initial, model->value.shape.size);
        } else if (model->kind == BENCH_EVENT) {
            object->event.unlocked = model->event.enabled;
            device->has_thresholds |= model->event.watched != NULL;
        } else if (model->kind == BENCH_DOMAIN) {
            domain_start(device, object);
        }
    }
}

static void forget_everything(EpaDevice *device, int64_t now_ns)
{
    epa_client_clear(&device->client, now_ns);
    links_clear(&device->links);
    server_forget(device);
    for (size_t i = 0; device->objects && i < device->model->object_count; i++) {
        Object *object = &device->objects[i];
        if (object->model->kind == BENCH_VARIABLE) {
            g_free(object->variable.octets);
        } else if (object->model->kind == BENCH_DOMAIN) {
            domain_clear(&object->domain);
        } else if (object->model->kind == BENCH_STREAM) {
            stream_clear(&object->stream);
        }
    }
    g_clear_pointer(&device->objects, g_free);
}

/* The configuration always equals what is stored, so it can stay through a power cycle. */
static void power(void *self, bool on, int64_t now_ns)
{
    EpaDevice *device = self;
    forget_everything(device, now_ns);
    device->status = EPA_NO_ADDRESS;
    device->endpoint.last_message_id = 0;
    device->cycles_run = 0;
    device->sntp = (Sntp){.due_ns = NEVER_NS};
    device->announce_ns = device->events_ns = device->domains_ns = device->streams_ns = device->script_ns =
        NEVER_NS;
    if (on) {
        create_objects(device);
        links_restart(device, now_ns);
    }
}

static void address_changed(void *self, int64_t now_ns)
{
    EpaDevice *device = self;
    epa_client_clear(&device->client, now_ns);
    management_address_changed(device, now_ns);
    sntp_restart(device, now_ns);
    device->script_ns = device->script && device->status != EPA_NO_ADDRESS ? now_ns : NEVER_NS;
}

static void clock_stepped(void *self, int64_t step_ns, int64_t now_ns)
{
    links_clock_stepped(self, step_ns, now_ns);
}

static void take_unconfirmed(EpaDevice *device, const EpaArrival *arrival, int64_t now_ns)
{
    switch (arrival->message.service) {
    case EPA_VARIABLE_DISTRIBUTE:
    case EPA_FRT_VARIABLE_DISTRIBUTE:
        subscriptions_receive(device, arrival, now_ns);
        break;
    case EPA_DETECTING_DEVICE:
        management_query(device, arrival, now_ns);
        break;
    case EPA_ONLINE_REPLY:
        if (!epa_client_receive(&device->client, arrival, now_ns)) {
            management_reply(device, &arrival->message, now_ns);
        }
        break;
    case EPA_EVENT_REPORT:
        script_hear_event(device, arrival, now_ns);
        break;
    case EPA_BLOCK_TRANSMIT:
        epa_client_receive(&device->client, arrival, now_ns);
        break;
    case EPA_BLOCK_HEARTBEAT:
        streams_heartbeat(device, arrival, now_ns);
        break;
    default:
        break;
    }
}

static void receive(void *self, const Packet *packet, int64_t now_ns)
{
    EpaDevice *device = self;
    EpaArrival arrival;
    if (device->status == EPA_NO_ADDRESS || sntp_receive(device, packet, now_ns) ||
        !epa_arrive(&device->endpoint, packet, &arrival)) {
        return;
    }
    const EpaMessage *message = &arrival.message;
    /* A whole segment whose DataLength is wrong is a failed download, which Table 131 answers. */
    bool miscounted =
        arrival.result == EPA_BAD_BODY && message->service == EPA_DOMAIN_DOWNLOAD &&
        message->type == EPA_REQUEST &&
        arrival.pdu.size >= EPA_HEADER_SIZE + wire_layout_size(epa_layout(EPA_DOMAIN_DOWNLOAD, EPA_REQUEST));
    if (arrival.result != EPA_DECODED && !miscounted) {
        station_of(device)->counts[COUNT_DROPPED_MALFORMED]++;
    } else if (!epa_service(message->service)->confirmed) {
        take_unconfirmed(device, &arrival, now_ns);
    } else if (message->type == EPA_REQUEST) {
        server_receive(device, &arrival, now_ns);
    } else {
        epa_client_receive(&device->client, &arrival, now_ns);
    }
}

static int64_t next_timer_ns(const EpaDevice *device)
{
    int64_t management_ns = MIN(MIN(device->announce_ns, device->sntp.due_ns), device->script_ns);
    return MIN(management_ns, MIN(MIN(device->events_ns, device->domains_ns), device->streams_ns));
}

static void run_timers(EpaDevice *device, int64_t now_ns)
{
    const struct {
        const int64_t *due_ns;
        void (*run)(EpaDevice *device, int64_t now_ns);
    } timers[] = {
        {&device->announce_ns, management_announce}, {&device->sntp.due_ns, sntp_advance},
        {&device->script_ns, script_advance},        {&device->events_ns, events_advance},
        {&device->domains_ns, domains_advance},      {&device->streams_ns, streams_advance},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(timers); i++) {
        if (*timers[i].due_ns <= now_ns) {
            timers[i].run(device, now_ns);
        }
    }
}

static int64_t advance(void *self, int64_t now_ns)
{
    EpaDevice *device = self;
    int64_t slot_ns = links_advance(device, now_ns);
    if (next_timer_ns(device) <= now_ns) {
        run_timers(device, now_ns);
    }
    int64_t client_ns = device->client.calls ? epa_client_advance(&device->client, now_ns) : NEVER_NS;
    int64_t timer_ns = next_timer_ns(device);
    return MIN(MIN(slot_ns, client_ns), timer_ns);
}

static void departing(void *self, Outgoing *outgoing, int64_t now_ns)
{
    EpaDevice *device = self;
    if (outgoing->cookie == EPA_COOKIE_SNTP) {
        sntp_departing(device, outgoing, now_ns);
    } else if (outgoing->cookie == EPA_COOKIE_BLOCK) {
        streams_departing(device, outgoing, now_ns);
    } else {
        epa_client_departing(&device->client, outgoing->cookie, now_ns);
    }
}

static int service_of(const void *self, const Packet *packet)
{
    const EpaEndpoint *endpoint = &((const EpaDevice *)self)->endpoint;
    Packet inbound = *packet;
    Route route;
    WireOctets pdu;
    /* An answer goes to the client's port, and is known by the port that it comes from. */
    if (packet->route.source.mac == endpoint->station->setup.mac) {
        inbound.route.destination.port = packet->route.source.port;
    }
    if (!epa_unwrap(endpoint, &inbound, &route, &pdu) || pdu.size < EPA_HEADER_SIZE) {
        return -1;
    }
    const EpaService *service = epa_service(pdu.data[0] & EPA_SERVICE_MASK);
    return service ? (int)service->id : 0;
}

/* Far enough beyond the PDU that no padding can make it right. */
static void corrupt(const void *self, const Route *route, uint8_t *payload, size_t size, uint64_t random)
{
    size_t tag_length = epa_tag_length(&((const EpaDevice *)self)->endpoint, route);
    wire_put_be(payload + tag_length + EPA_LENGTH_OFFSET, 2, size + MIN_FRAME_SIZE + random % 256);
}

static void finish(void *self, int64_t now_ns)
{
    script_finish(self, now_ns);
}

static void free_device(void *self)
{
    EpaDevice *device = self;
    forget_everything(device, 0);
    script_free(device->script);
    configuration_clear(&device->configuration);
    g_free(device);
}

static const DeviceOps operations = {
    .power = power,
    .address_changed = address_changed,
    .clock_stepped = clock_stepped,
    .receive = receive,
    .advance = advance,
    .departing = departing,
    .topics_of = topics_of,
    .service_of = service_of,
    .corrupt = corrupt,
    .finish = finish,
    .free = free_device,
};

Station *epa_device_add(Engine *engine, const Bench *bench, const BenchDevice *described, Store *store,
                        GError **error)
{
    StationSetup setup = station_setup_for(described);
    Station *station = engine_add(engine, &setup, &operations);
    EpaDevice *device = station->device = g_new(EpaDevice, 1);
    *device = (EpaDevice){
        .endpoint = {station, *bench_epa_settings(bench)},
        .client = {.endpoint = &device->endpoint, .retries = bench_epa_device(described)->retries},
        .model = bench_epa_device(described),
        .bench = bench,
        .described = described,
        .store = store,
    };
    device->script = script_new(device);
    return configuration_load(device, error) && domains_load(device, error) ? station : NULL;
}
