/* A type as --type gives it. */
#ifndef GENERATOR_TOOL_TYPE_TEXT_H
#define GENERATOR_TOOL_TYPE_TEXT_H

#include "wire/shape.h"

/* "name", "name(length)", "name[count]" or both. A type that needs a length and has none gets the size 0. */
bool type_text_parse(const char *text, const WireType *const *types, size_t max_size, WireShape *shape,
                     GError **error);

#endif
