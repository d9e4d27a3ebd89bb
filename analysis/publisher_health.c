/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of the diagnosis that follows each publisher: its gaps, and the frames that leave late. */
#include <math.h>

#include "analysis/diagnosis.h"

enum { SAMPLES_BEFORE_JUDGING = 4 };

static void witnesses_add(Witnesses *witnesses, const DeviceHealth *device, int64_t time_ns)
{
    if (witnesses->device[0] != device) {
        witnesses->device[1] = witnesses->device[0];
        witnesses->time_ns[1] = witnesses->time_ns[0];
    }
    witnesses->device[0] = device;
    witnesses->time_ns[0] = time_ns;
}

/* INT64_MIN if no other device has been one. */
static int64_t witnessed_ns(const Witnesses *witnesses, const DeviceHealth *device)
{
    size_t other = witnesses->device[0] == device;
    return witnesses->device[other] ? witnesses->time_ns[other] : INT64_MIN;
}

static bool has_witness(const Witnesses *witnesses, const DeviceHealth *device, int64_t since_ns)
{
    return witnessed_ns(witnesses, device) > since_ns;
}

static void scatter_add(Scatter *scatter, Trouble run)
{
    trouble_add(&scatter->all, run);
    scatter->longest = MAX(scatter->longest, run.count);
    if (run.count == 1) {
        scatter->singles++;
        scatter->worst_single_ns = MAX(scatter->worst_single_ns, run.worst_ns);
    }
}

static void keep_spell(Diagnosis *diagnosis, PublisherHealth *health, const LateSpell *spell)
{
    scatter_add(&health->late, spell->late);
    health->largest_jump_ns = MAX(health->largest_jump_ns, spell->jump_ns);
    if (diagnosis->keeps_spells) {
        if (!health->spells) {
            health->spells = arena_adopt(diagnosis->arena, g_array_new(FALSE, FALSE, sizeof *spell),
                                         (GDestroyNotify)g_array_unref);
        }
        g_array_append_vals(health->spells, spell, 1);
    }
}

static void end_spell(Diagnosis *diagnosis, PublisherHealth *health, const LateSpell *spell, bool by_capture)
{
    if (by_capture) {
        trouble_add(&diagnosis->shared_jumps, (Trouble){spell->late.first, 1, ABS(spell->jump_ns)});
    } else {
        keep_spell(diagnosis, health, spell);
    }
}

static void follow_slot(Diagnosis *diagnosis, PublisherHealth *health, Moment at, const PeriodStep *step)
{
    int64_t previous_ns = at.time_ns - step->interval_ns;
    SlotFrame frame = {
        .at = at,
        .jitter_ns = step->jitter_ns,
        .threshold_ns = diagnosis_threshold_ns(diagnosis),
        .after_gap = step->missed > 0,
        .witness = has_witness(&diagnosis->steady, health->device, previous_ns)      ? SLOT_OTHERS_STEADY
                   : has_witness(&diagnosis->published, health->device, previous_ns) ? SLOT_OTHERS_JUMPED
                                                                                     : SLOT_NO_WITNESS};
    if (!step->missed && ABS(step->jitter_ns) > diagnosis->tolerance_ns / 2) {
        trouble_add(&health->uneven, (Trouble){at, 1, ABS(step->jitter_ns)});
    }
    SlotNews news = slot_observe(&health->slot, &frame);
    PublisherHealth *neighbour = diagnosis->just_jumped;
    diagnosis->just_jumped = news == SLOT_JUMPED ? health : NULL;
    if (news == SLOT_JUMPED && neighbour && neighbour->device != health->device) {
        neighbour->slot.shared = health->slot.shared = true;
    } else if (news == SLOT_WAS_LATE || news == SLOT_WAS_CAPTURE) {
        end_spell(diagnosis, health, &health->slot.spell, news == SLOT_WAS_CAPTURE);
    }
    if (health->slot.steady == SLOT_STEADY && !step->missed) {
        witnesses_add(&diagnosis->steady, health->device, at.time_ns);
    }
}

