/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/rapienet/dissect.h"

#include "bench/rapienet/model.h"
#include "plugin/bench_file.h"
#include "plugin/flow.h"
#include "plugin/journal.h"
#include "plugin/layout_tree.h"
#include "plugin/pairing_tree.h"
#include "plugin/period_tree.h"
#include "plugin/rapienet/statistics.h"
#include "plugin/values.h"

#define APPEND(pinfo, ...) col_append_lstr((pinfo)->cinfo, COL_INFO, __VA_ARGS__, COL_ADD_LSTR_TERMINATOR)

/* `service` is there twice, since the two kinds of service are numbered apart. */
enum { LINK_HEADER, UNDECODED, KIND, INVOKE_ID, SERVICE, UNCONFIRMED_SERVICE, DATA };
static Field fields[] = {
    [LINK_HEADER] = {.name = "link_header",
                     .label = "Data-link header",
                     .type = FT_BYTES,
                     .description = "Opaque; its length is a preference"},
    [UNDECODED] = {.name = "undecoded",
                   .label = "Undecoded data link",
                   .type = FT_BYTES,
                   .description = "A frame in which no APDU follows the data-link header"},
    [KIND] = {.name = "header", .label = "FalArHeader", .type = FT_UINT8, .display = BASE_HEX},
    [INVOKE_ID] = {"invoke_id", "InvokeID", FT_UINT8},
    [SERVICE] = {.name = "service",
                 .label = "Service",
                 .type = FT_UINT16,
                 .description = "Confirmed and unconfirmed services share numbers; see rapienet.header"},
    [UNCONFIRMED_SERVICE] = {"service", "Service", FT_UINT16},
    [DATA] = {.name = "data",
              .label = "Data",
              .type = FT_BYTES,
              .description = "Of an object, without its padding; of a block; or of an unknown service"},
};

enum { OVERRUN, ERROR, UNKNOWN_SERVICE };
static Finding findings[] = {
    [OVERRUN] = {.name = "overrun",
                 .group = PI_MALFORMED,
                 .severity = PI_ERROR,
                 .summary = "A count or a length goes beyond the frame",
                 .mark = "Overrun"},
    [ERROR] = {.name = "error",
               .group = PI_RESPONSE_CODE,
               .severity = PI_WARN,
               .summary = "The service failed"},
    [UNKNOWN_SERVICE] = {.name = "unknown_service",
                         .group = PI_PROTOCOL,
                         .severity = PI_WARN,
                         .summary = "The standard does not define this service"},
};

enum { MOST_IN_SUMMARY = 3 };

typedef struct {
    DissectionContext context; /* its buffer starts with the data-link header */
    DissectionContext device;  /* below the latest device of a WriteAndReadMultiple */
    RapienetDialect dialect;
    WireOctets apdu;
    RapienetOutline outline;
    const BenchDevice *owner; /* of the objects, if the bench knows it */
    unsigned objects;
} Frame;

static LayoutTree layouts = {rapienet_fields, RAPIENET_FIELD_COUNT};
static unsigned link_header_size = RAPIENET_LINK_HEADER_SIZE;
static WiresharkBool read_reserved;
static int protocol_id, subtree, part_subtree;

static void *begin_analysis(Analysis *base)
{
    return rapienet_analysis_new(base);
}

static void analyse(void *analysis, const Observation *seen, void *notes)
{
    rapienet_analyse(analysis, seen, notes);
}

static const JournalProtocol journalled = {sizeof(RapienetNotes), begin_analysis, analyse};

void rapienet_dissect_register(const Protocol *protocol)
{
    protocol_id = protocol->id;
    fields[KIND].strings = layout_tree_names(rapienet_kind_names);
    fields[SERVICE].strings = layout_tree_names(rapienet_confirmed_names);
    fields[UNCONFIRMED_SERVICE].strings = layout_tree_names(rapienet_unconfirmed_names);
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
    protocol_add_subtree(&subtree);
    protocol_add_subtree(&part_subtree);
    layout_tree_register(protocol, &layouts);
    values_register(protocol);
    journal_register(protocol, &journalled);
    pairing_tree_register(protocol);
    period_tree_register(protocol);
    rapienet_statistics_register(protocol);
    prefs_register_uint_preference(
        protocol->preferences, "link_header_length", "Data-link header length",
        "The octets between the EtherType and the APDU. The default is unconfirmed.", 10, &link_header_size);
    prefs_register_bool_preference(
        protocol->preferences, "read_response_reserved", "Read responses have a reserved field",
        "Two octets follow the count, as in every other list. The standard shows none.", &read_reserved);
    bench_file_register(protocol);
}

static size_t offset_of(const Frame *frame, const uint8_t *at)
{
    return frame->dialect.link_header_size + (size_t)(at - frame->apdu.data);
}

static void show_data(const Frame *frame, const DissectionContext *context, WireOctets data)
{
    if (data.size > 0) {
        proto_tree_add_bytes(context->tree, fields[DATA].id, context->tvb, (int)offset_of(frame, data.data),
                             (int)data.size, data.data);
    }
}

