#include "plugin/memory.h"

#ifdef __SANITIZE_ADDRESS__
enum { BLOCK_SIZE = 0 }; /* each record apart, so that an overrun shows */
#else
enum { BLOCK_SIZE = 1 << 16 };
#endif
enum { FRAMES_PER_PAGE = 256 };

typedef struct Layer {
    struct Layer *next;
    uint64_t number;
} Layer;

static uint8_t *block;
static size_t block_left;
static GPtrArray *pages; /* of FRAMES_PER_PAGE Layer pointers; NULL for a stretch without our frames */

static void forget(void)
{
    block_left = 0;
    g_clear_pointer(&pages, g_ptr_array_unref);
}

void memory_register(void)
{
    register_cleanup_routine(forget);
}

void *memory_take(size_t size)
{
    size = (size + sizeof(uint64_t) - 1) & ~(sizeof(uint64_t) - 1);
    if (size > block_left) {
        block_left = MAX(size, BLOCK_SIZE);
        block = wmem_alloc0(wmem_file_scope(), block_left);
    }
    block_left -= size;
    block += size;
    return block - size;
}

void *memory_copy(const void *record, size_t size)
{
    return memcpy(memory_take(size), record, size);
}

static Layer **layers_of(uint32_t frame)
{
    uint32_t index = frame / FRAMES_PER_PAGE;
    if (!pages) {
        pages = g_ptr_array_new();
    }
    if (index >= pages->len) {
        g_ptr_array_set_size(pages, (int)index + 1);
    }
    if (!pages->pdata[index]) {
        pages->pdata[index] = memory_take(FRAMES_PER_PAGE * sizeof(Layer *));
    }
    return (Layer **)pages->pdata[index] + frame % FRAMES_PER_PAGE;
}

void *memory_message_notes(const packet_info *pinfo, uint64_t key, size_t size)
{
    Layer **newest = layers_of(pinfo->num);
    Layer *layer = *newest;
    if (!PINFO_FD_VISITED(pinfo)) {
        /* A read filter hands a dropped frame's number to the next, so the newest must be found first. */
        layer = memory_take(sizeof *layer + size);
        *layer = (Layer){*newest, key};
        *newest = layer;
    }
    while (layer && layer->number != key) {
        layer = layer->next;
    }
    return layer ? layer + 1 : NULL;
}
