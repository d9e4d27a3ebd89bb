/* The TCP half of the sockets port. Stations speak segments, so each kernel connection is played to them as a
 * peer that sends some. */
#ifndef GENERATOR_PORTS_STREAMS_H
#define GENERATOR_PORTS_STREAMS_H

#include <netinet/in.h>

#include "generator/failure.h"
#include "generator/net/frame.h"

typedef struct Streams Streams;

/* NULL, with errno set, on failure. */
Streams *streams_new(Framer *framer);
void streams_free(Streams *streams);

/* Readable when streams_receive() has something. */
int streams_fd(const Streams *streams);

/* False, with errno set, on failure. */
bool streams_listen(Streams *streams, Address address);

/* Neither blocks. The packet that is received is valid until the next call. */
void streams_send(Streams *streams, const Packet *packet);
bool streams_receive(Streams *streams, Packet *packet);

static inline struct sockaddr_in socket_address(Address address)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(address.port), .sin_addr.s_addr = htonl(address.ip)};
}

/* The made-up MAC address differs from a device's, even where a tool shares the device's IP address. */
static inline Address socket_peer(const struct sockaddr_in *name)
{
    uint32_t ip = ntohl(name->sin_addr.s_addr);
    return (Address){UINT64_C(0x020200000000) | ip, ip, ntohs(name->sin_port)};
}

#endif
