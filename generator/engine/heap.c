#include "generator/engine/heap.h"

#include <string.h>

void heap_reserve(Heap *heap, uint32_t count)
{
    if (count <= heap->capacity) {
        return;
    }
    uint32_t capacity = MAX(count, 2 * heap->capacity);
    heap->entries = g_renew(HeapEntry, heap->entries, capacity);
    heap->places = g_renew(uint32_t, heap->places, capacity);
    memset(heap->places + heap->capacity, 0, (capacity - heap->capacity) * sizeof *heap->places);
    heap->capacity = capacity;
}

void heap_clear(Heap *heap)
{
    g_free(heap->entries);
    g_free(heap->places);
    *heap = (Heap){0};
}

/* Without branches: which of two children comes first is a coin toss that no processor predicts. */
static bool precedes(HeapEntry a, HeapEntry b)
{
    return (a.key < b.key) | ((a.key == b.key) & (a.item < b.item));
}

static void put(Heap *heap, uint32_t index, HeapEntry entry)
{
    heap->entries[index] = entry;
    heap->places[entry.item] = index + 1;
}

static void settle(Heap *heap, uint32_t index, HeapEntry entry)
{
    while (index > 0 && precedes(entry, heap->entries[(index - 1) / 2])) {
        put(heap, index, heap->entries[(index - 1) / 2]);
        index = (index - 1) / 2;
    }
    for (uint32_t child = 2 * index + 1; child < heap->count; child = 2 * index + 1) {
        child += precedes(heap->entries[MIN(child + 1, heap->count - 1)], heap->entries[child]);
        if (!precedes(heap->entries[child], entry)) {
            break;
        }
        put(heap, index, heap->entries[child]);
        index = child;
    }
    put(heap, index, entry);
}

void heap_set(Heap *heap, uint32_t item, int64_t key)
{
    uint32_t place = heap->places[item];
    if (key != INT64_MAX) {
        if (!place || heap->entries[place - 1].key != key) {
            settle(heap, place ? place - 1 : heap->count++, (HeapEntry){key, item});
        }
    } else if (place) {
        heap->places[item] = 0;
        if (place <= --heap->count) {
            settle(heap, place - 1, heap->entries[heap->count]);
        }
    }
}
