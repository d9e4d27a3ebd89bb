/* The octets of a capture: from a file or a pipe, plain or gzip. */
#ifndef GENERATOR_CAPTURES_SOURCE_H
#define GENERATOR_CAPTURES_SOURCE_H

#include <stdio.h>

#include "generator/failure.h"

typedef struct Source Source;

/* "-" is stdin. With `rewindable`, a pipe is first copied to a temporary file. */
Source *source_open(const char *path, bool rewindable, GError **error);
void source_free(Source *source);

const char *source_name(const Source *source);
bool source_is_file(const Source *source);

/* A stream from the beginning, which the caller closes. Only a file gives more than one. It ends early on a
 * signal. */
FILE *source_stream(Source *source);

/* Why the stream failed, or NULL. */
const GError *source_trouble(const Source *source);

/* Whether it ended inside compressed data. */
bool source_was_cut_off(const Source *source);

/* The program that unpacks this input, if it is compressed in a way that we cannot read; otherwise NULL. */
const char *source_unpacker(const Source *source);

#endif
