/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/epa/health.h"

#include "analysis/epa/devices.h"

/* From power on to the announcement and the query for its own tag. */
#define START_UP_NS (2 * NS_PER_S)
/* Without a cycle to go by, a device that was heard this long before its announcement has had an earlier
 * life. */
#define EARLIER_LIFE_NS (100 * NS_PER_MS)

/* A counter that begins again is seen no higher than this. */
enum { EARLY_ID = 8 };

/* On entering Configured, a device announces itself and then asks for its own tag (6-14 Table 99 S2). */
typedef struct {
    EpaTag tag;
    int64_t announced_ns, queried_ns, configured_ns;
    bool announced; /* as a device does that has just started, and the query has yet to come */
    bool has_queried, was_configured, has_id;
    uint16_t announcement_id;
} StartUp;

static StartUp *start_up_of(EpaAnalysis *analysis, const DeviceHealth *device)
{
    return table_obtain(analysis->start_ups, (TableKey){device->index}, sizeof(StartUp));
}

static void note_announcement(StartUp *start, const EpaPdu *pdu)
{
    int64_t now_ns = pdu->seen->at.time_ns;
    uint16_t id = pdu->message.message_id;
    bool counts_on = start->has_id && id > start->announcement_id;
    bool was_told_to = start->was_configured && now_ns - start->configured_ns < START_UP_NS;
    start->announced = id <= EARLY_ID && !counts_on && !was_told_to;
    start->announced_ns = now_ns;
    start->announcement_id = id;
    start->has_id = true;
    memcpy(start->tag, pdu->message.pd_tag, sizeof(EpaTag));
}

static bool has_lived_before(const StartUp *start, const DeviceHealth *device)
{
    /* Its first publications may precede its announcement. */
    const PublisherHealth *health = device->publishers;
    bool has_published = health && health->publisher->period.count > EARLY_ID;
    return start->has_queried || has_published ||
           (!health && start->announced_ns - device->first.time_ns > EARLIER_LIFE_NS);
}

static bool query_shows_restart(StartUp *start, const DeviceHealth *device, const EpaPdu *pdu)
{
    int64_t now_ns = pdu->seen->at.time_ns;
    if (pdu->message.query_type != EPA_QUERY_PD_TAG || !*start->tag ||
        strcmp(start->tag, pdu->message.pd_tag) != 0) {
        return false;
    }
    /* Its publishers may have shown this restart already. */
    bool is_known = device->noted[TROUBLE_RESTART].count && now_ns - device->restart_ns < START_UP_NS &&
                    (!start->has_queried || device->restart_ns > start->queried_ns);
    bool restarted = start->announced && now_ns - start->announced_ns < START_UP_NS &&
                     has_lived_before(start, device) && !is_known;
    start->announced = false;
    start->has_queried = true;
    start->queried_ns = now_ns;
    return restarted;
}

void epa_health_notice_start(EpaAnalysis *analysis, EpaPdu *pdu)
{
    const Observation *seen = pdu->seen;
    unsigned service = pdu->service->id;
    if (!pdu->has_fields || (service != EPA_ACTIVE_NOTIFICATION && service != EPA_DETECTING_DEVICE)) {
        return;
    }
    Host *host = hosts_at_port(analysis->base->hosts, seen->ends.source, seen->flow->source.port);
    DeviceHealth *device = host_device(host)->health;
    if (service == EPA_DETECTING_DEVICE && device &&
        query_shows_restart(start_up_of(analysis, device), device, pdu)) {
        diagnosis_restart(device, host, seen->at);
        pdu->notes->restart = true;
    }
}

static bool wraps_to(uint16_t from, uint64_t steps, uint16_t to)
{
    uint64_t wrap = from <= UINT8_MAX ? UINT8_MAX : UINT16_MAX;
    return from + steps >= wrap && (uint8_t)(from + steps - to + 2) <= 4;
}

