#include "generator/captures/servers.h"

enum { MAX_SERVERS = 20000, LISTED_SERVERS = 10, LOOPBACK_NET = 127 };

void servers_add(GArray *servers, const Route *route)
{
    for (Address *server = (Address *)servers->data;
         server && server < (Address *)servers->data + servers->len; server++) {
        if (server_is_at(server, route, &route->source) ||
            (!server->ip && server->mac == route->source.mac)) {
            server->ip = server->ip ? server->ip : route->source.ip;
            return;
        }
    }
    if (servers->len < MAX_SERVERS) {
        g_array_append_val(servers, route->source);
    }
}

/* A bench that runs with --loopback is at 127.b.c.d. */
static bool is_loopback_twin(uint32_t recorded, uint32_t live)
{
    return recorded && live >> 24 == LOOPBACK_NET && (recorded ^ live) << 8 == 0;
}

static bool stands_for(const Verification *verification, const Reach *reach, const Address *server,
                       const Address *named)
{
    const AddressMap *map = verification->map;
    const Address *target = &reach->target;
    if (verification->device) {
        return named->ip ? server->ip == named->ip : server->mac == named->mac;
    }
    return target->ip
               ? address_map_ip(map, server->ip) == target->ip || is_loopback_twin(server->ip, target->ip)
               : address_map_mac(map, server->mac) == target->mac;
}

static bool fail_to_choose(const Verification *verification, const Reach *reach, const GArray *servers,
                           GError **error)
{
    const char *name = reader_name(track_reader(verification->track));
    g_autoptr(GString) list = g_string_new(NULL);
    for (guint i = 0; i < MIN(servers->len, LISTED_SERVERS); i++) {
        const Address *server = &g_array_index(servers, Address, i);
        g_string_append_printf(list, "%s%s", i ? ", " : "",
                               (server->ip ? wire_ip_text(server->ip) : wire_mac_text(server->mac)).text);
    }
    return fail(error, EXIT_BAD_INPUT, "%s: say with --device which of its devices %s stands for: %s%s", name,
                reach_target_text(reach).text, list->str, servers->len > LISTED_SERVERS ? ", ..." : "");
}

bool servers_choose(const Verification *verification, const Reach *reach, const GArray *servers,
                    Address *chosen, GError **error)
{
    const char *device = verification->device;
    Address named = {0};
    if (device && !wire_parse_mac(device, &named.mac, NULL) &&
        !option_ip("--device", device, &named.ip, error)) {
        return false;
    }
    guint at = 0;
    while (at < servers->len &&
           !stands_for(verification, reach, &g_array_index(servers, Address, at), &named)) {
        at++;
    }
    if (at == servers->len && (device || servers->len > 1)) {
        return fail_to_choose(verification, reach, servers, error);
    }
    *chosen = g_array_index(servers, Address, at < servers->len ? at : 0);
    if (reach->target.ip && chosen->ip) {
        address_map_add_ip(verification->map, chosen->ip, reach->target.ip,
                           is_loopback_twin(chosen->ip, reach->target.ip) ? 8 : 32);
    }
    return true;
}
