#include "plugin/epa/transactions.h"

#include "plugin/epa/pdu_tree.h"
#include "plugin/response_times.h"

void epa_transactions_register(const Protocol *protocol)
{
    pairing_register(protocol);
    response_times_register(protocol, epa_service_names(), "epa.service");
}

static EpaServiceId asking_service(const EpaFrame *frame)
{
    return frame->service->id == EPA_ONLINE_REPLY ? EPA_DETECTING_DEVICE : frame->service->id;
}

static EpaSubject subject_of(const EpaFrame *frame)
{
    const EpaMessage *message = &frame->message;
    if (frame->service->management || !frame->has_fields || message->type != EPA_REQUEST) {
        return (EpaSubject){0};
    }
    switch (frame->service->id) {
    case EPA_VARIABLE_DISTRIBUTE:
    case EPA_FRT_VARIABLE_DISTRIBUTE:
    case EPA_EVENT_REPORT:
        return (EpaSubject){message->src_app, message->src_object, 0, true};
    case EPA_DOMAIN_DOWNLOAD:
    case EPA_DOMAIN_UPLOAD:
        return (EpaSubject){message->dst_app, message->dst_object, message->data_number, true};
    default:
        return (EpaSubject){message->dst_app, message->dst_object, message->subindex, true};
    }
}

void epa_transactions_learn(EpaFrame *frame)
{
    const packet_info *pinfo = frame->view.pinfo;
    EpaNotes *notes = frame->notes;
    bool query = asking_service(frame) == EPA_DETECTING_DEVICE;
    notes->subject = subject_of(frame);
    if (!frame->service->confirmed && !query) {
        return;
    }
    bool answers = epa_frame_answers(frame);
    PairingKey key = {frame->ends,
                      .number = (uint32_t)asking_service(frame) << 16 | frame->message.message_id};
    if (!frame->on_ethernet) {
        key.client_port = (uint16_t)(answers ? pinfo->destport : pinfo->srcport);
    }
    if (answers) {
        notes->match = pairing_response(pinfo, &key);
        if (notes->match.exchange) {
            notes->subject = ((const EpaNotes *)notes->match.exchange->context)->subject;
        }
    } else {
        key.ends.to_anyone |= query;
        notes->match = pairing_request(pinfo, &key, frame->octets, notes);
        /* Silence is how a device learns that its tag is free. */
        notes->match.exchange->optional = query;
    }
}

/* So that one filter on the object finds the request and its response. */
static void show_inherited_subject(const EpaFrame *frame)
{
    const EpaSubject *subject = &frame->notes->subject;
    const WireLayout *request = &frame->service->layouts[EPA_REQUEST];
    for (const WireRow *row = request->rows; row < request->rows + request->count; row++) {
        EpaFieldId id = epa_field_id(row->field);
        if (id == EPA_FIELD_DST_OBJECT && !frame->service->frt) {
            view_number(&frame->view, epa_field(id), subject->object);
        } else if (id == EPA_FIELD_DATA_NUMBER || (id == EPA_FIELD_SUBINDEX && subject->part)) {
            view_number(&frame->view, epa_field(id), subject->part);
        }
    }
}

void epa_transactions_show(const EpaFrame *frame)
{
    const EpaNotes *notes = frame->notes;
    if (frame->view.tree && notes->subject.known && epa_frame_answers(frame)) {
        show_inherited_subject(frame);
    }
    pairing_show(&frame->view, notes->match);
    response_times_count(frame->view.pinfo, notes->match, asking_service(frame));
}