/* After a gap the counter is near 0, and no counter of 8 or 16 bits would have wrapped to there. */
static bool counter_shows_restart(const DeviceHealth *device, const EpaPdu *pdu)
{
    const Publication *publication = pdu->notes->publication;
    const PeriodStep *step = &publication->step;
    uint16_t counter = pdu->message.message_id;
    if (!step->missed || counter > EARLY_ID || counter >= step->previous_counter) {
        return false;
    }
    /* Frames that were held up, or never made, use no IDs. */
    uint64_t counter_step = publication->publisher->period.counter_step;
    bool may_have_wrapped =
        wraps_to(step->previous_counter, counter_step, counter) ||
        wraps_to(step->previous_counter, (step->missed + UINT64_C(1)) * counter_step, counter);
    bool is_known = device->noted[TROUBLE_RESTART].count &&
                    device->restart_ns > pdu->seen->at.time_ns - step->interval_ns;
    return !may_have_wrapped && !is_known;
}

static bool confirms_change(const EpaPdu *pdu)
{
    const EpaSubject *subject = &pdu->notes->subject;
    unsigned service = pdu->service->id;
    bool manages = epa_pdu_writes(pdu) && subject->known && subject->app == EPA_MOB_APP &&
                   epa_object_layout(subject->object);
    return pdu->message.type == EPA_RESPONSE &&
           (service == EPA_CONFIGURING_DEVICE || service == EPA_SET_DEFAULT_VALUE || manages);
}

static void learn_from_management(EpaAnalysis *analysis, DeviceHealth *device, const EpaPdu *pdu)
{
    Moment at = pdu->seen->at;
    if (pdu->service->id == EPA_ACTIVE_NOTIFICATION && pdu->has_fields) {
        StartUp *start = start_up_of(analysis, device);
        /* Table 99 repeats it only in Unconfigured, so a device must have been seen to keep its interval. */
        int64_t interval_ns = pdu->message.annunciation_interval_ms * NS_PER_MS;
        bool kept = start->has_id && ABS(at.time_ns - start->announced_ns - interval_ns) < interval_ns / 4;
        device->announces_ns = kept ? interval_ns : 0;
        note_announcement(start, pdu);
    } else if (confirms_change(pdu)) {
        diagnosis_reconfigured(device);
        if (pdu->service->management) {
            StartUp *start = start_up_of(analysis, device);
            start->was_configured = true;
            start->configured_ns = at.time_ns;
            device->announces_ns = 0;
        }
    }
    const EpaDeviceNews *news = epa_devices_news(pdu);
    /* A device that steps back to being a backup is meant to stop publishing. */
    if (news && news->before && news->before->redundancy_state == EPA_ACTIVE &&
        pdu->notes->source->redundancy_state == EPA_BACKUP) {
        diagnosis_reconfigured(device);
    }
    if (news && (news->rival || news->claims_duplicate)) {
        diagnosis_blame(device, TROUBLE_DUPLICATE_TAG, at,
                        news->rival ? host_text(news->rival->host).text : NULL);
    }
}

void epa_health_learn(EpaAnalysis *analysis, EpaPdu *pdu)
{
    Diagnosis *diagnosis = analysis->base->diagnosis;
    Moment at = pdu->seen->at;
    diagnosis->tolerance_ns = analysis->settings.slot_tolerance_ns;
    DeviceHealth *device = diagnosis_hear(diagnosis, pdu->ends.source, at);
    if (epa_pdu_publishes(pdu)) {
        if (pdu->notes->publication && counter_shows_restart(device, pdu)) {
            diagnosis_restart(device, pdu->ends.source, at);
            pdu->notes->restart = true;
        }
        if (pdu->notes->publication) {
            diagnosis_publication(diagnosis, device, at, pdu->notes->publication);
        }
        return;
    }
    diagnosis_exchange(diagnosis, pdu->ends, at, pdu->notes->match);
    if (pdu->message.type == EPA_ERROR && pdu->notes->match.role != MATCH_DUPLICATE) {
        diagnosis_blame(device, TROUBLE_ERROR_RESPONSE, at,
                        pdu->has_fields ? epa_error_text(epa_message_error(&pdu->message)).text : NULL);
    }
    learn_from_management(analysis, device, pdu);
}
