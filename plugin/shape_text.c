#include "plugin/shape_text.h"

enum { LARGEST_SIZE = UINT16_MAX };

/* Cuts a final "(8)" or "[3]" off the text. `number` stays as it is if there is none. */
static bool cut_number(char *text, const char brackets[2], uint64_t *number, GError **error)
{
    char *open = strrchr(g_strchomp(text), brackets[0]);
    if (!open || text[strlen(text) - 1] != brackets[1]) {
        return true;
    }
    text[strlen(text) - 1] = '\0';
    *open = '\0';
    return wire_parse_unsigned(g_strstrip(open + 1), 1, LARGEST_SIZE, number, error);
}

static bool parse_member(char *text, const WireType *const *types, WireMember *member, GError **error)
{
    uint64_t size = 0;
    if (!cut_number(text, "()", &size, error)) {
        return false;
    }
    const WireType *type = wire_type_find(types, g_strstrip(text), error);
    if (!type) {
        return false;
    }
    if (!type->size && !size) {
        return wire_fail(error, "%s needs its length in octets, as in %s(8)", type->name, type->name);
    }
    if (type->size && size && size != type->size) {
        return wire_fail(error, "%s always has %u octets", type->name, type->size);
    }
    member->type = type;
    member->size = type->size ? type->size : size;
    return true;
}

static bool parse_structure(const char *inside, const WireType *const *types, WireShape *shape,
                            GPtrArray *memory, GError **error)
{
    g_auto(GStrv) parts = g_strsplit(inside, ",", -1);
    WireMember *members = g_new0(WireMember, g_strv_length(parts) + 1);
    g_ptr_array_add(memory, members);
    *shape = (WireShape){WIRE_STRUCTURE, g_strv_length(parts), .members = members};
    for (size_t i = 0; i < MAX(shape->count, 1); i++) {
        char *colon = parts[i] ? strchr(parts[i], ':') : NULL;
        if (!colon) {
            return wire_fail(error, "write a structure as {name: type, name: type}");
        }
        *colon = '\0';
        char *name = wire_printable(g_strstrip(parts[i]));
        g_ptr_array_add(memory, name);
        members[i] = (WireMember){name, .offset = shape->size};
        if (!parse_member(colon + 1, types, &members[i], error)) {
            return false;
        }
        shape->size += members[i].size;
    }
    return true;
}

bool shape_text_parse(const char *text, const WireType *const *types, WireShape *shape, GPtrArray *memory,
                      GError **error)
{
    g_autofree char *copy = g_strstrip(g_strdup(text));
    if (copy[0] == '{' && g_str_has_suffix(copy, "}")) {
        copy[strlen(copy) - 1] = '\0';
        return parse_structure(copy + 1, types, shape, memory, error);
    }
    uint64_t count = 0;
    WireMember element = {0};
    if (!cut_number(copy, "[]", &count, error) || !parse_member(copy, types, &element, error)) {
        return false;
    }
    *shape = wire_shape_of(element.type, element.size, count);
    return true;
}
