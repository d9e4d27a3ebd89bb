/* Each publisher's rhythm, and where each message falls in the macrocycle. */
#ifndef PLUGIN_EPA_MACROCYCLE_H
#define PLUGIN_EPA_MACROCYCLE_H

#include "plugin/epa/frame.h"

typedef enum { EPA_IN_PLACE, EPA_LATE, EPA_EARLY, EPA_INTRUDING } EpaTiming;

typedef struct EpaPlacement {
    int64_t offset_ns;
    int64_t lateness_ns; /* WIRE_UNSET_NS without a known slot */
    EpaTiming timing;
    bool estimated; /* the capture's clock does not fit the slots */
} EpaPlacement;

void epa_macrocycle_register(const Protocol *protocol);
void epa_macrocycle_learn(EpaFrame *frame);
void epa_macrocycle_show(const EpaFrame *frame);

#endif
