#include "plugin/cycle.h"

#include <math.h>

#include "plugin/capture.h"

enum { PREVIOUS_IN, INTERVAL, PERIOD, JITTER, MISSED };
static Field fields[] = {
    [PREVIOUS_IN] = {"cycle.previous_in", "Previous publication in frame", FT_FRAMENUM},
    [INTERVAL] = {"cycle.interval", "Interval", FT_RELATIVE_TIME, "Since this publisher's previous frame"},
    [PERIOD] = {"cycle.period", "Period", FT_RELATIVE_TIME,
                "Learned from this publisher's earlier intervals"},
    [JITTER] = {"cycle.jitter", "Jitter", FT_RELATIVE_TIME,
                "The interval less its whole periods; negative when short"},
    [MISSED] = {"cycle.missed", "Missed cycles", FT_UINT32, "Present only after a gap"},
};

enum { GAP, COPY };
static Finding findings[] = {
    [GAP] = {"cycle.gap", PI_SEQUENCE, PI_WARN, "The publisher missed cycles", "Missed cycles"},
    [COPY] = {"cycle.duplicate", PI_SEQUENCE, PI_NOTE, "A copy of the previous publication", "Duplicate"},
};

enum {
    SETTLED_SAMPLES = 3, /* from here on, one odd interval cannot be taken for the period */
    LIKE_GAPS_FOR_NEW_PERIOD = 8,
    MOST_CYCLES_BEFORE_SETTLED = 16,
    SOONEST_UNKNOWN_NS = 20000, /* the shortest period that is believed at first sight */
};

void cycle_register(const Protocol *protocol)
{
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
}

/* The mean of the middle half: exact in spite of a few outliers, and steady under jitter. */
static int64_t period_of(const Cycle *cycle)
{
    size_t count = MIN(cycle->sample_count, CYCLE_WINDOW);
    int64_t sorted[CYCLE_WINDOW] = {0};
    memcpy(sorted, cycle->samples_ns, count * sizeof *sorted);
    capture_sort_times(sorted, count);
    if (count <= SETTLED_SAMPLES) {
        return sorted[count == SETTLED_SAMPLES];
    }
    size_t first = count / 4;
    size_t used = count - 2 * first;
    int64_t above_ns = 0;
    for (size_t i = first; i < first + used; i++) {
        above_ns += MIN(sorted[i] - sorted[first], INT64_MAX / CYCLE_WINDOW);
    }
    return sorted[first] + above_ns / (int64_t)used;
}

static bool near_whole(double periods)
{
    return periods > 0.5 && periods < MOST_CYCLES_BEFORE_SETTLED && fabs(periods - round(periods)) <= 0.2;
}

/* The period to judge an interval by, or 0 if there is none to trust yet. */
static int64_t trusted_period(const Cycle *cycle, int64_t interval_ns, uint16_t counted, int64_t scheduled_ns)
{
    if (cycle->sample_count >= SETTLED_SAMPLES) {
        return cycle->period_ns;
    }
    int64_t guess_ns = cycle->sample_count ? cycle->period_ns : scheduled_ns;
    if (guess_ns <= 0) {
        return 0;
    }
    double periods = (double)interval_ns / (double)guess_ns;
    bool counter_agrees = counted > 0 && round(periods) == counted;
    if (cycle->sample_count == 0) {
        return counter_agrees || round(periods) == 1 ? guess_ns : 0;
    }
    return counter_agrees || near_whole(periods) ? guess_ns : 0;
}

static uint32_t cycles_in(const Cycle *cycle, int64_t interval_ns, int64_t period_ns, uint16_t counted)
{
    double period = (double)period_ns;
    if (cycle->run_cycles >= CYCLE_WINDOW) {
        period = (double)cycle->run_ns / cycle->run_cycles;
    }
    double periods = (double)interval_ns / period;
    /* By the clock this could be either, but the sender's counter says late, not lost. */
    if (periods < 1.75 && counted > 0 && counted == cycle->counter_step) {
        return 1;
    }
    return (uint32_t)CLAMP(round(periods), 1, UINT32_MAX);
}

