#include "plugin/shape_text.h"

#include "wire/type_text.h"

enum { LARGEST_SIZE = UINT16_MAX };

static bool parse_sized(const char *text, const WireType *const *types, WireShape *shape, GError **error)
{
    if (!wire_type_text_parse(text, types, LARGEST_SIZE, shape, error)) {
        return false;
    }
    const char *name = shape->element.type->name;
    return shape->size > 0 || wire_fail(error, "%s needs its length in octets, as in %s(8)", name, name);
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
        WireShape member;
        if (!parse_sized(colon + 1, types, &member, error)) {
            return false;
        }
        if (member.kind != WIRE_SIMPLE) {
            return wire_fail(error, "a member of a structure cannot be an array");
        }
        members[i] = (WireMember){name, member.element.type, shape->size, member.size};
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
    return parse_sized(copy, types, shape, error);
}
