/* What follows from more than one frame: pairing, the cycles of TB blocks, and the statistics. */
#ifndef PLUGIN_RAPIENET_ANALYSIS_H
#define PLUGIN_RAPIENET_ANALYSIS_H

#include "plugin/view.h"
#include "wire/rapienet/pdu.h"

/* What the walk through an APDU found. */
typedef struct {
    RapienetHeader header;
    WireOctets apdu; /* without padding, where its end is known */
    bool has_block;
    uint16_t block;
    bool failed;
    uint16_t status_code; /* of the first failure */
} RapienetFindings;

void rapienet_analysis_register(const Protocol *protocol);

/* Decides on the first pass, and shows the same on each. */
void rapienet_analyse(const View *view, const RapienetFindings *found);

#endif
