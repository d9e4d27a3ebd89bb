#include "generator/epa/captures/ledger.h"

#include "generator/captures/ipv4.h"
#include "generator/captures/packets.h"
#include "generator/epa/captures/addresses.h"
#include "generator/epa/client/client.h"

#define ANSWER_WINDOW_NS (30 * NS_PER_S)

enum { MAX_HELD_OCTETS = 24 << 20, ENTRY_OVERHEAD = 200, MAX_ANNOUNCERS = 65536 };

typedef struct {
    EpaEntry entry;
    uint64_t key; /* 0 unless it awaits an answer */
    bool to_group;
    GHashTable *answerers; /* of a group: their hosts */
} Held;

typedef struct {
    uint64_t host, tag_digest;
} Announcer;

struct EpaLedger {
    Packets *packets;
    BenchEpaSettings settings;
    GQueue held;
    size_t held_octets;
    GHashTable *open;       /* Held, by key */
    GHashTable *announcers; /* that have asked nothing since they announced themselves */
    int64_t now_ns;
    bool ended;
};

static void clear_held(void *item)
{
    Held *held = item;
    g_free(held->entry.request);
    g_ptr_array_unref(held->entry.answers);
    g_clear_pointer(&held->answerers, g_hash_table_unref);
}

EpaEntry *epa_entry_ref(EpaEntry *entry)
{
    return g_rc_box_acquire(entry);
}

void epa_entry_unref(EpaEntry *entry)
{
    g_rc_box_release_full(entry, clear_held);
}

static void map_seen(EpaSeen *seen, const WireLayout *rows, const AddressMap *map)
{
    Route *route = &seen->arrival.route;
    route->source = (Address){address_map_mac(map, route->source.mac), address_map_ip(map, route->source.ip),
                              route->source.port};
    route->destination = (Address){address_map_mac(map, route->destination.mac),
                                   address_map_ip(map, route->destination.ip), route->destination.port};
    epa_map_addresses(&seen->arrival, seen->octets, rows, map);
    epa_decode(seen->arrival.pdu, &seen->arrival.message);
}

void epa_entry_map(EpaEntry *entry, const AddressMap *map)
{
    WireLayout rows = epa_selected_rows(&entry->request->arrival.message);
    map_seen(entry->request, &rows, map);
    for (guint i = 0; i < entry->answers->len; i++) {
        map_seen(entry->answers->pdata[i], &rows, map);
    }
}

EpaLedger *epa_ledger_new(Track *track, const BenchEpaSettings *settings)
{
    EpaLedger *ledger = g_new(EpaLedger, 1);
    *ledger =
        (EpaLedger){packets_new(track), *settings, .open = g_hash_table_new(g_int64_hash, g_int64_equal),
                    .announcers = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL)};
    return ledger;
}

void epa_ledger_free(EpaLedger *ledger)
{
    if (ledger) {
        packets_free(ledger->packets);
        g_queue_clear_full(&ledger->held, (GDestroyNotify)epa_entry_unref);
        g_hash_table_unref(ledger->open);
        g_hash_table_unref(ledger->announcers);
        g_free(ledger);
    }
}

bool epa_went_to_group(const Route *route)
{
    return epa_is_to_group(route) ||
           (route->carrier == CARRIER_UDP && ipv4_is_to_subnet(route->destination.ip, route->source.ip));
}

static size_t weight_of(const EpaSeen *seen)
{
    return ENTRY_OVERHEAD + sizeof *seen + seen->arrival.pdu.size;
}

static EpaSeen *keep(EpaLedger *ledger, const EpaSeen *sighted)
{
    WireOctets pdu = sighted->arrival.pdu;
    EpaSeen *seen = g_malloc(sizeof *seen + pdu.size);
    *seen = *sighted;
    seen->arrival.pdu.data = memcpy(seen->octets, pdu.data, pdu.size);
    epa_decode(seen->arrival.pdu, &seen->arrival.message);
    ledger->held_octets += weight_of(seen);
    return seen;
}

static Held *find_open(const EpaLedger *ledger, const EpaArrival *arrival, uint64_t client, uint64_t server)
{
    uint64_t key = epa_call_key(arrival, client, server);
    return g_hash_table_lookup(ledger->open, &key);
}

/* A cooked capture may lack the destination of a frame on Ethernet, so either end may be unknown. */
static uint64_t known_host(const Route *route, const Address *address)
{
    return route->carrier == CARRIER_ETHERNET && !address->mac ? 0 : epa_host(route, address);
}

