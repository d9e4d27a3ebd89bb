/* Runs a device's script, and judges each step's outcome against what the bench expects. */
#include <inttypes.h>

#include "generator/engine/heap.h"
#include "generator/epa/client/transfer.h"
#include "generator/epa/device/internal.h"

/* These bound the client's open calls: 10,000 steps of 6 runs and the acknowledgements stay below 65,536. */
enum { MAX_OPEN_RUNS = 6, MAX_OPEN_ACKNOWLEDGEMENTS = 256 };

typedef struct {
    EpaDevice *device;
    const BenchEpaStep *model;
    uint64_t started, failures;
    unsigned open;
    bool has_heard;
    uint16_t heard_number;
    EpaTransfer *transfer;
    bool upload_differs;
} Step;

struct Script {
    Heap due; /* steps by their time since the start */
    unsigned open_acknowledgements;
    Step steps[];
};

struct Script *script_new(EpaDevice *device)
{
    const BenchEpaDevice *model = device->model;
    if (model->step_count == 0 && !model->acknowledges_events) {
        return NULL;
    }
    struct Script *script = g_malloc0(sizeof *script + model->step_count * sizeof(Step));
    heap_reserve(&script->due, (uint32_t)model->step_count);
    for (uint32_t i = 0; i < model->step_count; i++) {
        script->steps[i] = (Step){device, &model->steps[i]};
        heap_set(&script->due, i, model->steps[i].at_ns);
    }
    return script;
}

void script_free(struct Script *script)
{
    if (script) {
        heap_clear(&script->due);
        g_free(script);
    }
}

static uint64_t *counts_of(const Step *step)
{
    return station_of(step->device)->counts;
}

static void report(const Step *step, int64_t now_ns, const char *text)
{
    station_report(station_of(step->device), now_ns, "%s:%d: %s: %s", step->device->bench->path,
                   step->model->line, step->model->label, text);
}

/* `got` describes what happened. A step that keeps failing is reported once, and counted at the end. */
static void judge(Step *step, BenchExpectation outcome, EpaError error, const char *got, int64_t now_ns)
{
    const BenchEpaStep *model = step->model;
    bool any_error = model->expected_error == EPA_NO_ERROR;
    if (model->expect == BENCH_EXPECT_ANY ||
        (outcome == model->expect && (any_error || error == model->expected_error))) {
        counts_of(step)[COUNT_STEPS_PASSED]++;
        return;
    }
    counts_of(step)[COUNT_STEPS_FAILED]++;
    if (step->failures++ > 0) {
        return;
    }
    g_autoptr(GString) text = g_string_new("expected ");
    if (model->expect == BENCH_EXPECT_OK && model->shape.count > 0) {
        wire_shape_format(&model->shape, model->equals, text);
    } else {
        g_string_append(text, any_error ? bench_expectation_names[model->expect]
                                        : epa_error_text(model->expected_error).text);
    }
    g_string_append_printf(text, ", got %s", got);
    report(step, now_ns, text->str);
}

/* An answer with the wrong content meets no expectation but "any". */
static void judge_content(Step *step, bool right, const char *got, int64_t now_ns)
{
    judge(step, right ? BENCH_EXPECT_OK : BENCH_EXPECT_ANY, EPA_NO_ERROR, right ? "ok" : got, now_ns);
}

static void answered(void *context, const EpaAnswer *answer, int64_t now_ns)
{
    Step *step = context;
    const BenchEpaStep *model = step->model;
    step->open--;
    if (answer->outcome == EPA_ABANDONED) {
        counts_of(step)[COUNT_STEPS_UNFINISHED]++;
    } else if (answer->outcome == EPA_TIMED_OUT) {
        judge(step, BENCH_EXPECT_TIMEOUT, EPA_NO_ERROR, "no answer", now_ns);
    } else if (answer->outcome == EPA_REFUSED) {
        const EpaMessage *message = &answer->arrival->message;
        g_autofree char *got =
            g_strdup_printf("the error %s%s%s", epa_error_text(epa_message_error(message)).text,
                            *message->error.description ? ": " : "", message->error.description);
        judge(step, BENCH_EXPECT_ERROR, epa_message_error(message), got, now_ns);
    } else if (model->shape.count > 0 && model->equals.data &&
               !wire_octets_equal(answer->arrival->message.data, model->equals)) {
        g_autoptr(GString) got = g_string_new(NULL);
        wire_shape_format(&model->shape, answer->arrival->message.data, got);
        judge_content(step, false, got->str, now_ns);
    } else {
        judge_content(step, !step->upload_differs, "other content", now_ns);
    }
}

