/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/verdict.h"

#include <math.h>

/* A run is no longer chance if fewer than this many are to be expected in the capture. */
#define UNLIKELY 1e-3

enum { FEWEST_FRAMES = 4, ANNOUNCEMENTS_MISSED = 3, UNEVEN_IN_A_JITTERY_CAPTURE = 5 };

/* 0 for a publisher that keeps no period, or one that the time stamps cannot show. */
static int64_t period_of(const Diagnosis *diagnosis, const PublisherHealth *health)
{
    const Period *period = &health->publisher->period;
    int64_t period_ns = period->count >= FEWEST_FRAMES ? period_mean_ns(period) : 0;
    return capture_clock_is_too_coarse(diagnosis->clock, period_ns) ? 0 : period_ns;
}

/* Even coarse or bunched time stamps show that a publisher has stopped. */
static void judge_stop(const Diagnosis *diagnosis, PublisherHealth *health)
{
    const Period *period = &health->publisher->period;
    int64_t tick_ns = diagnosis->clock->tick_ns;
    if (diagnosis->bunched_devices > 1 && period_is_bunched(period)) {
        tick_ns = MIN(period->longest_stall_ns, INT64_MAX / 8);
    }
    int64_t period_ns = period_of(diagnosis, health);
    if (!period_ns && tick_ns && period->count >= PERIOD_WINDOW) {
        period_ns = (period->last_ns - period->first_ns) / (int64_t)(period->count - 1);
    }
    int64_t silence_ns = diagnosis->last_ns - period->last_ns;
    int64_t seen_ns = silence_ns - (diagnosis->blind_ns - health->blind_ns) - 2 * tick_ns;
    bool was_told_to = health->excused_for + 2 >= DIAGNOSIS_EXCUSED_FRAMES;
    /* Its period may have changed on the way. */
    bool stopped =
        period_ns && !was_told_to && diagnosis_cycles_lost(seen_ns, MAX(period_ns, period->period_ns));
    health->stopped = (Trouble){{period->last_ns, period->last_frame},
                                stopped ? (uint64_t)diagnosis_cycles_lost(silence_ns, period_ns) : 0,
                                silence_ns};
}

/* For one that does not publish: it is asked in vain, or no longer announces itself. */
static bool has_gone_quiet(const Diagnosis *diagnosis, const DeviceHealth *device)
{
    int64_t silence_ns = diagnosis->last_ns - device->last.time_ns - (diagnosis->blind_ns - device->blind_ns);
    bool unanswered = device->unanswered == DIAGNOSIS_UNANSWERED && diagnosis->responses &&
                      diagnosis->last_ns - device->unanswered_ns > diagnosis_patience_ns(diagnosis);
    return device->messages &&
           (unanswered ||
            (device->announces_ns && silence_ns / (ANNOUNCEMENTS_MISSED + 1) > device->announces_ns));
}

static void judge_device(const Diagnosis *diagnosis, DeviceHealth *device)
{
    Trouble *stopped = &device->troubles[TROUBLE_STOPPED];
    memcpy(device->troubles, device->noted, sizeof device->noted);
    device->drift_ppm = 0;
    int64_t silence_ns = diagnosis->last_ns - device->last.time_ns;
    for (PublisherHealth *health = device->publishers; health; health = health->next) {
        judge_stop(diagnosis, health);
        health->drifted = (Trouble){0};
        health->last_spell = slot_last_spell(&health->slot);
        trouble_add(stopped, health->stopped);
        trouble_add(&device->troubles[TROUBLE_DUPLICATE],
                    diagnosis->clock->tick_ns ? (Trouble){0} : health->repeats);
    }
    device->gone_quiet = !stopped->count && has_gone_quiet(diagnosis, device);
    if (device->gone_quiet) {
        *stopped = (Trouble){device->last, 1, silence_ns};
    }
    device->fell_silent = stopped->count && silence_ns >= stopped->worst_ns / 4 * 3;
}

/* As someone would have configured it. */
static bool is_round(int64_t period_ns)
{
    int64_t digits = period_ns;
    while (digits && digits % 10 == 0) {
        digits /= 10;
    }
    return digits && (digits < 100 || NS_PER_S % period_ns == 0);
}

/* One device may send in bursts of its own accord. */
static void find_bunches(Diagnosis *diagnosis)
{
    diagnosis->bunched_devices = 0;
    for (guint i = 0; i < diagnosis->devices->len; i++) {
        const PublisherHealth *health = ((const DeviceHealth *)diagnosis->devices->pdata[i])->publishers;
        while (health && !period_is_bunched(&health->publisher->period)) {
            health = health->next;
        }
        diagnosis->bunched_devices += health != NULL;
    }
}