static void take_answer(EpaLedger *ledger, const EpaSeen *answer)
{
    const EpaArrival *arrival = &answer->arrival;
    uint64_t client = known_host(&arrival->route, &arrival->route.destination);
    uint64_t server = known_host(&arrival->route, &arrival->route.source);
    Held *held = find_open(ledger, arrival, client, server);
    held = held ? held : find_open(ledger, arrival, client, 0);
    if (!held || arrival->result != EPA_DECODED ||
        (held->to_group ? g_hash_table_contains(held->answerers, &server) : held->entry.answers->len > 0)) {
        return;
    }
    if (held->to_group) {
        g_hash_table_add(held->answerers, g_memdup2(&server, sizeof server));
    }
    Address *asked = &held->entry.request->arrival.route.destination;
    asked->mac = asked->mac || held->to_group ? asked->mac : arrival->route.source.mac;
    g_ptr_array_add(held->entry.answers, keep(ledger, answer));
}

static bool is_probe(EpaLedger *ledger, const EpaArrival *arrival)
{
    const EpaMessage *message = &arrival->message;
    Announcer sender = {epa_host(&arrival->route, &arrival->route.source),
                        wire_digest(message->pd_tag, strlen(message->pd_tag))};
    if (message->service == EPA_ACTIVE_NOTIFICATION && message->status == EPA_CONFIGURED &&
        g_hash_table_size(ledger->announcers) < MAX_ANNOUNCERS) {
        g_hash_table_add(ledger->announcers, g_memdup2(&sender, sizeof sender));
    }
    const Announcer *announcer =
        message->service == EPA_DETECTING_DEVICE ? g_hash_table_lookup(ledger->announcers, &sender) : NULL;
    if (!announcer) {
        return false;
    }
    bool own_tag = message->query_type == EPA_QUERY_PD_TAG && announcer->tag_digest == sender.tag_digest;
    g_hash_table_remove(ledger->announcers, &sender);
    return own_tag;
}

static void take_request(EpaLedger *ledger, const EpaSeen *request)
{
    const EpaArrival *arrival = &request->arrival;
    const Route *route = &arrival->route;
    Held *held = g_rc_box_new0(Held);
    held->entry = (EpaEntry){keep(ledger, request), g_ptr_array_new_with_free_func(g_free),
                             .probe = is_probe(ledger, arrival)};
    g_queue_push_tail(&ledger->held, held);
    if (!epa_awaits_answer(arrival->pdu)) {
        return;
    }
    held->to_group = epa_went_to_group(route);
    uint64_t server = held->to_group ? 0 : known_host(route, &route->destination);
    uint64_t client = server || held->to_group ? known_host(route, &route->source) : 0;
    const Held *earlier = find_open(ledger, arrival, client, server);
    held->entry.repeat = earlier && !held->entry.probe && earlier->entry.answers->len == 0 &&
                         wire_octets_equal(earlier->entry.request->arrival.pdu, arrival->pdu);
    if (!held->entry.repeat) {
        held->key = epa_call_key(arrival, client, server);
        held->answerers =
            held->to_group ? g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL) : NULL;
        g_hash_table_replace(ledger->open, &held->key, held);
    }
}

static void read_one(EpaLedger *ledger, GError **error)
{
    Record record;
    Packet packet;
    if (!packets_next(ledger->packets, &record, &packet, error)) {
        ledger->ended = true;
        return;
    }
    ledger->now_ns = record.time_ns;
    EpaSeen seen = {record.number, record.time_ns};
    if (epa_sight(&ledger->settings, &packet, &seen.arrival, &seen.tag_length) &&
        (!record.snapped || seen.arrival.result == EPA_DECODED)) {
        (epa_is_answer(&seen.arrival.message) ? take_answer : take_request)(ledger, &seen);
    }
}

static bool is_complete(const EpaLedger *ledger, const Held *held)
{
    return !held->key || (!held->to_group && held->entry.answers->len > 0) ||
           ledger->now_ns - held->entry.request->time_ns > ANSWER_WINDOW_NS ||
           ledger->held_octets > MAX_HELD_OCTETS;
}

EpaEntry *epa_ledger_next(EpaLedger *ledger, GError **error)
{
    while (!ledger->ended && !(ledger->held.head && is_complete(ledger, ledger->held.head->data))) {
        read_one(ledger, error);
    }
    Held *held = *error ? NULL : g_queue_pop_head(&ledger->held);
    if (!held) {
        return NULL;
    }
    if (g_hash_table_lookup(ledger->open, &held->key) == held) {
        g_hash_table_remove(ledger->open, &held->key);
    }
    ledger->held_octets -= weight_of(held->entry.request);
    for (guint i = 0; i < held->entry.answers->len; i++) {
        ledger->held_octets -= weight_of(held->entry.answers->pdata[i]);
    }
    return &held->entry;
}
