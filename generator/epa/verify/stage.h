/* Plays a capture's requests to a bench in virtual time, each at its time since the start and from its own
 * address. The bench's scripts then ask nothing themselves, since the capture holds what they asked. */
#ifndef GENERATOR_EPA_VERIFY_STAGE_H
#define GENERATOR_EPA_VERIFY_STAGE_H

#include "generator/epa/verify/compare.h"

#define EPA_STAGE_PATIENCE_NS (3 * NS_PER_S)

typedef struct {
    Track *track;
    Bench *bench;          /* loses the steps that ask something */
    const AddressMap *map; /* may be NULL */
    int64_t patience_ns;   /* how much later than recorded an answer may come */
    void (*judge)(void *context, const EpaResult *result);
    void *context;
    bool own_requests; /* the scripts do ask, and the capture's requests from the bench's devices stay unsent
                        */
} EpaStageSetup;

bool epa_stage_play(const EpaStageSetup *setup, GError **error);

#endif
