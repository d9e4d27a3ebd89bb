/* A capture's packets, with UDP datagrams put together from their IP fragments, in bounded memory. */
#ifndef GENERATOR_CAPTURES_PACKETS_H
#define GENERATOR_CAPTURES_PACKETS_H

#include "generator/captures/track.h"
#include "generator/net/frame.h"

typedef struct Packets Packets;

Packets *packets_new(Track *track);
void packets_free(Packets *packets);

/* As track_next(). A reassembled packet comes with the record of the fragment that completed it. */
bool packets_next(Packets *packets, Record *record, Packet *packet, GError **error);

#endif
