/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Open addressing. Each frame takes several look-ups, which through a GHashTable were an eighth of `report`.
 */
#include "analysis/table.h"

#include "wire/octets.h"

enum { FIRST_PLACES = 8 };

struct Table {
    Arena *arena;
    TableKey **places; /* a power of two, and at least half of them NULL. Each record follows its key */
    size_t mask, count;
};

guint table_key_hash(const void *pointer)
{
    const TableKey *key = pointer;
    return (guint)wire_mix(key->high * UINT64_C(0x9E3779B97F4A7C15) + key->low);
}

gboolean table_key_equal(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(TableKey)) == 0;
}

static void free_places(void *table)
{
    g_free((void *)((Table *)table)->places);
}

Table *table_new(Arena *arena)
{
    Table table = {.arena = arena, .places = g_new0(TableKey *, FIRST_PLACES), .mask = FIRST_PLACES - 1};
    return arena_adopt(arena, ARENA_KEEP(arena, table), free_places);
}

/* Where the key is, or would go. */
static inline TableKey **place_of(const Table *table, TableKey key)
{
    for (size_t at = table_key_hash(&key);; at++) {
        TableKey **place = &table->places[at & table->mask];
        if (!*place || ((*place)->high == key.high && (*place)->low == key.low)) {
            return place;
        }
    }
}

void *table_find(const Table *table, TableKey key)
{
    TableKey *stored = *place_of(table, key);
    return stored ? stored + 1 : NULL;
}

static void grow(Table *table)
{
    Table before = *table;
    table->mask = 2 * before.mask + 1;
    table->places = g_new0(TableKey *, table->mask + 1);
    for (size_t i = 0; i <= before.mask; i++) {
        if (before.places[i]) {
            *place_of(table, *before.places[i]) = before.places[i];
        }
    }
    free_places(&before);
}

static void *insert(Table *table, TableKey key, size_t size)
{
    if (2 * table->count++ > table->mask) {
        grow(table);
    }
    TableKey *stored = *place_of(table, key) = arena_alloc(table->arena, sizeof key + size);
    *stored = key;
    return stored + 1;
}

void *table_obtain(Table *table, TableKey key, size_t size)
{
    void *record = table_find(table, key);
    return record ? record : insert(table, key, size);
}

void *table_obtain_within(Table *table, TableKey key, size_t size, size_t limit)
{
    void *record = table_find(table, key);
    return record || table->count >= limit ? record : insert(table, key, size);
}
