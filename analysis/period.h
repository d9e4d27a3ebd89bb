/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Learns the period of a cyclic sender from its own frames, and finds jitter and missed cycles, in constant
 * memory. Only intervals count, so the capture's clock need not be the network's. */
#ifndef ANALYSIS_PERIOD_H
#define ANALYSIS_PERIOD_H

#include "analysis/backlog.h"
#include "analysis/capture_clock.h"
#include "analysis/moment.h"

enum { PERIOD_WINDOW = 16 };

/* The intervals of one cycle each, measured against one period. */
typedef struct {
    int64_t usual_ns;
    uint64_t count, regular, irregular;
    int64_t sum_ns, worst_ns;
} PeriodTotals;

/* Zero is a sender that has not been heard yet. */
typedef struct {
    uint64_t count; /* of frames, repeats aside */
    int64_t first_ns, last_ns;
    int64_t period_ns;
    int64_t samples_ns[PERIOD_WINDOW]; /* the latest intervals, each divided by its cycles */
    int64_t sorted_ns[PERIOD_WINDOW];  /* the same */
    uint32_t sample_count;
    int64_t run_ns; /* a long baseline, for counting the cycles in a long gap */
    uint32_t run_cycles;
    uint32_t last_frame;
    uint32_t last_cycles;
    uint32_t like_gaps; /* in a row */
    uint16_t last_counter, counter_step;
    bool counts;               /* its counter has changed */
    uint16_t gap_samples;      /* a bit for each of the first samples that spans several cycles */
    PeriodTotals totals;       /* against the period that the sender began with */
    PeriodTotals later_totals; /* against the last one that it kept to after leaving that */
    Backlog backlog;
    uint64_t stalls, stalled_cycles; /* long gaps in which the counter shows no loss */
    int64_t longest_stall_ns;
    int64_t last_interval_ns;
    uint16_t last_counted;
    uint32_t ties;       /* frames with the time stamp of the one before */
    uint16_t tick_signs; /* a bit for each recent interval that a coarse clock would explain */
} Period;

typedef struct {
    int64_t interval_ns;
    int64_t period_ns; /* 0 while unknown, and then there is no jitter */
    int64_t jitter_ns;
    uint32_t previous_frame; /* 0 on the first */
    uint32_t missed;
    uint16_t previous_counter;
    bool repeat;      /* of the previous frame, which is all that is known of it */
    bool coarse;      /* the time stamps allow no period */
    bool held;        /* it or the frame before came in a burst, so its interval says nothing of the period */
    bool makes_up;    /* for one of the cycles that an earlier step has missed */
    bool overtaken;   /* by later frames. Its jitter is how late it is */
    bool was_wrong;   /* the period so far was only the pace within a burst, and no cycle has been missed */
    bool gap_goes_on; /* the cycles that it has missed belong to the gap before it */
} PeriodStep;

/* `counter` is the message's ID, which settles doubtful cases if the sender steps it evenly. `scheduled_ns`
 * is the period that a schedule promises, or 0. `clock` has seen the frame, and learns here whether it is
 * coarse. */
PeriodStep period_observe(Period *period, CaptureClock *clock, Moment at, uint16_t counter,
                          int64_t scheduled_ns);

/* For a counter that has only the bits of `mask`. It only counts forwards, however many frames were lost. */
static inline uint16_t period_widen_counter(const Period *period, uint16_t counter, uint16_t mask)
{
    return (uint16_t)(period->last_counter + ((counter - period->last_counter) & mask));
}

/* For frames without a counter. */
void period_add(Period *period, int64_t time_ns);

/* Whether the frames come in bursts, with far more time between than in them. Their pace is then no period.
 */
bool period_is_bunched(const Period *period);

/* The mean period over the whole capture, or 0 if the frames have none. */
int64_t period_mean_ns(const Period *period);

/* How far jitter and the tolerance of a clock may have moved that mean. */
int64_t period_doubt_ns(const Period *period);

/* The roundest period that jitter and the tolerance of a clock allow: what someone would have configured. */
int64_t period_nominal_ns(const Period *period);

/* The cycle that publishers share: the median of those nominal periods that lie within the bounds. 0 if there
 * is none, or the clock is too coarse for it. */
int64_t period_common_ns(const Period *const *periods, size_t count, const CaptureClock *clock,
                         int64_t least_ns, int64_t most_ns);

/* Sorts the values, of which there is at least one. */
int64_t period_median(int64_t *values, size_t count);

#endif
