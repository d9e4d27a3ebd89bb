/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads records on a thread of its own, a few batches ahead of whoever takes them. */
#ifndef GENERATOR_CAPTURE_READ_AHEAD_H
#define GENERATOR_CAPTURE_READ_AHEAD_H

#include <glib.h>

#include "generator/capture/record.h"

typedef struct {
    void *context;
    bool (*next)(void *context, Record *record, GError **error); /* as reader_next() */
    ReaderStatus (*status)(const void *context);
} RecordSource;

typedef struct ReadAhead ReadAhead;

/* NULL if there is no thread to be had. Otherwise the source is the thread's, until this is freed. */
ReadAhead *read_ahead_start(RecordSource source);
void read_ahead_free(ReadAhead *ahead);

/* As reader_next(). `status` follows batch by batch, so it does not depend on how far the thread has got. */
bool read_ahead_next(ReadAhead *ahead, Record *record, ReaderStatus *status, GError **error);

#endif
