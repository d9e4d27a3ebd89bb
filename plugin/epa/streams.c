#include "plugin/epa/streams.h"

#include "plugin/sequence.h"
#include "plugin/table.h"

enum { EXPECTED, MISSING };
static Field fields[] = {
    [EXPECTED] = {"stream.expected", "Expected sequence number", FT_UINT16, "Present when another came"},
    [MISSING] = {"stream.missing", "Blocks skipped", FT_UINT16,
                 "Present only after a gap; they may still come late"},
};

enum { GAP, REORDERED, DUPLICATE, RESTART };
static Finding findings[] = {
    [GAP] = {"stream.gap", PI_SEQUENCE, PI_WARN, "Blocks are missing before this one", "Gap"},
    [REORDERED] = {"stream.reordered", PI_SEQUENCE, PI_WARN, "The block came after a later one", "Reordered"},
    [DUPLICATE] = {"stream.duplicate", PI_SEQUENCE, PI_NOTE, "The block came before", "Duplicate"},
    [RESTART] = {"stream.restart", PI_SEQUENCE, PI_CHAT, "The stream starts again"},
};

/* How many blocks may be lost at the start of a reopened stream. */
enum { NEAR_START = 64 };

typedef struct {
    Sequence sequence;
    int64_t stamp_ns; /* of the highest block */
    uint32_t last_frame;
} Stream;

static Table streams;
static Table openings; /* of frame numbers, by device */

void epa_streams_register(const Protocol *protocol)
{
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
}

static uint32_t *last_opening(Station *station)
{
    return table_obtain(&openings, (TableKey){station_device(station)->id}, sizeof(uint32_t));
}

/* An opening alone proves nothing, since it may add a member to a multicast stream that runs on. */
static bool starts_again(const Stream *stream, const EpaFrame *frame)
{
    const Sequence *sequence = &stream->sequence;
    uint16_t number = frame->message.block.sequence;
    bool reopened = *last_opening(frame->ends.source) > stream->last_frame;
    if (!sequence->begun || number >= NEAR_START || number == (uint16_t)(sequence->highest + 1)) {
        return false;
    }
    if (sequence_continues(sequence, number)) {
        return reopened && number == 0;
    }
    return reopened || (number == 0 && frame->message.block.timestamp_ns > stream->stamp_ns);
}

static void learn_block(EpaFrame *frame)
{
    const EpaMessage *message = &frame->message;
    TableKey key = {table_pair(frame->ends.source->id, frame->ends.destination->id),
                    table_pair(message->src_app, (uint32_t)message->dst_app << 16 | message->dst_object)};
    Stream *stream = table_obtain(&streams, key, sizeof *stream);
    SequenceStep step = (starts_again(stream, frame) ? sequence_restart : sequence_observe)(
        &stream->sequence, message->block.sequence);
    stream->last_frame = frame->view.pinfo->num;
    if (stream->sequence.highest == message->block.sequence) {
        stream->stamp_ns = message->block.timestamp_ns;
    }
    if (step.verdict != SEQUENCE_IN_ORDER) {
        frame->notes->sequence = MEMORY_KEEP(step);
    }
}

void epa_streams_learn(EpaFrame *frame)
{
    if (frame->service->id == EPA_BLOCK_OPEN) {
        *last_opening(frame->ends.source) = frame->view.pinfo->num;
        *last_opening(frame->ends.destination) = frame->view.pinfo->num;
    } else if (frame->has_fields) {
        learn_block(frame);
    }
}

void epa_streams_show(const EpaFrame *frame)
{
    static const int finding_for[] = {
        [SEQUENCE_REORDERED] = REORDERED, [SEQUENCE_DUPLICATE] = DUPLICATE, [SEQUENCE_RESTART] = RESTART};
    const View *view = &frame->view;
    const SequenceStep *step = frame->notes->sequence;
    if (!step) {
        return;
    }
    if (step->verdict != SEQUENCE_GAP) {
        view_flag(view, NULL, &findings[finding_for[step->verdict]]);
    }
    if (step->expected != frame->message.block.sequence) {
        view_number(view, &fields[EXPECTED], step->expected);
    }
    if (step->missing) {
        view_flag_as(view, view_number(view, &fields[MISSING], step->missing), &findings[GAP],
                     "%u block%s missing before this one", step->missing,
                     step->missing == 1 ? " is" : "s are");
    }
}
