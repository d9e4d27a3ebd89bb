/* The shape of a variable: one value, an array, or a structure, packed without gaps. */
#ifndef WIRE_SHAPE_H
#define WIRE_SHAPE_H

#include "wire/type.h"

typedef enum { WIRE_SIMPLE, WIRE_ARRAY, WIRE_STRUCTURE } WireShapeKind;

typedef struct {
    const char *name; /* NULL except in a structure */
    const WireType *type;
    size_t offset;
    size_t size;
} WireMember;

typedef struct {
    WireShapeKind kind;
    size_t count;              /* elements or members; 1 for a simple value */
    size_t size;               /* of the whole, in octets */
    WireMember element;        /* SIMPLE and ARRAY */
    const WireMember *members; /* STRUCTURE */
} WireShape;

/* `count` values of `size` octets each; a simple value when `count` is 0. */
WireShape wire_shape_of(const WireType *type, size_t size, size_t count);

/* The element or member at `index`, from 0, which must be below the count. */
static inline WireMember wire_shape_member(const WireShape *shape, size_t index)
{
    if (shape->kind == WIRE_STRUCTURE) {
        return shape->members[index];
    }
    WireMember element = shape->element;
    element.offset = index * element.size;
    return element;
}

/* The index of the member with this name, or the count if there is none. */
size_t wire_shape_find(const WireShape *shape, const char *name);

/* Whether both hold the same types in the same order. */
bool wire_shape_equal(const WireShape *a, const WireShape *b);

/* Writes the value that a variable has before anyone sets it. */
void wire_shape_clear(const WireShape *shape, uint8_t *octets);

/* Appends "12.5", "[1, 2]" or "{a: 1, b: 2}"; hexadecimal if the octets do not fit the shape. */
void wire_shape_format(const WireShape *shape, WireOctets octets, GString *out);

/* Appends "float32", "string(8)", "uint16[3]" or "{a: uint8, b: float32}". */
void wire_shape_describe(const WireShape *shape, GString *out);

#endif
