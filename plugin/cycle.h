/* Learns the period of a cyclic sender from its own frames, and finds jitter and missed cycles. Only
 * intervals count, so the capture's clock need not be the network's. */
#ifndef PLUGIN_CYCLE_H
#define PLUGIN_CYCLE_H

#include "plugin/view.h"

enum { CYCLE_WINDOW = 16 };

/* Zero is a sender that has not been heard yet. */
typedef struct {
    const char *name; /* for the statistics; the protocol sets it */
    int64_t last_ns;
    int64_t period_ns;
    int64_t samples_ns[CYCLE_WINDOW]; /* the latest intervals, each divided by its cycles */
    uint32_t sample_count;
    int64_t run_ns; /* a long baseline, for counting the cycles in a long gap */
    uint32_t run_cycles;
    uint32_t last_frame;
    uint32_t last_cycles;
    uint32_t like_gaps; /* in a row */
    uint16_t last_counter, counter_step;
} Cycle;

typedef struct CycleStep {
    const Cycle *sender;
    int64_t interval_ns;
    int64_t period_ns; /* 0 while unknown, and then there is no jitter */
    int64_t jitter_ns;
    uint32_t previous_frame; /* 0 on the first */
    uint32_t missed;
    bool copy; /* of the previous frame, which is all that is known of it */
} CycleStep;

void cycle_register(const Protocol *protocol);

/* `counter` is the message's ID, which settles doubtful cases if the sender steps it evenly. `scheduled_ns`
 * is the period that a schedule promises, or 0. */
CycleStep cycle_observe(Cycle *cycle, const packet_info *pinfo, uint16_t counter, int64_t scheduled_ns);

void cycle_show(const View *view, const CycleStep *step);

/* Adds the step to its sender's node under the top node `heading`, and returns that node. */
int cycle_count(stats_tree *tree, const char *heading, const CycleStep *step);

#endif
