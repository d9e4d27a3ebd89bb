#include "generator/captures/cadence.h"

#include <math.h>
#include <stdlib.h>

#define CLOCK_TOLERANCE 200e-6
#define WIDEST_TOLERANCE 0.02

static int compare_values(const void *a, const void *b)
{
    int64_t left = *(const int64_t *)a;
    int64_t right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

int64_t median_of(int64_t *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_values);
    return values[count / 2];
}

static void count_interval(Cadence *cadence, int64_t interval_ns)
{
    int64_t deviation_ns = ABS(interval_ns - cadence->usual_ns);
    if (deviation_ns <= cadence->usual_ns / 4) {
        cadence->regular++;
        cadence->regular_sum_ns += interval_ns;
        cadence->worst_ns = MAX(cadence->worst_ns, deviation_ns);
    }
}

static void digest_sample(Cadence *cadence)
{
    size_t count = cadence->count - 1;
    cadence->usual_ns = median_of(cadence->sample, count);
    for (size_t i = 0; i < count; i++) {
        count_interval(cadence, cadence->sample[i]);
    }
}

void cadence_add(Cadence *cadence, int64_t time_ns)
{
    if (cadence->count == 0) {
        cadence->first_ns = time_ns;
    } else if (cadence->count <= CADENCE_SAMPLE) {
        cadence->sample[cadence->count - 1] = time_ns - cadence->last_ns;
    } else {
        count_interval(cadence, time_ns - cadence->last_ns);
    }
    cadence->last_ns = time_ns;
    if (++cadence->count == CADENCE_SAMPLE + 1) {
        digest_sample(cadence);
    }
}

static Cadence settled(const Cadence *cadence)
{
    Cadence copy = *cadence;
    if (copy.count >= 2 && copy.count <= CADENCE_SAMPLE) {
        digest_sample(&copy);
    }
    return copy;
}

int64_t cadence_period_ns(const Cadence *cadence)
{
    Cadence all = settled(cadence);
    bool periodic = all.regular > 0 && all.regular * 3 >= all.count;
    return periodic ? (all.regular_sum_ns + (int64_t)all.regular / 2) / (int64_t)all.regular : 0;
}

int64_t cadence_nominal_ns(const Cadence *cadence)
{
    Cadence all = settled(cadence);
    int64_t period_ns = cadence_period_ns(cadence);
    if (!period_ns) {
        return 0;
    }
    /* Within an unbroken run of intervals, jitter cancels out. */
    double doubt_ns =
        (double)all.worst_ns * sqrt((double)(all.count - all.regular)) * 2 / (double)all.regular;
    double tolerance_ns =
        MIN((double)period_ns * CLOCK_TOLERANCE + doubt_ns, (double)period_ns * WIDEST_TOLERANCE);
    for (int64_t unit_ns = NS_PER_S; unit_ns > 1; unit_ns /= 10) {
        int64_t rounded_ns = (period_ns + unit_ns / 2) / unit_ns * unit_ns;
        if ((double)ABS(rounded_ns - period_ns) <= tolerance_ns) {
            return rounded_ns;
        }
    }
    return period_ns;
}
