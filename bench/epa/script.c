/* A device's script: what it asks of others and does to itself, when, and what it expects. */
#include "bench/epa/reader.h"

const char *const bench_expectation_names[] = {"ok", "error", "timeout", "any", NULL};

typedef struct {
    BenchReader *reader;
    const BenchNode *map;
    const BenchDevice *device;
    const char *verb;
    BenchEpaStep *step;
} Reading;

static bool read_object(const Reading *at, BenchEpaKind kind, uint8_t service, BenchEpaPlace *place)
{
    if (!bench_epa_read_remote(at->reader, at->map, at->verb, kind, &at->step->peer, place)) {
        return false;
    }
    EpaMessage *request = &at->step->request;
    request->service = service;
    request->src_app = bench_uint16(at->reader, at->map, "src_app", 0, 0);
    request->dst_app = place->app;
    request->dst_object = place->id;
    request->subindex = place->subindex;
    return true;
}

/* The type that the step gives, or else that of the place. */
static WireOctets read_value(const Reading *at, const char *key, const BenchEpaPlace *place, WireShape *shape)
{
    BenchReader *reader = at->reader;
    const BenchNode *node = bench_child(at->map, key);
    bool typed = bench_child(at->map, "type") || bench_child(at->map, "members");
    *shape = typed ? bench_read_shape(reader, at->map, &bench_epa_types) : place->shape;
    if (shape->count == 0) {
        bench_fail(reader, node, "%s: the bench does not know this object's type; give a 'type'", key);
        return (WireOctets){0};
    }
    bool management = shape->members == place->rows;
    uint8_t *octets = bench_alloc(reader, node, shape->size, 1);
    if (management) {
        shape->members = (const void *)bench_keep_octets(
                             reader, node, (WireOctets){(const uint8_t *)place->rows, sizeof place->rows})
                             .data;
        wire_put_be(octets, 2, place->id);
    }
    bench_fill(reader, node, key, shape, !management, octets);
    return (WireOctets){octets, shape->size};
}

static void read_read(const Reading *at)
{
    BenchEpaPlace place;
    if (read_object(at, BENCH_VARIABLE, EPA_READ, &place)) {
        at->step->request.service = place.frt ? EPA_FRT_READ : EPA_READ;
        if (bench_child(at->map, "equals")) {
            at->step->equals = read_value(at, "equals", &place, &at->step->shape);
        }
    }
}

static void read_write(const Reading *at)
{
    BenchEpaPlace place;
    WireShape shape;
    if (read_object(at, BENCH_VARIABLE, EPA_WRITE, &place) && bench_require(at->reader, at->map, "value")) {
        at->step->request.service = place.frt ? EPA_FRT_WRITE : EPA_WRITE;
        at->step->request.data = read_value(at, "value", &place, &shape);
    }
}

static void read_transfer(const Reading *at)
{
    BenchEpaPlace place;
    bool download = at->step->kind == BENCH_STEP_DOWNLOAD;
    if (!read_object(at, BENCH_DOMAIN, download ? EPA_DOMAIN_DOWNLOAD : EPA_DOMAIN_UPLOAD, &place)) {
        return;
    }
    WireOctets content = bench_read_content(at->reader, at->map, BENCH_EPA_MAX_DOMAIN);
    *(download ? &at->step->request.data : &at->step->equals) = content;
    if (download && !content.data) {
        bench_fail(at->reader, at->map, "a download needs 'file', 'data' or 'pattern'");
    }
}

static void read_acknowledge(const Reading *at)
{
    BenchEpaPlace place;
    read_object(at, BENCH_EVENT, EPA_ACKNOWLEDGE_EVENT_REPORT, &place);
    at->step->request.event_number = bench_uint16(at->reader, at->map, "number", 0, 0);
    at->step->kind = bench_child(at->map, "number") ? BENCH_STEP_CALL : BENCH_STEP_ACKNOWLEDGE;
}

static void read_lock(const Reading *at)
{
    BenchEpaPlace place;
    read_object(at, BENCH_EVENT, EPA_REPORT_CONDITION_CHANGING, &place);
    at->step->request.enabled = strcmp(at->verb, "unlock") == 0;
}