/* A gap in the capture accounts for its own length, and for the part of a cycle on either side. */
static uint64_t own_losses(const PeriodStep *step, int64_t blind_ns)
{
    double cycles = ceil((double)(step->interval_ns - blind_ns) / (double)step->period_ns - 0.25) - 2;
    return blind_ns ? (uint64_t)CLAMP(cycles, 0, step->missed) : step->missed;
}

static void count_losses(PublisherHealth *health)
{
    health->missed = health->gap.lost_before;
    scatter_add(&health->missed, health->gap.lost);
}

static void open_gap(Diagnosis *diagnosis, PublisherHealth *health, Moment at, Publication *publication,
                     bool excused)
{
    OpenGap *gap = &health->gap;
    const PeriodStep *step = &publication->step;
    Trouble lost = {.first = at,
                    .count = excused ? 0 : own_losses(step, diagnosis->blind_ns - health->blind_ns)};
    publication->earlier_gap = gap->publication;
    if (step->gap_goes_on) {
        trouble_add(&gap->lost, lost);
    } else {
        *gap = (OpenGap){.lost = lost, .lost_before = health->missed};
    }
    gap->unblamed += step->missed - lost.count;
    gap->publication = diagnosis->keeps_spells ? publication : NULL;
    scatter_add(&health->missed, lost);
    if (!gap->filled) {
        int64_t late_ns = step->interval_ns - step->period_ns;
        gap->held = (LateSpell){{at, 1, late_ns}, at.time_ns, late_ns};
        gap->unfilled = step->missed;
        gap->others_steady_ns = witnessed_ns(&diagnosis->steady, health->device);
        gap->lull_start_ns =
            at.time_ns - diagnosis->lull_end_ns < step->period_ns / 2 ? diagnosis->lull_start_ns : INT64_MAX;
    }
}

static void make_up_cycle(PublisherHealth *health, const PeriodStep *step)
{
    OpenGap *gap = &health->gap;
    if (gap->unblamed) {
        gap->unblamed--;
    } else if (gap->lost.count) {
        gap->lost.count--;
    } else if (step->overtaken && gap->lost_before.all.count) {
        gap->lost_before.all.count--;
        gap->lost_before.singles -= gap->lost_before.singles > 0;
    }
    count_losses(health);
    while (gap->publication && gap->publication->made_up == gap->publication->step.missed) {
        gap->publication = gap->publication->earlier_gap;
    }
    if (gap->publication) {
        gap->publication->made_up++;
    }
}

/* Frames were held up by the capture if that befell others too, and none kept to its slot meanwhile. */
static void end_burst(Diagnosis *diagnosis, PublisherHealth *health, int64_t period_ns)
{
    OpenGap *gap = &health->gap;
    /* Cycles that are still missing may have been lost before the rest was held up. */
    double late_ns = (double)gap->held.jump_ns - (double)gap->unfilled * (double)period_ns;
    gap->held.late.worst_ns = gap->held.jump_ns = (int64_t)CLAMP(late_ns, 0, 0x1p61);
    int64_t due_ns = gap->held.late.first.time_ns - gap->held.jump_ns;
    /* Without another publisher to go by, a capture that fell wholly silent has the benefit of the doubt. */
    bool all_silent = gap->held.jump_ns >= period_ns && gap->lull_start_ns <= due_ns;
    end_spell(diagnosis, health, &gap->held,
              all_silent || (gap->others_steady_ns <= due_ns &&
                             has_witness(&diagnosis->disturbed, health->device, due_ns)));
    gap->filled = false;
}

