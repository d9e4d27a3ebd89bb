#include "generator/tool/reach.h"

#include "bench/protocol.h"
#include "generator/ports/interface.h"
#include "generator/ports/sockets.h"

#define DEFAULT_TIMEOUT_NS (3 * NS_PER_S)
/* A tool keeps to no macrocycle, and leaves the pacing to the real wire. */
#define UNLIMITED_SPEED_BPS UINT64_C(100000000000)

enum { DEFAULT_RETRIES = 2 };

static bool parse_endpoint(const char *option, const char *text, Address *address, GError **error)
{
    g_auto(GStrv) parts = g_strsplit(*text ? text : " ", ":", 2);
    return option_ip(option, parts[0], &address->ip, error) &&
           option_uint16(option, parts[1], 1, UINT16_MAX, &address->port, error);
}

static bool parse_source(Reach *reach, const char *text, GError **error)
{
    if (bench_protocols[reach->protocol]->uses_ip) {
        return parse_endpoint("--source", text, &reach->own, error);
    }
    return (wire_parse_mac(text, &reach->own.mac, NULL) && !wire_mac_is_group(reach->own.mac)) ||
           fail(error, EXIT_BAD_INPUT,
                "--source: '%s' is not a station's MAC address, such as 02:00:00:00:00:01", text);
}

bool reach_prepare(Reach *reach, const ReachOptions *options, BenchProtocolId protocol, GError **error)
{
    uint64_t retries = DEFAULT_RETRIES;
    *reach = (Reach){options, protocol, .timeout_ns = DEFAULT_TIMEOUT_NS};
    bool prepared =
        (!options->bench || (reach->bench = bench_load(options->bench, BENCH_WITHOUT_FILES, error))) &&
        option_duration("--timeout", options->timeout, NS_PER_MS, &reach->timeout_ns, error) &&
        option_unsigned("--retries", options->retries, 0, 100, &retries, error) &&
        (!options->source || parse_source(reach, options->source, error));
    reach->retries = (unsigned)retries;
    return prepared;
}

/* A bench that runs with --loopback is at 127.b.c.d. */
static const BenchDevice *device_at(const Reach *reach, Address address)
{
    for (size_t i = 0; reach->bench && i < reach->bench->device_count; i++) {
        const BenchDevice *device = &reach->bench->devices[i];
        bool moved = address.ip >> 24 == 127 && device->ip && (device->ip ^ address.ip) << 8 == 0;
        if (device->protocol == reach->protocol &&
            (address.ip ? device->ip == address.ip || moved : device->mac == address.mac)) {
            return device;
        }
    }
    return NULL;
}

static bool aim_by_name(Reach *reach, const char *name, GError **error)
{
    const BenchProtocol *protocol = bench_protocols[reach->protocol];
    const BenchDevice *device = reach->device = bench_find_device(reach->bench, name, error);
    if (!device) {
        return false;
    }
    reach->target = protocol->uses_ip ? (Address){.ip = device->ip} : (Address){device->mac};
    return (device->protocol == reach->protocol && (device->ip || !protocol->uses_ip)) ||
           fail(error, EXIT_BAD_INPUT, "%s is no %s device with a fixed address", name, protocol->title);
}

bool reach_aim(Reach *reach, const char *text, GError **error)
{
    Address *target = &reach->target;
    bool uses_ip = bench_protocols[reach->protocol]->uses_ip;
    if (wire_keyword_equal(text, "broadcast")) {
        *target = uses_ip ? (Address){.ip = WIRE_IP_BROADCAST} : (Address){WIRE_MAC_BROADCAST};
    } else if (strpbrk(text, ":-.") && wire_parse_mac(text, &target->mac, NULL)) {
        if (!reach->options->interface || !target->mac) {
            return fail(error, EXIT_BAD_INPUT, "%s: a MAC address needs -i IFACE, and cannot be zero", text);
        }
    } else if (reach->bench && !(uses_ip && parse_endpoint("ADDRESS", text, target, NULL))) {
        return aim_by_name(reach, text, error);
    } else if (uses_ip ? !parse_endpoint("ADDRESS", text, target, error)
                       : !wire_parse_mac(text, &target->mac, error)) {
        return false;
    }
    reach->device = device_at(reach, *target);
    return target->ip || target->mac || fail(error, EXIT_BAD_INPUT, "%s is not a device's address", text);
}

