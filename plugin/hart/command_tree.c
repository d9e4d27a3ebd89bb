#include "plugin/hart/command_tree.h"

#include "plugin/hart/statistics.h"
#include "plugin/hart/summary.h"
#include "plugin/hart/value_tree.h"
#include "plugin/layout_tree.h"
#include "wire/hart/request.h"

enum { COMMAND, EXTENDED_COMMAND, ANY_COMMAND, BYTE_COUNT, RESPONSE_CODE, RESPONSE_CLASS, DATA };
static Field fields[] = {
    [COMMAND] = {"command", "Command", FT_UINT16, "The number as it stands in the frame or the Direct PDU"},
    [EXTENDED_COMMAND] = {"extended_command", "Extended command", FT_UINT16,
                          "The number that follows command 31, and each inside command 78"},
    [ANY_COMMAND] = {"any_command", "Command, however it is carried", FT_UINT16},
    [BYTE_COUNT] = {"byte_count", "Byte count", FT_UINT8},
    [RESPONSE_CODE] = {"response_code", "Response code", FT_UINT8, "With bit 7 set, a communication error"},
    [RESPONSE_CLASS] = {"response_class", "Response class", FT_UINT8},
    [DATA] = {"data", "Data", FT_BYTES, "Octets that no known layout explains"},
};

/* Those for response codes are by HartClass, and a success has none. */
enum { SHORT_DATA = HART_CLASS_COMMUNICATION + 1, BAD_LIST };
static Finding findings[] = {
    [HART_CLASS_WARNING] = {"warning", PI_RESPONSE_CODE, PI_NOTE,
                            "The command was carried out with a warning"},
    [HART_CLASS_ERROR] = {"error", PI_RESPONSE_CODE, PI_WARN, "The command failed"},
    [HART_CLASS_COMMUNICATION] = {"communication_error", PI_RESPONSE_CODE, PI_WARN,
                                  "The device did not receive the request intact"},
    [SHORT_DATA] = {"short_data", PI_PROTOCOL, PI_WARN, "The data stops short", "Short data"},
    [BAD_LIST] = {"bad_command_list", PI_MALFORMED, PI_ERROR, "The list of commands is not whole",
                  "Bad command list"},
};

static int command_subtree;

static const value_string *command_names(void)
{
    GArray *names = g_array_new(TRUE, TRUE, sizeof(WireName));
    for (uint32_t number = 0; number <= UINT8_MAX; number++) {
        if (hart_command(number)) {
            g_array_append_val(names, ((WireName){number, hart_command(number)->name}));
        }
    }
    const value_string *strings = layout_tree_names((const WireName *)(void *)names->data);
    g_array_unref(names);
    return strings;
}

void hart_command_tree_register(const Protocol *protocol)
{
    fields[COMMAND].strings = fields[EXTENDED_COMMAND].strings = fields[ANY_COMMAND].strings =
        command_names();
    fields[RESPONSE_CLASS].strings = layout_tree_names(hart_class_names);
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings + HART_CLASS_WARNING,
                          G_N_ELEMENTS(findings) - HART_CLASS_WARNING);
    protocol_add_subtree(&command_subtree);
    hart_value_tree_register(protocol);
}

static proto_item *add_number(const HartSighting *sighting, const View *view, unsigned field,
                              const uint8_t *at, int size, uint32_t value)
{
    return view->tree ? proto_tree_add_uint(view->tree, fields[field].id, view->tvb,
                                            hart_offset(sighting, at), size, value)
                      : NULL;
}

void hart_show_data(const HartSighting *sighting, const View *view, WireOctets octets)
{
    if (octets.size > 0) {
        proto_tree_add_bytes(view->tree, fields[DATA].id, view->tvb, hart_offset(sighting, octets.data),
                             (int)octets.size, octets.data);
    }
}

static proto_item *show_number(const HartSighting *sighting, const View *view, unsigned field,
                               const uint8_t *at, int size, unsigned number)
{
    proto_item_set_hidden(add_number(sighting, view, ANY_COMMAND, at, size, number));
    return add_number(sighting, view, field, at, size, number);
}

static void show_code(const HartSighting *sighting, const View *view, const HartEntry *entry,
                      const uint8_t *at)
{
    HartClass class = hart_entry_class(entry);
    if (!view->tree && class == HART_CLASS_SUCCESS) {
        return;
    }
    const char *name = hart_response_name(entry->number, entry->code);
    proto_item *item = proto_tree_add_uint_format_value(view->tree, fields[RESPONSE_CODE].id, view->tvb,
                                                        hart_offset(sighting, at), 1, entry->code, "%s (%u)",
                                                        name, entry->code);
    proto_item *class_item = view_number(view, &fields[RESPONSE_CLASS], class);
    if (class == HART_CLASS_SUCCESS) {
        proto_item_set_hidden(class_item);
        return;
    }
    if (class == HART_CLASS_COMMUNICATION) {
        hart_show_octet(sighting, view, HART_FIELD_COMMUNICATION_STATUS, at);
    }
    view_flag_as(view, item, &findings[class], "%s: %s", hart_command_text(entry->number).text, name);
}