static const BenchRapienetObject *published_object(const Frame *frame, unsigned number)
{
    const BenchRapienetDevice *model = bench_rapienet_device(frame->owner);
    for (size_t i = 0; model && i < model->publication_count; i++) {
        if (model->publications[i].block == number &&
            model->publications[i].service == frame->outline.header.service) {
            return model->publications[i].object;
        }
    }
    return NULL;
}

/* Only the whole object and single members have a type to be read by. */
static bool select_part(Variable *variable, size_t offset, size_t length)
{
    const WireDataType *data_type = variable->data_type;
    if (offset == 0 && length == data_type->size) {
        return true;
    }
    size_t first = data_type->kind == WIRE_ARRAY ? offset / data_type->element.size : 0;
    for (size_t i = first;
         i < (data_type->kind == WIRE_ARRAY ? MIN(first + 1, data_type->count) : data_type->count); i++) {
        WireMember member = wire_data_type_member(data_type, i);
        variable->part = member.offset == offset && member.size == length ? i + 1 : variable->part;
    }
    return variable->part > 0;
}

static void show_meaning(const Frame *frame, const DissectionContext *context, const RapienetWalk *walk)
{
    bool is_block = walk->part == RAPIENET_PART_BLOCK;
    const RapienetPlace *place = &walk->record.place;
    const BenchRapienetObject *object =
        is_block ? published_object(frame, walk->record.block)
                 : bench_rapienet_object(bench_rapienet_device(frame->owner), place->object);
    if (!object) {
        return;
    }
    Variable variable = values_from_bench(object->name, &object->value);
    bool typed = (is_block || select_part(&variable, place->offset, place->length)) && walk->data.size > 0;
    if (typed) {
        values_show(context, &variable, offset_of(frame, walk->data.data), walk->data);
    } else {
        values_show_name(context, &variable);
    }
    if (frame->objects <= MOST_IN_SUMMARY && context->pinfo->cinfo) {
        g_autoptr(GString) line = g_string_new(" ");
        values_append_name(line, &variable);
        if (typed) {
            values_append(line, &variable, walk->data);
        }
        APPEND(context->pinfo, line->str);
    }
}

static void summarise_number(packet_info *pinfo, const char *before, uint32_t number)
{
    if (pinfo->cinfo) {
        char text[16];
        uint32_to_str_buf(number, text, sizeof text);
        APPEND(pinfo, before, text);
    }
}

static const BenchDevice *station_at(unsigned dl_address)
{
    const Bench *bench = bench_index_bench(bench_file());
    for (size_t i = 0; bench && i < bench->device_count; i++) {
        const BenchRapienetDevice *model = bench_rapienet_device(&bench->devices[i]);
        if (model && model->identity.dl_address == dl_address) {
            return &bench->devices[i];
        }
    }
    return NULL;
}

static DissectionContext open_part(const Frame *frame, const DissectionContext *parent,
                                   const RapienetWalk *walk, const char *title, unsigned number)
{
    DissectionContext context = *parent;
    if (context.tree) {
        context.tree = proto_tree_add_subtree_format(
            context.tree, context.tvb, (int)offset_of(frame, walk->rows.data),
            (int)(walk->rows.size + walk->data.size), part_subtree, NULL, "%s %u", title, number);
    }
    return context;
}

static void show_part(Frame *frame, const RapienetWalk *walk)
{
    const RapienetRecord *record = &walk->record;
    packet_info *pinfo = frame->context.pinfo;
    DissectionContext context = frame->device;
    bool is_object = walk->part == RAPIENET_PART_PLACE || walk->part == RAPIENET_PART_VALUE;
    if (walk->part == RAPIENET_PART_DEVICE) {
        context = frame->device = open_part(frame, &frame->context, walk, "Device", record->device_address);
        frame->owner = station_at(record->device_address);
    } else if (is_object) {
        context = open_part(frame, &context, walk, "Object", record->place.object);
        if (++frame->objects <= MOST_IN_SUMMARY) {
            summarise_number(pinfo, ", object ", record->place.object);
        } else if (frame->objects == MOST_IN_SUMMARY + 1) {
            APPEND(pinfo, ", ...");
        }
    } else if (walk->part == RAPIENET_PART_BLOCK) {
        summarise_number(pinfo, ", block ", record->block);
    }
    layout_tree_show(&layouts, &context, &rapienet_layouts[walk->part], offset_of(frame, walk->rows.data),
                     walk->rows);
    show_data(frame, &context, walk->data);
    if (frame->owner && (is_object || walk->part == RAPIENET_PART_BLOCK)) {
        show_meaning(frame, &context, walk);
    }
    if (walk->part == RAPIENET_PART_RESULT && (record->service_status || record->status_code)) {
        WireText text = rapienet_code_text(record->status_code);
        APPEND(pinfo, ": ", text.text);
        context_flag_as(&context, NULL, &findings[ERROR], "The service failed: %s", text.text);
    }
}

