#include "generator/hart/verify/ledger.h"

#include "generator/captures/packets.h"
#include "generator/net/segment.h"

enum { MAX_FLOWS = 4096, MAX_PENDING = 64 };

typedef struct {
    int64_t time_ns;
    uint64_t frame;
    size_t size;
    uint8_t octets[];
} Pending;

/* One direction of a flow. */
typedef struct {
    bool begun;
    uint32_t next;
    GByteArray *octets;
} Half;

typedef struct {
    uint64_t host; /* its address and port, and the carrier */
    uint32_t server;
    HartMaster master;
    Half halves[2]; /* by whether the server sends */
    GQueue pending;
} Flow;

struct HartLedger {
    Packets *packets;
    uint16_t port;
    GHashTable *flows;
    GQueue ages; /* the same flows, oldest first */
    /* The packet in hand */
    Record record;
    Flow *flow;
    bool tcp, from_server;
    size_t taken;
    Pending *answered;
    HartPair pair;
};

static guint hash_flow(const void *flow)
{
    return (guint)wire_mix(wire_mix(((const Flow *)flow)->host) + ((const Flow *)flow)->server);
}

static gboolean same_flow(const void *a, const void *b)
{
    return ((const Flow *)a)->host == ((const Flow *)b)->host &&
           ((const Flow *)a)->server == ((const Flow *)b)->server;
}

static void free_flow(void *self)
{
    Flow *flow = self;
    g_byte_array_unref(flow->halves[0].octets);
    g_byte_array_unref(flow->halves[1].octets);
    g_queue_clear_full(&flow->pending, g_free);
    g_free(flow);
}

HartLedger *hart_ledger_new(Track *track, uint16_t port, GError **error)
{
    if (!track_rewind(track, error)) {
        return NULL;
    }
    HartLedger *ledger = g_new(HartLedger, 1);
    *ledger =
        (HartLedger){packets_new(track), port, g_hash_table_new_full(hash_flow, same_flow, free_flow, NULL)};
    return ledger;
}

void hart_ledger_free(HartLedger *ledger)
{
    if (ledger) {
        packets_free(ledger->packets);
        g_hash_table_unref(ledger->flows);
        g_queue_clear(&ledger->ages);
        g_free(ledger->answered);
        g_free(ledger);
    }
}

static Flow key_of(const Address *host, const Address *server, bool tcp)
{
    return (Flow){(uint64_t)tcp << 48 | (uint64_t)host->port << 32 | host->ip, server->ip, HART_PRIMARY};
}

/* A flow is known by the host's end, since the server may move to another port. */
static Flow *find_flow(HartLedger *ledger, const Route *route)
{
    Flow keys[] = {key_of(&route->source, &route->destination, ledger->tcp),
                   key_of(&route->destination, &route->source, ledger->tcp)};
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        Flow *flow = g_hash_table_lookup(ledger->flows, &keys[i]);
        if (flow) {
            ledger->from_server = i == 1;
            return flow;
        }
    }
    if (route->destination.port != ledger->port) {
        return NULL;
    }
    if (ledger->ages.length == MAX_FLOWS) {
        g_hash_table_remove(ledger->flows, g_queue_pop_head(&ledger->ages));
    }
    Flow *flow = g_memdup2(&keys[0], sizeof *flow);
    flow->halves[0].octets = g_byte_array_new();
    flow->halves[1].octets = g_byte_array_new();
    g_hash_table_add(ledger->flows, flow);
    g_queue_push_tail(&ledger->ages, flow);
    ledger->from_server = false;
    return flow;
}

/* After a gap, a segment is taken to start with a message. */
static WireOctets new_data(Half *half, const Segment *segment)
{
    int32_t known = (int32_t)(half->next - segment->sequence);
    if (!half->begun || known < 0 || segment->flags & SEGMENT_SYN) {
        g_byte_array_set_size(half->octets, 0);
        known = 0;
    }
    if ((size_t)known < segment_span(segment)) {
        half->begun = true;
        half->next = segment->sequence + segment_span(segment);
    }
    return wire_octets_after(segment->data, (size_t)known);
}

