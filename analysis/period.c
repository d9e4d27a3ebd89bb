/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/period.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/copies.h"

#define CLOCK_TOLERANCE 200e-6
#define WIDEST_TOLERANCE 0.02
/* A slower pace with long stalls is a device that keeps failing. */
#define SLOWEST_BURST_NS (500 * NS_PER_US)

enum {
    SETTLED_SAMPLES = 3, /* from here on, one odd interval cannot be taken for the period */
    LIKE_GAPS_FOR_NEW_PERIOD = 8,
    MOST_CYCLES_BEFORE_SETTLED = 16,
    SOONEST_UNKNOWN_NS = 20000, /* the shortest period that is believed at first sight */
    RECURRING_TICK_SIGNS = 5,
    FRAMES_WITHOUT_A_TIE = 64,
    CYCLES_OF_A_STALL = 8,
    FEWEST_STALLS = 3,
};

/* The mean of the middle half: exact in spite of a few outliers, and steady under jitter. */
static int64_t middle_mean_ns(const Period *period)
{
    size_t count = MIN(period->sample_count, PERIOD_WINDOW);
    const int64_t *sorted = period->sorted_ns;
    if (count <= SETTLED_SAMPLES) {
        return sorted[count == SETTLED_SAMPLES];
    }
    size_t first = count / 4;
    size_t used = count - 2 * first;
    int64_t above_ns = 0;
    for (size_t i = first; i < first + used; i++) {
        above_ns += MIN(sorted[i] - sorted[first], INT64_MAX / PERIOD_WINDOW);
    }
    return sorted[first] + above_ns / (int64_t)used;
}

static bool near_whole(double periods)
{
    return periods > 0.5 && periods < MOST_CYCLES_BEFORE_SETTLED && fabs(periods - round(periods)) <= 0.2;
}

/* The period to judge an interval by, or 0 if there is none to trust yet. */
static int64_t trusted_period(const Period *period, int64_t interval_ns, uint16_t counted,
                              int64_t scheduled_ns)
{
    if (period->sample_count >= SETTLED_SAMPLES) {
        return period->period_ns;
    }
    int64_t guess_ns = period->sample_count ? period->period_ns : scheduled_ns;
    if (guess_ns <= 0) {
        return 0;
    }
    double periods = (double)interval_ns / (double)guess_ns;
    bool counter_agrees = counted > 0 && round(periods) == counted;
    if (period->sample_count == 0) {
        return counter_agrees || round(periods) == 1 ? guess_ns : 0;
    }
    return counter_agrees || near_whole(periods) ? guess_ns : 0;
}

/* In a long gap, the least error of the recent period adds up to whole cycles. */
static double cycle_length_ns(const Period *period, int64_t period_ns)
{
    return period->run_cycles >= PERIOD_WINDOW ? (double)period->run_ns / period->run_cycles
                                               : (double)period_ns;
}

static uint32_t cycles_in(const Period *period, double periods, uint16_t counted)
{
    /* By the clock this could be either, but the sender's counter says late, not lost. */
    if (periods < 1.75 && counted > 0 && counted == period->counter_step) {
        return 1;
    }
    return (uint32_t)CLAMP(round(periods), 1, UINT32_MAX);
}

/* Late and early frames count too, so that their intervals cancel out. */
static void add_to_totals(PeriodTotals *totals, int64_t interval_ns)
{
    int64_t deviation_ns = ABS(interval_ns - totals->usual_ns);
    totals->regular += deviation_ns <= totals->usual_ns / 4;
    totals->irregular += deviation_ns > totals->usual_ns / 4;
    if (deviation_ns < totals->usual_ns / 2 && interval_ns <= INT64_MAX - totals->sum_ns) {
        totals->count++;
        totals->sum_ns += interval_ns;
        totals->worst_ns = MAX(totals->worst_ns, deviation_ns);
    }
}

bool period_is_bunched(const Period *period)
{
    return period->stalls >= FEWEST_STALLS && period->stalled_cycles / CYCLES_OF_A_STALL > period->count;
}

static bool is_periodic(const Period *period, const PeriodTotals *totals)
{
    return totals->count > 0 && totals->regular * 3 >= period->count && !period_is_bunched(period);
}