static void read_stream(const Reading *at)
{
    static const char *const types[] = {"video", "audio", NULL};
    BenchEpaPlace place;
    if (read_object(at, BENCH_STREAM, strcmp(at->verb, "open") == 0 ? EPA_BLOCK_OPEN : EPA_BLOCK_CLOSE,
                    &place)) {
        unsigned usual = place.object ? (unsigned)MAX(place.object->stream.block_type, 0) : 0;
        at->step->request.block.type = (uint16_t)bench_choice(at->reader, at->map, "type", types, usual);
        at->step->request.data = bench_read_content(at->reader, at->map, EPA_MAX_DATA_SIZE);
    }
}

static void read_management(const Reading *at, uint8_t service)
{
    BenchReader *reader = at->reader;
    EpaMessage *request = &at->step->request;
    if (!bench_epa_read_peer(reader, at->map, at->verb, &at->step->peer, NULL)) {
        return;
    }
    const BenchDevice *device = at->step->peer.device;
    request->service = service;
    if (service != EPA_GET_DEVICE_ATTRIBUTE && !device) {
        bench_require(reader, at->map, "id tag");
    }
    g_strlcpy(request->device_id, bench_tag(reader, at->map, "id", EPA_TAG_SIZE, device ? device->id : ""),
              sizeof(EpaTag));
    g_strlcpy(request->pd_tag, bench_tag(reader, at->map, "tag", EPA_TAG_SIZE, device ? device->tag : ""),
              sizeof(EpaTag));
}

static void read_attributes(const Reading *at)
{
    read_management(at, EPA_GET_DEVICE_ATTRIBUTE);
}

static void read_reset(const Reading *at)
{
    read_management(at, EPA_SET_DEFAULT_VALUE);
}

static void read_configure(const Reading *at)
{
    EpaMessage *request = &at->step->request;
    read_management(at, EPA_CONFIGURING_DEVICE);
    bench_require(at->reader, at->map, *request->pd_tag ? "" : "tag");
    request->annunciation_interval_ms = bench_epa_read_interval(at->reader, at->map);
    request->redundancy = bench_epa_read_redundancy(at->reader, at->map);
    request->redundancy.state = request->redundancy.state == EPA_BACKUP ? EPA_BACKUP : EPA_ACTIVE;
}

static void read_discover(const Reading *at)
{
    BenchReader *reader = at->reader;
    EpaMessage *request = &at->step->request;
    bench_epa_read_peer(reader, at->map, at->verb, &at->step->peer, NULL);
    bool by_block = bench_child(at->map, "block") != NULL;
    bench_only_if(reader, at->map, "element", by_block, "a query with 'block'");
    bench_only_if(reader, at->map, "tag", !by_block, "a query without 'block'");
    request->service = EPA_DETECTING_DEVICE;
    request->query_type = !by_block                         ? EPA_QUERY_PD_TAG
                          : bench_child(at->map, "element") ? EPA_QUERY_ELEMENT
                                                            : EPA_QUERY_FB_TAG;
    request->element_id = bench_uint16(reader, at->map, "element", 0, 0);
    g_strlcpy(request->pd_tag, bench_tag(reader, at->map, "tag", EPA_TAG_SIZE, ""), sizeof(EpaTag));
    g_strlcpy(request->fb_tag, bench_tag(reader, at->map, "block", EPA_TAG_SIZE, ""), sizeof(EpaTag));
}

