/* A capture's frames on a clock that never goes back, and that no stray time stamp can stop. */
#ifndef GENERATOR_CAPTURES_TRACK_H
#define GENERATOR_CAPTURES_TRACK_H

#include "generator/captures/reader.h"

typedef struct {
    const char *filter; /* a capture filter, or NULL */
    int64_t max_gap_ns; /* 0: keep every gap, but for those that can only be a step of the clock */
    bool rewindable;
    bool untimed; /* time does not matter, so never read ahead */
} TrackSetup;

typedef struct Track Track;

Track *track_open(const char *path, const TrackSetup *setup, GError **error);
void track_free(Track *track);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Track, track_free)

/* As reader_next(), but the record's time counts from the first frame. */
bool track_next(Track *track, Record *record, GError **error);
bool track_rewind(Track *track, GError **error);

/* From now on gaps are shortened by whole cycles only, so that each frame keeps its offset. */
void track_keep_phase(Track *track, int64_t cycle_ns);

/* The first frame's time stamp, once that frame has been read. */
int64_t track_first_ns(const Track *track);
const Reader *track_reader(const Track *track);

/* Tells the user what could not be used, and which time stamps were not followed. */
void track_note_losses(const Track *track);

#endif
