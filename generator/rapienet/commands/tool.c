#include "generator/rapienet/commands/tool.h"

#include "bench/rapienet/model.h"

static const CommandGroup commands = {
    "Commands",
    {&rapienet_identify_command, &rapienet_status_command, &rapienet_read_command, &rapienet_write_command}};

const Command rapienet_tool_command = {
    "rapienet",
    "COMMAND [OPTION...] [ARGUMENT...]",
    "Operate an emulated RAPIEnet station",
    "The data-link header is sent as zeros, so a real ring will not take these frames.\n\n"
    "Examples:\n"
    "  epagen rapienet identify broadcast -i epa1\n"
    "  epagen rapienet read DRIVE speed --bench rapienet.yaml -i epa1\n",
    .below = &commands,
};

RapienetTool *rapienet_tool_new(const Command *command, const RapienetToolOptions *options,
                                const char *target, GError **error)
{
    g_autoptr(RapienetTool) tool = g_new0(RapienetTool, 1);
    Reach *reach = &tool->reach;
    RapienetDialect *dialect = &tool->client.dialect;
    if (!options->reach.interface) {
        command_misused(command, error, "RAPIEnet has no IP, so say where the station is with -i IFACE");
        return NULL;
    }
    if (!reach_prepare(reach, &options->reach, BENCH_RAPIENET, error) || !reach_aim(reach, target, error)) {
        return NULL;
    }
    *dialect = reach->bench ? *bench_rapienet_dialect(reach->bench) : RAPIENET_DEFAULTS;
    dialect->read_reserved |= options->read_reserved;
    tool->client.max_response_ns = reach_try_ns(reach);
    tool->client.retries = reach->retries;
    /* A second run must not look like a retransmission of the first. */
    tool->client.last_id = (uint8_t)g_random_int();
    return option_uint16("--ethertype", options->ethertype, 0x600, UINT16_MAX, &dialect->ethertype, error) &&
                   option_uint16("--link-header-length", options->link_header_length, 0,
                                 RAPIENET_MAX_LINK_HEADER_SIZE, &dialect->link_header_size, error)
               ? g_steal_pointer(&tool)
               : NULL;
}

void rapienet_tool_free(RapienetTool *tool)
{
    if (tool) {
        reach_clear(&tool->reach);
        g_clear_error(&tool->error);
        g_free(tool);
    }
}

void rapienet_tool_begin(const RapienetTool *tool, RapienetWriter *request, unsigned service)
{
    rapienet_begin(request, &tool->client.dialect, (RapienetHeader){RAPIENET_REQUEST, 0, (uint16_t)service});
}

static void refuse(RapienetTool *tool, const RapienetArrival *response, const RapienetRecord *failure,
                   JsonObject *result, GError **error)
{
    const char *name = wire_name_of(rapienet_code_names, failure->status_code);
    const char *class = wire_name_of(rapienet_class_names, failure->service_status);
    JsonObject *described = result_object(result, "error");
    result_text(described, "name", name ? name : "unknown");
    result_count(described, "service_status", failure->service_status);
    result_count(described, "status_code", failure->status_code);
    if (tool->reach.options->json) {
        result_print_json(result);
    }
    fail(error, EXIT_REFUSED, "%s refused %s: %s, of class %s", wire_mac_text(response->from).text,
         rapienet_service_name(&response->header), rapienet_code_text(failure->status_code).text,
         class ? class : "unknown");
}

static void answered(void *self, const RapienetArrival *response, int64_t round_trip_ns G_GNUC_UNUSED)
{
    RapienetTool *tool = self;
    RapienetRecord failure = rapienet_first_failure(&tool->client.dialect, response);
    GError **error = tool->error ? NULL : &tool->error;
    g_autoptr(JsonObject) result = json_object_new();
    result_text(result, "address", wire_mac_text(response->from).text);
    if (tool->answers++ > 0 && !tool->reach.options->json) {
        terminal_blank_line();
    }
    if (failure.service_status || failure.status_code) {
        refuse(tool, response, &failure, result, error);
    } else {
        tool->take(tool->context, response, result, error);
    }
}

static void ended(void *self, RapienetOutcome outcome G_GNUC_UNUSED, int64_t now_ns G_GNUC_UNUSED)
{
    RapienetTool *tool = self;
    tool->ended = true;
}

static void receive(void *self, const Packet *packet, int64_t now_ns)
{
    RapienetClient *client = self;
    RapienetArrival arrival;
    if (!rapienet_arrive(&client->dialect, packet, &arrival) || arrival.header.kind != RAPIENET_RESPONSE) {
        return;
    }
    if (arrival.whole) {
        rapienet_client_receive(client, &arrival, now_ns);
    } else {
        client->station->counts[COUNT_DROPPED_MALFORMED]++;
    }
}

static int64_t advance(void *self, int64_t now_ns)
{
    return rapienet_client_advance(self, now_ns);
}

static void clear(void *self)
{
    rapienet_client_clear(self, 0);
}

static void fail_unanswered(const RapienetTool *tool, GError **error)
{
    const Reach *reach = &tool->reach;
    g_autoptr(JsonObject) result = reach_result(reach);
    result_text(result_object(result, "error"), "name", tool->ended ? "timeout" : "interrupted");
    if (reach->options->json) {
        result_print_json(result);
    }
    if (tool->ended) {
        fail(error, EXIT_IO, "%s gave no answer within %s%s", reach_target_text(reach).text,
             wire_duration_text(reach->timeout_ns).text, reach_silence_hint(tool->client.station));
    } else {
        fail(error, EXIT_IO, "interrupted");
    }
}

ExitStatus rapienet_tool_call(RapienetTool *tool, const RapienetWriter *request, GError **error)
{
    static const DeviceOps operations = {.receive = receive, .advance = advance, .free = clear};
    Reach *reach = &tool->reach;
    if (request->overflow) {
        fail(error, EXIT_BAD_INPUT, "the request does not fit one frame");
        return EXIT_BAD_INPUT;
    }
    if (!reach_connect(reach, error)) {
        return EXIT_IO;
    }
    Station *station = engine_add(reach->runner->engine,
                                  &(StationSetup){"epagen", reach->own.mac, .observer = true}, &operations);
    station->device = &tool->client;
    tool->client.station = station;
    reach_start(reach);
    rapienet_client_call(&tool->client, reach->target.mac, rapienet_written(request),
                         wire_mac_is_group(reach->target.mac) ? UINT_MAX : 1,
                         (RapienetCaller){answered, ended, tool}, runner_catch_up(reach->runner, station));
    runner_wait(reach->runner, station, NEVER_NS, &tool->ended);
    if (tool->error) {
        g_propagate_error(error, g_steal_pointer(&tool->error));
    } else if (tool->answers == 0) {
        fail_unanswered(tool, error);
    }
    return EXIT_DONE;
}
