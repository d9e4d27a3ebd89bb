/* An IPv4 header, of a fragment or any protocol too. */
#ifndef GENERATOR_CAPTURES_IPV4_H
#define GENERATOR_CAPTURES_IPV4_H

#include "generator/net/frame.h"

enum { IPV4_HEADER_SIZE = 20, IPV4_CHECKSUM_AT = 10, IPV4_ADDRESSES_AT = 12, UDP_HEADER_SIZE = 8 };

typedef struct {
    size_t header_size, total_size, fragment_offset;
    bool more_fragments;
    uint8_t protocol;
    uint16_t identification;
    uint32_t source, destination;
} Ipv4Header;

/* True only if the whole packet is there. */
static inline bool ipv4_read(WireOctets packet, Ipv4Header *header)
{
    const uint8_t *ip = packet.data;
    if (packet.size < IPV4_HEADER_SIZE || ip[0] >> 4 != 4) {
        return false;
    }
    *header = (Ipv4Header){
        .header_size = (size_t)(ip[0] & 0xF) * 4,
        .total_size = wire_get_be16(ip + 2),
        .fragment_offset = (size_t)(wire_get_be16(ip + 6) & 0x1FFF) * 8,
        .more_fragments = ip[6] & 0x20,
        .protocol = ip[9],
        .identification = wire_get_be16(ip + 4),
        .source = wire_get_be32(ip + IPV4_ADDRESSES_AT),
        .destination = wire_get_be32(ip + IPV4_ADDRESSES_AT + 4),
    };
    return header->header_size >= IPV4_HEADER_SIZE && header->total_size >= header->header_size &&
           header->total_size <= packet.size;
}

static inline bool ipv4_is_fragment(const Ipv4Header *header)
{
    return header->more_fragments || header->fragment_offset > 0;
}

/* A capture tells no netmask, so only x.y.z.255 is taken for a subnet's broadcast address. */
static inline bool ipv4_is_to_subnet(uint32_t destination, uint32_t source)
{
    return (destination & 0xFF) == 0xFF && wire_ip_is_broadcast_for(destination, source);
}

#endif
