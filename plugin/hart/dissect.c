#include "plugin/hart/dissect.h"

#include "plugin/capture.h"
#include "plugin/hart/command_tree.h"
#include "plugin/hart/statistics.h"
#include "plugin/hart/summary.h"
#include "plugin/layout_tree.h"
#include "plugin/memory.h"

enum {
    VERSION,
    TYPE,
    ID,
    STATUS,
    SEQUENCE,
    LENGTH,
    PREAMBLES,
    DELIMITER,
    FRAME_TYPE,
    MASTER,
    BURST,
    SHORT_ADDRESS,
    LONG_ADDRESS,
    EXPANSION,
    CHECKSUM
};
static Field fields[] = {
    [VERSION] = {"version", "Version", FT_UINT8},
    [TYPE] = {"message_type", "Message type", FT_UINT8},
    [ID] = {"message_id", "Message ID", FT_UINT8},
    [STATUS] = {"status", "Status", FT_UINT8, "Of the HART-IP message, not of the device"},
    [SEQUENCE] = {"sequence", "Sequence number", FT_UINT16},
    [LENGTH] = {"length", "Length", FT_UINT16, "With the header"},
    [PREAMBLES] = {"preambles", "Preambles", FT_BYTES},
    [DELIMITER] = {"delimiter", "Delimiter", FT_UINT8, .display = BASE_HEX},
    [FRAME_TYPE] = {"frame_type", "Frame type", FT_UINT8, .mask = HART_FRAME_TYPE_MASK},
    [MASTER] = {"master", "Master", FT_UINT8},
    [BURST] = {"burst", "Burst mode", FT_BOOLEAN, "The device publishes"},
    [SHORT_ADDRESS] = {"short_address", "Short address", FT_UINT8,
                       "The polling address that the frame bears"},
    [LONG_ADDRESS] = {"long_address", "Long address", FT_BYTES, "Without the master and burst bits"},
    [EXPANSION] = {"expansion", "Expansion", FT_BYTES},
    [CHECKSUM] = {"checksum", "Check octet", FT_UINT8, .display = BASE_HEX},
};

enum { BAD_CHECKSUM, BAD_LENGTH, BAD_FRAME, REFUSED };
static Finding findings[] = {
    [BAD_CHECKSUM] = {"bad_checksum", PI_CHECKSUM, PI_ERROR, "The check octet is wrong", "Bad checksum"},
    [BAD_LENGTH] = {"bad_length", PI_MALFORMED, PI_ERROR, "The length does not fit the message",
                    "Bad length"},
    [BAD_FRAME] = {"bad_frame", PI_MALFORMED, PI_ERROR, "The frame is not whole", "Bad frame"},
    [REFUSED] = {"refused", PI_RESPONSE_CODE, PI_WARN, "The server refused the message"},
};

static int protocol_id;
static int subtree;

void hart_dissect_register(const Protocol *protocol)
{
    protocol_id = protocol->id;
    fields[TYPE].strings = layout_tree_names(hart_message_type_names);
    fields[ID].strings = layout_tree_names(hart_message_id_names);
    fields[STATUS].strings = layout_tree_names(hart_ip_status_names);
    fields[FRAME_TYPE].strings = layout_tree_names(hart_frame_type_names);
    fields[MASTER].strings = layout_tree_names(hart_master_names);
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
    protocol_add_subtree(&subtree);
    memory_register();
    capture_register();
    stations_register();
    pairing_register(protocol);
    hart_command_tree_register(protocol);
    hart_statistics_register(protocol);
}

static Match learn(const HartSighting *sighting)
{
    const packet_info *pinfo = sighting->view.pinfo;
    const HartMessage *message = &sighting->message;
    bool asks = message->type == HART_REQUEST;
    capture_advance(pinfo);
    /* The server's port is no part of the key, since it may change. */
    PairingKey key = {stations_of(pinfo), (uint16_t)(asks ? pinfo->srcport : pinfo->destport),
                      (uint32_t)(pinfo->ptype == PT_TCP) << 24 | (uint32_t)message->id << 16 |
                          message->sequence};
    return asks ? pairing_request(pinfo, &key, sighting->octets, NULL) : pairing_response(pinfo, &key);
}