static PeriodTotals totals_of(const Period *period)
{
    if (period->totals.usual_ns) {
        bool later = !is_periodic(period, &period->totals) && is_periodic(period, &period->later_totals);
        return later ? period->later_totals : period->totals;
    }
    PeriodTotals totals = {.usual_ns = period->period_ns};
    for (uint32_t i = 0; i < period->sample_count; i++) {
        if (!(period->gap_samples >> i & 1)) {
            add_to_totals(&totals, period->samples_ns[i]);
        }
    }
    return totals;
}

/* The first intervals may have been disturbed, as while a network starts, or the period may have changed. */
static void add_to_later_totals(Period *period, int64_t interval_ns)
{
    PeriodTotals *later = &period->later_totals;
    int64_t usual_ns = later->usual_ns ? later->usual_ns : period->totals.usual_ns;
    if (ABS(period->period_ns - usual_ns) > usual_ns / 8 && later->regular <= later->irregular) {
        *later = (PeriodTotals){.usual_ns = period->period_ns};
    }
    if (later->usual_ns) {
        add_to_totals(later, interval_ns);
    }
}

/* The newest sample takes the place of the one at `index`, and moves from there to its own. */
static void replace_sorted(Period *period, uint32_t index, int64_t sample_ns)
{
    int64_t *sorted = period->sorted_ns;
    size_t last = MIN(period->sample_count, PERIOD_WINDOW) - 1;
    size_t at = period->sample_count > PERIOD_WINDOW ? 0 : last;
    while (at < last && sorted[at] != period->samples_ns[index]) {
        at++;
    }
    for (; at > 0 && sorted[at - 1] > sample_ns; at--) {
        sorted[at] = sorted[at - 1];
    }
    for (; at < last && sorted[at + 1] < sample_ns; at++) {
        sorted[at] = sorted[at + 1];
    }
    sorted[at] = sample_ns;
}

static void add_sample(Period *period, int64_t interval_ns, uint32_t cycles)
{
    uint32_t index = period->sample_count % PERIOD_WINDOW;
    period->sample_count = period->sample_count == UINT32_MAX ? 2 * PERIOD_WINDOW : period->sample_count + 1;
    int64_t sample_ns = MAX(cycles > 1 ? interval_ns / cycles : interval_ns, 1);
    replace_sorted(period, index, sample_ns);
    period->samples_ns[index] = sample_ns;
    period->period_ns = middle_mean_ns(period);
    if (period->totals.usual_ns) {
        add_to_totals(&period->totals, interval_ns);
        add_to_later_totals(period, interval_ns);
        return;
    }
    period->gap_samples = (uint16_t)((index ? period->gap_samples : 0U) | (unsigned)(cycles > 1) << index);
    if (period->sample_count == PERIOD_WINDOW) {
        period->totals = totals_of(period);
    }
}

/* The baseline restarts when it overflows, or no longer describes the present. */
static void extend_run(Period *period, int64_t interval_ns, uint32_t cycles)
{
    bool overflow = __builtin_add_overflow(period->run_ns, interval_ns, &period->run_ns);
    overflow |= __builtin_add_overflow(period->run_cycles, cycles, &period->run_cycles);
    if (overflow ||
        ABS(period->run_ns / MAX(period->run_cycles, 1) - period->period_ns) > period->period_ns / 8) {
        period->run_ns = 0;
        period->run_cycles = 0;
    }
}

static void learn_period(Period *period, int64_t interval_ns, uint32_t cycles, int64_t scheduled_ns)
{
    bool alike = MAX(cycles, period->last_cycles) - MIN(cycles, period->last_cycles) <= cycles / 16;
    period->like_gaps = cycles > 1 && alike ? period->like_gaps + 1 : cycles > 1;
    period->last_cycles = cycles;
    bool on_schedule = ABS(period->period_ns - scheduled_ns) < scheduled_ns / 8;
    if (period->like_gaps >= LIKE_GAPS_FOR_NEW_PERIOD && !on_schedule) {
        period->sample_count = 0;
        period->stalls = period->stalled_cycles = 0;
        period->backlog = (Backlog){0};
        cycles = 1;
    }
    add_sample(period, interval_ns, cycles);
    extend_run(period, interval_ns, cycles);
}

static void note_stall(Period *period, PeriodStep *step)
{
    bool was_bunched = period_is_bunched(period);
    period->stalls++;
    period->stalled_cycles += step->missed;
    period->longest_stall_ns = MAX(period->longest_stall_ns, step->interval_ns);
    step->was_wrong = !was_bunched && period_is_bunched(period);
}

