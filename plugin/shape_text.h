/* Reads a shape in the form that wire_shape_describe() writes. */
#ifndef PLUGIN_SHAPE_TEXT_H
#define PLUGIN_SHAPE_TEXT_H

#include "wire/shape.h"

/* "float32", "string(8)", "uint16[3]" or "{a: uint8, b: float32}". `memory` takes what the shape points to,
 * and must free its elements with g_free(). */
bool shape_text_parse(const char *text, const WireType *const *types, WireShape *shape, GPtrArray *memory,
                      GError **error);

#endif
