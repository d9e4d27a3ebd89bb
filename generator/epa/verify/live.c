#include "generator/epa/verify/live.h"

#include "generator/epa/verify/compare.h"

enum { MAX_SERVERS = 20000, LISTED_SERVERS = 10, LOOPBACK_NET = 127 };

typedef struct {
    const Verification *verification;
    Tool *tool;
    EpaComparer *comparer;
    Address recorded; /* the capture's device; its IP address may be unknown */
    bool has_answered, has_started;
    int64_t origin_ns; /* where the capture's first frame lies on the runner's clock */
} Live;

static bool is_device(const Address *device, const Route *route, const Address *address)
{
    return route->carrier == CARRIER_UDP ? address->ip == device->ip : address->mac == device->mac;
}

static void add_server(GArray *servers, const Route *route)
{
    for (Address *server = (Address *)servers->data;
         server && server < (Address *)servers->data + servers->len; server++) {
        if (is_device(server, route, &route->source) || (!server->ip && server->mac == route->source.mac)) {
            server->ip = server->ip ? server->ip : route->source.ip;
            return;
        }
    }
    if (servers->len < MAX_SERVERS) {
        g_array_append_val(servers, route->source);
    }
}

static GArray *list_servers(const Live *live, GError **error)
{
    GArray *servers = g_array_new(FALSE, FALSE, sizeof(Address));
    g_autoptr(EpaLedger) ledger = epa_ledger_new(live->verification->track, &live->tool->settings);
    for (EpaEntry *entry; (entry = epa_ledger_next(ledger, error)); epa_entry_unref(entry)) {
        for (guint i = 0; i < entry->answers->len; i++) {
            add_server(servers, &((const EpaSeen *)entry->answers->pdata[i])->arrival.route);
        }
    }
    return servers;
}

/* A bench that runs with --loopback is at 127.b.c.d. */
static bool is_loopback_twin(uint32_t recorded, uint32_t live)
{
    return recorded && live >> 24 == LOOPBACK_NET && (recorded ^ live) << 8 == 0;
}

static bool stands_for(const Live *live, const Address *server, const Address *named)
{
    const AddressMap *map = live->verification->map;
    const Address *target = &live->tool->target;
    if (live->verification->device) {
        return named->ip ? server->ip == named->ip : server->mac == named->mac;
    }
    return target->ip
               ? address_map_ip(map, server->ip) == target->ip || is_loopback_twin(server->ip, target->ip)
               : address_map_mac(map, server->mac) == target->mac;
}

static bool fail_to_choose(const Live *live, const GArray *servers, GError **error)
{
    const char *name = reader_name(track_reader(live->verification->track));
    g_autoptr(GString) list = g_string_new(NULL);
    for (guint i = 0; i < MIN(servers->len, LISTED_SERVERS); i++) {
        const Address *server = &g_array_index(servers, Address, i);
        g_string_append_printf(list, "%s%s", i ? ", " : "",
                               (server->ip ? wire_ip_text(server->ip) : wire_mac_text(server->mac)).text);
    }
    return fail(error, EXIT_BAD_INPUT, "%s: say with --device which of its devices %s stands for: %s%s", name,
                tool_target_text(live->tool).text, list->str, servers->len > LISTED_SERVERS ? ", ..." : "");
}

/* False without an error if nobody answers in the capture. */
static bool choose_device(Live *live, GError **error)
{
    const char *device = live->verification->device;
    Address named = {0};
    if (device && !wire_parse_mac(device, &named.mac, NULL) &&
        !option_ip("--device", device, &named.ip, error)) {
        return false;
    }
    g_autoptr(GArray) servers = list_servers(live, error);
    if (*error || servers->len == 0) {
        return false;
    }
    guint at = 0;
    while (at < servers->len && !stands_for(live, &g_array_index(servers, Address, at), &named)) {
        at++;
    }
    if (at == servers->len && (device || servers->len > 1)) {
        return fail_to_choose(live, servers, error);
    }
    live->recorded = g_array_index(servers, Address, at % servers->len);
    uint32_t ip = live->tool->target.ip;
    if (ip && live->recorded.ip) {
        address_map_add_ip(live->verification->map, live->recorded.ip, ip,
                           is_loopback_twin(live->recorded.ip, ip) ? 8 : 32);
    }
    return true;
}

