/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What reading a capture gives: its frames, and how the reading went. */
#ifndef GENERATOR_CAPTURE_RECORD_H
#define GENERATOR_CAPTURE_RECORD_H

#include "wire/octets.h"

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

#endif
