/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a capture as tools save it, in constant memory. It gives Ethernet frames in time order, with the
 * copies marked. */
#ifndef GENERATOR_CAPTURE_READER_H
#define GENERATOR_CAPTURE_READER_H

#include "generator/capture/capture_file.h"
#include "generator/capture/record.h"

typedef struct {
    const char *filter; /* a capture filter, or NULL */
    bool rewindable;    /* see source_open() */
    bool prompt;        /* a pipe's frames come as they arrive, unsorted */
    bool loops;         /* the next pass is made ready meanwhile, so that rewinding takes no time */
    bool hurries;       /* frames are wanted as fast as they can come, so a thread reads a file ahead */
} ReaderSetup;

typedef struct Reader Reader;

/* `paths` ends with NULL, and "-" is stdin. */
Reader *reader_open(const char *const *paths, const ReaderSetup *setup, GError **error);
void reader_free(Reader *reader);

/* False at the end, after a signal, and on an error, which only then is set. */
bool reader_next(Reader *reader, Record *record, GError **error);
bool reader_rewind(Reader *reader, GError **error);

const char *reader_name(const Reader *reader);
/* Whether reading may have to wait for whoever writes. */
bool reader_may_wait(const Reader *reader);
/* Valid until the next read. */
const ReaderCounts *reader_counts(const Reader *reader);

/* Draws the progress bar, if there is a terminal for it. */
void reader_show_progress(const Reader *reader, const char *label);

/* Tells the user what could not be used. */
void reader_note_losses(const Reader *reader);

#endif
