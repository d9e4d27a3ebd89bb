/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a capture as tools save it, in constant memory. It gives Ethernet frames in time order, with the
 * copies marked. */
#ifndef GENERATOR_CAPTURE_READER_H
#define GENERATOR_CAPTURE_READER_H

#include "generator/capture/capture_file.h"

typedef struct {
    uint64_t number;  /* from 1, as Wireshark counts */
    uint64_t copy_of; /* the number of the frame that this one is a copy of, or 0 */
    int64_t time_ns;
    WireOctets frame;       /* without a check sequence; valid until the next read */
    bool snapped;           /* the snapshot length cut it short */
    bool lacks_destination; /* a cooked capture did not reveal it, so it is zero */
} Record;

/* What was not as it should be, since the beginning. */
typedef struct {
    uint64_t records, snapped, not_ethernet, check_sequences, copies;
    const char *other_link; /* the name of a link type that cannot be read, or NULL */
} ReaderCounts;

typedef struct {
    ReaderCounts counts;
    uint64_t done, total; /* octets of the files; the total is 0 for a pipe */
    const char *cut_off;  /* the name of a file that ends within a record, or NULL */
    uint64_t whole;       /* the records before that one */
    uint64_t unsorted;
} ReaderStatus;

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