static void judge(Period *period, PeriodStep *step, uint16_t counted, int64_t scheduled_ns)
{
    Backlog *backlog = &period->backlog;
    uint32_t cycles = 1;
    int64_t residue_ns = 0;
    step->period_ns = trusted_period(period, step->interval_ns, counted, scheduled_ns);
    if (step->period_ns) {
        double length_ns = cycle_length_ns(period, step->period_ns);
        double span_ns = (double)step->interval_ns + (backlog->in_burst ? (double)backlog->residue_ns : 0);
        cycles = cycles_in(period, span_ns / length_ns, counted);
        residue_ns = (int64_t)CLAMP(span_ns - cycles * length_ns, -0x1p60, 0x1p60);
        int64_t whole_ns = 0;
        bool overflow = __builtin_mul_overflow(step->period_ns, cycles, &whole_ns);
        step->jitter_ns = overflow ? 0 : step->interval_ns - whole_ns;
        step->missed = cycles - 1;
    }
    if (cycles >= CYCLES_OF_A_STALL && counted == period->counter_step &&
        step->period_ns < SLOWEST_BURST_NS) {
        note_stall(period, step);
    }
    step->held = backlog->in_burst;
    step->gap_goes_on = step->missed && backlog->owed;
    backlog_follow(backlog, cycles, residue_ns);
    if (step->held) {
        extend_run(period, step->interval_ns, cycles);
        return;
    }
    if (cycles == 1) {
        period->counter_step = counted;
    }
    learn_period(period, step->interval_ns, cycles, scheduled_ns);
}

static void catch_up(Period *period, PeriodStep *step)
{
    step->period_ns = period->period_ns;
    step->jitter_ns = step->interval_ns - step->period_ns;
    step->held = true;
    step->makes_up = backlog_drain(&period->backlog, step->interval_ns, step->period_ns);
    period->like_gaps = 0;
    extend_run(period, step->interval_ns, !step->makes_up);
}

/* Like a repeat, it leaves the period where it was. */
static bool is_overtaken(Period *period, PeriodStep *step, uint16_t counted)
{
    uint16_t behind = (uint16_t)-counted;
    if (step->interval_ns / 2 >= period->period_ns || !backlog_take_overtaken(&period->backlog, behind)) {
        return false;
    }
    double late_ns =
        (double)step->interval_ns + (double)period->period_ns * behind / MAX(period->counter_step, 1);
    step->period_ns = period->period_ns;
    step->jitter_ns = (int64_t)CLAMP(late_ns, 0, 0x1p61);
    step->held = step->makes_up = step->overtaken = true;
    return true;
}

/* The counter says that nothing was lost, and yet the intervals differ by a whole tick. A sender that skips a
 * cycle looks the same, so it takes one more reason. */
static void look_for_ticks(Period *period, CaptureClock *clock, int64_t interval_ns, uint16_t counted)
{
    bool same_tick = MIN(interval_ns, period->last_interval_ns) <= CAPTURE_CLOCK_TIE_NS;
    bool lost_nothing = period->count > 1 && counted > 0 && (counted == period->last_counted || same_tick);
    int64_t tick_ns =
        lost_nothing ? capture_clock_tick_between(clock, interval_ns, period->last_interval_ns) : 0;
    period->tick_signs = (uint16_t)(period->tick_signs << 1 | (tick_ns > 0));
    period->last_interval_ns = interval_ns;
    period->last_counted = counted;
    bool recurs = clock->has_ties && __builtin_popcount(period->tick_signs) >= RECURRING_TICK_SIGNS;
    /* Where a clock was set back, one frame follows another at once. A tick that long would have shown by
     * now. */
    period->ties += interval_ns <= CAPTURE_CLOCK_TIE_NS;
    bool may_be_step = period->ties == 1 && period->count > FRAMES_WITHOUT_A_TIE;
    if (tick_ns && ((same_tick && !may_be_step) || recurs || capture_clock_is_windows(tick_ns))) {
        clock->tick_ns = tick_ns;
    }
}

static bool is_repeat(const Period *period, int64_t interval_ns, uint16_t counted, int64_t scheduled_ns)
{
    int64_t period_ns = period->sample_count ? period->period_ns : scheduled_ns;
    int64_t soonest_ns = period_ns ? period_ns / (period->counter_step ? 2 : 8) : SOONEST_UNKNOWN_NS;
    return counted == 0 && ABS(interval_ns) < soonest_ns;
}

