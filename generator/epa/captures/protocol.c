#include "generator/epa/captures/protocol.h"

#include "generator/epa/captures/addresses.h"
#include "generator/epa/verify/live.h"
#include "generator/epa/verify/virtual.h"

enum { REMEMBERED_READS = 16384 };

/* A Read response does not say which object it holds. Each request takes the place that its key falls on. */
typedef struct {
    uint64_t key;
    WireLayout rows;
} Read;

static uint64_t cyclic_key(const Packet *packet)
{
    EpaArrival arrival;
    size_t tag_length = 0;
    bool cyclic = epa_sight(&BENCH_EPA_DEFAULTS, packet, &arrival, &tag_length) &&
                  epa_is_distribute(arrival.message.service);
    return cyclic ? epa_publication_key(&arrival) : 0;
}

static bool tunnels_ipv4(const Packet *packet)
{
    return packet->route.ethertype == EPA_ETHERTYPE && epa_carries_ipv4(packet->payload);
}

static WireLayout recall_rows(Read *reads, const EpaArrival *arrival)
{
    const Route *route = &arrival->route;
    uint64_t from = epa_host(route, &route->source);
    uint64_t to = epa_host(route, &route->destination);
    bool answer = epa_is_answer(&arrival->message);
    uint64_t key = epa_call_key(arrival, answer ? to : from, answer ? from : to);
    Read *read = &reads[(key >> 1) % REMEMBERED_READS];
    if (answer) {
        return read->key == key ? read->rows : (WireLayout){0};
    }
    WireLayout rows = epa_selected_rows(&arrival->message);
    if (epa_is_read(arrival->message.service) && (rows.count || read->key == key)) {
        *read = (Read){key, rows};
    }
    return rows;
}

static bool rewrite(void *memory, const Packet *packet, uint8_t *payload, const AddressMap *map)
{
    EpaArrival arrival;
    size_t tag_length = 0;
    if (!epa_sight(&BENCH_EPA_DEFAULTS, packet, &arrival, &tag_length)) {
        return true;
    }
    WireLayout rows = recall_rows(memory, &arrival);
    return epa_map_addresses(&arrival, payload + (arrival.pdu.data - packet->payload.data), &rows, map);
}

static bool verify(const Verification *verification, GError **error)
{
    return (verification->address ? epa_verify_live : epa_verify_virtual)(verification, error);
}

const CaptureProtocol epa_capture_protocol = {cyclic_key, tunnels_ipv4, rewrite,
                                              REMEMBERED_READS * sizeof(Read), verify};
