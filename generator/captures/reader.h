/* Reads pcap and pcapng as tools save them, in constant memory, and gives Ethernet frames. */
#ifndef GENERATOR_CAPTURES_READER_H
#define GENERATOR_CAPTURES_READER_H

#include "generator/failure.h"

/* The last time that a pcap file can hold, in 2106. */
#define CAPTURE_LAST_NS (UINT32_MAX * NS_PER_S)

typedef struct {
    uint64_t number; /* from 1, as Wireshark counts */
    int64_t time_ns;
    WireOctets frame;       /* without a check sequence; valid until the next read */
    bool snapped;           /* the snapshot length cut it short */
    bool lacks_destination; /* a cooked capture did not reveal it, so it is zero */
} Record;

/* What was not as it should be, since the beginning. */
typedef struct {
    uint64_t records, snapped, not_ethernet, check_sequences;
    bool cut_off;
} ReaderCounts;

typedef struct Reader Reader;

/* "-" is stdin. See source_open() for `rewindable`. */
Reader *reader_open(const char *path, bool rewindable, GError **error);
void reader_free(Reader *reader);

/* False at the end, after a signal, and on an error, which only then is set. */
bool reader_next(Reader *reader, Record *record, GError **error);
bool reader_rewind(Reader *reader, GError **error);

const char *reader_name(const Reader *reader);
/* Whether reading may have to wait for whoever writes. */
bool reader_may_wait(const Reader *reader);
const ReaderCounts *reader_counts(const Reader *reader);

/* Tells the user what could not be used. */
void reader_note_losses(const Reader *reader);

#endif
