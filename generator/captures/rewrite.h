/* Replaces the addresses in a frame, at every layer, and mends its checksums. No other octet changes. */
#ifndef GENERATOR_CAPTURES_REWRITE_H
#define GENERATOR_CAPTURES_REWRITE_H

#include "generator/captures/address_map.h"

typedef struct Rewriter Rewriter;

/* With `all_checksums`, also those of packets that stay the same. */
Rewriter *rewriter_new(const AddressMap *map, bool all_checksums);
void rewriter_free(Rewriter *rewriter);

/* False if an address was out of reach, in a later fragment of its message. */
bool rewriter_apply(Rewriter *rewriter, uint8_t *frame, size_t size);

#endif