static void find_period(Diagnosis *diagnosis)
{
    g_autofree const Period **periods = g_new(const Period *, diagnosis->publishers->len + 1);
    for (guint i = 0; i < diagnosis->publishers->len; i++) {
        periods[i] = &((PublisherHealth *)diagnosis->publishers->pdata[i])->publisher->period;
    }
    diagnosis->period_ns =
        period_common_ns(periods, diagnosis->publishers->len, diagnosis->clock, 1, INT64_MAX);
    /* The one in the middle may drift. */
    for (guint i = 0; i < diagnosis->publishers->len && !is_round(diagnosis->period_ns); i++) {
        int64_t nominal_ns = period_nominal_ns(periods[i]);
        if (is_round(nominal_ns) && ABS(nominal_ns - diagnosis->period_ns) < diagnosis->period_ns / 50) {
            diagnosis->period_ns = nominal_ns;
        }
    }
}

/* The publisher that shows most of a device's clock, or NULL. */
static PublisherHealth *clock_of(const Diagnosis *diagnosis, const DeviceHealth *device)
{
    PublisherHealth *best = NULL;
    for (PublisherHealth *health = device->publishers; health; health = health->next) {
        bool fits = ABS(period_of(diagnosis, health) - diagnosis->period_ns) < diagnosis->period_ns / 20;
        best = fits && (!best || health->publisher->period.count > best->publisher->period.count) ? health
                                                                                                  : best;
    }
    return best;
}

/* Rare leaps of the time stamps do not show in their median. */
static int64_t leaps_ns(const PublisherHealth *health)
{
    double share = (double)health->uneven.count / (double)health->publisher->period.count;
    return health->uneven.count < UNEVEN_IN_A_JITTERY_CAPTURE
               ? 0
               : (int64_t)((double)health->uneven.worst_ns * sqrt(share) / 2);
}

static void judge_clocks(Diagnosis *diagnosis, PublisherHealth *const *members, size_t count)
{
    g_autofree DriftClock *clocks = g_new0(DriftClock, count);
    g_autofree int64_t *leaps = g_new(int64_t, count);
    for (size_t i = 0; i < count; i++) {
        clocks[i].history = members[i]->history;
        int64_t own_leaps_ns = leaps_ns(members[i]);
        /* One spell of lateness is a step, which a drift is told from. Several are noise. */
        const Scatter *late = &members[i]->late;
        clocks[i].jitter_ns = late->all.count > late->longest ? own_leaps_ns : 0;
        leaps[i] = -own_leaps_ns; /* so that of two in the middle, the calmer counts */
    }
    DriftSetup setup = {.period_ns = diagnosis->period_ns,
                        .jitter_ns = MAX(diagnosis->jitter.median_ns, -period_median(leaps, count)) +
                                     diagnosis->clock->tick_ns,
                        .tolerance_ns = diagnosis->tolerance_ns,
                        .period_is_known = is_round(diagnosis->period_ns)};
    if (!drift_judge(clocks, count, &setup)) {
        trouble_note(&diagnosis->doubts[DOUBT_CLOCKS], members[0]->device->first);
    }
    for (size_t i = 0; i < count; i++) {
        DeviceHealth *device = members[i]->device;
        clocks[i].drifted.first.time_ns += diagnosis->first_ns;
        device->drift_ppm = clocks[i].ppm;
        device->troubles[TROUBLE_CLOCK_DRIFT] = members[i]->drifted = clocks[i].drifted;
    }
}

static uint32_t vlan_at(const GPtrArray *members, guint index)
{
    return ((const PublisherHealth *)members->pdata[index])->device->host->vlan;
}

static int compare_vlans(const void *a, const void *b)
{
    uint32_t left = (*(PublisherHealth *const *)a)->device->host->vlan;
    uint32_t right = (*(PublisherHealth *const *)b)->device->host->vlan;
    return (left > right) - (left < right);
}

/* Each VLAN may have a clock of its own. */
static void judge_drift(Diagnosis *diagnosis)
{
    g_autoptr(GPtrArray) members = g_ptr_array_new();
    for (guint i = 0; i < diagnosis->devices->len; i++) {
        PublisherHealth *health = clock_of(diagnosis, diagnosis->devices->pdata[i]);
        if (health) {
            g_ptr_array_add(members, health);
        }
    }
    g_ptr_array_sort(members, compare_vlans);
    for (guint first = 0, end = 0; first < members->len; first = end) {
        while (end < members->len && vlan_at(members, end) == vlan_at(members, first)) {
            end++;
        }
        judge_clocks(diagnosis, (PublisherHealth *const *)members->pdata + first, end - first);
    }
}

