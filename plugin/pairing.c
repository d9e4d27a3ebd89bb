#include "plugin/pairing.h"

#include "plugin/capture.h"
#include "plugin/table.h"

enum { RESPONSE_IN, REQUEST_IN, TIME, RETRANSMISSION_OF, DUPLICATE_OF };
static Field fields[] = {
    [RESPONSE_IN] = {"response_in", "Response in frame", FT_FRAMENUM,
                     "The answer to this request; one for each station that answers a broadcast",
                     FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)},
    [REQUEST_IN] = {"request_in", "Request in frame", FT_FRAMENUM, "The first copy of the request",
                    FRAMENUM_TYPE(FT_FRAMENUM_REQUEST)},
    [TIME] = {"time", "Response time", FT_RELATIVE_TIME, "Since the first copy of the request"},
    [RETRANSMISSION_OF] = {"retransmission_of", "Retransmission of frame", FT_FRAMENUM,
                           "The first copy of this request"},
    [DUPLICATE_OF] = {"duplicate_of", "Duplicate of frame", FT_FRAMENUM, "The first copy of this response"},
};

enum { RETRANSMISSION, DUPLICATE, NO_RESPONSE, NO_REQUEST };
static Finding findings[] = {
    [RETRANSMISSION] = {"retransmission", PI_SEQUENCE, PI_NOTE, "The request was sent again",
                        "Retransmission"},
    [DUPLICATE] = {"duplicate_response", PI_SEQUENCE, PI_NOTE, "The request was already answered",
                   "Duplicate"},
    [NO_RESPONSE] = {"no_response", PI_SEQUENCE, PI_WARN, "No response to this request", "No response"},
    [NO_REQUEST] = {"no_request", PI_SEQUENCE, PI_NOTE, "No request for this response", "No request"},
};

enum { ANYONE = 0 };
/* Numbers that follow each other share a record, since cache misses in the table cost more than all else. */
enum { NEIGHBOURS = 8 };

static unsigned window_ms = 5000;
/* Both of Exchange pointers. The second stays small, so that looking there for every response is cheap. */
static Table to_one, to_anyone;

void pairing_register(const Protocol *protocol)
{
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
    prefs_register_uint_preference(protocol->preferences, "retransmission_window",
                                   "Retransmission window (ms)",
                                   "An unanswered request that comes again within this time is a "
                                   "retransmission; later it is a new request.",
                                   10, &window_ms);
}

int64_t pairing_window_ns(void)
{
    return window_ms * NS_PER_MS;
}

static TableKey key_of(uint32_t client, uint32_t server, const PairingKey *key)
{
    return (TableKey){table_pair(client, server),
                      table_pair(client == ANYONE ? 0 : key->client_port, key->number / NEIGHBOURS)};
}

static Exchange **slot_at(uint32_t client, uint32_t server, const PairingKey *key)
{
    Exchange **slots = table_obtain(server == ANYONE ? &to_anyone : &to_one, key_of(client, server, key),
                                    NEIGHBOURS * sizeof(Exchange *));
    return &slots[key->number % NEIGHBOURS];
}

static Exchange *exchange_at(uint32_t client, uint32_t server, const PairingKey *key)
{
    Exchange **slots = table_find(server == ANYONE ? &to_anyone : &to_one, key_of(client, server, key));
    return slots ? slots[key->number % NEIGHBOURS] : NULL;
}

static bool is_recent(const Exchange *exchange, const packet_info *pinfo)
{
    return ABS(capture_time_ns(pinfo) - exchange->request_ns) <= pairing_window_ns();
}

Match pairing_request(const packet_info *pinfo, const PairingKey *key, WireOctets octets, void *context)
{
    const Ends *ends = &key->ends;
    Exchange **slot = slot_at(ends->source->id, ends->to_anyone ? ANYONE : ends->destination->id, key);
    uint32_t digest = (uint32_t)wire_mix(wire_digest(octets.data, octets.size) + ends->destination->id);
    Exchange *earlier = *slot;
    if (earlier && !earlier->response_frame) {
        if (earlier->digest == digest && is_recent(earlier, pinfo)) {
            return (Match){earlier, MATCH_RETRANSMISSION};
        }
        earlier->superseded = true;
    }
    Exchange *exchange = memory_take(sizeof(Exchange));
    *exchange = (Exchange){capture_time_ns(pinfo), context, .request_frame = pinfo->num, .digest = digest};
    *slot = exchange;
    if (ends->to_anyone) {
        /* The answer may not show whom it is for, either. */
        *slot_at(ANYONE, ANYONE, key) = exchange;
    }
    return (Match){exchange, MATCH_REQUEST};
}

