#include "generator/rapienet/client.h"

enum { MAX_HEARD = 4096 };

typedef struct {
    RapienetCaller caller;
    RapienetHeader header;
    WireMac to;
    unsigned answers, tries;
    int64_t sent_ns, deadline_ns;
    GArray *heard; /* WireMac */
    size_t size;
    uint8_t request[];
} Call;

bool rapienet_arrive(const RapienetDialect *dialect, const Packet *packet, RapienetArrival *arrival)
{
    if (packet->route.carrier != CARRIER_ETHERNET || packet->route.ethertype != dialect->ethertype) {
        return false;
    }
    *arrival = (RapienetArrival){packet->route.source.mac,
                                 .apdu = wire_octets_after(packet->payload, dialect->link_header_size)};
    if (!rapienet_decode_header(arrival->apdu, &arrival->header)) {
        return false;
    }
    arrival->whole = rapienet_is_whole(dialect, &arrival->header, arrival->apdu);
    return true;
}

RapienetRecord rapienet_first_failure(const RapienetDialect *dialect, const RapienetArrival *response)
{
    RapienetWalk walk = rapienet_walk(dialect, &response->header, response->apdu);
    while (!walk.failed && rapienet_walk_next(&walk)) {
    }
    return walk.failed ? walk.record : (RapienetRecord){0};
}

WireOctets rapienet_first_value(const RapienetDialect *dialect, const RapienetArrival *response)
{
    for (RapienetWalk walk = rapienet_walk(dialect, &response->header, response->apdu);
         rapienet_walk_next(&walk);) {
        if (walk.part == RAPIENET_PART_VALUE) {
            return walk.data;
        }
    }
    return (WireOctets){0};
}

static GList *find_call(const RapienetClient *client, unsigned id)
{
    GList *link = client->calls.head;
    while (link && ((Call *)link->data)->header.invoke_id != id) {
        link = link->next;
    }
    return link;
}

/* Every try is given the same time, so the queue stays in order. */
static void send_call(RapienetClient *client, Call *call, int64_t now_ns)
{
    call->tries++;
    call->deadline_ns = now_ns + client->max_response_ns;
    g_queue_push_tail(&client->calls, call);
    station_queue(client->station,
                  &(Packet){route_ethernet(client->dialect.ethertype, call->to), {call->request, call->size}},
                  PRIORITY_LAST, 0, false, now_ns);
}

void rapienet_client_call(RapienetClient *client, WireMac to, WireOctets request, unsigned answers,
                          RapienetCaller caller, int64_t now_ns)
{
    g_assert(rapienet_client_has_room(client));
    while (find_call(client, ++client->last_id)) {
    }
    Call *call = g_malloc(sizeof *call + request.size);
    *call = (Call){caller,
                   .to = to,
                   answers,
                   .sent_ns = now_ns,
                   .heard = g_array_new(FALSE, FALSE, sizeof(WireMac)),
                   request.size};
    memcpy(call->request, request.data, request.size);
    call->request[client->dialect.link_header_size + 1] = client->last_id;
    rapienet_decode_header(
        wire_octets_after((WireOctets){call->request, call->size}, client->dialect.link_header_size),
        &call->header);
    send_call(client, call, now_ns);
}

static void end_call(Call *call, RapienetOutcome outcome, int64_t now_ns)
{
    call->caller.ended(call->caller.context, outcome, now_ns);
    g_array_unref(call->heard);
    g_free(call);
}

static bool has_heard(const Call *call, WireMac mac)
{
    for (guint i = 0; i < call->heard->len; i++) {
        if (g_array_index(call->heard, WireMac, i) == mac) {
            return true;
        }
    }
    return call->heard->len == MAX_HEARD;
}

void rapienet_client_receive(RapienetClient *client, const RapienetArrival *response, int64_t now_ns)
{
    GList *link = find_call(client, response->header.invoke_id);
    Call *call = link ? link->data : NULL;
    if (!call || call->header.service != response->header.service ||
        (!wire_mac_is_group(call->to) && call->to != response->from) || has_heard(call, response->from)) {
        return;
    }
    g_array_append_val(call->heard, response->from);
    call->caller.answered(call->caller.context, response, now_ns - call->sent_ns);
    if (call->heard->len == call->answers) {
        g_queue_delete_link(&client->calls, link);
        end_call(call, RAPIENET_ALL_ANSWERED, now_ns);
    }
}

int64_t rapienet_client_advance(RapienetClient *client, int64_t now_ns)
{
    Call *call = NULL;
    while ((call = g_queue_peek_head(&client->calls)) && call->deadline_ns <= now_ns) {
        g_queue_pop_head(&client->calls);
        if (call->tries <= client->retries) {
            client->station->counts[COUNT_RETRANSMISSIONS]++;
            send_call(client, call, now_ns);
        } else {
            end_call(call, RAPIENET_TIMED_OUT, now_ns);
        }
    }
    return call ? call->deadline_ns : NEVER_NS;
}

void rapienet_client_clear(RapienetClient *client, int64_t now_ns)
{
    while (client->calls.head) {
        end_call(g_queue_pop_head(&client->calls), RAPIENET_ABANDONED, now_ns);
    }
}