/* False while a device of the bench has yet to get its address. */
static bool find_route(const Step *step, Route *route)
{
    const EpaEndpoint *endpoint = &step->device->endpoint;
    const BenchEpaPeer *peer = &step->model->peer;
    uint32_t ip = peer->device && !peer->ip ? engine_station_by_mac(endpoint->station->engine, peer->mac)->ip
                                            : peer->ip;
    *route = peer->ethernet ? epa_route_ethernet(endpoint, peer->mac)
                            : epa_route_udp(endpoint, step->model->request.service, ip);
    /* Also there for the PDUs that repeat the address. */
    route->destination.ip = ip;
    return peer->ethernet || ip;
}

static void transferred(void *context, const EpaAnswer *answer, int64_t now_ns)
{
    Step *step = context;
    EpaTransfer *transfer = step->transfer;
    WireOctets expected = step->model->equals;
    if (answer->outcome == EPA_ANSWERED && expected.data) {
        WireOctets segment = answer->arrival->message.data;
        step->upload_differs =
            step->upload_differs || transfer->done + segment.size > expected.size ||
            !wire_octets_equal(segment, (WireOctets){expected.data + transfer->done, segment.size});
    }
    EpaTransferState state = epa_transfer_take(transfer, answer);
    Route route;
    if (state == EPA_TRANSFER_GOES_ON && find_route(step, &route)) {
        epa_client_call_message(&step->device->client, &route, &transfer->request, transferred, step, now_ns);
        return;
    }
    step->upload_differs |=
        state == EPA_TRANSFER_ENDLESS || (expected.data && transfer->done != expected.size);
    g_clear_pointer(&step->transfer, g_free);
    answered(step, state == EPA_TRANSFER_GOES_ON ? &(EpaAnswer){EPA_TIMED_OUT} : answer, now_ns);
}

/* Heartbeats must come well within the stream's timeout, where the bench tells it. */
static int64_t heartbeat_for(const BenchEpaStep *model)
{
    const BenchEpaObject *object = model->peer.device
                                       ? bench_epa_object(bench_epa_device(model->peer.device),
                                                          model->request.dst_app, model->request.dst_object)
                                       : NULL;
    return object && object->kind == BENCH_STREAM ? MIN(object->stream.timeout_ns / 4, NS_PER_S) : 0;
}

static void send_pdu(Step *step, const Route *route, int64_t now_ns)
{
    EpaDevice *device = step->device;
    WireOctets pdu = step->model->pdu;
    if (epa_awaits_answer(pdu)) {
        step->open++;
        epa_client_call(&device->client, route, pdu, answered, step, now_ns);
        return;
    }
    g_autofree uint8_t *numbered = g_memdup2(pdu.data, pdu.size);
    wire_put_be(numbered + EPA_MESSAGE_ID_OFFSET, 2, epa_next_message_id(&device->endpoint));
    epa_queue_pdu(&device->endpoint, route, (WireOctets){numbered, pdu.size}, 0, now_ns);
    judge_content(step, true, NULL, now_ns);
}

static void run_remote(Step *step, int64_t now_ns)
{
    const BenchEpaStep *model = step->model;
    EpaClient *client = &step->device->client;
    EpaMessage request = model->request;
    Route route;
    if (step->transfer || step->open >= MAX_OPEN_RUNS) {
        counts_of(step)[COUNT_STEPS_SKIPPED]++;
    } else if (!find_route(step, &route)) {
        judge(step, BENCH_EXPECT_TIMEOUT, EPA_NO_ERROR, "no answer: the device has no address", now_ns);
    } else if (model->kind == BENCH_STEP_ACKNOWLEDGE && !step->has_heard) {
        judge(step, BENCH_EXPECT_TIMEOUT, EPA_NO_ERROR, "no report to acknowledge", now_ns);
    } else if (model->kind == BENCH_STEP_SEND) {
        send_pdu(step, &route, now_ns);
    } else if (model->kind == BENCH_STEP_DOWNLOAD || model->kind == BENCH_STEP_UPLOAD) {
        step->open++;
        step->upload_differs = false;
        step->transfer = g_new(EpaTransfer, 1);
        *step->transfer = epa_transfer_begin(&request);
        epa_client_call_message(client, &route, &step->transfer->request, transferred, step, now_ns);
    } else {
        step->open++;
        request.dst_ip = route.destination.ip;
        request.event_number =
            model->kind == BENCH_STEP_ACKNOWLEDGE ? step->heard_number : request.event_number;
        client->heartbeat_ns =
            request.service == EPA_BLOCK_OPEN ? heartbeat_for(model) : client->heartbeat_ns;
        epa_client_call_message(client, &route, &request, answered, step, now_ns);
    }
}

