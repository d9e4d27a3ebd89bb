/* The bench file named in the preference `bench_file`. */
#ifndef PLUGIN_BENCH_FILE_H
#define PLUGIN_BENCH_FILE_H

#include "bench/bench.h"
#include "plugin/protocol.h"

void bench_file_register(const Protocol *protocol);

/* Reads the file if its name or its content has changed. A bad one is reported once and then counts as none.
 */
void bench_file_refresh(void);

/* NULL without a bench. Keep no pointer into it beyond the frame. */
const Bench *bench_file(void);

/* By IPv4 or MAC address, or else by a tag, which may be NULL. NULL if the bench has no such device. */
const BenchDevice *bench_file_device(const address *where, const char *tag);

#endif
