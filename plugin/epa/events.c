#include "plugin/epa/events.h"

#include "plugin/capture.h"
#include "plugin/table.h"

enum { ACK_IN, REPORT_IN, ACK_TIME, REPEAT_OF };
static Field fields[] = {
    [ACK_IN] = {"event.ack_in", "Acknowledged in frame", FT_FRAMENUM,
                "The first acknowledgement that was not refused", FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)},
    [REPORT_IN] = {"event.report_in", "Reported in frame", FT_FRAMENUM,
                   "The first report of the acknowledged event", FRAMENUM_TYPE(FT_FRAMENUM_ACK)},
    [ACK_TIME] = {"event.ack_time", "Time to acknowledge", FT_RELATIVE_TIME, "Since the first report"},
    [REPEAT_OF] = {"event.repeat_of", "Repeats the report in frame", FT_FRAMENUM,
                   "The first report of an event that is still unacknowledged"},
};

enum { UNACKNOWLEDGED, NO_REPORT };
static Finding findings[] = {
    [UNACKNOWLEDGED] = {"event.unacknowledged", PI_SEQUENCE, PI_NOTE, "The event was never acknowledged",
                        "Unacknowledged"},
    [NO_REPORT] = {"event.no_report", PI_SEQUENCE, PI_NOTE, "No report of the acknowledged event",
                   "No report"},
};

typedef struct EpaEvent {
    int64_t report_ns;
    uint32_t report_frame;
    uint32_t ack_frame; /* 0 if none */
} EpaEvent;

static Table latest; /* of EpaEvent pointers */

void epa_events_register(const Protocol *protocol)
{
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
}

static TableKey key_of(const EpaFrame *frame, Station *reporter)
{
    const EpaSubject *subject = &frame->notes->subject;
    return (TableKey){table_pair(station_device(reporter)->id, frame->message.event_number),
                      table_pair(subject->app, subject->object)};
}

static void learn_report(EpaFrame *frame)
{
    EpaEvent **slot = table_obtain(&latest, key_of(frame, frame->ends.source), sizeof(EpaEvent *));
    if (!*slot || (*slot)->ack_frame) {
        EpaEvent event = {capture_time_ns(frame->view.pinfo), frame->view.pinfo->num};
        *slot = MEMORY_KEEP(event);
    }
    frame->notes->event = *slot;
}

static void learn_acknowledgement(EpaFrame *frame)
{
    EpaEvent **slot = table_find(&latest, key_of(frame, frame->ends.destination));
    if (slot) {
        frame->notes->event = *slot;
        (*slot)->ack_frame = (*slot)->ack_frame ? (*slot)->ack_frame : frame->view.pinfo->num;
    }
}

static void learn_refusal(const EpaFrame *frame)
{
    const EpaNotes *request = epa_frame_request(frame);
    if (request && request->event &&
        request->event->ack_frame == frame->notes->match.exchange->request_frame) {
        request->event->ack_frame = 0;
    }
}

void epa_events_learn(EpaFrame *frame)
{
    if (frame->message.type == EPA_ERROR) {
        learn_refusal(frame);
    } else if (frame->has_fields && frame->message.type == EPA_REQUEST) {
        (frame->service->id == EPA_EVENT_REPORT ? learn_report : learn_acknowledgement)(frame);
    }
}

static void show_report(const View *view, const EpaEvent *event)
{
    bool first = event->report_frame == view->pinfo->num;
    if (!first) {
        view_number(view, &fields[REPEAT_OF], event->report_frame);
    }
    if (event->ack_frame) {
        view_number(view, &fields[ACK_IN], event->ack_frame);
    } else if (first && capture_has_ended(view->pinfo)) {
        view_flag(view, NULL, &findings[UNACKNOWLEDGED]);
    }
}

void epa_events_show(const EpaFrame *frame)
{
    const View *view = &frame->view;
    const EpaEvent *event = frame->notes->event;
    if (!frame->has_fields || frame->message.type != EPA_REQUEST) {
        return;
    }
    if (!event) {
        view_flag(view, NULL, &findings[NO_REPORT]);
    } else if (frame->service->id == EPA_EVENT_REPORT) {
        show_report(view, event);
    } else {
        view_number(view, &fields[REPORT_IN], event->report_frame);
        view_duration(view, &fields[ACK_TIME], capture_time_ns(view->pinfo) - event->report_ns);
    }
}
