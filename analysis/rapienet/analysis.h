/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What follows from more than one RAPIEnet frame: pairing, and the periods of TB blocks. */
#ifndef ANALYSIS_RAPIENET_ANALYSIS_H
#define ANALYSIS_RAPIENET_ANALYSIS_H

#include "analysis/analysis.h"
#include "wire/rapienet/pdu.h"

/* What a walk through an APDU finds. These are the octets of its Observation. */
typedef struct {
    RapienetHeader header;
    uint16_t block;
    uint16_t status_code; /* of the first failure */
    bool has_block, failed;
} RapienetOutline;

/* False if there is no header. `size` gets the APDU's without padding, or 0 if that is not known. */
bool rapienet_outline(const RapienetDialect *dialect, WireOctets apdu, RapienetOutline *outline,
                      size_t *size);

/* For a request or a response. `invocations` is a table for this function alone. */
Match rapienet_pair(Pairing *pairing, Table *invocations, const Observation *seen,
                    const RapienetHeader *header, void *context);

typedef struct {
    Match match;
    Publication *publication; /* of a TB block */
} RapienetNotes;

typedef struct RapienetAnalysis RapienetAnalysis;

/* It lasts as long as `base`. */
RapienetAnalysis *rapienet_analysis_new(Analysis *base);
void rapienet_analyse(RapienetAnalysis *analysis, const Observation *seen, RapienetNotes *notes);

#endif