/* Returns how the walk ended. */
static RapienetWalk show_parts(Frame *frame, bool cut_off)
{
    RapienetWalk walk = rapienet_walk(&frame->dialect, &frame->outline.header, frame->apdu);
    frame->device = frame->context;
    while (rapienet_walk_next(&walk)) {
        show_part(frame, &walk);
    }
    if (walk.overrun) {
        const WireLayout *layout = &rapienet_layouts[walk.part];
        bool has_rows = walk.rows.size == wire_layout_size(layout);
        /* Less than the rows is as likely to be padding as the start of a part. */
        if (has_rows) {
            layout_tree_show(&layouts, &frame->device, layout, offset_of(frame, walk.rows.data), walk.rows);
        }
        if (!cut_off) {
            context_flag_as(&frame->context, NULL, &findings[OVERRUN],
                            has_rows ? "The length of this %s goes beyond the frame"
                                     : "The frame ends before the %s that should follow",
                            layout->name);
        }
    }
    return walk;
}

static void show_header(const Frame *frame)
{
    const DissectionContext *context = &frame->context;
    const RapienetHeader *header = &frame->outline.header;
    int at = frame->dialect.link_header_size;
    if (at > 0) {
        proto_tree_add_item(context->tree, fields[LINK_HEADER].id, context->tvb, 0, at, ENC_NA);
    }
    proto_tree_add_uint(context->tree, fields[KIND].id, context->tvb, at, 1, header->kind);
    proto_tree_add_uint(context->tree, fields[INVOKE_ID].id, context->tvb, at + 1, 1, header->invoke_id);
    proto_tree_add_uint(context->tree,
                        fields[header->kind == RAPIENET_UNCONFIRMED ? UNCONFIRMED_SERVICE : SERVICE].id,
                        context->tvb, at + 2, 2, header->service);
}

static void dissect_apdu(Frame *frame, bool cut_off)
{
    const RapienetHeader *header = &frame->outline.header;
    packet_info *pinfo = frame->context.pinfo;
    const char *name = rapienet_service_name(header);
    APPEND(pinfo, name ? name : "Unknown service",
           header->kind == RAPIENET_REQUEST    ? " request"
           : header->kind == RAPIENET_RESPONSE ? " response"
                                               : " transfer");
    summarise_number(pinfo, " #", header->invoke_id);
    if (frame->context.tree) {
        show_header(frame);
    }
    const address *holder = header->kind == RAPIENET_REQUEST ? &pinfo->dl_dst : &pinfo->dl_src;
    frame->owner = bench_index_at(bench_file(), true, flow_address_number(holder));
    RapienetWalk walk = show_parts(frame, cut_off);
    if (!name) {
        show_data(frame, &frame->context, wire_octets_after(frame->apdu, walk.end));
        context_flag(&frame->context, NULL, &findings[UNKNOWN_SERVICE]);
    }
}

static void show_analysis(const Frame *frame, const RapienetNotes *notes)
{
    pairing_tree_show(&frame->context, notes->match);
    if (notes->publication) {
        period_tree_show(&frame->context, notes->publication);
        period_tree_show_verdict(&frame->context, notes->publication, NULL, false);
    }
    rapienet_statistics_count(frame->context.pinfo, &frame->outline, notes);
}

int rapienet_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    WireOctets octets = context_octets(tvb, 0);
    size_t carried = context_carried(tvb, pinfo);
    proto_item *item = proto_tree_add_item(tree, protocol_id, tvb, 0, (int)octets.size, ENC_NA);
    Frame frame = {.context = context_below(&(DissectionContext){tvb, pinfo}, item, subtree),
                   .dialect = {.link_header_size = (uint16_t)MIN(link_header_size, UINT16_MAX),
                               .read_reserved = read_reserved}};
    frame.apdu = wire_octets_after(octets, frame.dialect.link_header_size);
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "RAPIEnet");
    col_clear(pinfo->cinfo, COL_INFO);
    size_t size = 0;
    bool has_apdu = rapienet_outline(&frame.dialect, frame.apdu, &frame.outline, &size);
    JournalEntry entry = journal_consult(
        pinfo,
        &(JournalMessage){.key = pinfo->curr_layer_num,
                          .message = {frame.apdu.data, size ? size : frame.apdu.size},
                          .needed = {(const uint8_t *)&frame.outline, has_apdu ? sizeof frame.outline : 0}});
    frame.context.muted = entry.copy_of;
    if (has_apdu) {
        dissect_apdu(&frame, octets.size < carried);
    } else {
        APPEND(pinfo, "Undecoded data link");
        proto_tree_add_bytes(frame.context.tree, fields[UNDECODED].id, tvb, 0, (int)octets.size, octets.data);
    }
    journal_show(&frame.context, &entry);
    if (entry.notes) {
        show_analysis(&frame, entry.notes);
    }
    size += size ? frame.dialect.link_header_size : 0;
    if (size > 0 && pinfo->src.type == AT_ETHER) {
        /* So that Ethernet shows the rest as padding. */
        proto_item_set_len(item, (int)size);
        set_actual_length(tvb, (unsigned)size);
    } else if (size == 0 && octets.size < carried && !pinfo->flags.in_error_pkt) {
        /* Throws, which is how Wireshark comes to say "Packet size limited during capture". */
        tvb_ensure_bytes_exist(tvb, 0, (int)carried);
    }
    return (int)MAX(octets.size, 1);
}
