/* When a replayed frame leaves in real time. Deadlines are absolute, so nothing drifts, and lateness is never
 * made up for in a burst. It reads no clock. */
#ifndef GENERATOR_CAPTURES_PACE_H
#define GENERATOR_CAPTURES_PACE_H

#include "wire/text.h"

/* Set `cycle_ns` and zero the rest. */
typedef struct {
    int64_t cycle_ns; /* 0 unless frames keep their offset in a cycle */
    int64_t postponed_ns;
    int64_t last_planned_ns, last_sent_ns;
    uint64_t stalls;
} Pace;

/* When the frame that was planned for this time should leave. Ask again after waiting. */
int64_t pace_leaves_ns(Pace *pace, int64_t planned_ns, int64_t now_ns);

/* Returns how late the frame was. */
int64_t pace_sent(Pace *pace, int64_t planned_ns, int64_t now_ns);

/* The system clock stepped, and the cycles with it. */
void pace_follow_step(Pace *pace, int64_t step_ns);

#endif
