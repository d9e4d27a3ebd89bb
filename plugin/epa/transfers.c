#include "plugin/epa/transfers.h"

#include "plugin/capture.h"
#include "plugin/table.h"

static Table current; /* of EpaTransfer pointers */

static EpaTransfer **slot_of(const EpaFrame *frame)
{
    bool answers = epa_frame_answers(frame);
    const Station *client = answers ? frame->ends.destination : frame->ends.source;
    const Station *server = answers ? frame->ends.source : frame->ends.destination;
    const EpaSubject *subject = &frame->notes->subject;
    TableKey key = {table_pair(client->id, server->id),
                    table_pair(frame->service->id, (uint32_t)subject->app << 16 | subject->object)};
    return table_obtain(&current, key, sizeof(EpaTransfer *));
}

static EpaTransfer *begin_transfer(EpaTransfer **slot)
{
    if (*slot) {
        (*slot)->abandoned = true;
    }
    EpaTransfer transfer = {wmem_array_new(wmem_file_scope(), sizeof(EpaSegment *))};
    *slot = MEMORY_KEEP(transfer);
    return *slot;
}

static EpaSegment **segment_at(const EpaTransfer *transfer, uint32_t number)
{
    return wmem_array_index(transfer->segments, number);
}

static bool has_ended(const EpaTransfer *transfer)
{
    return transfer->count > 0 && (*segment_at(transfer, transfer->count - 1))->last;
}

/* The same octets again are a retry, unless they begin the same transfer anew. */
static bool is_repeat(const EpaTransfer *transfer, const EpaFrame *frame)
{
    uint32_t number = frame->notes->subject.part;
    if (number >= transfer->count) {
        return false;
    }
    const EpaSegment *earlier = *segment_at(transfer, number);
    bool same_id = earlier->message_id == frame->message.message_id;
    if (earlier->last == frame->message.more_follows ||
        !wire_octets_equal(earlier->data, frame->message.data)) {
        return false;
    }
    if (!has_ended(transfer)) {
        return number > 0 || transfer->count == 1 || same_id;
    }
    bool recent = capture_time_ns(frame->view.pinfo) - earlier->time_ns <= pairing_window_ns();
    return earlier->last && (number > 0 || !earlier->accepted || (same_id && recent));
}

static EpaSegment *append_segment(EpaTransfer *transfer, const EpaFrame *frame)
{
    const EpaMessage *message = &frame->message;
    const EpaSegment *previous = transfer->count ? *segment_at(transfer, transfer->count - 1) : NULL;
    EpaSegment *segment = memory_take(sizeof(EpaSegment));
    *segment = (EpaSegment){
        .previous = previous,
        .data = {wmem_memdup(wmem_file_scope(), message->data.data, message->data.size), message->data.size},
        .end = (previous ? previous->end : 0) + message->data.size,
        .time_ns = capture_time_ns(frame->view.pinfo),
        .frame = frame->view.pinfo->num,
        .message_id = message->message_id,
        .last = !message->more_follows,
    };
    if (transfer->count == wmem_array_get_count(transfer->segments)) {
        wmem_array_append(transfer->segments, &segment, 1);
    }
    *segment_at(transfer, transfer->count++) = segment;
    return segment;
}

static EpaSegmentOutcome take_segment(const EpaFrame *frame)
{
    EpaTransfer **slot = slot_of(frame);
    EpaTransfer *transfer = *slot;
    uint32_t number = frame->notes->subject.part;
    if (transfer && is_repeat(transfer, frame)) {
        return (EpaSegmentOutcome){transfer, *segment_at(transfer, number), EPA_SEGMENT_REPEATED};
    }
    if (!transfer || number == 0 || has_ended(transfer)) {
        transfer = begin_transfer(slot);
    }
    transfer->last_frame = frame->view.pinfo->num;
    EpaSegmentOutcome outcome = {transfer, NULL, EPA_SEGMENT_AFTER_HOLE, transfer->count};
    if (number == transfer->count) {
        outcome.verdict = EPA_SEGMENT_NEXT;
        outcome.segment = append_segment(transfer, frame);
        outcome.completes = outcome.segment->last && !transfer->conflicts;
    } else if (number < transfer->count) {
        outcome.verdict = EPA_SEGMENT_CONFLICTING;
        transfer->conflicts++;
    }
    outcome.ends_broken = !frame->message.more_follows && !outcome.completes;
    transfer->whole_in = outcome.completes ? frame->view.pinfo->num : 0;
    return outcome;
}

static bool is_current(const EpaSegmentOutcome *outcome, uint32_t number)
{
    return outcome->segment && number < outcome->transfer->count &&
           *segment_at(outcome->transfer, number) == outcome->segment;
}

static void accept_segment(EpaSegmentOutcome *outcome, uint32_t number)
{
    EpaTransfer *transfer = outcome->transfer;
    if (is_current(outcome, number)) {
        outcome->segment->accepted = true;
        outcome->delivers = outcome->segment->last && transfer->whole_in && !transfer->delivered;
        transfer->delivered |= outcome->delivers;
    }
}

/* The device has not stored the segment, so the transfer goes back to wait for another copy. */
static void withdraw_segment(const EpaSegmentOutcome *sent, const EpaFrame *frame)
{
    EpaTransfer *transfer = sent->transfer;
    uint32_t number = frame->notes->subject.part;
    if (sent->verdict == EPA_SEGMENT_CONFLICTING) {
        transfer->conflicts--;
    } else if (is_current(sent, number) && !sent->segment->accepted && !transfer->delivered) {
        transfer->count = number;
        transfer->whole_in = 0;
        transfer->last_frame = frame->view.pinfo->num;
    }
}

void epa_transfers_learn(EpaFrame *frame)
{
    bool download = frame->service->id == EPA_DOMAIN_DOWNLOAD;
    const EpaNotes *request = epa_frame_request(frame);
    const EpaSegmentOutcome *sent = request ? request->segment : NULL;
    EpaSegmentOutcome outcome = {.verdict = EPA_SEGMENT_REFUSED};
    if (frame->message.type == EPA_ERROR) {
        if (sent) {
            outcome.transfer = sent->transfer;
            withdraw_segment(sent, frame);
        }
    } else if (sent) {
        outcome = (EpaSegmentOutcome){sent->transfer, sent->segment, EPA_SEGMENT_ACCEPTED};
        accept_segment(&outcome, frame->notes->subject.part);
    } else if (download && frame->sound && frame->notes->match.role == MATCH_REQUEST) {
        outcome = take_segment(frame);
    } else if (!download && frame->sound && request && frame->notes->subject.known) {
        outcome = take_segment(frame);
        accept_segment(&outcome, frame->notes->subject.part);
    } else {
        return;
    }
    frame->notes->segment = MEMORY_KEEP(outcome);
}

void epa_transfer_copy(const EpaSegment *last, uint8_t *octets)
{
    for (const EpaSegment *segment = last; segment; segment = segment->previous) {
        if (segment->data.size > 0) {
            memcpy(octets + segment->end - segment->data.size, segment->data.data, segment->data.size);
        }
    }
}
