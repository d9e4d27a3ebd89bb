/* The period of one stream of frames, through jitter, losses and duplicates, in constant memory. */
#ifndef GENERATOR_CAPTURES_CADENCE_H
#define GENERATOR_CAPTURES_CADENCE_H

#include "wire/text.h"

enum { CADENCE_SAMPLE = 32 };

/* Zero it to begin. */
typedef struct {
    uint64_t count;
    int64_t first_ns, last_ns;
    int64_t sample[CADENCE_SAMPLE]; /* the first intervals */
    int64_t usual_ns;               /* their median */
    uint64_t regular;               /* intervals close to that */
    int64_t regular_sum_ns, worst_ns;
} Cadence;

/* Times never go back. */
void cadence_add(Cadence *cadence, int64_t time_ns);

/* The mean period, or 0 if the stream has none. */
int64_t cadence_period_ns(const Cadence *cadence);

/* The roundest period that jitter and the tolerance of a clock allow: what someone would have configured. */
int64_t cadence_nominal_ns(const Cadence *cadence);

/* Sorts the values, of which there is at least one. */
int64_t median_of(int64_t *values, size_t count);

#endif