static void take_packet(HartLedger *ledger, const Packet *packet)
{
    Segment segment;
    ledger->tcp = segment_parse(packet, &segment);
    ledger->flow =
        ledger->tcp || packet->route.carrier == CARRIER_UDP ? find_flow(ledger, &packet->route) : NULL;
    if (ledger->flow) {
        Half *half = &ledger->flow->halves[ledger->from_server];
        WireOctets data = ledger->tcp ? new_data(half, &segment) : packet->payload;
        g_byte_array_append(half->octets, data.data, (guint)data.size);
    }
}

static Pending *take_pending(Flow *flow, const HartMessage *message)
{
    for (GList *link = flow->pending.head; link; link = link->next) {
        Pending *pending = link->data;
        HartMessage request;
        hart_decode_message((WireOctets){pending->octets, pending->size}, &request);
        if (request.sequence == message->sequence && request.id == message->id) {
            g_queue_delete_link(&flow->pending, link);
            return pending;
        }
    }
    return NULL;
}

/* A request that is sent again takes the place of its first copy. */
static void take_request(HartLedger *ledger, const HartMessage *message, WireOctets octets)
{
    Flow *flow = ledger->flow;
    if (message->id == HART_SESSION_INITIATE && message->body.size > 0) {
        flow->master = message->body.data[0] == HART_SECONDARY ? HART_SECONDARY : HART_PRIMARY;
    }
    if ((message->id != HART_TOKEN_PASSING && message->id != HART_DIRECT_PDU) ||
        octets.size > HART_MAX_MESSAGE_SIZE) {
        return;
    }
    g_free(take_pending(flow, message));
    if (flow->pending.length == MAX_PENDING) {
        g_free(g_queue_pop_head(&flow->pending));
    }
    Pending *pending = g_malloc(sizeof *pending + octets.size);
    *pending = (Pending){ledger->record.time_ns, ledger->record.number, octets.size};
    memcpy(pending->octets, octets.data, octets.size);
    g_queue_push_tail(&flow->pending, pending);
}

/* Goes on through the packet in hand, and is true at an answer. */
static bool find_pair(HartLedger *ledger)
{
    GByteArray *held = ledger->flow->halves[ledger->from_server].octets;
    HartPair *pair = &ledger->pair;
    WireOctets rest = wire_octets_after((WireOctets){held->data, held->len}, ledger->taken);
    for (HartMessage message; hart_decode_message(rest, &message);
         rest = wire_octets_after(rest, message.length)) {
        ledger->taken += message.length;
        if (!ledger->from_server && message.type == HART_REQUEST) {
            take_request(ledger, &message, (WireOctets){rest.data, message.length});
        } else if (ledger->from_server && message.type == HART_RESPONSE &&
                   (ledger->answered = take_pending(ledger->flow, &message))) {
            const Pending *asked = ledger->answered;
            *pair = (HartPair){ledger->flow->server, ledger->tcp,           ledger->flow->master,
                               asked->time_ns,       ledger->record.number, .answer = message};
            hart_decode_message((WireOctets){asked->octets, asked->size}, &pair->request);
            return true;
        }
    }
    bool goes_on = ledger->tcp && hart_message_size(rest) != SIZE_MAX;
    g_byte_array_remove_range(held, 0, goes_on ? (guint)ledger->taken : held->len);
    ledger->taken = 0;
    return false;
}

const HartPair *hart_ledger_next(HartLedger *ledger, GError **error)
{
    g_clear_pointer(&ledger->answered, g_free);
    while (!ledger->flow || !find_pair(ledger)) {
        Packet packet;
        ledger->flow = NULL;
        if (!packets_next(ledger->packets, &ledger->record, &packet, error)) {
            return NULL;
        }
        take_packet(ledger, &packet);
    }
    return &ledger->pair;
}