typedef struct {
    DeviceHealth *device;
    Scatter scatter;
    Trouble uneven; /* for lateness only */
    double frames;
} Suspect;

static void scatter_merge(Scatter *sum, const Scatter *more)
{
    trouble_add(&sum->all, more->all);
    sum->singles += more->singles;
    sum->longest = MAX(sum->longest, more->longest);
    sum->worst_single_ns = MAX(sum->worst_single_ns, more->worst_single_ns);
}

static Scatter lateness_of(const Diagnosis *diagnosis, const PublisherHealth *health)
{
    Scatter late = health->late;
    double ppm = fabs(health->device->drift_ppm);
    /* A clock that drifts leaves its slot for good, and that is told as drift. */
    if (ppm == 0) {
        scatter_merge(&late,
                      &(Scatter){.all = health->last_spell.late, .longest = health->last_spell.late.count});
    }
    double jump_ns = (double)MAX(health->largest_jump_ns, ppm == 0 ? health->last_spell.jump_ns : 0);
    double explained_ns =
        2e-6 * ppm * (double)period_of(diagnosis, health) + 12.0 * (double)diagnosis->jitter.median_ns;
    late.all = jump_ns > explained_ns ? late.all : (Trouble){0};
    return late;
}

static int compare_suspects(const void *a, const void *b)
{
    const Suspect *left = a;
    const Suspect *right = b;
    double difference = (double)(left->scatter.singles + left->uneven.count) / left->frames -
                        (double)(right->scatter.singles + right->uneven.count) / right->frames;
    return (difference > 0) - (difference < 0);
}

/* The devices that publish, from the one with the fewest single mishaps. */
static GArray *suspects_for(const Diagnosis *diagnosis, TroubleKind kind)
{
    GArray *suspects = g_array_new(FALSE, FALSE, sizeof(Suspect));
    for (guint i = 0; i < diagnosis->devices->len; i++) {
        Suspect suspect = {.device = diagnosis->devices->pdata[i]};
        for (const PublisherHealth *health = suspect.device->publishers; health; health = health->next) {
            if (period_of(diagnosis, health)) {
                Scatter scatter = kind == TROUBLE_LATE ? lateness_of(diagnosis, health) : health->missed;
                scatter_merge(&suspect.scatter, &scatter);
                trouble_add(&suspect.uneven, kind == TROUBLE_LATE ? health->uneven : (Trouble){0});
                suspect.frames += (double)health->publisher->period.count;
            }
        }
        if (suspect.frames > 0) {
            g_array_append_val(suspects, suspect);
        }
    }
    g_array_sort(suspects, compare_suspects);
    return suspects;
}

/* Whether chance, at the rate at which it befalls `peer`, cannot explain it. */
static bool stands_out(const Suspect *own, const Suspect *peer)
{
    if (peer->uneven.count >= UNEVEN_IN_A_JITTERY_CAPTURE) {
        return MIN(own->scatter.all.worst_ns, own->uneven.worst_ns) / 3 > peer->uneven.worst_ns;
    }
    double share =
        MIN(2.0 * (double)peer->scatter.all.count, 4.0 * (double)peer->scatter.singles) / peer->frames;
    share = MIN(MAX(share, 2.0 * (double)peer->scatter.singles / peer->frames), 0.7);
    return !peer->scatter.singles || own->frames * pow(share, (double)own->scatter.longest) < UNLIKELY ||
           (double)own->scatter.all.count > 3 * share * own->frames + 8 ||
           own->scatter.all.worst_ns / 4 > peer->scatter.worst_single_ns;
}

/* A capture that is known to pause also does so between the slots of some devices and not of others. */
static bool fits_pauses(const Diagnosis *diagnosis, const Scatter *late)
{
    const Trouble *pauses = &diagnosis->shared_jumps;
    /* Each publisher has counted each pause. */
    uint64_t most_frames = 2 * (1 + pauses->count / MAX(diagnosis->publishers->len, 1));
    return late->all.count <= most_frames && late->all.worst_ns <= pauses->worst_ns &&
           late->longest <= 1 + (uint64_t)(late->all.worst_ns / MAX(diagnosis->period_ns, 1));
}

