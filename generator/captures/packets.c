#include "generator/captures/packets.h"

#include <netinet/in.h>

#include "generator/captures/ipv4.h"

#define REASSEMBLY_TIMEOUT_NS (30 * NS_PER_S)

enum { MAX_OPEN = 64, UNIT = 8, MAX_SIZE = UINT16_MAX - IPV4_HEADER_SIZE, MAX_UNITS = MAX_SIZE / UNIT + 1 };

typedef struct {
    bool open;
    Ipv4Header header;
    int64_t started_ns;
    size_t size;    /* 0 until the last fragment has come */
    size_t in_hand; /* units from the start, without a hole */
    bool seen[MAX_UNITS + 1];
    uint8_t octets[IPV4_HEADER_SIZE + MAX_SIZE];
} Datagram;

/* A ring: each new datagram replaces the oldest. */
struct Packets {
    Track *track;
    size_t next;
    Datagram *datagrams[MAX_OPEN];
};

Packets *packets_new(Track *track)
{
    Packets *packets = g_new0(Packets, 1);
    packets->track = track;
    return packets;
}

void packets_free(Packets *packets)
{
    for (size_t i = 0; packets && i < MAX_OPEN; i++) {
        g_free(packets->datagrams[i]);
    }
    g_free(packets);
}

static Datagram *datagram_for(Packets *packets, const Ipv4Header *header, int64_t time_ns)
{
    for (size_t i = 0; i < MAX_OPEN && packets->datagrams[i]; i++) {
        Datagram *datagram = packets->datagrams[i];
        if (datagram->open && datagram->header.identification == header->identification &&
            datagram->header.source == header->source &&
            datagram->header.destination == header->destination &&
            time_ns - datagram->started_ns < REASSEMBLY_TIMEOUT_NS) {
            return datagram;
        }
    }
    Datagram **oldest = &packets->datagrams[packets->next++ % MAX_OPEN];
    Datagram *datagram = *oldest = *oldest ? *oldest : g_new0(Datagram, 1);
    memset(datagram, 0, offsetof(Datagram, octets));
    datagram->open = true;
    datagram->header = *header;
    datagram->started_ns = time_ns;
    return datagram;
}

/* Makes the packet the whole datagram, under a header of its own, if this fragment completes it. */
static bool reassemble(Packets *packets, const Ipv4Header *header, int64_t time_ns, Packet *packet)
{
    size_t size = header->total_size - header->header_size;
    size_t end = header->fragment_offset + size;
    if (header->protocol != IPPROTO_UDP || end > MAX_SIZE || (header->more_fragments && size % UNIT)) {
        return false;
    }
    Datagram *datagram = datagram_for(packets, header, time_ns);
    uint8_t *ip = datagram->octets;
    memcpy(ip + IPV4_HEADER_SIZE + header->fragment_offset, packet->payload.data + header->header_size, size);
    memset(datagram->seen + header->fragment_offset / UNIT, true, (size + UNIT - 1) / UNIT);
    datagram->size = header->more_fragments ? datagram->size : end;
    while (datagram->seen[datagram->in_hand]) {
        datagram->in_hand++;
    }
    if (!datagram->size || datagram->in_hand * UNIT < datagram->size) {
        return false;
    }
    datagram->open = false;
    memcpy(ip, packet->payload.data, IPV4_HEADER_SIZE);
    ip[0] = 4 << 4 | IPV4_HEADER_SIZE / 4;
    wire_put_be(ip + 2, 2, IPV4_HEADER_SIZE + datagram->size);
    wire_put_be(ip + 6, 2, 0);
    packet->payload = (WireOctets){ip, IPV4_HEADER_SIZE + datagram->size};
    return true;
}

bool packets_next(Packets *packets, Record *record, Packet *packet, GError **error)
{
    while (track_next(packets->track, record, error)) {
        Ipv4Header header;
        frame_parse_link(record->frame, packet);
        if (packet->route.ethertype != ETHERTYPE_OF_IPV4 ||
            (ipv4_read(packet->payload, &header) &&
             (!ipv4_is_fragment(&header) || reassemble(packets, &header, record->time_ns, packet)) &&
             frame_parse_ipv4(packet))) {
            return true;
        }
    }
    return false;
}
