/* The devices' non-volatile memory: named records that outlast a power cycle, and with a folder, the run.
 *
 * Each record is one file, replaced whole by a rename, so a process killed at any instant leaves the old
 * content or the new. docs/test-bench.md gives the format. */
#ifndef GENERATOR_ENGINE_STORE_H
#define GENERATOR_ENGINE_STORE_H

#include "generator/failure.h"

#define STORE_FORMAT_VERSION 1

typedef struct Store Store;

/* `folder` is made if need be, and locked. NULL keeps the records in memory only. */
Store *store_open(const char *folder, GError **error);
void store_close(Store *store);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Store, store_close)

/* Reads a record from the folder, if it is there, before the run. A damaged file is an error. */
bool store_load(Store *store, const char *device, const char *record, GError **error);

/* Fails for a record that loaded but makes no sense to its device. */
bool store_reject(const Store *store, const char *device, const char *record, const char *cause,
                  GError **error);

/* NULL if there is none. Valid until the record is next saved. */
GBytes *store_get(const Store *store, const char *device, const char *record);

/* On failure the record stays as it was. */
bool store_save(Store *store, const char *device, const char *record, GBytes *content, GError **error);

/* Whether any save has failed. */
bool store_has_failed(const Store *store);

/* The content of a state file, or NULL. */
GBytes *store_unwrap(GBytes *file, GError **error);

#endif
