#include "plugin/table.h"

#include "wire/octets.h"

guint table_key_hash(const void *pointer)
{
    const TableKey *key = pointer;
    return (guint)wire_mix(key->high * UINT64_C(0x9E3779B97F4A7C15) + key->low);
}

gboolean table_key_equal(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(TableKey)) == 0;
}

void *table_find(const Table *table, TableKey key)
{
    return table->map ? wmem_map_lookup(table->map, &key) : NULL;
}

void *table_obtain(Table *table, TableKey key, size_t size)
{
    void *record = table_find(table, key);
    if (record) {
        return record;
    }
    if (!table->map) {
        table->map =
            wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), table_key_hash, table_key_equal);
    }
    TableKey *stored = memory_take(sizeof key + size);
    *stored = key;
    wmem_map_insert(table->map, stored, stored + 1);
    return stored + 1;
}
