/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "generator/capture/read_ahead.h"

#include "generator/io/signals.h"

enum { BATCHES = 4, BATCH_RECORDS = 1024, BATCH_OCTETS = 128 << 10 };

typedef struct {
    Record records[BATCH_RECORDS]; /* their frames lie end to end in `octets` */
    size_t count;
    uint8_t *octets;
    size_t room;
    ReaderStatus status;
    bool is_last;
    GError *trouble;
} Batch;

struct ReadAhead {
    RecordSource source;
    pthread_t thread;
    GMutex lock;
    GCond changed;
    uint64_t filled, emptied; /* batches; these and `stops` need the lock */
    bool stops;
    Batch batches[BATCHES];
    /* The taker's */
    Batch *current;
    size_t given, given_octets;
};

static void fill(const RecordSource *source, Batch *batch)
{
    size_t used = 0;
    size_t count = 0;
    for (; count < BATCH_RECORDS && used < BATCH_OCTETS; count++) {
        Record *record = &batch->records[count];
        /* The other core has had this memory, and each frame would wait for it. */
        __builtin_prefetch(&batch->records[(count + 8) % BATCH_RECORDS], 1);
        __builtin_prefetch(batch->octets + MIN(used + 512, BATCH_OCTETS), 1);
        if (!source->next(source->context, record, &batch->trouble)) {
            batch->is_last = true;
            break;
        }
        if (used + record->frame.size > batch->room) {
            batch->room = BATCH_OCTETS + record->frame.size;
            batch->octets = g_realloc(batch->octets, batch->room);
        }
        memcpy(batch->octets + used, record->frame.data, record->frame.size);
        used += record->frame.size;
    }
    batch->count = count;
    batch->status = source->status(source->context);
}

static void *work(void *context)
{
    ReadAhead *ahead = context;
    for (bool goes_on = true; goes_on;) {
        Batch *batch = &ahead->batches[ahead->filled % BATCHES];
        fill(&ahead->source, batch);
        g_mutex_lock(&ahead->lock);
        ahead->filled++;
        g_cond_signal(&ahead->changed);
        while (!batch->is_last && !ahead->stops && ahead->filled - ahead->emptied == BATCHES) {
            g_cond_wait(&ahead->changed, &ahead->lock);
        }
        goes_on = !batch->is_last && !ahead->stops;
        g_mutex_unlock(&ahead->lock);
    }
    return NULL;
}

static void release(ReadAhead *ahead)
{
    for (Batch *batch = ahead->batches; batch < ahead->batches + BATCHES; batch++) {
        g_free(batch->octets);
        g_clear_error(&batch->trouble);
    }
    g_mutex_clear(&ahead->lock);
    g_cond_clear(&ahead->changed);
    g_free(ahead);
}

ReadAhead *read_ahead_start(RecordSource source)
{
    ReadAhead *ahead = g_new0(ReadAhead, 1);
    ahead->source = source;
    for (Batch *batch = ahead->batches; batch < ahead->batches + BATCHES; batch++) {
        batch->room = BATCH_OCTETS;
        batch->octets = g_malloc(batch->room);
    }
    g_mutex_init(&ahead->lock);
    g_cond_init(&ahead->changed);
    if (signals_start_thread(&ahead->thread, work, ahead) != 0) {
        g_clear_pointer(&ahead, release);
    }
    return ahead;
}

void read_ahead_free(ReadAhead *ahead)
{
    if (ahead) {
        g_mutex_lock(&ahead->lock);
        ahead->stops = true;
        g_cond_signal(&ahead->changed);
        g_mutex_unlock(&ahead->lock);
        signals_join_thread(ahead->thread);
        release(ahead);
    }
}

static void take_batch(ReadAhead *ahead)
{
    g_mutex_lock(&ahead->lock);
    ahead->emptied += ahead->current != NULL;
    g_cond_signal(&ahead->changed);
    while (ahead->emptied == ahead->filled) {
        g_cond_wait(&ahead->changed, &ahead->lock);
    }
    g_mutex_unlock(&ahead->lock);
    ahead->current = &ahead->batches[ahead->emptied % BATCHES];
    ahead->given = ahead->given_octets = 0;
}

bool read_ahead_next(ReadAhead *ahead, Record *record, ReaderStatus *status, GError **error)
{
    if (!ahead->current || (ahead->given == ahead->current->count && !ahead->current->is_last)) {
        take_batch(ahead);
        *status = ahead->current->status;
    }
    Batch *batch = ahead->current;
    if (ahead->given == batch->count) {
        if (batch->trouble) {
            g_propagate_error(error, g_steal_pointer(&batch->trouble));
        }
        return false;
    }
    *record = batch->records[ahead->given++];
    record->frame.data = batch->octets + ahead->given_octets;
    ahead->given_octets += record->frame.size;
    return !signals_interrupted();
}