/* Blames those that stand out from the other device at `rank`, a share of the way from the calmest. */
static void judge_scatter(Diagnosis *diagnosis, TroubleKind kind, DoubtKind doubt, double rank,
                          guint fewest_devices)
{
    g_autoptr(GArray) suspects = suspects_for(diagnosis, kind);
    guint usual = suspects->len > 1 ? (guint)(rank * (suspects->len - 2)) : 0;
    for (guint i = 0; i < suspects->len; i++) {
        const Suspect *own = &g_array_index(suspects, Suspect, i);
        const Suspect *peer = &g_array_index(suspects, Suspect, usual + (i <= usual && suspects->len > 1));
        bool blamed = suspects->len < fewest_devices || stands_out(own, peer);
        blamed &= kind != TROUBLE_LATE || !fits_pauses(diagnosis, &own->scatter);
        trouble_add(blamed ? &own->device->troubles[kind] : &diagnosis->doubts[doubt], own->scatter.all);
    }
}

static void judge_answers(Diagnosis *diagnosis)
{
    guint unanswering = 0;
    double published = 0;
    for (guint i = 0; i < diagnosis->devices->len; i++) {
        unanswering += ((DeviceHealth *)diagnosis->devices->pdata[i])->noted[TROUBLE_NO_RESPONSE].count > 0;
    }
    for (guint i = 0; i < diagnosis->publishers->len; i++) {
        published += (double)((PublisherHealth *)diagnosis->publishers->pdata[i])->publisher->period.count;
    }
    double lost = (double)diagnosis->doubts[DOUBT_LOSS].count;
    for (guint i = 0; i < diagnosis->devices->len; i++) {
        DeviceHealth *device = diagnosis->devices->pdata[i];
        Trouble *unanswered = &device->troubles[TROUBLE_NO_RESPONSE];
        if (!diagnosis->responses && unanswering > 1) {
            trouble_add(&diagnosis->doubts[DOUBT_ONE_WAY], *unanswered);
            *unanswered = (Trouble){0};
        } else if (lost > 0 && (double)unanswered->count < 3 + 3 * (double)device->asked * lost / published) {
            *unanswered = (Trouble){0};
        }
    }
}

void verdict_reach(Diagnosis *diagnosis)
{
    if (diagnosis->judged) {
        return;
    }
    diagnosis->judged = true;
    memset(diagnosis->doubts, 0, sizeof diagnosis->doubts);
    diagnosis->doubts[DOUBT_GAP] = diagnosis->gaps;
    diagnosis->doubts[DOUBT_JITTER] = diagnosis->shared_jumps;
    find_period(diagnosis);
    find_bunches(diagnosis);
    if ((diagnosis->clock->tick_ns || diagnosis->bunched_devices > 1) && !diagnosis->period_ns) {
        diagnosis->doubts[DOUBT_GAP] = diagnosis->doubts[DOUBT_JITTER] = (Trouble){0};
        diagnosis->doubts[DOUBT_COARSE_CLOCK] =
            (Trouble){{diagnosis->first_ns, 1}, 1, diagnosis->clock->tick_ns};
    }
    for (guint i = 0; i < diagnosis->devices->len; i++) {
        judge_device(diagnosis, diagnosis->devices->pdata[i]);
    }
    if (diagnosis->synchronised) {
        judge_drift(diagnosis);
    }
    judge_scatter(diagnosis, TROUBLE_MISSED_CYCLES, DOUBT_LOSS, 0.25, 3);
    judge_scatter(diagnosis, TROUBLE_LATE, DOUBT_JITTER, 0.5, 1);
    judge_answers(diagnosis);
}

static bool holds(const LateSpell *spell, int64_t time_ns)
{
    return spell->late.count && spell->late.first.time_ns <= time_ns && time_ns <= spell->until_ns;
}

const LateSpell *verdict_late_spell(const PublisherHealth *health, int64_t time_ns)
{
    if (!health->device->troubles[TROUBLE_LATE].count) {
        return NULL;
    }
    guint low = 0;
    guint count = health->spells ? health->spells->len : 0;
    for (guint high = count; low < high;) {
        guint middle = (low + high) / 2;
        if (g_array_index(health->spells, LateSpell, middle).until_ns < time_ns) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    if (low < count && holds(&g_array_index(health->spells, LateSpell, low), time_ns)) {
        return &g_array_index(health->spells, LateSpell, low);
    }
    return health->device->drift_ppm == 0 && holds(&health->last_spell, time_ns) ? &health->last_spell : NULL;
}
