/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the analysis of any protocol starts from. It takes messages in time order, without copies. */
#ifndef ANALYSIS_ANALYSIS_H
#define ANALYSIS_ANALYSIS_H

#include "analysis/diagnosis.h"
#include "bench/index.h"

enum { ANALYSIS_NOTE_SIZE = 80 };

/* All that it learns lasts until it is freed, unless it is `forgetful`. */
typedef struct {
    Arena *arena;
    Hosts *hosts;
    Pairing *pairing;
    Table *publishers;
    CaptureClock clock;
    Diagnosis *diagnosis;
    int64_t window_ns; /* see pairing_new() */
    /* It keeps nothing for each message: a note lasts until the next, and the caller releases exchanges. */
    bool forgetful;
    uint64_t note[ANALYSIS_NOTE_SIZE / sizeof(uint64_t)];
} Analysis;

/* One message, as far as an analysis needs it. */
typedef struct {
    Moment at;
    const Flow *flow;
    Ends ends;
    WireOctets octets; /* the part that the protocol asks for */
    uint32_t digest;   /* of the whole message */
    uint8_t flags;     /* the protocol's own */
} Observation;

Analysis *analysis_new(int64_t window_ns, bool forgetful);
void analysis_free(Analysis *analysis);

/* Fills in `ends`. Call it once for each message, before the protocol's own analysis. */
void analysis_observe(Analysis *analysis, Observation *observation);

/* Keeps a record for the notes of the message in hand, which may have one such. */
void *analysis_note(Analysis *analysis, const void *record, size_t size);

static inline size_t analysis_most_publishers(const Analysis *analysis)
{
    return analysis->forgetful ? 1 << 17 : SIZE_MAX;
}

/* Follows a publisher; see publishers_obtain() and period_observe(). It is for the caller to tell the
 * diagnosis. NULL past the limit of a forgetful analysis. */
Publication *analysis_publish(Analysis *analysis, const Observation *seen, Ends ends, uint64_t object,
                              uint16_t counter, int64_t scheduled_ns);
/* The same for a publisher that the caller has found. */
Publication *analysis_follow(Analysis *analysis, Publisher *publisher, Moment at, uint16_t counter,
                             int64_t scheduled_ns);

/* The bench's device at the host's address, or NULL. Either argument may be NULL. */
const BenchDevice *analysis_bench_device(const BenchIndex *bench, const Host *host);

/* The key of a request or, if it `answers`, a response. */
static inline PairingKey observation_key(const Observation *seen, bool answers, uint32_t number)
{
    const Flow *flow = seen->flow;
    return (PairingKey){.at = seen->at,
                        .ends = seen->ends,
                        .client_port = (answers ? &flow->destination : &flow->source)->port,
                        .server_port = (answers ? &flow->source : &flow->destination)->port,
                        .number = number,
                        .digest = seen->digest};
}

#endif
