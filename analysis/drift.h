/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the clocks that drift against the other devices'. The capture's clock is no more than one further
 * vote. */
#ifndef ANALYSIS_DRIFT_H
#define ANALYSIS_DRIFT_H

#include <stdbool.h>
#include <stddef.h>

#include "analysis/trouble.h"

enum { DRIFT_SPANS = 32 };

/* The frames of a publisher within a span of time. */
typedef struct {
    double time_ns, cycle, jumped_ns; /* sums */
    uint32_t count, first_frame;
} DriftSpan;

/* When a publisher's cycles came. The spans double in length as the capture grows. Zero it to begin. */
typedef struct {
    unsigned scale; /* a span is 2 to this power nanoseconds */
    DriftSpan spans[DRIFT_SPANS];
} DriftHistory;

/* `at` counts from the start of the capture, and `jumped_ns` of it are no drift. */
void drift_observe(DriftHistory *history, Moment at, double cycle, double jumped_ns);

typedef struct {
    DriftHistory history;
    int64_t jitter_ns; /* its own, which may be more than the capture's */
    /* The verdict */
    double ppm;      /* 0 for none; positive for a clock that runs fast */
    Trouble drifted; /* its frames, and by how much in all */
} DriftClock;

typedef struct {
    int64_t period_ns; /* that all of them should have */
    int64_t jitter_ns, tolerance_ns;
    bool period_is_known; /* it is not merely what one of them has, so the capture's clock has a vote */
} DriftSetup;

/* Judges one clock for each device. False if some disagree, and nothing says which is right. */
bool drift_judge(DriftClock *clocks, size_t count, const DriftSetup *setup);

#endif
