/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/diagnosis.h"

/* Sooner than any client's time for an answer. */
#define DOUBLED_WITHIN_NS (500 * NS_PER_US)
#define LEAST_PATIENCE_NS (50 * NS_PER_MS)

enum { JITTER_FACTOR = 8 };

Diagnosis *diagnosis_new(Arena *arena, const CaptureClock *clock, bool keeps_spells)
{
    Diagnosis diagnosis = {
        .arena = arena,
        .clock = clock,
        .keeps_spells = keeps_spells,
        .tolerance_ns = DIAGNOSIS_TOLERANCE_NS,
        .devices = arena_adopt(arena, g_ptr_array_new(), (GDestroyNotify)g_ptr_array_unref),
        .publishers = arena_adopt(arena, g_ptr_array_new(), (GDestroyNotify)g_ptr_array_unref),
        .shortest_period_ns = INT64_MAX};
    return ARENA_KEEP(arena, diagnosis);
}

DeviceHealth *diagnosis_device(Diagnosis *diagnosis, Host *host)
{
    host = host_device(host);
    /* A device may have sent without IP first. */
    if (!host->health && host->link && host->link->health && host->link->health->host == host->link) {
        host->health = host->link->health;
        host->health->host = host;
    }
    if (!host->health) {
        host->health = arena_alloc(diagnosis->arena, sizeof(DeviceHealth));
        host->health->host = host;
        host->health->index = diagnosis->devices->len;
        g_ptr_array_add(diagnosis->devices, host->health);
    }
    return host->health;
}

int64_t diagnosis_threshold_ns(const Diagnosis *diagnosis)
{
    return MAX(diagnosis->tolerance_ns, JITTER_FACTOR * diagnosis->jitter.median_ns) +
           diagnosis->clock->tick_ns;
}

int64_t diagnosis_patience_ns(const Diagnosis *diagnosis)
{
    int64_t cycle_ns = diagnosis->shortest_period_ns == INT64_MAX ? 0 : diagnosis->shortest_period_ns;
    int64_t usual_ns = MIN(MAX(diagnosis->slowest_response_ns, cycle_ns), PAIRING_WINDOW_NS / 3);
    return diagnosis->responses ? MAX(3 * usual_ns, LEAST_PATIENCE_NS) : NS_PER_S;
}

/* Whether two devices that were publishing have both missed their turn in the silence before `now_ns`. */
static bool is_capture_gap(const Diagnosis *diagnosis, int64_t now_ns)
{
    const DeviceHealth *due = NULL;
    for (guint i = 0; i < diagnosis->publishers->len; i++) {
        const PublisherHealth *health = diagnosis->publishers->pdata[i];
        const Period *period = &health->publisher->period;
        int64_t blind_ns = diagnosis->last_published ? diagnosis->blind_ns - health->blind_ns : 0;
        bool was_on = (diagnosis->last_ns - health->last_ns - blind_ns) / 2 < period->period_ns;
        if (was_on && !period_is_bunched(period) &&
            now_ns - health->last_ns - diagnosis_threshold_ns(diagnosis) > period->period_ns) {
            if (due && due != health->device) {
                return true;
            }
            due = health->device;
        }
    }
    return false;
}

DeviceHealth *diagnosis_hear(Diagnosis *diagnosis, Host *source, Moment at)
{
    int64_t silence_ns = at.time_ns - diagnosis->last_ns;
    if (diagnosis->devices->len == 0) {
        diagnosis->first_ns = diagnosis->last_ns = at.time_ns;
    } else if (silence_ns > diagnosis->shortest_period_ns && is_capture_gap(diagnosis, at.time_ns)) {
        diagnosis->blind_ns += silence_ns;
        diagnosis->gap_start_ns = diagnosis->last_ns;
        diagnosis->gap_end_ns = at.time_ns;
        trouble_add(&diagnosis->gaps, (Trouble){at, 1, silence_ns});
    }
    if (silence_ns > diagnosis->shortest_period_ns / 2) {
        diagnosis->lull_start_ns = diagnosis->last_ns;
        diagnosis->lull_end_ns = at.time_ns;
    }
    diagnosis->last_ns = MAX(diagnosis->last_ns, at.time_ns);
    diagnosis->last_published = diagnosis->judged = false;
    DeviceHealth *device = diagnosis_device(diagnosis, source);
    device->first = device->messages++ ? device->first : at;
    device->last = at;
    device->sent_without_ip |= source->address.kind == HOST_MAC;
    device->blind_ns = diagnosis->blind_ns;
    device->unanswered = 0;
    return device;
}

void diagnosis_blame(DeviceHealth *device, TroubleKind kind, Moment at, const char *detail)
{
    if (detail && !device->noted[kind].count) {
        g_strlcpy(device->details[kind].text, detail, sizeof(WireText));
    }
    trouble_note(&device->noted[kind], at);
}

void diagnosis_restart(DeviceHealth *device, Host *host, Moment at)
{
    diagnosis_blame(device, TROUBLE_RESTART, at, NULL);
    device->restart_ns = at.time_ns;
    host_device(host)->restarts++;
}

void diagnosis_reconfigured(DeviceHealth *device)
{
    for (PublisherHealth *health = device->publishers; health; health = health->next) {
        health->excused_for = DIAGNOSIS_EXCUSED_FRAMES;
    }
}

static void count_request(DeviceHealth *server, Moment at, Match match)
{
    server->asked += match.role == MATCH_REQUEST;
    if (server->unanswered < DIAGNOSIS_UNANSWERED) {
        server->unanswered++;
        server->unanswered_ns = at.time_ns;
    }
}

/* What waited through a gap of the capture comes all at once, so a retry looks like a doubled request. */
static bool may_be_in_burst(const Diagnosis *diagnosis, Moment at)
{
    return diagnosis->gaps.count && at.time_ns - diagnosis->gap_end_ns < diagnosis->shortest_period_ns;
}

void diagnosis_exchange(Diagnosis *diagnosis, Ends ends, Moment at, Match match)
{
    const Exchange *exchange = match.exchange;
    diagnosis->responses += match.role == MATCH_RESPONSE || match.role == MATCH_UNASKED;
    if (!exchange) {
        return;
    }
    int64_t age_ns = at.time_ns - exchange->request_ns;
    bool asks = match.role == MATCH_REQUEST || match.role == MATCH_RETRANSMISSION;
    DeviceHealth *server = asks && !exchange->to_anyone ? host_device(ends.destination)->health : NULL;
    if (server) {
        count_request(server, at, match);
    }
    if ((match.role == MATCH_RETRANSMISSION && age_ns < DOUBLED_WITHIN_NS && !diagnosis->clock->tick_ns &&
         !may_be_in_burst(diagnosis, at)) ||
        (match.role == MATCH_DUPLICATE && !exchange->repeated && !exchange->is_reply)) {
        diagnosis_blame(diagnosis_device(diagnosis, ends.source), TROUBLE_DUPLICATE, at, NULL);
    }
    if (match.role == MATCH_RESPONSE && !exchange->repeated) {
        diagnosis->slowest_response_ns = MAX(diagnosis->slowest_response_ns, age_ns);
    }
}
