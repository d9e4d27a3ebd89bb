/* A hash table of records that last as long as the capture file is open. */
#ifndef PLUGIN_TABLE_H
#define PLUGIN_TABLE_H

#include "plugin/memory.h"

typedef struct {
    uint64_t high, low;
} TableKey;

/* Zero is an empty table. It empties itself when the file closes. */
typedef struct {
    wmem_map_t *map;
} Table;

/* NULL if there is no such record. */
void *table_find(const Table *table, TableKey key);

/* The record, which is made of `size` zeros if it is new. It never moves. */
void *table_obtain(Table *table, TableKey key, size_t size);

/* For a GHashTable with such keys. */
guint table_key_hash(const void *pointer);
gboolean table_key_equal(const void *a, const void *b);

static inline uint64_t table_pair(uint32_t first, uint32_t second)
{
    return (uint64_t)first << 32 | second;
}

#endif
