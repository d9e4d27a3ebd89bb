#include "generator/epa/commands/tool.h"

#include "generator/ports/interface.h"
#include "generator/ports/sockets.h"

#define DEFAULT_TIMEOUT_NS (3 * NS_PER_S)
/* A tool keeps to no macrocycle, and leaves the pacing to the real wire. */
#define UNLIMITED_SPEED_BPS UINT64_C(100000000000)

static bool option_uint16(const char *option, const char *text, uint64_t min, uint64_t max, uint16_t *value,
                          GError **error)
{
    uint64_t number = *value;
    bool parsed = option_unsigned(option, text, min, max, &number, error);
    *value = (uint16_t)number;
    return parsed;
}

static bool parse_endpoint(const char *option, const char *text, Address *address, GError **error)
{
    g_auto(GStrv) parts = g_strsplit(*text ? text : " ", ":", 2);
    return option_ip(option, parts[0], &address->ip, error) &&
           option_uint16(option, parts[1], 1, UINT16_MAX, &address->port, error);
}

static bool read_settings(Tool *tool, GError **error)
{
    const ToolOptions *options = tool->options;
    BenchEpaSettings *settings = &tool->settings;
    uint64_t retries = BENCH_EPA_DEFAULT_RETRIES;
    *settings = tool->bench ? *bench_epa_settings(tool->bench) : BENCH_EPA_DEFAULTS;
    bool parsed =
        option_uint16("--port", options->port, 1, UINT16_MAX, &settings->management_port, error) &&
        option_uint16("--port", options->port, 1, UINT16_MAX, &settings->application_port, error) &&
        option_uint16("--management-port", options->management_port, 1, UINT16_MAX,
                      &settings->management_port, error) &&
        option_uint16("--application-port", options->application_port, 1, UINT16_MAX,
                      &settings->application_port, error) &&
        option_uint16("--ethertype", options->ethertype, 0x600, UINT16_MAX, &settings->ethertype, error) &&
        option_uint16("--frt-tag-length", options->frt_tag_length, 0, BENCH_EPA_MAX_FRT_TAG,
                      &settings->frt_tag_length, error) &&
        option_ip("--group", options->group, &settings->group, error) &&
        option_duration("--timeout", options->timeout, NS_PER_MS, &tool->timeout_ns, error) &&
        option_unsigned("--retries", options->retries, 0, 100, &retries, error) &&
        (!options->source || parse_endpoint("--source", options->source, &tool->own, error));
    tool->retries = (unsigned)retries;
    return parsed;
}

/* A bench that runs with --loopback is at 127.b.c.d. */
static const BenchDevice *device_at(const Bench *bench, Address address)
{
    for (size_t i = 0; bench && i < bench->device_count; i++) {
        const BenchDevice *device = &bench->devices[i];
        bool moved = address.ip >> 24 == 127 && device->ip && (device->ip ^ address.ip) << 8 == 0;
        if (bench_epa_device(device) &&
            (address.ip ? device->ip == address.ip || moved : device->mac == address.mac)) {
            return device;
        }
    }
    return NULL;
}

static bool read_target(Tool *tool, const char *text, GError **error)
{
    Address *target = &tool->target;
    if (wire_keyword_equal(text, "broadcast")) {
        target->ip = WIRE_IP_BROADCAST;
    } else if (strpbrk(text, ":-.") && wire_parse_mac(text, &target->mac, NULL)) {
        if (!tool->options->interface || !target->mac) {
            return fail(error, EXIT_BAD_INPUT, "%s: a MAC address needs -i IFACE, and cannot be zero", text);
        }
    } else if (tool->bench && !parse_endpoint("ADDRESS", text, target, NULL)) {
        tool->device = bench_find_device(tool->bench, text, error);
        if (!tool->device) {
            return false;
        }
        target->ip = tool->device->ip;
        return (target->ip && bench_epa_device(tool->device)) ||
               fail(error, EXIT_BAD_INPUT, "%s is no EPA device with a fixed address", text);
    } else if (!parse_endpoint("ADDRESS", text, target, error)) {
        return false;
    }
    if (target->port) {
        tool->settings.management_port = tool->settings.application_port = target->port;
    }
    tool->device = device_at(tool->bench, *target);
    return true;
}