static void read_send(const Reading *at)
{
    static const char *const types[] = {
        [EPA_REQUEST] = "request", [EPA_RESPONSE] = "response", [EPA_ERROR] = "error", NULL};
    BenchReader *reader = at->reader;
    const BenchNode *fields = bench_child(at->map, "fields");
    g_autoptr(GPtrArray) pairs = g_ptr_array_new_with_free_func(g_free);
    if (fields && fields->kind != BENCH_MAPPING) {
        bench_fail(reader, fields, "'fields' must be a mapping of field: value pairs");
    }
    for (size_t i = 0; fields && bench_ok(reader) && i < fields->count; i++) {
        const char *key = fields->items[2 * i]->text;
        g_ptr_array_add(pairs, g_strconcat(key, "=", bench_text(reader, fields, key, ""), NULL));
    }
    g_ptr_array_add(pairs, NULL);
    if (!bench_require(reader, at->map, "to") ||
        !bench_epa_read_peer(reader, at->map, "to", &at->step->peer, NULL)) {
        return;
    }
    GError *cause = NULL;
    g_autoptr(GByteArray) pdu = g_byte_array_new();
    EpaType type = (EpaType)bench_choice(reader, at->map, "type", types, EPA_REQUEST);
    const EpaService *service = epa_service_find(bench_text(reader, at->map, "send", ""), &cause);
    if (!service || !epa_compose(service, type, (const char *const *)pairs->pdata, pdu, &cause)) {
        bench_fail_with(reader, at->map, "send", cause);
        return;
    }
    at->step->pdu = bench_keep_octets(reader, at->map, (WireOctets){pdu->data, pdu->len});
    at->step->request.service = (uint8_t)service->id;
}

static void read_local(const Reading *at)
{
    BenchEpaStep *step = at->step;
    BenchEpaKind kind = step->kind == BENCH_STEP_SET     ? BENCH_VARIABLE
                        : step->kind == BENCH_STEP_RAISE ? BENCH_EVENT
                                                         : BENCH_DOMAIN;
    BenchEpaPlace place;
    WireShape shape;
    if (!bench_epa_read_local(at->reader, at->map, at->verb, kind, at->device, &place)) {
        return;
    }
    step->object = place.object;
    step->request.subindex = place.subindex;
    if (kind == BENCH_VARIABLE && bench_require(at->reader, at->map, "value")) {
        step->request.data = read_value(at, "value", &place, &shape);
    } else {
        step->request.data = bench_read_content(at->reader, at->map, EPA_MAX_DATA_SIZE);
    }
}

#define REMOTE(keys) "carrier " keys

static const struct Verb {
    const char *name;
    BenchStepKind kind;
    void (*read)(const Reading *at);
    const char *keys;
} verbs[] = {
    {"read", BENCH_STEP_CALL, read_read, REMOTE("equals " BENCH_SHAPE_KEYS)},
    {"write", BENCH_STEP_CALL, read_write, REMOTE("value " BENCH_SHAPE_KEYS)},
    {"discover", BENCH_STEP_DISCOVER, read_discover, REMOTE("tag block element")},
    {"attributes", BENCH_STEP_CALL, read_attributes, "carrier"},
    {"configure", BENCH_STEP_CALL, read_configure, REMOTE("id tag annunciation_interval redundancy")},
    {"reset", BENCH_STEP_CALL, read_reset, REMOTE("id tag")},
    {"download", BENCH_STEP_DOWNLOAD, read_transfer, REMOTE("src_app " BENCH_CONTENT_KEYS)},
    {"upload", BENCH_STEP_UPLOAD, read_transfer, REMOTE("src_app " BENCH_CONTENT_KEYS)},
    {"acknowledge", BENCH_STEP_ACKNOWLEDGE, read_acknowledge, REMOTE("number")},
    {"lock", BENCH_STEP_CALL, read_lock, "carrier"},
    {"unlock", BENCH_STEP_CALL, read_lock, "carrier"},
    {"open", BENCH_STEP_CALL, read_stream, REMOTE("src_app type data")},
    {"close", BENCH_STEP_CALL, read_stream, REMOTE("src_app type")},
    {"send", BENCH_STEP_SEND, read_send, REMOTE("to type fields")},
    {"set", BENCH_STEP_SET, read_local, "value"},
    {"raise", BENCH_STEP_RAISE, read_local, "data"},
    {"use", BENCH_STEP_USE, read_local, ""},
    {"release", BENCH_STEP_RELEASE, read_local, ""},
};