static const EpaSeen *answer_of_device(const Live *live, const EpaEntry *entry)
{
    for (guint i = 0; i < entry->answers->len; i++) {
        const EpaSeen *answer = entry->answers->pdata[i];
        if (is_device(&live->recorded, &answer->arrival.route, &answer->arrival.route.source)) {
            return answer;
        }
    }
    return NULL;
}

static void keep_pace(Live *live, int64_t time_ns)
{
    int64_t now_ns = runner_now_ns(live->tool->runner);
    live->origin_ns = live->has_started ? live->origin_ns : now_ns - time_ns;
    live->has_started = true;
    if (live->verification->paced && live->origin_ns + time_ns > now_ns) {
        epa_session_wait(live->tool->session, live->origin_ns + time_ns - now_ns, NULL);
    }
}

/* Like any client, it asks again after an answer that is of no use. */
static void ask(Tool *tool, const Route *route, WireOctets pdu, EpaReply *reply)
{
    *reply = (EpaReply){EPA_TIMED_OUT};
    EpaOutcome best = EPA_TIMED_OUT;
    for (unsigned tries = 0; tries <= tool->retries && !pacer_interrupted(); tries++) {
        EpaOutcome outcome =
            epa_session_exchange(tool->session, route, pdu, tool->session->client.max_response_ns, reply);
        best = outcome <= EPA_REFUSED ? outcome : best;
        if (outcome <= EPA_REFUSED && reply->arrival.result == EPA_DECODED) {
            break;
        }
    }
    reply->outcome = pacer_interrupted() ? EPA_ABANDONED : best;
}

static bool play_entry(Live *live, EpaEntry *entry, GError **error)
{
    Tool *tool = live->tool;
    EpaSeen *request = entry->request;
    const EpaArrival *arrival = &request->arrival;
    bool confirmed = epa_awaits_answer(arrival->pdu);
    EpaResult result = {entry, tool->device, answer_of_device(live, entry)};
    bool addressed = is_device(&live->recorded, &arrival->route, &arrival->route.destination) &&
                     (confirmed || arrival->message.service == EPA_BLOCK_HEARTBEAT);
    if (entry->repeat || !(result.recorded || addressed) || arrival->pdu.size > EPA_MAX_PDU_SIZE) {
        return true;
    }
    epa_entry_map(entry, live->verification->map);
    keep_pace(live, request->time_ns);
    wire_put_be(request->octets + EPA_MESSAGE_ID_OFFSET, 2, epa_next_message_id(&tool->session->endpoint));
    Route route = tool_route(tool, arrival->message.service);
    EpaReply reply;
    if (result.recorded) {
        ask(tool, &route, arrival->pdu, &reply);
        result.actual = reply.outcome <= EPA_REFUSED ? &reply.arrival : NULL;
        live->has_answered |= result.actual != NULL;
        /* A query that finds nothing has no answer, and says nothing of whether anyone is there. */
        if (!live->has_answered && arrival->message.service != EPA_DETECTING_DEVICE) {
            return tool_fail(tool, arrival->message.service, &reply, error);
        }
    } else {
        epa_session_post(tool->session, &route, arrival->pdu);
    }
    if (confirmed) {
        epa_compare(live->comparer, &result);
    }
    const uint64_t *counts = live->verification->report->counts;
    terminal_status("frame %" G_GUINT64_FORMAT "  passed %" G_GUINT64_FORMAT "  failed %" G_GUINT64_FORMAT,
                    request->frame, counts[VERDICT_PASSED], counts[VERDICT_FAILED]);
    return true;
}

bool epa_verify_live(const Verification *verification, GError **error)
{
    g_autoptr(Tool) tool = tool_new(verification->options, verification->address, error);
    if (tool && (wire_ip_is_group(tool->target.ip) || wire_mac_is_group(tool->target.mac))) {
        return fail(error, EXIT_BAD_INPUT, "%s: verify takes the address of one device",
                    verification->address);
    }
    g_autoptr(EpaComparer) comparer =
        tool ? epa_comparer_new(verification->report, tool->bench, verification->ignored, error) : NULL;
    Live live = {verification, tool, comparer};
    if (!comparer || !choose_device(&live, error) || !track_rewind(verification->track, error) ||
        !tool_connect(tool, error)) {
        return !*error;
    }
    g_autoptr(EpaLedger) ledger = epa_ledger_new(verification->track, &tool->settings);
    for (bool going = true; going && !pacer_interrupted();) {
        g_autoptr(EpaEntry) entry = epa_ledger_next(ledger, error);
        going = entry && play_entry(&live, entry, error);
    }
    return !*error;
}