Tool *tool_new(const ToolOptions *options, const char *target, GError **error)
{
    g_autoptr(Tool) tool = g_new(Tool, 1);
    *tool = (Tool){options, .timeout_ns = DEFAULT_TIMEOUT_NS};
    if (options->bench && !(tool->bench = bench_load(options->bench, BENCH_WITHOUT_FILES, error))) {
        return NULL;
    }
    if (!read_settings(tool, error) || (target && !read_target(tool, target, error))) {
        return NULL;
    }
    if (target && !tool->target.ip && !tool->target.mac) {
        fail(error, EXIT_BAD_INPUT, "%s is not a device's address", target);
        return NULL;
    }
    return g_steal_pointer(&tool);
}

void tool_free(Tool *tool)
{
    if (tool) {
        runner_free(tool->runner);
        port_close(tool->placeholder);
        bench_free(tool->bench);
        g_free(tool);
    }
}

static Port *open_interface(Tool *tool, GError **error)
{
    Address host;
    if (!interface_inspect(tool->options->interface, &host, error)) {
        return NULL;
    }
    tool->own.mac = host.mac ? host.mac : UINT64_C(0x020300000000) | g_random_int();
    tool->own.ip = tool->own.ip ? tool->own.ip : host.ip;
    if (!tool->own.ip && tool->target.ip) {
        fail(error, EXIT_BAD_INPUT, "%s has no IP address to send from; give a free one with --source",
             tool->options->interface);
        return NULL;
    }
    /* This works only if the address is the host's, which is just when the kernel would object. */
    tool->placeholder = tool->own.ip ? sockets_open(NULL) : NULL;
    if (!(tool->placeholder && sockets_bind(tool->placeholder, &tool->own, NULL)) && !tool->own.port) {
        tool->own.port = (uint16_t)g_random_int_range(49152, UINT16_MAX);
    }
    return interface_open(tool->options->interface, error);
}

static Port *open_sockets(Tool *tool, GError **error)
{
    if (!tool->own.ip && wire_ip_is_group(tool->target.ip)) {
        fail(error, EXIT_BAD_INPUT,
             "%s could be on any network. Say which with --source IP or -i IFACE, or use that network's own "
             "broadcast address, such as 127.255.255.255",
             wire_ip_text(tool->target.ip).text);
        return NULL;
    }
    if (!tool->own.ip && !sockets_source_for(tool->target.ip, &tool->own.ip, error)) {
        return NULL;
    }
    tool->own.mac = wire_mac_for_ip(tool->own.ip);
    g_autoptr(Port) port = sockets_open(error);
    return port && sockets_bind(port, &tool->own, error) ? g_steal_pointer(&port) : NULL;
}

bool tool_connect(Tool *tool, GError **error)
{
    Port *port = tool->options->interface ? open_interface(tool, error) : open_sockets(tool, error);
    if (!port) {
        return false;
    }
    tool->runner = runner_new(RUN_REAL, port, UNLIMITED_SPEED_BPS);
    tool->session = epa_session_join(tool->runner, &tool->settings, tool->own);
    tool->session->client.retries = tool->retries;
    tool->session->client.max_response_ns = tool->timeout_ns / (tool->retries + 1);
    /* From a fixed port, a second run must not look like a retransmission of the first. */
    tool->session->endpoint.last_message_id = (uint16_t)g_random_int();
    pacer_catch_signals();
    runner_start(tool->runner, 0, WIRE_UNSET_NS);
    return true;
}

bool tool_join(Tool *tool, uint32_t group, GError **error)
{
    Port *port = tool->runner->port;
    return port->has_link_layer || !wire_ip_is_multicast(group) ||
           (sockets_join(port, tool->own.ip, group, tool->settings.management_port, error) &&
            sockets_join(port, tool->own.ip, group, tool->settings.application_port, error));
}

