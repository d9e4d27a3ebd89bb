#include "generator/captures/rewrite.h"

#include <netinet/in.h>

#include "generator/captures/ipv4.h"
#include "generator/captures/protocol.h"

enum { UDP_CHECKSUM_AT = 6, TCP_CHECKSUM_AT = 16, ARP_SENDER_AT = 8, ARP_TARGET_AT = 18, ADDRESSES_SIZE = 8 };

struct Rewriter {
    const AddressMap *map;
    bool all_checksums;
    GPtrArray *memories; /* by protocol */
};

Rewriter *rewriter_new(const AddressMap *map, bool all_checksums)
{
    Rewriter *rewriter = g_new(Rewriter, 1);
    *rewriter = (Rewriter){map, all_checksums, g_ptr_array_new_with_free_func(g_free)};
    for (const CaptureProtocol *const *protocol = capture_protocols; *protocol; protocol++) {
        g_ptr_array_add(rewriter->memories, g_malloc0((*protocol)->rewrite_memory));
    }
    return rewriter;
}

void rewriter_free(Rewriter *rewriter)
{
    if (rewriter) {
        g_ptr_array_unref(rewriter->memories);
        g_free(rewriter);
    }
}

static bool rewrite_message(Rewriter *rewriter, const Packet *packet, uint8_t *payload)
{
    bool whole = true;
    for (size_t i = 0; capture_protocols[i]; i++) {
        whole &= !capture_protocols[i]->rewrite ||
                 capture_protocols[i]->rewrite(rewriter->memories->pdata[i], packet, payload, rewriter->map);
    }
    return whole;
}

static uint32_t transport_sum(const uint8_t *ip, const Ipv4Header *header)
{
    size_t size = header->total_size - header->header_size;
    uint32_t sum = checksum_add(header->protocol + (uint32_t)size, ip + IPV4_ADDRESSES_AT, ADDRESSES_SIZE);
    return (uint16_t)~checksum_finish(checksum_add(sum, ip + header->header_size, size));
}

/* `before` is the sum that the packet had. Only a whole one can be summed afresh, which also finishes what
 * offloading left undone; a first fragment gets the difference (RFC 1624). */
static void mend_transport(const Rewriter *rewriter, uint8_t *ip, const Ipv4Header *header, uint32_t before)
{
    bool udp = header->protocol == IPPROTO_UDP;
    size_t at = header->header_size + (udp ? UDP_CHECKSUM_AT : TCP_CHECKSUM_AT);
    if ((!udp && header->protocol != IPPROTO_TCP) || header->fragment_offset > 0 ||
        at + 2 > header->total_size || (udp && wire_get_be16(ip + at) == 0)) {
        return;
    }
    uint32_t after = transport_sum(ip, header);
    if (after == before && (!rewriter->all_checksums || header->more_fragments)) {
        return;
    }
    uint32_t without_old = after + (uint16_t)~wire_get_be16(ip + at);
    uint16_t checksum = checksum_finish(without_old + (header->more_fragments ? (uint16_t)~before : 0));
    wire_put_be(ip + at, 2, udp && checksum == 0 ? UINT16_MAX : checksum);
}

static bool rewrite_ip(Rewriter *rewriter, Packet *packet, uint8_t *ip, const Ipv4Header *header)
{
    uint32_t before = transport_sum(ip, header);
    uint8_t *transport = ip + header->header_size;
    size_t size = header->total_size - header->header_size;
    bool whole = true;
    if (header->protocol == IPPROTO_UDP && header->fragment_offset == 0 && size >= UDP_HEADER_SIZE) {
        Route *route = &packet->route;
        route->carrier = CARRIER_UDP;
        route->source = (Address){route->source.mac, header->source, wire_get_be16(transport)};
        route->destination =
            (Address){route->destination.mac, header->destination, wire_get_be16(transport + 2)};
        packet->payload = (WireOctets){transport + UDP_HEADER_SIZE, size - UDP_HEADER_SIZE};
        whole = rewrite_message(rewriter, packet, transport + UDP_HEADER_SIZE) || !header->more_fragments;
    }
    address_map_ip_at(rewriter->map, ip + IPV4_ADDRESSES_AT);
    address_map_ip_at(rewriter->map, ip + IPV4_ADDRESSES_AT + 4);
    mend_transport(rewriter, ip, header, before);
    if (rewriter->all_checksums || wire_get_be32(ip + IPV4_ADDRESSES_AT) != header->source ||
        wire_get_be32(ip + IPV4_ADDRESSES_AT + 4) != header->destination) {
        wire_put_be(ip + IPV4_CHECKSUM_AT, 2, 0);
        wire_put_be(ip + IPV4_CHECKSUM_AT, 2, checksum_finish(checksum_add(0, ip, header->header_size)));
    }
    return whole;
}

static bool holds_ipv4(const Packet *packet)
{
    bool holds = packet->route.ethertype == ETHERTYPE_OF_IPV4;
    for (const CaptureProtocol *const *protocol = capture_protocols; *protocol && !holds; protocol++) {
        holds = (*protocol)->tunnels_ipv4 && (*protocol)->tunnels_ipv4(packet);
    }
    return holds;
}

static void rewrite_arp(const AddressMap *map, uint8_t *arp)
{
    address_map_mac_at(map, arp + ARP_SENDER_AT);
    address_map_ip_at(map, arp + ARP_SENDER_AT + WIRE_MAC_SIZE);
    address_map_mac_at(map, arp + ARP_TARGET_AT);
    address_map_ip_at(map, arp + ARP_TARGET_AT + WIRE_MAC_SIZE);
}

bool rewriter_apply(Rewriter *rewriter, uint8_t *frame, size_t size)
{
    Packet packet;
    if (!frame_parse_link((WireOctets){frame, size}, &packet)) {
        return true;
    }
    uint8_t *payload = frame + (packet.payload.data - frame);
    address_map_mac_at(rewriter->map, frame);
    address_map_mac_at(rewriter->map, frame + WIRE_MAC_SIZE);
    Arp arp;
    Ipv4Header header;
    if (frame_parse_arp(&packet, &arp)) {
        rewrite_arp(rewriter->map, payload);
        return true;
    }
    if (!holds_ipv4(&packet)) {
        rewrite_message(rewriter, &packet, payload);
        return true;
    }
    if (!ipv4_read(packet.payload, &header)) {
        return true;
    }
    /* A group's MAC address follows from its IP address. */
    uint32_t group = address_map_ip(rewriter->map, header.destination);
    if (group != header.destination && wire_ip_is_group(group)) {
        wire_put_be(frame, WIRE_MAC_SIZE, wire_mac_for_ip(group));
    }
    return rewrite_ip(rewriter, &packet, payload, &header);
}