/* Once the counter moves, the few frames before that are known to have been repeats of the first. */
static void forget_first_repeats(Period *period)
{
    if (!period->counts && period->sample_count <= SETTLED_SAMPLES &&
        period->last_ns - period->first_ns <= SETTLED_SAMPLES * COPIES_WITHIN_NS) {
        *period = (Period){.count = 1,
                           .first_ns = period->first_ns,
                           .last_ns = period->first_ns,
                           .last_frame = period->last_frame};
    }
    period->counts = true;
}

PeriodStep period_observe(Period *period, CaptureClock *clock, Moment at, uint16_t counter,
                          int64_t scheduled_ns)
{
    uint16_t counted = (uint16_t)(counter - period->last_counter);
    PeriodStep step = {.previous_frame = period->last_frame, .previous_counter = period->last_counter};
    if (period->count == 0) {
        period->first_ns = at.time_ns;
    } else {
        if (counted) {
            forget_first_repeats(period);
        }
        step.interval_ns = at.time_ns - period->last_ns;
        bool draining = backlog_is_draining(&period->backlog, step.interval_ns, period->period_ns);
        step.repeat =
            (period->counts || !draining) && is_repeat(period, step.interval_ns, counted, scheduled_ns);
        if (step.repeat || is_overtaken(period, &step, counted)) {
            return step;
        }
        look_for_ticks(period, clock, step.interval_ns, counted);
        step.coarse =
            capture_clock_is_too_coarse(clock, period->sample_count ? period->period_ns : step.interval_ns);
        bool bunched = period_is_bunched(period);
        if (draining && !step.coarse) {
            catch_up(period, &step);
        } else if (step.interval_ns > 0 && !step.coarse) {
            judge(period, &step, counted, scheduled_ns);
        }
        backlog_count(&period->backlog, counted, step.missed > 0);
        if (bunched || step.was_wrong) {
            step = (PeriodStep){.interval_ns = step.interval_ns,
                                .previous_frame = step.previous_frame,
                                .previous_counter = step.previous_counter,
                                .coarse = step.coarse,
                                .was_wrong = step.was_wrong};
        }
    }
    period->count++;
    period->last_frame = at.frame;
    period->last_ns = at.time_ns;
    period->last_counter = counter;
    return step;
}

void period_add(Period *period, int64_t time_ns)
{
    period_observe(period, &(CaptureClock){0}, (Moment){time_ns, 1}, 0, 0);
}

int64_t period_mean_ns(const Period *period)
{
    PeriodTotals totals = totals_of(period);
    return is_periodic(period, &totals) ? llround((double)totals.sum_ns / (double)totals.count) : 0;
}

static double doubt_of(const Period *period)
{
    PeriodTotals totals = totals_of(period);
    /* Within an unbroken run of intervals, jitter cancels out. */
    double jitter_ns = (double)totals.worst_ns * sqrt((double)(period->count - totals.count)) * 2 /
                       (double)MAX(totals.count, 1);
    return (double)period_mean_ns(period) * CLOCK_TOLERANCE + jitter_ns;
}

int64_t period_doubt_ns(const Period *period)
{
    return llround(doubt_of(period));
}

int64_t period_nominal_ns(const Period *period)
{
    int64_t mean_ns = period_mean_ns(period);
    if (!mean_ns) {
        return 0;
    }
    double tolerance_ns = MIN(doubt_of(period), (double)mean_ns * WIDEST_TOLERANCE);
    for (int64_t unit_ns = NS_PER_S; unit_ns > 1; unit_ns /= 10) {
        int64_t rounded_ns = (mean_ns + unit_ns / 2) / unit_ns * unit_ns;
        if ((double)ABS(rounded_ns - mean_ns) <= tolerance_ns) {
            return rounded_ns;
        }
    }
    return mean_ns;
}

int64_t period_common_ns(const Period *const *periods, size_t count, const CaptureClock *clock,
                         int64_t least_ns, int64_t most_ns)
{
    g_autofree int64_t *found_ns = g_new(int64_t, count + 1);
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        found_ns[found] = period_nominal_ns(periods[i]);
        found += found_ns[found] >= least_ns && found_ns[found] <= most_ns;
    }
    int64_t common_ns = found ? period_median(found_ns, found) : 0;
    return capture_clock_is_too_coarse(clock, common_ns) ? 0 : common_ns;
}

static int compare_values(const void *a, const void *b)
{
    int64_t left = *(const int64_t *)a;
    int64_t right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

int64_t period_median(int64_t *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_values);
    return values[count / 2];
}