/* A frame may hold many messages, and TCP hands them over in other groups on later passes. Their header and
 * their place tell them apart. One quoted in an ICMP error was not sent again. */
static Match recall_or_learn(const HartSighting *sighting)
{
    const View *view = &sighting->view;
    if (sighting->message.type == HART_PUBLISH || view->pinfo->flags.in_error_pkt) {
        return (Match){0};
    }
    uint64_t header = 0;
    memcpy(&header, sighting->octets.data, sizeof header);
    Match *match = memory_message_notes(view->pinfo, header ^ wire_mix((uint64_t)tvb_raw_offset(view->tvb)),
                                        sizeof *match);
    if (match && !PINFO_FD_VISITED(view->pinfo)) {
        *match = learn(sighting);
    }
    return match ? *match : (Match){0};
}

static proto_item *add_number(const HartSighting *sighting, unsigned field, const uint8_t *at, int size,
                              uint32_t value)
{
    const View *view = &sighting->view;
    return proto_tree_add_uint(view->tree, fields[field].id, view->tvb, hart_offset(sighting, at), size,
                               value);
}

static proto_item *add_octets(const HartSighting *sighting, unsigned field, const uint8_t *at, size_t size,
                              const uint8_t *value)
{
    const View *view = &sighting->view;
    return proto_tree_add_bytes(view->tree, fields[field].id, view->tvb, hart_offset(sighting, at), (int)size,
                                value);
}

static void show_header(const HartSighting *sighting)
{
    const uint8_t *header = sighting->octets.data;
    for (unsigned i = VERSION; i <= STATUS; i++) {
        proto_item *item = add_number(sighting, i, header + i, 1, header[i]);
        if (i != STATUS || header[i] == HART_IP_SUCCESS) {
            hart_repeat(sighting, item);
        }
    }
    hart_repeat(sighting,
                add_number(sighting, SEQUENCE, header + HART_SEQUENCE_OFFSET, 2, sighting->message.sequence));
    hart_repeat(sighting,
                add_number(sighting, LENGTH, header + HART_LENGTH_OFFSET, 2, sighting->message.length));
}

static void show_frame_header(const HartSighting *sighting, const HartFrame *frame)
{
    const View *view = &sighting->view;
    const uint8_t *body = sighting->message.body.data;
    const uint8_t *delimiter = body + frame->delimiter_at;
    if (frame->delimiter_at > 0) {
        hart_repeat(sighting, add_octets(sighting, PREAMBLES, body, frame->delimiter_at, body));
    }
    hart_repeat(sighting, add_number(sighting, DELIMITER, delimiter, 1, *delimiter));
    hart_repeat(sighting, add_number(sighting, FRAME_TYPE, delimiter, 1, *delimiter));
    add_number(sighting, MASTER, delimiter + 1, 1, frame->master);
    proto_item *burst = proto_tree_add_boolean(view->tree, fields[BURST].id, view->tvb,
                                               hart_offset(sighting, delimiter + 1), 1, frame->burst);
    if (!frame->burst) {
        proto_item_set_hidden(burst);
    }
    uint8_t address[HART_LONG_ADDRESS_SIZE];
    wire_put_be(address, sizeof address, frame->address.number);
    hart_repeat(sighting,
                frame->address.is_long
                    ? add_octets(sighting, LONG_ADDRESS, delimiter + 1, sizeof address, address)
                    : add_number(sighting, SHORT_ADDRESS, delimiter + 1, 1, (uint32_t)frame->address.number));
    if (frame->expansion.size > 0) {
        add_octets(sighting, EXPANSION, frame->expansion.data, frame->expansion.size, frame->expansion.data);
    }
}

static void flag_frame(const HartSighting *sighting, const char *problem)
{
    if (!sighting->cut_off) {
        view_flag_as(&sighting->view, NULL, &findings[BAD_FRAME], "%s", problem);
    }
}

