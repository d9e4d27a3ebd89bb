/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/epa/macrocycle.h"

#include "analysis/epa/devices.h"
#include "plugin/bench_file.h"
#include "plugin/journal.h"
#include "plugin/period_tree.h"

enum { OFFSET, ORIGIN, LATENESS };

static const value_string origin_names[] = {{false, "Capture clock"}, {true, "Publishers' slots"}, {0}};

static Field fields[] = {
    [OFFSET] = {.name = "cycle.offset",
                .label = "Offset in the macrocycle",
                .type = FT_RELATIVE_TIME,
                .description = "Present where the schedule is known"},
    [ORIGIN] = {.name = "cycle.origin",
                .label = "Offset measured by",
                .type = FT_UINT8,
                .description = "Where the macrocycle is taken to start",
                .strings = origin_names},
    [LATENESS] = {.name = "cycle.lateness",
                  .label = "Time after its slot",
                  .type = FT_RELATIVE_TIME,
                  .description = "The offset less the link's SendTimeOffset; negative when early"},
};

enum { DRIFT, EARLY, INTRUSION };
static Finding findings[] = {
    [DRIFT] = {.name = "cycle.drift",
               .group = PI_SEQUENCE,
               .severity = PI_WARN,
               .summary = "The device's clock drifts against the other devices'",
               .mark = "Clock drift"},
    [EARLY] = {.name = "cycle.early",
               .group = PI_SEQUENCE,
               .severity = PI_WARN,
               .summary = "The publication is ahead of its slot",
               .mark = "Early"},
    [INTRUSION] = {.name = "cycle.intrusion",
                   .group = PI_SEQUENCE,
                   .severity = PI_WARN,
                   .summary = "A non-periodic message in the periodic phase",
                   .mark = "In periodic phase"},
};

static unsigned tolerance_us = 100;
static WiresharkBool trust_capture_clock;

void epa_macrocycle_register(const Protocol *protocol)
{
    period_tree_register(protocol);
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
    prefs_register_uint_preference(
        protocol->preferences, "slot_tolerance", "Slot tolerance (\u00B5s)",
        "How far a message may be from its place in the macrocycle before it is flagged.", 10, &tolerance_us);
    prefs_register_bool_preference(
        protocol->preferences, "trust_capture_clock", "The capture's clock is the network's",
        "Macrocycles start at multiples of their length on the capture's clock, even "
        "where the publishers' slots suggest otherwise.",
        &trust_capture_clock);
}

EpaAnalysisSettings epa_macrocycle_settings(void)
{
    return (EpaAnalysisSettings){bench_file(), tolerance_us * NS_PER_US, trust_capture_clock};
}

static void show_placement(const DissectionContext *context, const EpaPlacement *placement)
{
    proto_item *item = context_duration(context, &fields[OFFSET], placement->offset_ns);
    context_number(context, &fields[ORIGIN], placement->estimated);
    if (placement->lateness_ns != WIRE_UNSET_NS) {
        item = context_duration(context, &fields[LATENESS], placement->lateness_ns);
    }
    if (placement->timing == EPA_LATE) {
        period_tree_flag_late(context, item);
    } else if (placement->timing != EPA_IN_PLACE) {
        context_flag(context, item, &findings[placement->timing == EPA_EARLY ? EARLY : INTRUSION]);
    }
}

static void show_drift(const DissectionContext *context, const PublisherHealth *health, const char *tag)
{
    if (journal_verdict(context->pinfo) && health->drifted.count &&
        health->drifted.first.frame == context->pinfo->num) {
        double ppm = health->device->drift_ppm;
        context_flag_as(context, NULL, &findings[DRIFT],
                        "From about here, the clock of %s runs %.0f ppm %s against the other devices'",
                        tag ? tag : host_text(health->device->host).text, ABS(ppm),
                        ppm > 0 ? "fast" : "slow");
    }
}

void epa_macrocycle_show(const EpaFrame *frame)
{
    const EpaNotes *notes = frame->pdu.notes;
    if (epa_pdu_publishes(&frame->pdu) && notes->publication) {
        period_tree_show(&frame->context, notes->publication);
        period_tree_show_verdict(&frame->context, notes->publication, notes->source->tag,
                                 notes->placement && notes->placement->timing == EPA_LATE);
        show_drift(&frame->context, notes->publication->publisher->health, notes->source->tag);
    }
    period_tree_show_silence(&frame->context, notes->source->host, notes->source->tag);
    if (notes->placement) {
        show_placement(&frame->context, notes->placement);
    }
}