/* Each station that answers a broadcast gets an exchange of its own, so that only its repeats are duplicates.
 */
static Exchange *branch_off(Exchange *broadcast, const packet_info *pinfo)
{
    Exchange *branch = memory_take(sizeof(Exchange));
    *branch =
        (Exchange){broadcast->request_ns, broadcast->context, .request_frame = broadcast->request_frame};
    if (!broadcast->replies) {
        broadcast->replies = wmem_array_new(wmem_file_scope(), sizeof pinfo->num);
        broadcast->response_frame = pinfo->num;
    }
    wmem_array_append(broadcast->replies, &pinfo->num, 1);
    return branch;
}

Match pairing_response(const packet_info *pinfo, const PairingKey *key)
{
    uint32_t client = key->ends.to_anyone ? ANYONE : key->ends.destination->id;
    Exchange *exchange = exchange_at(client, key->ends.source->id, key);
    Exchange *broadcast = exchange_at(client, ANYONE, key);
    if (broadcast && (!exchange || broadcast->request_frame > exchange->request_frame) &&
        (!broadcast->response_frame || is_recent(broadcast, pinfo))) {
        exchange = branch_off(broadcast, pinfo);
        *slot_at(client, key->ends.source->id, key) = exchange;
    }
    if (exchange && !exchange->response_frame) {
        exchange->response_frame = pinfo->num;
        return (Match){exchange, MATCH_RESPONSE};
    }
    return exchange && is_recent(exchange, pinfo) ? (Match){exchange, MATCH_DUPLICATE}
                                                  : (Match){NULL, MATCH_UNASKED};
}

bool pairing_unanswered(const packet_info *pinfo, Match match)
{
    const Exchange *exchange = match.exchange;
    return match.role == MATCH_REQUEST && !exchange->response_frame && !exchange->optional &&
           (exchange->superseded || capture_has_waited(pinfo, exchange->request_ns, pairing_window_ns()));
}

static void show_request(const View *view, Match match)
{
    const Exchange *exchange = match.exchange;
    if (exchange->replies) {
        for (unsigned i = 0; view->tree && i < wmem_array_get_count(exchange->replies); i++) {
            view_number(view, &fields[RESPONSE_IN], *(uint32_t *)wmem_array_index(exchange->replies, i));
        }
    } else if (exchange->response_frame) {
        view_number(view, &fields[RESPONSE_IN], exchange->response_frame);
    } else if (pairing_unanswered(view->pinfo, match)) {
        view_flag(view, NULL, &findings[NO_RESPONSE]);
    }
}

void pairing_show(const View *view, Match match)
{
    const Exchange *exchange = match.exchange;
    switch (match.role) {
    case MATCH_REQUEST:
        show_request(view, match);
        break;
    case MATCH_RETRANSMISSION:
        view_flag(view, view_number(view, &fields[RETRANSMISSION_OF], exchange->request_frame),
                  &findings[RETRANSMISSION]);
        break;
    case MATCH_RESPONSE:
        view_number(view, &fields[REQUEST_IN], exchange->request_frame);
        view_duration(view, &fields[TIME], capture_time_ns(view->pinfo) - exchange->request_ns);
        break;
    case MATCH_DUPLICATE:
        view_number(view, &fields[REQUEST_IN], exchange->request_frame);
        view_flag(view, view_number(view, &fields[DUPLICATE_OF], exchange->response_frame),
                  &findings[DUPLICATE]);
        break;
    case MATCH_UNASKED:
        view_flag(view, NULL, &findings[NO_REQUEST]);
        break;
    case MATCH_NONE:
        break;
    }
}