static void learn_period(Cycle *cycle, int64_t interval_ns, uint32_t cycles, int64_t scheduled_ns)
{
    cycle->like_gaps = cycles > 1 && cycles == cycle->last_cycles ? cycle->like_gaps + 1 : cycles > 1;
    cycle->last_cycles = cycles;
    bool on_schedule = ABS(cycle->period_ns - scheduled_ns) < scheduled_ns / 8;
    if (cycle->like_gaps >= LIKE_GAPS_FOR_NEW_PERIOD && !on_schedule) {
        cycle->sample_count = 0;
        cycles = 1;
    }
    cycle->samples_ns[cycle->sample_count++ % CYCLE_WINDOW] = MAX(interval_ns / MAX(cycles, 1), 1);
    cycle->period_ns = period_of(cycle);

    /* The baseline restarts when it overflows, or no longer describes the present. */
    bool overflow = __builtin_add_overflow(cycle->run_ns, interval_ns, &cycle->run_ns);
    overflow |= __builtin_add_overflow(cycle->run_cycles, cycles, &cycle->run_cycles);
    if (overflow ||
        ABS(cycle->run_ns / MAX(cycle->run_cycles, 1) - cycle->period_ns) > cycle->period_ns / 8) {
        cycle->run_ns = 0;
        cycle->run_cycles = 0;
    }
}

static void judge(Cycle *cycle, CycleStep *step, uint16_t counted, int64_t scheduled_ns)
{
    uint32_t cycles = 1;
    step->period_ns = trusted_period(cycle, step->interval_ns, counted, scheduled_ns);
    if (step->period_ns) {
        cycles = cycles_in(cycle, step->interval_ns, step->period_ns, counted);
        int64_t whole_ns = 0;
        bool overflow = __builtin_mul_overflow(step->period_ns, cycles, &whole_ns);
        step->jitter_ns = overflow ? 0 : step->interval_ns - whole_ns;
        step->missed = cycles - 1;
    }
    if (cycles == 1) {
        cycle->counter_step = counted;
    }
    learn_period(cycle, step->interval_ns, cycles, scheduled_ns);
}

CycleStep cycle_observe(Cycle *cycle, const packet_info *pinfo, uint16_t counter, int64_t scheduled_ns)
{
    int64_t now_ns = capture_time_ns(pinfo);
    uint16_t counted = (uint16_t)(counter - cycle->last_counter);
    CycleStep step = {cycle, .previous_frame = cycle->last_frame};
    if (cycle->last_frame) {
        step.interval_ns = now_ns - cycle->last_ns;
        /* A mirror port, or a capture on several interfaces, shows a frame twice. */
        int64_t period_ns = cycle->sample_count ? cycle->period_ns : scheduled_ns;
        int64_t soonest_ns = period_ns ? period_ns / (cycle->counter_step ? 2 : 8) : SOONEST_UNKNOWN_NS;
        step.copy = counted == 0 && ABS(step.interval_ns) < soonest_ns;
        if (step.copy) {
            return step;
        }
        if (step.interval_ns > 0) {
            judge(cycle, &step, counted, scheduled_ns);
        }
    }
    cycle->last_frame = pinfo->num;
    cycle->last_ns = now_ns;
    cycle->last_counter = counter;
    return step;
}

void cycle_show(const View *view, const CycleStep *step)
{
    if (!step->previous_frame) {
        return;
    }
    proto_item *previous = view_number(view, &fields[PREVIOUS_IN], step->previous_frame);
    if (step->copy) {
        view_flag(view, previous, &findings[COPY]);
        return;
    }
    view_duration(view, &fields[INTERVAL], step->interval_ns);
    if (step->period_ns) {
        view_duration(view, &fields[PERIOD], step->period_ns);
        view_duration(view, &fields[JITTER], step->jitter_ns);
    }
    if (step->missed) {
        view_flag_as(view, view_number(view, &fields[MISSED], step->missed), &findings[GAP],
                     "The publisher missed %u cycle%s", step->missed, step->missed == 1 ? "" : "s");
    }
}

static void add_microseconds(stats_tree *tree, int parent, const char *name, int64_t ns)
{
    avg_stat_node_add_value_float(tree, name, parent, false, (float)((double)ns / NS_PER_US));
}

/* A sender's count is the cycles that were due, so the Percent column of "Missed" is the loss. */
int cycle_count(stats_tree *tree, const char *heading, const CycleStep *step)
{
    enum { MOST_COUNTED = 1000000 }; /* the tree counts in an int */
    int missed = (int)MIN(step->missed, MOST_COUNTED);
    int received = !step->copy;
    int parent = increase_stat_node(tree, heading, 0, true, received + missed);
    int node = increase_stat_node(tree, step->sender->name, parent, true, received + missed);
    increase_stat_node(tree, "Received", node, false, received);
    increase_stat_node(tree, "Missed", node, false, missed);
    if (step->copy) {
        tick_stat_node(tree, "Duplicates", node, false);
    } else if (step->period_ns) {
        add_microseconds(tree, node, "Period (us)", step->interval_ns / ((int64_t)step->missed + 1));
        add_microseconds(tree, node, "Jitter (us)", ABS(step->jitter_ns));
    }
    return node;
}