static const struct Verb *find_verb(BenchReader *reader, const BenchNode *map)
{
    const struct Verb *found = NULL;
    for (const struct Verb *verb = verbs; verb < verbs + G_N_ELEMENTS(verbs); verb++) {
        if (found && bench_child(map, verb->name)) {
            bench_fail(reader, map, "a step does one thing, and this has both '%s' and '%s'", found->name,
                       verb->name);
            return NULL;
        }
        found = bench_child(map, verb->name) ? verb : found;
    }
    g_autoptr(GString) keys = g_string_new("at every times expect");
    if (found) {
        g_string_append_printf(keys, " %s%s%s", found->name, *found->keys ? " " : "", found->keys);
        return bench_mapping(reader, map, "this step", keys->str) ? found : NULL;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(verbs); i++) {
        g_string_append_printf(keys, " %s", verbs[i].name);
    }
    /* A mistyped verb is the likeliest cause, and comes with a suggestion. */
    g_string_append(keys, " value");
    if (bench_mapping(reader, map, "a step", keys->str)) {
        bench_fail(reader, map, "the step does nothing; it needs a key such as 'read' or 'write'");
    }
    return NULL;
}

static void read_expectation(BenchReader *reader, const BenchNode *map, BenchEpaStep *step)
{
    const char *text = bench_text(reader, map, "expect", "ok");
    step->expected_error = EPA_NO_ERROR;
    for (unsigned i = 0; bench_expectation_names[i]; i++) {
        if (wire_keyword_equal(text, bench_expectation_names[i])) {
            step->expect = (BenchExpectation)i;
            return;
        }
    }
    step->expect = BENCH_EXPECT_ERROR;
    if (!epa_parse_error(text, &step->expected_error, NULL)) {
        bench_fail(
            reader, bench_child(map, "expect"),
            "expect: '%s' is not ok, error, timeout, any, or an error such as object-access-denied or 2/2",
            text);
    }
}

static void read_carrier(BenchReader *reader, const BenchNode *map, const BenchDevice *device,
                         BenchEpaStep *step)
{
    static const char *const carriers[] = {"udp", "ethernet", NULL};
    BenchEpaPeer *peer = &step->peer;
    peer->ethernet = bench_choice(reader, map, "carrier", carriers,
                                  peer->ethernet || step->request.service == EPA_FRT_VARIABLE_DISTRIBUTE);
    if (peer->device == device) {
        bench_fail(reader, map, "a device cannot call itself; 'set' changes its own variables");
    } else if (!peer->device && (peer->ethernet ? !peer->mac : !peer->ip)) {
        bench_fail(reader, map, "the carrier udp needs an IP address, and ethernet a MAC address");
    }
}

static void read_step(BenchReader *reader, const BenchNode *map, const BenchDevice *device,
                      BenchEpaStep *step)
{
    const struct Verb *verb = find_verb(reader, map);
    if (!verb) {
        return;
    }
    g_autofree char *label = g_strconcat(verb->name, " ", bench_text(reader, map, verb->name, ""), NULL);
    step->kind = verb->kind;
    step->line = map->line;
    step->label = bench_keep_text(reader, map, label);
    step->at_ns = bench_duration(reader, map, "at", 0, 0);
    step->every_ns = bench_duration(reader, map, "every", 10 * NS_PER_US, 0);
    bench_only_if(reader, map, "times", step->every_ns > 0, "a step with 'every'");
    step->times = bench_unsigned(reader, map, "times", 1, UINT32_MAX, step->every_ns ? UINT64_MAX : 1);
    read_expectation(reader, map, step);
    verb->read(&(Reading){reader, map, device, verb->name, step});
    if (step->kind < BENCH_STEP_SET) {
        read_carrier(reader, map, device, step);
    }
}

void bench_epa_read_script(BenchReader *reader, const BenchNode *map, const BenchDevice *device)
{
    BenchEpaDevice *model = device->details;
    const BenchNode *list = bench_list(reader, map, "script", BENCH_MAX_STEPS);
    BenchEpaStep *steps = BENCH_NEW(reader, map, BenchEpaStep, list->count);
    for (size_t i = 0; i < list->count && bench_ok(reader); i++) {
        read_step(reader, list->items[i], device, &steps[i]);
    }
    model->steps = steps;
    model->step_count = list->count;
}