bool tool_open_ears(Tool *tool, GError **error)
{
    Port *port = tool->runner->port;
    const uint16_t numbers[] = {tool->settings.management_port, tool->settings.application_port};
    for (size_t i = 0; !port->has_link_layer && i < G_N_ELEMENTS(numbers); i++) {
        /* If a device on this machine has the address, what is sent there is not for us anyway. */
        sockets_bind(port, &(Address){tool->own.mac, tool->own.ip, numbers[i]}, NULL);
        if (!sockets_hear_broadcasts(port, tool->own.ip, numbers[i], error)) {
            return false;
        }
    }
    return tool_join(tool, tool->settings.group, error);
}

bool tool_resolve(const Tool *tool, const char *path, BenchEpaKind kind, BenchEpaPlace *place, GError **error)
{
    if (!bench_epa_resolve(tool->device ? bench_epa_device(tool->device) : NULL, path, place, error)) {
        return false;
    }
    return kind == BENCH_VARIABLE || (!place->frt && place->subindex == 0) ||
           fail(error, EXIT_BAD_INPUT,
                "%s: this takes APP/OBJECT, such as 1/30, or the object's name with --bench", path);
}

Route tool_route(const Tool *tool, unsigned service)
{
    const EpaEndpoint *endpoint = &tool->session->endpoint;
    return tool->target.ip ? epa_route_udp(endpoint, service, tool->target.ip)
                           : epa_route_ethernet(endpoint, tool->target.mac);
}

WireText tool_target_text(const Tool *tool)
{
    return tool->target.ip ? wire_ip_text(tool->target.ip) : wire_mac_text(tool->target.mac);
}

JsonObject *tool_result(const Tool *tool)
{
    JsonObject *result = json_object_new();
    result_text(result, "address", tool_target_text(tool).text);
    return result;
}

bool tool_fail(const Tool *tool, unsigned service, const EpaReply *reply, GError **error)
{
    const char *name = epa_service(service) ? epa_service(service)->name : "the message";
    const EpaMessage *message = &reply->arrival.message;
    g_autoptr(JsonObject) result = tool_result(tool);
    JsonObject *failure = result_object(result, "error");
    if (reply->outcome == EPA_REFUSED) {
        const char *known = wire_name_of(epa_error_names, (uint32_t)epa_message_error(message));
        result_text(failure, "name", known ? known : "unknown");
        result_count(failure, "class", message->error.class);
        result_count(failure, "code", message->error.code);
        json_object_set_int_member(failure, "additional_code", message->error.additional_code);
        result_text(failure, "description", message->error.description);
        fail(error, EXIT_REFUSED, "%s refused %s: %s%s%s", tool_target_text(tool).text, name,
             epa_error_text(epa_message_error(message)).text, *message->error.description ? ": " : "",
             message->error.description);
    } else if (reply->outcome == EPA_TIMED_OUT) {
        const uint64_t *counts = tool->session->endpoint.station->counts;
        result_text(failure, "name", "timeout");
        fail(error, EXIT_IO, "%s gave no answer to %s within %s%s", tool_target_text(tool).text, name,
             wire_duration_text(tool->timeout_ns).text,
             counts[COUNT_DROPPED_MALFORMED]    ? ", only malformed messages"
             : counts[COUNT_DROPPED_UNRESOLVED] ? "; nobody answers ARP for it"
                                                : "");
    } else {
        result_text(failure, "name", "interrupted");
        fail(error, EXIT_IO, "interrupted");
    }
    if (tool->options->json) {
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

ExitStatus tool_print(const Tool *tool, JsonObject *result, const char *format, ...)
{
    if (tool->options->json) {
        result_print_json(result);
        return EXIT_DONE;
    }
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *line = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    terminal_line("%s", line);
    return EXIT_DONE;
}
