#include "plugin/epa/macrocycle.h"

#include "plugin/capture.h"
#include "plugin/cycle.h"
#include "plugin/epa/devices.h"
#include "plugin/epa/names.h"
#include "plugin/epa/schedule.h"
#include "plugin/phase.h"
#include "plugin/table.h"

enum { OFFSET, ORIGIN, LATENESS };

static const value_string origin_names[] = {{false, "Capture clock"}, {true, "Publishers' slots"}, {0}};

static Field fields[] = {
    [OFFSET] = {"cycle.offset", "Offset in the macrocycle", FT_RELATIVE_TIME,
                "Present where the schedule is known"},
    [ORIGIN] = {"cycle.origin", "Offset measured by", FT_UINT8, "Where the macrocycle is taken to start",
                origin_names},
    [LATENESS] = {"cycle.lateness", "Time after its slot", FT_RELATIVE_TIME,
                  "The offset less the link's SendTimeOffset; negative when early"},
};

enum { LATE, EARLY, INTRUSION };
static Finding findings[] = {
    [LATE] = {"cycle.late", PI_SEQUENCE, PI_WARN, "The publication is late for its slot", "Late"},
    [EARLY] = {"cycle.early", PI_SEQUENCE, PI_WARN, "The publication is ahead of its slot", "Early"},
    [INTRUSION] = {"cycle.intrusion", PI_SEQUENCE, PI_WARN, "A non-periodic message in the periodic phase",
                   "In periodic phase"},
};

static unsigned tolerance_us = 100;
static WiresharkBool trust_capture_clock;
static Table publishers; /* of Cycle */
static Table phases;     /* of Phase, by the macrocycle's length */

void epa_macrocycle_register(const Protocol *protocol)
{
    cycle_register(protocol);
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

/* The numbers keep it unique, and the names are those known at the first publication. */
static const char *publisher_name(const EpaFrame *frame)
{
    wmem_allocator_t *pool = frame->view.pinfo->pool;
    const EpaSubject *subject = &frame->notes->subject;
    const char *tag = frame->notes->source->tag;
    const char *variable = epa_name_of(frame).variable.name;
    g_autoptr(GString) name = g_string_new(tag);
    g_string_append_printf(name, "%s%s%s%s ", tag && variable ? "." : "", variable ? variable : "",
                           tag || variable ? ", " : "", address_to_str(pool, &frame->ends.source->address));
    if (frame->service->frt) {
        g_string_append_printf(name, "frt/%u", subject->object);
    } else {
        g_string_append_printf(name, "%u/%u", subject->app, subject->object);
    }
    if (frame->ends.destination->address.type != AT_NONE) {
        g_string_append_printf(name, " to %s", address_to_str(pool, &frame->ends.destination->address));
    }
    return wmem_strdup(wmem_file_scope(), name->str);
}

static void follow_publisher(EpaFrame *frame, int64_t macrocycle_ns)
{
    const EpaSubject *subject = &frame->notes->subject;
    TableKey key = {table_pair(frame->ends.source->id, frame->ends.destination->id),
                    table_pair(frame->service->id, (uint32_t)subject->app << 16 | subject->object)};
    Cycle *cycle = table_obtain(&publishers, key, sizeof *cycle);
    if (!cycle->name) {
        cycle->name = publisher_name(frame);
    }
    CycleStep step = cycle_observe(cycle, frame->view.pinfo, frame->message.message_id, macrocycle_ns);
    frame->notes->cycle = MEMORY_KEEP(step);
}

static void place(EpaFrame *frame, const EpaSchedule *schedule)
{
    int64_t now_ns = capture_time_ns(frame->view.pinfo);
    int64_t tolerance_ns = tolerance_us * NS_PER_US;
    int64_t slot_ns =
        epa_frame_publishes(frame) && frame->has_fields ? epa_schedule_slot(frame) : WIRE_UNSET_NS;
    bool has_slot = slot_ns >= 0 && slot_ns < schedule->macrocycle_ns;
    Phase *phase = table_obtain(&phases, (TableKey){(uint64_t)schedule->macrocycle_ns}, sizeof *phase);
    phase->length_ns = schedule->macrocycle_ns;
    if (has_slot && !trust_capture_clock) {
        phase_observe(phase, now_ns, slot_ns, tolerance_ns);
    }
    tolerance_ns += phase_uncertainty(phase, now_ns);

    EpaPlacement placement = {phase_offset(phase, now_ns), WIRE_UNSET_NS, EPA_IN_PLACE,
                              phase->origin_ns != 0};
    if (has_slot) {
        placement.lateness_ns = phase_lateness(phase, now_ns, slot_ns);
        if (ABS(placement.lateness_ns) > tolerance_ns) {
            placement.timing = placement.lateness_ns > 0 ? EPA_LATE : EPA_EARLY;
        }
    } else if (!epa_frame_publishes(frame)) {
        /* Until a slot has been seen, nothing says that the capture's clock is the network's. */
        bool origin_known = trust_capture_clock || phase->sample_count > 0;
        bool clear_of_start = !placement.estimated || placement.offset_ns > tolerance_ns;
        if (origin_known && clear_of_start &&
            placement.offset_ns + tolerance_ns < schedule->nonperiodic_offset_ns) {
            placement.timing = EPA_INTRUDING;
        }
    }
    frame->notes->placement = MEMORY_KEEP(placement);
}

void epa_macrocycle_learn(EpaFrame *frame)
{
    EpaSchedule schedule = epa_schedule_of(frame);
    if (epa_frame_publishes(frame) && frame->has_fields) {
        follow_publisher(frame, schedule.macrocycle_ns);
    }
    if (schedule.macrocycle_ns) {
        place(frame, &schedule);
    }
}

static void show_placement(const View *view, const EpaPlacement *placement)
{
    proto_item *item = view_duration(view, &fields[OFFSET], placement->offset_ns);
    view_number(view, &fields[ORIGIN], placement->estimated);
    if (placement->lateness_ns != WIRE_UNSET_NS) {
        item = view_duration(view, &fields[LATENESS], placement->lateness_ns);
    }
    if (placement->timing != EPA_IN_PLACE) {
        static const int finding_for[] = {
            [EPA_LATE] = LATE, [EPA_EARLY] = EARLY, [EPA_INTRUDING] = INTRUSION};
        view_flag(view, item, &findings[finding_for[placement->timing]]);
    }
}

void epa_macrocycle_show(const EpaFrame *frame)
{
    if (epa_frame_publishes(frame) && frame->notes->cycle) {
        cycle_show(&frame->view, frame->notes->cycle);
    }
    if (frame->notes->placement) {
        show_placement(&frame->view, frame->notes->placement);
    }
}
