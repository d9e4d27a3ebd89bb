/* Turns the records of a Linux cooked capture (tcpdump -i any) into Ethernet frames. Such a record lacks
 * the destination MAC address, so that is learned from the frames that each host sends. */
#ifndef GENERATOR_CAPTURES_COOKED_H
#define GENERATOR_CAPTURES_COOKED_H

#include "wire/octets.h"

typedef struct Cooked Cooked;

Cooked *cooked_new(bool version2);
void cooked_free(Cooked *cooked);

/* The frame is valid until the next call; its destination is zero if unknown. False if the record never
 * had an EtherType. */
bool cooked_convert(Cooked *cooked, WireOctets record, WireOctets *frame);

#endif
