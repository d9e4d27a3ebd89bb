#include "generator/epa/commands/tool.h"

#include "generator/ports/sockets.h"

static bool read_settings(Tool *tool, GError **error)
{
    const ToolOptions *options = tool->options;
    BenchEpaSettings *settings = &tool->settings;

    *settings = tool->reach.bench ? *bench_epa_settings(tool->reach.bench) : BENCH_EPA_DEFAULTS;
    return option_uint16("--port", options->port, 1, UINT16_MAX, &settings->management_port, error) &&
           option_uint16("--port", options->port, 1, UINT16_MAX, &settings->application_port, error) &&
           option_uint16("--management-port", options->management_port, 1, UINT16_MAX,
                         &settings->management_port, error) &&
           option_uint16("--application-port", options->application_port, 1, UINT16_MAX,
                         &settings->application_port, error) &&
           option_uint16("--ethertype", options->ethertype, 0x600, UINT16_MAX, &settings->ethertype, error) &&
           option_uint16("--frt-tag-length", options->frt_tag_length, 0, BENCH_EPA_MAX_FRT_TAG,
                         &settings->frt_tag_length, error) &&
           option_ip("--group", options->group, &settings->group, error);
}

Tool *tool_new(const ToolOptions *options, const char *target, GError **error)
{
    g_autoptr(Tool) tool = g_new(Tool, 1);
    *tool = (Tool){.options = options};
    if (!reach_prepare(&tool->reach, &options->reach, BENCH_EPA, error) || !read_settings(tool, error) ||
        (target && !reach_aim(&tool->reach, target, error))) {
        return NULL;
    }
    if (tool->reach.target.port) {
        tool->settings.management_port = tool->settings.application_port = tool->reach.target.port;
    }
    return g_steal_pointer(&tool);
}

void tool_free(Tool *tool)
{
    if (tool) {
        reach_clear(&tool->reach);
        g_free(tool);
    }
}

bool tool_connect(Tool *tool, GError **error)
{
    if (!reach_connect(&tool->reach, error)) {
        return false;
    }
    tool->session = epa_session_join(tool->reach.runner, &tool->settings, tool->reach.own);
    tool->session->client.retries = tool->reach.retries;
    tool->session->client.max_response_ns = reach_try_ns(&tool->reach);
    /* From a fixed port, a second run must not look like a retransmission of the first. */
    tool->session->endpoint.last_message_id = (uint16_t)g_random_int();
    reach_start(&tool->reach);
    return true;
}

bool tool_join(Tool *tool, uint32_t group, GError **error)
{
    Port *port = tool->reach.runner->port;
    return port->has_link_layer || !wire_ip_is_multicast(group) ||
           (sockets_join(port, tool->reach.own.ip, group, tool->settings.management_port, error) &&
            sockets_join(port, tool->reach.own.ip, group, tool->settings.application_port, error));
}

bool tool_open_ears(Tool *tool, GError **error)
{
    Port *port = tool->reach.runner->port;
    const uint16_t numbers[] = {tool->settings.management_port, tool->settings.application_port};
    for (size_t i = 0; !port->has_link_layer && i < G_N_ELEMENTS(numbers); i++) {
        /* If a device on this machine has the address, what is sent there is not for us anyway. */
        sockets_bind(port, &(Address){tool->reach.own.mac, tool->reach.own.ip, numbers[i]}, NULL);
        if (!sockets_hear_broadcasts(port, tool->reach.own.ip, numbers[i], error)) {
            return false;
        }
    }
    return tool_join(tool, tool->settings.group, error);
}

bool tool_resolve(const Tool *tool, const char *path, BenchEpaKind kind, BenchEpaPlace *place, GError **error)
{
    if (!bench_epa_resolve(tool->reach.device ? bench_epa_device(tool->reach.device) : NULL, path, place,
                           error)) {
        return false;
    }
    return kind == BENCH_VARIABLE || (!place->frt && place->subindex == 0) ||
           fail(error, EXIT_BAD_INPUT,
                "%s: this takes APP/OBJECT, such as 1/30, or the object's name with --bench", path);
}

Route tool_route(const Tool *tool, unsigned service)
{
    const EpaEndpoint *endpoint = &tool->session->endpoint;
    return tool->reach.target.ip ? epa_route_udp(endpoint, service, tool->reach.target.ip)
                                 : epa_route_ethernet(endpoint, tool->reach.target.mac);
}

bool tool_fail(const Tool *tool, unsigned service, const EpaReply *reply, GError **error)
{
    const char *name = epa_service(service) ? epa_service(service)->name : "the message";
    const EpaMessage *message = &reply->arrival.message;
    g_autoptr(JsonObject) result = reach_result(&tool->reach);
    JsonObject *failure = result_object(result, "error");
    if (reply->outcome == EPA_REFUSED) {
        const char *known = wire_name_of(epa_error_names, (uint32_t)epa_message_error(message));
        result_text(failure, "name", known ? known : "unknown");
        result_count(failure, "class", message->error.class);
        result_count(failure, "code", message->error.code);
        json_object_set_int_member(failure, "additional_code", message->error.additional_code);
        result_text(failure, "description", message->error.description);
        fail(error, EXIT_REFUSED, "%s refused %s: %s%s%s", reach_target_text(&tool->reach).text, name,
             epa_error_text(epa_message_error(message)).text, *message->error.description ? ": " : "",
             message->error.description);
    } else if (reply->outcome == EPA_TIMED_OUT) {

        result_text(failure, "name", "timeout");
        fail(error, EXIT_IO, "%s gave no answer to %s within %s%s", reach_target_text(&tool->reach).text,
             name, wire_duration_text(tool->reach.timeout_ns).text,
             reach_silence_hint(tool->session->endpoint.station));
    } else {
        result_text(failure, "name", "interrupted");
        fail(error, EXIT_IO, "interrupted");
    }
    if (tool->reach.options->json) {
        result_print_json(result);
    }
    return false;
}

bool tool_call(Tool *tool, const EpaMessage *request, EpaReply *reply, GError **error)
{
    Route route = tool_route(tool, request->service);
    return epa_session_call(tool->session, &route, request, reply) == EPA_ANSWERED ||
           tool_fail(tool, request->service, reply, error);
}
