/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/period_tree.h"

#include "analysis/verdict.h"
#include "plugin/journal.h"

enum { PREVIOUS_IN, INTERVAL, PERIOD, JITTER, MISSED };
static Field fields[] = {
    [PREVIOUS_IN] = {"cycle.previous_in", "Previous publication in frame", FT_FRAMENUM},
    [INTERVAL] = {.name = "cycle.interval",
                  .label = "Interval",
                  .type = FT_RELATIVE_TIME,
                  .description = "Since this publisher's previous frame"},
    [PERIOD] = {.name = "cycle.period",
                .label = "Period",
                .type = FT_RELATIVE_TIME,
                .description = "Learned from this publisher's earlier intervals"},
    [JITTER] = {.name = "cycle.jitter",
                .label = "Jitter",
                .type = FT_RELATIVE_TIME,
                .description = "The interval less its whole periods; negative when short"},
    [MISSED] = {.name = "cycle.missed",
                .label = "Missed cycles",
                .type = FT_UINT32,
                .description = "Present only after a gap"},
};

enum { GAP, REPEAT, COARSE_CLOCK, STOPPED, LATE, HELD_UP };
static Finding findings[] = {
    [GAP] = {.name = "cycle.gap",
             .group = PI_SEQUENCE,
             .severity = PI_WARN,
             .summary = "The publisher missed cycles",
             .mark = "Missed cycles"},
    [REPEAT] = {.name = "cycle.duplicate",
                .group = PI_SEQUENCE,
                .severity = PI_NOTE,
                .summary = "The publisher sent its previous frame again",
                .mark = "Duplicate"},
    [COARSE_CLOCK] = {.name = "cycle.coarse_clock",
                      .group = PI_ASSUMPTION,
                      .severity = PI_WARN,
                      .summary = "The capture's time stamps are too coarse for this cycle, so period, jitter "
                                 "and losses are unknown"},
    [STOPPED] = {.name = "cycle.stopped",
                 .group = PI_SEQUENCE,
                 .severity = PI_WARN,
                 .summary = "This is the publisher's last frame, while the capture goes on",
                 .mark = "Stopped"},
    [LATE] = {.name = "cycle.late",
              .group = PI_SEQUENCE,
              .severity = PI_WARN,
              .summary = "The publication is late for its slot",
              .mark = "Late"},
    [HELD_UP] = {.name = "cycle.held_up",
                 .group = PI_SEQUENCE,
                 .severity = PI_NOTE,
                 .summary = "The publication belongs to an earlier gap: it was held up, and not lost",
                 .mark = "Held up"},
};

void period_tree_register(const Protocol *protocol)
{
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
}

void period_tree_show(const DissectionContext *context, const Publication *publication)
{
    const PeriodStep *step = &publication->step;
    if (!step->previous_frame) {
        return;
    }
    proto_item *previous = context_number(context, &fields[PREVIOUS_IN], step->previous_frame);
    if (step->repeat) {
        context_flag(context, previous, &findings[REPEAT]);
        return;
    }
    proto_item *interval = context_duration(context, &fields[INTERVAL], step->interval_ns);
    if (step->coarse) {
        context_flag(context, interval, &findings[COARSE_CLOCK]);
    }
    if (step->period_ns) {
        context_duration(context, &fields[PERIOD], step->period_ns);
        context_duration(context, &fields[JITTER], step->jitter_ns);
    }
    uint32_t missed = step->missed - (journal_has_ended(context->pinfo) ? publication->made_up : 0);
    if (missed) {
        context_flag_as(context, context_number(context, &fields[MISSED], missed), &findings[GAP],
                        "The publisher missed %u cycle%s", missed, missed == 1 ? "" : "s");
    }
    if (step->makes_up) {
        context_flag(context, interval, &findings[HELD_UP]);
    }
}

void period_tree_flag_late(const DissectionContext *context, proto_item *item)
{
    context_flag(context, item, &findings[LATE]);
}

void period_tree_show_verdict(const DissectionContext *context, const Publication *publication,
                              const char *tag, bool flagged_late)
{
    const PublisherHealth *health = publication->publisher->health;
    if (publication->step.repeat || !journal_verdict(context->pinfo)) {
        return;
    }
    const LateSpell *spell =
        flagged_late ? NULL : verdict_late_spell(health, journal_time_ns(context->pinfo));
    if (spell) {
        context_flag_as(context, NULL, &findings[LATE], "%s is late for its usual slot, by up to %s",
                        tag ? tag : host_text(health->device->host).text,
                        wire_duration_text(spell->late.worst_ns / NS_PER_US * NS_PER_US).text);
    }
    if (health->stopped.count && health->stopped.first.frame == context->pinfo->num) {
        context_flag_as(context, NULL, &findings[STOPPED],
                        "%s stops publishing here, and misses the last %" PRIu64 " cycles of the capture",
                        tag ? tag : host_text(health->device->host).text, health->stopped.count);
    }
}

void period_tree_show_silence(const DissectionContext *context, const Host *sender, const char *tag)
{
    const DeviceHealth *device = sender->health;
    if (device && device->last.frame == context->pinfo->num && journal_verdict(context->pinfo) &&
        device->gone_quiet) {
        context_flag_as(context, NULL, &findings[STOPPED],
                        "%s is not heard again, although it is asked or due",
                        tag ? tag : host_text(sender).text);
    }
}
