/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/drift.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>

/* A period that is further off has been set so. */
#define LARGEST_RATE 0.06

/* A step of the slot spoils the rates of two spans. */
enum { FEWEST_SPANS = 3, SPANS_OF_A_STEP = 2, JITTER_FACTOR = 6, MOST_VOTERS = 64 };

static void double_spans(DriftHistory *history)
{
    for (size_t i = 0; i < DRIFT_SPANS / 2; i++) {
        DriftSpan early = history->spans[2 * i];
        DriftSpan late = history->spans[2 * i + 1];
        history->spans[i] = (DriftSpan){early.time_ns + late.time_ns, early.cycle + late.cycle,
                                        early.jumped_ns + late.jumped_ns, early.count + late.count,
                                        early.count ? early.first_frame : late.first_frame};
    }
    memset(history->spans + DRIFT_SPANS / 2, 0, sizeof history->spans / 2);
    history->scale++;
}

void drift_observe(DriftHistory *history, Moment at, double cycle, double jumped_ns)
{
    uint64_t time_ns = (uint64_t)MAX(at.time_ns, 0);
    while (time_ns >> history->scale >= DRIFT_SPANS) {
        double_spans(history);
    }
    DriftSpan *span = &history->spans[time_ns >> history->scale];
    span->first_frame = span->count++ ? span->first_frame : at.frame;
    span->time_ns += (double)time_ns - jumped_ns;
    span->cycle += cycle;
    span->jumped_ns += jumped_ns;
}

/* By what share the cycles between a span and the one before it were too long. Not a number if unknown. */
static double rate_in(const DriftHistory *history, size_t index, const DriftSetup *setup)
{
    const DriftSpan *before = &history->spans[index - 1];
    const DriftSpan *span = &history->spans[index];
    if (!before->count || !span->count) {
        return NAN;
    }
    double cycles = span->cycle / span->count - before->cycle / before->count;
    double length_ns = span->time_ns / span->count - before->time_ns / before->count;
    double rate = cycles > 0 ? length_ns / cycles / (double)setup->period_ns - 1 : NAN;
    return fabs(rate) < LARGEST_RATE ? rate : NAN;
}