static void run_local(Step *step, int64_t now_ns)
{
    const BenchEpaStep *model = step->model;
    Object *object = object_of(step->device, model->object);
    bool done = true;
    if (model->kind == BENCH_STEP_SET) {
        variable_set(step->device, object, model->request.subindex, model->request.data.data, now_ns);
        events_check(step->device, now_ns);
    } else if (model->kind == BENCH_STEP_RAISE) {
        /* That a locked event stays silent is no failure of whoever raises it. */
        event_raise(step->device, object, model->request.data, now_ns);
    } else {
        done = model->kind == BENCH_STEP_USE ? domain_use(&object->domain) : domain_release(&object->domain);
    }
    judge(step, done ? BENCH_EXPECT_OK : BENCH_EXPECT_ERROR, done ? EPA_NO_ERROR : EPA_STATE_CONFLICT,
          done ? "ok" : "an error: the domain is in the wrong state", now_ns);
}

/* Steps that fell due while the device had no power or no address run once when it is back. */
void script_advance(EpaDevice *device, int64_t now_ns)
{
    Heap *due = &device->script->due;
    int64_t start_ns = station_start_ns(station_of(device));
    if (heap_first_key(due) <= now_ns - start_ns) {
        Step *step = &device->script->steps[heap_first_item(due)];
        bool again = ++step->started < step->model->times;
        heap_set(due, heap_first_item(due),
                 again ? next_period_ns(heap_first_key(due), step->model->every_ns, now_ns - start_ns)
                       : NEVER_NS);
        (step->model->kind < BENCH_STEP_SET ? run_remote : run_local)(step, now_ns);
    }
    device->script_ns = due->count ? start_ns + heap_first_key(due) : NEVER_NS;
}

static void acknowledged(void *context, const EpaAnswer *answer G_GNUC_UNUSED, int64_t now_ns G_GNUC_UNUSED)
{
    ((struct Script *)context)->open_acknowledgements--;
}

void script_hear_event(EpaDevice *device, const EpaArrival *event, int64_t now_ns)
{
    struct Script *script = device->script;
    const EpaMessage *message = &event->message;
    for (size_t i = 0; i < device->model->step_count; i++) {
        Step *step = &script->steps[i];
        const BenchEpaStep *model = step->model;
        if (model->kind == BENCH_STEP_ACKNOWLEDGE && model->request.dst_app == message->src_app &&
            model->request.dst_object == message->src_object &&
            (model->peer.ip ? model->peer.ip == event->route.source.ip
                            : model->peer.mac == event->route.source.mac)) {
            step->has_heard = true;
            step->heard_number = message->event_number;
        }
    }
    if (!device->model->acknowledges_events) {
        return;
    }
    if (script->open_acknowledgements == MAX_OPEN_ACKNOWLEDGEMENTS) {
        station_of(device)->counts[COUNT_DROPPED_QUEUE_FULL]++;
        return;
    }
    EpaMessage request = {EPA_ACKNOWLEDGE_EVENT_REPORT, .dst_app = message->src_app,
                          .dst_object = message->src_object, .event_number = message->event_number};
    Route back = route_reply(&event->route);
    script->open_acknowledgements++;
    epa_client_call_message(&device->client, &back, &request, acknowledged, script, now_ns);
}

void script_finish(EpaDevice *device, int64_t now_ns)
{
    for (size_t i = 0; i < device->model->step_count; i++) {
        const Step *step = &device->script->steps[i];
        g_autofree char *failures = g_strdup_printf("failed %" PRIu64 " times in all", step->failures);
        if (step->failures > 1) {
            report(step, now_ns, failures);
        }
        if (step->started == 0) {
            report(step, now_ns, "the run ended before this step");
        } else if (step->open > 0 && (step->open > 1 || step->model->every_ns == 0)) {
            report(step, now_ns, "the run ended before the outcome was known");
        }
    }
    epa_client_clear(&device->client, now_ns);
}