static void flag_short(const HartSighting *sighting, const View *view, const char *what)
{
    if (!sighting->cut_off) {
        view_flag_as(view, NULL, &findings[SHORT_DATA], "%s", what);
    }
}

static bool lacks_data(const HartEntry *request, const HartParts *parts)
{
    if (!hart_command(request->number) || request->number == HART_WRITE_PUBLISHED_COMMAND) {
        return false;
    }
    /* Masters before revision 6 send command 6 without the mode. */
    const WireLayout *layout = &hart_command(request->number)->request;
    return parts->begun ? parts->cut_in_a_row : layout->count > 0 && !(layout->rows[0].flags & WIRE_MAY_END);
}

static void show_list(HartSighting *sighting, const View *view, WireOctets list, bool answers, unsigned field,
                      int count);

/* `nested` is inside command 78, which cannot hold another. */
static void show_values(HartSighting *sighting, const View *view, const HartEntry *entry, bool answers,
                        bool whole, bool nested)
{
    hart_summarise_command(sighting, entry, answers);
    hart_statistics_count_command(sighting, entry, answers, nested);
    sighting->commands++;
    HartParts parts = hart_parts(entry->number, answers, entry->data);
    while (hart_parts_next(&parts)) {
        hart_show_part(sighting, view, parts.layout, parts.octets);
    }
    if (entry->number == HART_AGGREGATE && !nested && entry->data.size > answers) {
        show_list(sighting, view, parts.rest, answers, EXTENDED_COMMAND,
                  whole ? entry->data.data[answers] : -1);
        return;
    }
    hart_show_data(sighting, view, parts.rest);
    if (whole && (answers ? parts.cut_in_a_row : lacks_data(entry, &parts))) {
        flag_short(sighting, view,
                   parts.cut_in_a_row ? "The data ends inside a value" : "The request has no data");
    }
}

/* `count` is how many there must be, or -1. */
static void show_list(HartSighting *sighting, const View *view, WireOctets list, bool answers, unsigned field,
                      int count)
{
    int found = 0;
    HartEntry entry;
    for (const uint8_t *at = list.data; hart_take_entry(&list, answers, &entry); at = list.data, found++) {
        View below =
            view_below(view, show_number(sighting, view, field, at, 2, entry.number), command_subtree);
        add_number(sighting, &below, BYTE_COUNT, at + 2, 1, at[2]);
        if (answers) {
            show_code(sighting, &below, &entry, at + HART_ENTRY_HEADER_SIZE);
        }
        show_values(sighting, &below, &entry, answers, true, field == EXTENDED_COMMAND);
    }
    hart_show_data(sighting, view, list);
    if (!sighting->cut_off && (list.size > 0 || (count >= 0 && found != count))) {
        view_flag(view, NULL, &findings[BAD_LIST]);
    }
}

void hart_show_frame_command(HartSighting *sighting, const HartFrame *frame, bool whole)
{
    const View *view = &sighting->view;
    WireOctets body = sighting->message.body;
    const uint8_t *at = body.data + frame->command_at;
    size_t size = MIN(at[1], body.size - frame->command_at - 2);
    bool answers = hart_frame_answers(frame);
    show_number(sighting, view, COMMAND, at, 1, *at);
    hart_repeat(sighting, add_number(sighting, view, BYTE_COUNT, at + 1, 1, at[1]));
    if (answers && size >= 1) {
        show_code(sighting, view, &frame->entry, at + 2);
    }
    if (answers && size >= 2) {
        hart_show_octet(sighting, view, HART_FIELD_DEVICE_STATUS, at + 3);
    }
    if (frame->extended) {
        show_number(sighting, view, EXTENDED_COMMAND, frame->entry.data.data - 2, 2, frame->entry.number);
    }
    show_values(sighting, view, &frame->entry, answers, whole, false);
}

/* Returns what follows the rows. */
static WireOctets show_start(const HartSighting *sighting, const WireLayout *layout)
{
    WireOctets body = sighting->message.body;
    size_t size = hart_show_part(sighting, &sighting->view, layout, body);
    if (size < wire_layout_size(layout)) {
        flag_short(sighting, &sighting->view, "The body is too short");
    }
    return wire_octets_after(body, size);
}

void hart_show_direct(HartSighting *sighting)
{
    show_list(sighting, &sighting->view, show_start(sighting, &hart_direct_layout),
              sighting->message.type != HART_REQUEST, COMMAND, -1);
    if (sighting->commands == 0) {
        hart_summarise_message(sighting);
    }
}

void hart_show_session(const HartSighting *sighting)
{
    hart_show_data(sighting, &sighting->view, show_start(sighting, &hart_session_layout));
}
