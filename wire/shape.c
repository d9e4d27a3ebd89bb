#include "wire/shape.h"

WireShape wire_shape_of(const WireType *type, size_t size, size_t count)
{
    return (WireShape){
        .kind = count ? WIRE_ARRAY : WIRE_SIMPLE,
        .count = MAX(count, 1),
        .size = MAX(count, 1) * size,
        .element = {.type = type, .size = size},
    };
}

size_t wire_shape_find(const WireShape *shape, const char *name)
{
    for (size_t i = 0; shape->kind == WIRE_STRUCTURE && i < shape->count; i++) {
        if (wire_keyword_equal(shape->members[i].name, name)) {
            return i;
        }
    }
    return shape->count;
}

bool wire_shape_equal(const WireShape *a, const WireShape *b)
{
    bool equal = a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++) {
        WireMember in_a = wire_shape_member(a, i);
        WireMember in_b = wire_shape_member(b, i);
        equal = in_a.type == in_b.type && in_a.size == in_b.size;
    }
    return equal;
}

void wire_shape_clear(const WireShape *shape, uint8_t *octets)
{
    memset(octets, 0, shape->size);
    for (size_t i = 0; i < shape->count; i++) {
        WireMember member = wire_shape_member(shape, i);
        if (member.type->class == WIRE_TEXT) {
            wire_parse(member.type, "", octets + member.offset, member.size, NULL);
        } else if (member.type->class == WIRE_DATE) {
            /* Zero octets are no date in a calendar encoding. */
            wire_parse(member.type, "2000-01-01", octets + member.offset, member.size, NULL);
        } else if (wire_is_numeric(member.type)) {
            wire_store_number(member.type, 0, octets + member.offset);
        }
    }
}

static void begin_member(const WireMember *member, size_t index, GString *out)
{
    g_string_append(out, index ? ", " : "");
    if (member->name) {
        g_string_append_printf(out, "%s: ", member->name);
    }
}

void wire_shape_format(const WireShape *shape, WireOctets octets, GString *out)
{
    static const char *const brackets[][2] = {
        [WIRE_SIMPLE] = {"", ""}, [WIRE_ARRAY] = {"[", "]"}, [WIRE_STRUCTURE] = {"{", "}"}};
    if (octets.size != shape->size) {
        g_string_append(out, "0x");
        wire_append_hex(out, octets);
        return;
    }
    g_string_append(out, brackets[shape->kind][0]);
    for (size_t i = 0; i < shape->count; i++) {
        WireMember member = wire_shape_member(shape, i);
        begin_member(&member, i, out);
        wire_format(member.type, (WireOctets){octets.data + member.offset, member.size}, out);
    }
    g_string_append(out, brackets[shape->kind][1]);
}

static void describe_type(const WireMember *member, GString *out)
{
    g_string_append(out, member->type->name);
    if (member->type->size == 0) {
        g_string_append_printf(out, "(%zu)", member->size);
    }
}

void wire_shape_describe(const WireShape *shape, GString *out)
{
    if (shape->kind != WIRE_STRUCTURE) {
        describe_type(&shape->element, out);
        if (shape->kind == WIRE_ARRAY) {
            g_string_append_printf(out, "[%zu]", shape->count);
        }
        return;
    }
    g_string_append_c(out, '{');
    for (size_t i = 0; i < shape->count; i++) {
        begin_member(&shape->members[i], i, out);
        describe_type(&shape->members[i], out);
    }
    g_string_append_c(out, '}');
}
