/* Small records that last as long as the capture file is open, and the notes that are kept with frames.
 * They lie end to end: wmem's headers and p_add_proto_data() would nearly double the memory for a frame. */
#ifndef PLUGIN_MEMORY_H
#define PLUGIN_MEMORY_H

#include "plugin/wireshark.h"

void memory_register(void);

/* Zeroed, and aligned for pointers and 64-bit numbers. */
void *memory_take(size_t size);
void *memory_copy(const void *record, size_t size);
#define MEMORY_KEEP(record) memory_copy(&(record), sizeof(record))

/* Zeroed notes on the first pass, and the same ones on each later pass; NULL if the first made none. `key`
 * tells the messages of a frame apart. */
void *memory_message_notes(const packet_info *pinfo, uint64_t key, size_t size);

/* The same for a protocol with one message in each layer of a frame. */
static inline void *memory_frame_notes(const packet_info *pinfo, size_t size)
{
    return memory_message_notes(pinfo, pinfo->curr_layer_num, size);
}

#endif
