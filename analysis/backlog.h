/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells frames that were held up from frames that were lost. After a gap, those that only waited in a queue
 * come in a burst, or out of their turn, and each makes up for one cycle of the gap. */
#ifndef ANALYSIS_BACKLOG_H
#define ANALYSIS_BACKLOG_H

#include "wire/octets.h"

/* Zero is a publisher that owes nothing. */
typedef struct {
    uint64_t skipped;   /* a bit for each ID before the latest that a gap has passed over */
    int64_t residue_ns; /* how far the latest frame stood behind the cycle that it was counted in */
    uint32_t owed;      /* cycles of the gaps since the last ordinary interval */
    bool in_burst;
} Backlog;

/* Whether a frame that follows this soon belongs to a burst. */
bool backlog_is_draining(const Backlog *backlog, int64_t interval_ns, int64_t period_ns);

/* For such a frame. True if it falls into the cycle of the one before, and so makes up for a cycle. */
bool backlog_drain(Backlog *backlog, int64_t interval_ns, int64_t period_ns);

/* For any other frame, which has come after `cycles`, and `residue_ns` behind the last of them. */
void backlog_follow(Backlog *backlog, uint32_t cycles, int64_t residue_ns);

/* The counter has moved on by `counted`, across a gap or not. */
void backlog_count(Backlog *backlog, uint16_t counted, bool across_gap);

/* Whether a gap has passed over the ID that is `behind` the latest. It says so once. */
bool backlog_take_overtaken(Backlog *backlog, uint16_t behind);

#endif