static void follow_burst(Diagnosis *diagnosis, PublisherHealth *health, Moment at, const PeriodStep *step)
{
    OpenGap *gap = &health->gap;
    const Backlog *backlog = &health->publisher->period.backlog;
    gap->filled |= step->makes_up;
    gap->unfilled -= step->makes_up && gap->unfilled;
    if (backlog->in_burst && (backlog->owed || backlog->residue_ns > diagnosis_threshold_ns(diagnosis))) {
        gap->held.late.count++;
        gap->held.until_ns = at.time_ns;
    }
    if (gap->filled && !backlog->in_burst) {
        end_burst(diagnosis, health, step->period_ns);
    }
}

static void follow_overtaken(Diagnosis *diagnosis, PublisherHealth *health, Moment at, int64_t late_ns)
{
    int64_t due_ns = at.time_ns - late_ns;
    end_spell(diagnosis, health, &(LateSpell){{at, 1, late_ns}, at.time_ns, late_ns},
              !has_witness(&diagnosis->steady, health->device, due_ns) &&
                  has_witness(&diagnosis->disturbed, health->device, due_ns));
}

static void start_over(PublisherHealth *health)
{
    for (Publication *gap = health->gap.publication; gap; gap = gap->earlier_gap) {
        gap->made_up = gap->step.missed;
    }
    *health = (PublisherHealth){.publisher = health->publisher,
                                .device = health->device,
                                .next = health->next,
                                .blind_ns = health->blind_ns,
                                .repeats = health->repeats,
                                .excused_for = health->excused_for};
}

static PublisherHealth *health_of(Diagnosis *diagnosis, DeviceHealth *device, Publisher *publisher)
{
    if (!publisher->health) {
        publisher->health = arena_alloc(diagnosis->arena, sizeof(PublisherHealth));
        publisher->health->publisher = publisher;
        publisher->health->device = device;
        publisher->health->next = device->publishers;
        device->publishers = publisher->health;
        g_ptr_array_add(diagnosis->publishers, publisher->health);
    }
    return publisher->health;
}

void diagnosis_publication(Diagnosis *diagnosis, DeviceHealth *device, Moment at, Publication *publication)
{
    PublisherHealth *health = health_of(diagnosis, device, publication->publisher);
    const PeriodStep *step = &publication->step;
    diagnosis->last_published = true;
    if (step->repeat) {
        trouble_note(&health->repeats, at);
        return;
    }
    if (step->was_wrong) {
        start_over(health);
    } else if (step->makes_up) {
        make_up_cycle(health, step);
    }
    if (step->overtaken) {
        follow_overtaken(diagnosis, health, at, step->jitter_ns);
        return;
    }
    if (step->held) {
        follow_burst(diagnosis, health, at, step);
    }
    if (step->missed || step->held || ABS(step->jitter_ns) > diagnosis_threshold_ns(diagnosis)) {
        witnesses_add(&diagnosis->disturbed, device, at.time_ns);
    }
    bool excused = health->excused_for > 0;
    health->excused_for -= excused;
    if (step->missed) {
        open_gap(diagnosis, health, at, publication, excused);
    }
    health->last_ns = at.time_ns;
    health->blind_ns = diagnosis->blind_ns;
    health->cycle += step->makes_up ? 0 : 1.0 + step->missed;
    if (step->period_ns && !step->held) {
        jitter_add(&diagnosis->jitter, step->jitter_ns);
        diagnosis->shortest_period_ns = MIN(diagnosis->shortest_period_ns, step->period_ns);
    }
    bool restarted =
        device->noted[TROUBLE_RESTART].count && device->restart_ns > at.time_ns - step->interval_ns;
    if (excused || restarted || step->held || !step->period_ns) {
        slot_take_afresh(&health->slot, at, step->makes_up ? step->interval_ns : step->jitter_ns);
    } else if (publication->publisher->period.sample_count > SAMPLES_BEFORE_JUDGING) {
        follow_slot(diagnosis, health, at, step);
        drift_observe(&health->history, (Moment){at.time_ns - diagnosis->first_ns, at.frame}, health->cycle,
                      (double)health->slot.jumped_ns + (double)health->slot.shift_ns);
        witnesses_add(&diagnosis->published, health->device, at.time_ns);
    }
}
