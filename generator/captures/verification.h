/* What `epagen verify` asks of a protocol. */
#ifndef GENERATOR_CAPTURES_VERIFICATION_H
#define GENERATOR_CAPTURES_VERIFICATION_H

#include "generator/captures/protocol.h"
#include "generator/captures/report.h"
#include "generator/captures/track.h"
#include "generator/epa/commands/tool.h"

struct Verification {
    Track *track; /* at its beginning, and rewindable */
    AddressMap *map;
    char **ignored; /* may be NULL */
    Report *report;
    const ToolOptions *options; /* the bench, and how to reach a device */
    const char *address;        /* of a live device; NULL plays to the bench in virtual time */
    const char *device;         /* which of the capture's devices that one stands for; may be NULL */
    bool paced;
};

#endif
