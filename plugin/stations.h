/* The senders and receivers in a capture, one record for each address. For use on the first pass. */
#ifndef PLUGIN_STATIONS_H
#define PLUGIN_STATIONS_H

#include "plugin/wireshark.h"
#include "wire/octets.h"

typedef struct Station Station;
struct Station {
    address address;
    uint64_t number; /* see station_number() */
    uint32_t id;     /* from 1 */
    Station *host;   /* of a MAC address: the IP address that last sent from it */
    Station *link;   /* of an IP address: the MAC address that it last sent from */
    void *state;     /* the protocol's own */
};

typedef struct {
    Station *source;
    Station *destination; /* has no address on the link layer of a Linux cooked capture */
    bool to_anyone;       /* broadcast, multicast, or no destination known */
} Ends;

void stations_register(void);
Ends stations_of(const packet_info *pinfo);

/* The station that stands for the whole device, whichever of its addresses a frame used. */
static inline Station *station_device(Station *station)
{
    return station->host ? station->host : station;
}

/* An IPv4 or MAC address as a number, and 0 for any other. */
static inline uint64_t station_number(const address *of)
{
    const uint8_t *octets = of->data;
    if (of->type == AT_ETHER) {
        return (uint64_t)wire_get_be16(octets) << 32 | wire_get_be32(octets + 2);
    }
    return of->type == AT_IPv4 ? wire_get_be32(octets) : 0;
}

#endif
