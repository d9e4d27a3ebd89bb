#include "generator/captures/cooked.h"

#include <net/ethernet.h>
#include <net/if_arp.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>

#include "generator/captures/ipv4.h"

enum { MAX_HOSTS = 65536, FIRST_ETHERTYPE = 0x600 };

typedef struct {
    uint32_t ip;
    WireMac mac;
} Host;

struct Cooked {
    bool version2;
    GHashTable *hosts;
    WireMac own_mac; /* of the interface that captured */
    bool several_own;
    GByteArray *frame;
};

typedef struct {
    size_t size;
    unsigned direction, hardware, ethertype;
    WireMac source;
} Header;

Cooked *cooked_new(bool version2)
{
    Cooked *cooked = g_new(Cooked, 1);
    *cooked = (Cooked){version2, g_hash_table_new_full(g_int_hash, g_int_equal, g_free, NULL),
                       .frame = g_byte_array_new()};
    return cooked;
}

void cooked_free(Cooked *cooked)
{
    if (cooked) {
        g_hash_table_unref(cooked->hosts);
        g_byte_array_unref(cooked->frame);
        g_free(cooked);
    }
}

static Header read_header(bool version2, const uint8_t *at)
{
    if (version2) {
        return (Header){SLL2_HDR_LEN, at[10], wire_get_be16(at + 8), wire_get_be16(at),
                        at[11] == WIRE_MAC_SIZE ? wire_get_be(at + 12, WIRE_MAC_SIZE) : 0};
    }
    return (Header){SLL_HDR_LEN, wire_get_be16(at), wire_get_be16(at + 2), wire_get_be16(at + 14),
                    wire_get_be16(at + 4) == WIRE_MAC_SIZE ? wire_get_be(at + 6, WIRE_MAC_SIZE) : 0};
}

static void learn(Cooked *cooked, uint32_t ip, WireMac mac)
{
    if (ip && !g_hash_table_contains(cooked->hosts, &ip) && g_hash_table_size(cooked->hosts) < MAX_HOSTS) {
        g_hash_table_add(cooked->hosts, g_memdup2(&(Host){ip, mac}, sizeof(Host)));
    }
}

static WireMac destination_of_ip(const Cooked *cooked, const Header *header, const Ipv4Header *ip)
{
    const Host *host = g_hash_table_lookup(cooked->hosts, &ip->destination);
    if (host) {
        return host->mac;
    }
    if (ipv4_is_to_subnet(ip->destination, ip->source)) {
        return WIRE_MAC_BROADCAST;
    }
    bool derived = wire_ip_is_group(ip->destination) || header->hardware != ARPHRD_ETHER;
    return derived ? wire_mac_for_ip(ip->destination) : 0;
}

/* Also gives a source address where the link had none, as loopback has not. */
static WireMac find_destination(Cooked *cooked, Header *header, const Packet *packet)
{
    WireMac destination = 0;
    Ipv4Header ip;
    Arp arp;
    if (header->direction == LINUX_SLL_OUTGOING && header->source) {
        cooked->several_own |= cooked->own_mac && cooked->own_mac != header->source;
        cooked->own_mac = header->source;
    }
    if (packet->route.ethertype == ETHERTYPE_OF_IPV4 && ipv4_read(packet->payload, &ip)) {
        header->source = header->source ? header->source : wire_mac_for_ip(ip.source);
        learn(cooked, ip.source, header->source);
        destination = destination_of_ip(cooked, header, &ip);
    } else if (frame_parse_arp(packet, &arp)) {
        learn(cooked, arp.sender.ip, arp.sender.mac);
        destination = arp.reply ? arp.target.mac : WIRE_MAC_BROADCAST;
    }
    if (header->direction == LINUX_SLL_BROADCAST) {
        return WIRE_MAC_BROADCAST;
    }
    bool to_us = header->direction == LINUX_SLL_HOST && !cooked->several_own;
    return !destination && to_us ? cooked->own_mac : destination;
}

bool cooked_convert(Cooked *cooked, WireOctets record, WireOctets *frame)
{
    if (record.size < (cooked->version2 ? SLL2_HDR_LEN : SLL_HDR_LEN)) {
        return false;
    }
    Header header = read_header(cooked->version2, record.data);
    if (header.ethertype < FIRST_ETHERTYPE) {
        return false;
    }
    g_byte_array_set_size(cooked->frame, ETHER_HDR_LEN);
    g_byte_array_append(cooked->frame, record.data + header.size, (guint)(record.size - header.size));
    uint8_t *octets = cooked->frame->data;
    memset(octets, 0, ETHER_HDR_LEN);
    wire_put_be(octets + ETHER_HDR_LEN - ETHER_TYPE_LEN, ETHER_TYPE_LEN, header.ethertype);
    *frame = (WireOctets){octets, cooked->frame->len};
    Packet packet;
    frame_parse_link(*frame, &packet);
    wire_put_be(octets, WIRE_MAC_SIZE, find_destination(cooked, &header, &packet));
    wire_put_be(octets + WIRE_MAC_SIZE, WIRE_MAC_SIZE, header.source);
    return true;
}