void reach_clear(Reach *reach)
{
    runner_free(reach->runner);
    port_close(reach->placeholder);
    bench_free(reach->bench);
}

static Port *open_interface(Reach *reach, GError **error)
{
    Address host;
    Address *own = &reach->own;
    if (!interface_inspect(reach->options->interface, &host, error)) {
        return NULL;
    }
    own->mac = own->mac ? own->mac : host.mac ? host.mac : UINT64_C(0x020300000000) | g_random_int();
    own->ip = own->ip || !bench_protocols[reach->protocol]->uses_ip ? own->ip : host.ip;
    if (!own->ip && reach->target.ip) {
        fail(error, EXIT_BAD_INPUT, "%s has no IP address to send from; give a free one with --source",
             reach->options->interface);
        return NULL;
    }
    /* This works only if the address is the host's, which is just when the kernel would object. */
    reach->placeholder = own->ip ? sockets_open(NULL) : NULL;
    if (!(reach->placeholder && sockets_bind(reach->placeholder, own, NULL)) && !own->port) {
        own->port = (uint16_t)g_random_int_range(49152, UINT16_MAX);
    }
    return interface_open(reach->options->interface, error);
}

static Port *open_sockets(Reach *reach, GError **error)
{
    if (!reach->own.ip && wire_ip_is_group(reach->target.ip)) {
        fail(error, EXIT_BAD_INPUT,
             "%s could be on any network. Say which with --source IP or -i IFACE, or use that network's own "
             "broadcast address, such as 127.255.255.255",
             wire_ip_text(reach->target.ip).text);
        return NULL;
    }
    if (!reach->own.ip && !sockets_source_for(reach->target.ip, &reach->own.ip, error)) {
        return NULL;
    }
    reach->own.mac = wire_mac_for_ip(reach->own.ip);
    g_autoptr(Port) port = sockets_open(error);
    return port && sockets_bind(port, &reach->own, error) ? g_steal_pointer(&port) : NULL;
}

bool reach_connect(Reach *reach, GError **error)
{
    Port *port = reach->options->interface ? open_interface(reach, error) : open_sockets(reach, error);
    reach->runner = port ? runner_new(RUN_REAL, port, UNLIMITED_SPEED_BPS) : NULL;
    return port != NULL;
}

void reach_start(Reach *reach)
{
    pacer_catch_signals();
    runner_start(reach->runner, 0, WIRE_UNSET_NS);
}

WireText reach_target_text(const Reach *reach)
{
    return reach->target.ip ? wire_ip_text(reach->target.ip) : wire_mac_text(reach->target.mac);
}

JsonObject *reach_result(const Reach *reach)
{
    JsonObject *result = json_object_new();
    result_text(result, "address", reach_target_text(reach).text);
    return result;
}

ExitStatus reach_print_outline(const Reach *reach, JsonObject *result)
{
    if (reach->options->json) {
        result_print_json(result);
    } else {
        result_print_outline(result, 0);
    }
    return EXIT_DONE;
}

ExitStatus reach_print(const Reach *reach, JsonObject *result, const char *format, ...)
{
    if (reach->options->json) {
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

const char *reach_silence_hint(const Station *station)
{
    return station->counts[COUNT_DROPPED_MALFORMED]    ? ", only malformed messages"
           : station->counts[COUNT_DROPPED_UNRESOLVED] ? "; nobody answers ARP for it"
                                                       : "";
}
