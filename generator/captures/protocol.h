/* What each protocol adds to `epagen replay` and `epagen verify`. */
#ifndef GENERATOR_CAPTURES_PROTOCOL_H
#define GENERATOR_CAPTURES_PROTOCOL_H

#include "generator/captures/address_map.h"
#include "generator/net/frame.h"

typedef struct Verification Verification;

/* Any function may be NULL but verify(). */
typedef struct {
    /* The same number for every message of one cyclic stream; 0 for any other packet. */
    uint64_t (*cyclic_key)(const Packet *packet);
    /* Whether a frame of the protocol's EtherType holds an IPv4 packet. */
    bool (*tunnels_ipv4)(const Packet *packet);
    /* Maps the addresses inside a message. `payload` is the packet's own, which may be only a first fragment,
     * and `memory` is `rewrite_memory` zeroed octets that last. False if an address lay beyond the payload.
     */
    bool (*rewrite)(void *memory, const Packet *packet, uint8_t *payload, const AddressMap *map);
    size_t rewrite_memory;
    /* Plays the protocol's requests, and adds each outcome to the report. */
    bool (*verify)(const Verification *verification, GError **error);
    /* What its names in --ignore start with. NULL takes all that no other protocol does. */
    const char *field_prefix;
} CaptureProtocol;

/* In the order of BenchProtocolId, as far as the protocols have one; ends with NULL. */
extern const CaptureProtocol *const capture_protocols[];

#endif