static int compare_rates(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

/* The middle of the closest half, of at least two. */
static double closest_half(double *rates, size_t count, double *spread)
{
    qsort(rates, count, sizeof *rates, compare_rates);
    size_t half = MAX(2, (count + 1) / 2);
    size_t best = 0;
    for (size_t i = 1; i + half <= count; i++) {
        best = rates[i + half - 1] - rates[i] < rates[best + half - 1] - rates[best] ? i : best;
    }
    *spread = rates[best + half - 1] - rates[best];
    return (rates[best + (half - 1) / 2] + rates[best + half / 2]) / 2;
}

/* The capture's clock decides only where no devices agree nearly as well. `rates` has room for its vote. */
static double consensus(double *rates, size_t count, bool capture_votes)
{
    double spread = 0;
    double spread_with_capture = 0;
    double common = closest_half(rates, count, &spread);
    if (!capture_votes) {
        return common;
    }
    rates[count] = 0;
    double with_capture = closest_half(rates, count + 1, &spread_with_capture);
    return count > 2 && spread < 4 * spread_with_capture + 1e-6 ? common : with_capture;
}

typedef double Rates[DRIFT_SPANS];

typedef struct {
    size_t first, last;
    double sum; /* of its rates, which all lean one way */
} Stretch;

/* The spans in which a clock moves furthest from the rest, in the direction of `sign`. */
static Stretch steepest(const Rates own, const Rates common, double sign)
{
    double mean = 0;
    for (size_t i = 1; i < DRIFT_SPANS; i++) {
        mean += isnan(own[i] - common[i]) ? 0 : fabs(own[i] - common[i]) / DRIFT_SPANS;
    }
    Stretch best = {0};
    Stretch run = {0};
    for (size_t i = 1; i < DRIFT_SPANS; i++) {
        if (isnan(own[i] - common[i])) {
            continue;
        }
        /* Each span pays a little, so that quiet ones at either end stay out. */
        double gain = sign * (own[i] - common[i]) - mean / 3;
        run = run.sum > 0 ? (Stretch){run.first, i, run.sum + gain} : (Stretch){i, i, gain};
        best = run.sum > best.sum ? run : best;
    }
    return best;
}

/* The median of the known rates in a stretch, less `base` unless that is NULL. `known` gets their number. */
static double median_in(const Rates rates, const double *base, Stretch stretch, size_t *known)
{
    Rates sorted;
    *known = 0;
    for (size_t i = MAX(stretch.first, 1); i <= stretch.last; i++) {
        sorted[*known] = rates[i] - (base ? base[i] : 0);
        *known += isnan(sorted[*known]) ? 0U : 1U;
    }
    qsort(sorted, *known, sizeof *sorted, compare_rates);
    /* Of two in the middle, the smaller. */
    return !*known ? NAN : sorted[sorted[*known / 2] > 0 ? (*known - 1) / 2 : *known / 2];
}

typedef struct {
    DriftClock *clocks;
    size_t count;
    const DriftSetup *setup;
    Rates *rates;
    Rates common;
} Jury;

/* Whether it adds up to more than the tolerance, jitter and one step explain. */
static bool is_significant(const Jury *jury, size_t index, Stretch stretch, Trouble *drifted)
{
    const DriftHistory *history = &jury->clocks[index].history;
    size_t known = 0;
    double rate = fabs(median_in(jury->rates[index], jury->common, stretch, &known));
    if (known < FEWEST_SPANS) {
        return false;
    }
    size_t leaning = 0;
    *drifted = (Trouble){
        .first = {(int64_t)stretch.first << history->scale, history->spans[stretch.first].first_frame}};
    for (size_t i = stretch.first; i <= stretch.last; i++) {
        drifted->count += history->spans[i].count;
        leaning += fabs(jury->rates[index][i] - jury->common[i]) > rate / 2;
    }
    double total_ns = rate * ldexp((double)known, (int)history->scale);
    double noise_ns = (double)MAX(jury->setup->jitter_ns, jury->clocks[index].jitter_ns) * (double)known /
                      sqrt((double)drifted->count);
    drifted->worst_ns = (int64_t)total_ns;
    return leaning > SPANS_OF_A_STEP &&
           total_ns > (double)jury->setup->tolerance_ns + JITTER_FACTOR * noise_ns;
}

/* The rate against the other devices that agree, or 0 unless more clocks agree with those than with this one.
 */
static double outvoted_by(const Jury *jury, size_t index, Stretch stretch)
{
    size_t known = 0;
    double own = median_in(jury->rates[index], NULL, stretch, &known);
    double common = median_in(jury->common, NULL, stretch, &known);
    double near = fabs(own - common) / 4;
    size_t with_own = 1;
    size_t others = 0;
    double sum = 0;
    for (size_t i = 0; i < jury->count; i += 1 + jury->count / MOST_VOTERS) {
        double rate = i == index ? NAN : median_in(jury->rates[i], NULL, stretch, &known);
        with_own += fabs(rate - own) < near;
        if (fabs(rate - common) < near) {
            others++;
            sum += rate;
        }
    }
    bool capture_breaks_tie = others == with_own && jury->setup->period_is_known && fabs(common) < near;
    return others > with_own || capture_breaks_tie ? (1 + own) / (1 + sum / (double)others) - 1 : 0;
}

static double jumped_in(const DriftHistory *history, Stretch stretch)
{
    const DriftSpan *before = &history->spans[stretch.first - 1];
    const DriftSpan *last = &history->spans[stretch.last];
    return before->count && last->count ? last->jumped_ns / last->count - before->jumped_ns / before->count
                                        : NAN;
}

/* How much further than the others it has jumped. A clock that is set right again and again does not drift
 * away. */
static double jumped_beyond_others(const Jury *jury, size_t index, Stretch stretch)
{
    double jumps_ns[MOST_VOTERS];
    size_t count = 0;
    for (size_t i = 0; i < jury->count; i += 1 + jury->count / MOST_VOTERS) {
        jumps_ns[count] = jumped_in(&jury->clocks[i].history, stretch);
        count += i == index || isnan(jumps_ns[count]) ? 0U : 1U;
    }
    qsort(jumps_ns, count, sizeof *jumps_ns, compare_rates);
    return jumped_in(&jury->clocks[index].history, stretch) - (count ? jumps_ns[count / 2] : 0);
}

static void find_rates(Jury *jury)
{
    unsigned scale = 0;
    for (size_t i = 0; i < jury->count; i++) {
        scale = MAX(scale, jury->clocks[i].history.scale);
    }
    /* A span must hold a few frames. */
    scale = MAX(scale, g_bit_storage((gulong)jury->setup->period_ns));
    for (size_t i = 0; i < jury->count; i++) {
        while (jury->clocks[i].history.scale < scale) {
            double_spans(&jury->clocks[i].history);
        }
    }
    g_autofree double *votes = g_new(double, jury->count + 1);
    for (size_t span = 1; span < DRIFT_SPANS; span++) {
        size_t count = 0;
        for (size_t i = 0; i < jury->count; i++) {
            votes[count] = jury->rates[i][span] = rate_in(&jury->clocks[i].history, span, jury->setup);
            count += isnan(votes[count]) ? 0U : 1U;
        }
        jury->common[span] = count < 2 ? NAN : consensus(votes, count, jury->setup->period_is_known);
    }
}

bool drift_judge(DriftClock *clocks, size_t count, const DriftSetup *setup)
{
    g_autofree Rates *rates = g_new0(Rates, count + 1);
    Jury jury = {.clocks = clocks, .count = count, .setup = setup, .rates = rates};
    find_rates(&jury);
    bool blamed = false;
    bool disputed = false;
    for (size_t i = 0; i < count; i++) {
        Stretch slow = steepest(rates[i], jury.common, 1);
        Stretch fast = steepest(rates[i], jury.common, -1);
        Stretch stretch = slow.sum > fast.sum ? slow : fast;
        Trouble drifted;
        if (is_significant(&jury, i, stretch, &drifted) &&
            (slow.sum > fast.sum ? -1 : 1) * jumped_beyond_others(&jury, i, stretch) <
                (double)drifted.worst_ns / 2) {
            double rate = outvoted_by(&jury, i, stretch);
            clocks[i].ppm = 1e6 * (1 / (1 + rate) - 1);
            clocks[i].drifted = rate != 0 ? drifted : (Trouble){0};
            blamed |= rate != 0;
            disputed |= rate == 0;
        }
    }
    return blamed || !disputed;
}