static void show_frame(HartSighting *sighting)
{
    const View *view = &sighting->view;
    WireOctets body = sighting->message.body;
    HartFrame frame;
    HartFrameResult result = hart_decode_frame(body, &frame);
    if (result == HART_FRAME_CUT_HEADER || !wire_name_of(hart_frame_type_names, frame.type)) {
        hart_summarise_message(sighting);
        hart_show_data(sighting, view, body);
        flag_frame(sighting, result == HART_FRAME_CUT_HEADER ? "The frame ends before its byte count"
                                                             : "The delimiter names no kind of frame");
        return;
    }
    if (view->tree) {
        show_frame_header(sighting, &frame);
    }
    hart_show_frame_command(sighting, &frame, result != HART_FRAME_CUT_DATA);
    if (result == HART_FRAME_CUT_DATA) {
        flag_frame(sighting, "The byte count goes beyond the message");
        return;
    }
    uint8_t check = body.data[frame.check_at];
    proto_item *item = add_number(sighting, CHECKSUM, body.data + frame.check_at, 1, check);
    if (check == frame.right_check) {
        hart_repeat(sighting, item);
    } else {
        view_flag_as(view, item, &findings[BAD_CHECKSUM], "The check octet is 0x%02x, and should be 0x%02x",
                     check, frame.right_check);
    }
    if (result == HART_FRAME_NO_STATUS) {
        flag_frame(sighting, "A response needs its code and the device status");
    }
    hart_show_data(sighting, view, wire_octets_after(body, frame.check_at + 1));
}

static void show_body(HartSighting *sighting)
{
    const HartMessage *message = &sighting->message;
    bool refusal = message->type > HART_PUBLISH ||
                   (message->type == HART_RESPONSE && message->status != HART_IP_SUCCESS &&
                    message->status != HART_IP_SET_TO_NEAREST);
    bool has_content = message->type <= HART_PUBLISH && !(refusal && message->body.size == 0);
    if (has_content && message->id == HART_TOKEN_PASSING) {
        show_frame(sighting);
    } else if (has_content && message->id == HART_DIRECT_PDU) {
        hart_show_direct(sighting);
    } else {
        hart_summarise_message(sighting);
        if (has_content && message->id == HART_SESSION_INITIATE) {
            hart_show_session(sighting);
        } else {
            hart_show_data(sighting, &sighting->view, message->body);
        }
    }
    if (refusal) {
        view_flag(&sighting->view, NULL, &findings[REFUSED]);
    }
}

void hart_dissect_message(const View *view, WireOctets octets, bool below_stock)
{
    HartSighting sighting = {*view, octets, .below_stock = below_stock};
    const HartMessage *message = &sighting.message;
    size_t carried = tvb_reported_length(view->tvb);
    bool whole = hart_decode_message(octets, &sighting.message);
    sighting.cut_off =
        !whole && (octets.size < carried || view->pinfo->flags.in_error_pkt || view->pinfo->fragmented);
    if (view->tree) {
        sighting.view = view_below(
            view, proto_tree_add_item(view->tree, protocol_id, view->tvb, 0, (int)octets.size, ENC_NA),
            subtree);
    }
    hart_summary_begin(&sighting);
    if (octets.size >= HART_HEADER_SIZE) {
        sighting.match = recall_or_learn(&sighting);
        if (view->tree) {
            show_header(&sighting);
        }
        show_body(&sighting);
        pairing_show(&sighting.view, sighting.match);
    }
    if (!whole && !sighting.cut_off) {
        view_flag_as(&sighting.view, NULL, &findings[BAD_LENGTH],
                     "The length is %u, and there are %zu octets", message->length, carried);
    }
    hart_summary_end(&sighting);
    hart_statistics_count_message(&sighting);
    if (octets.size < carried && !view->pinfo->flags.in_error_pkt) {
        /* Throws, which is how Wireshark comes to say "Packet size limited during capture". */
        tvb_ensure_bytes_exist(view->tvb, 0, (int)carried);
    }
}
