#include "generator/captures/rhythm.h"

#include "generator/captures/cadence.h"
#include "generator/captures/protocol.h"

/* A capture that takes no time has no rate to keep, and must not become a flood. */
#define TIMELESS_ROUND_NS NS_PER_S

enum { MAX_STREAMS = 2048 /* of each kind */ };

typedef struct {
    uint64_t key;
    bool cyclic; /* a protocol says so; any other is all frames alike in addresses, type and size */
    Cadence cadence;
} Stream;

struct Rhythm {
    GHashTable *by_key;
    GPtrArray *streams;
    size_t kinds[2];
    uint64_t frames;
    int64_t last_ns;
};

Rhythm *rhythm_new(void)
{
    Rhythm *rhythm = g_new(Rhythm, 1);
    *rhythm = (Rhythm){g_hash_table_new(g_int64_hash, g_int64_equal), g_ptr_array_new_with_free_func(g_free)};
    return rhythm;
}

void rhythm_free(Rhythm *rhythm)
{
    if (rhythm) {
        g_hash_table_unref(rhythm->by_key);
        g_ptr_array_unref(rhythm->streams);
        g_free(rhythm);
    }
}

static uint64_t cyclic_key(WireOctets frame)
{
    Packet packet;
    uint64_t key = 0;
    bool parsed = frame_parse(frame, &packet);
    for (const CaptureProtocol *const *protocol = capture_protocols; parsed && *protocol && !key;
         protocol++) {
        key = (*protocol)->cyclic_key ? (*protocol)->cyclic_key(&packet) : 0;
    }
    return key;
}

void rhythm_add(Rhythm *rhythm, WireOctets frame, int64_t time_ns)
{
    uint64_t key = cyclic_key(frame);
    bool cyclic = key != 0;
    key = cyclic ? key : wire_mix(wire_digest(frame.data, 2 * WIRE_MAC_SIZE + 2) + frame.size);
    Stream *stream = g_hash_table_lookup(rhythm->by_key, &key);
    if (!stream && rhythm->kinds[cyclic] < MAX_STREAMS) {
        rhythm->kinds[cyclic]++;
        stream = g_memdup2(&(Stream){key, cyclic}, sizeof *stream);
        g_hash_table_add(rhythm->by_key, stream);
        g_ptr_array_add(rhythm->streams, stream);
    }
    if (stream) {
        cadence_add(&stream->cadence, time_ns);
    }
    rhythm->frames++;
    rhythm->last_ns = time_ns;
}

int64_t rhythm_macrocycle_ns(const Rhythm *rhythm)
{
    int64_t periods[MAX_STREAMS];
    size_t count = 0;
    for (guint i = 0; i < rhythm->streams->len; i++) {
        const Stream *stream = rhythm->streams->pdata[i];
        int64_t period_ns = stream->cyclic ? cadence_nominal_ns(&stream->cadence) : 0;
        if (period_ns) {
            periods[count++] = period_ns;
        }
    }
    return count ? median_of(periods, count) : 0;
}

static const Cadence *main_stream(const Rhythm *rhythm)
{
    const Stream *best = NULL;
    for (guint i = 0; i < rhythm->streams->len; i++) {
        const Stream *stream = rhythm->streams->pdata[i];
        bool better = !best || (stream->cyclic != best->cyclic ? stream->cyclic
                                                               : stream->cadence.count > best->cadence.count);
        best = better && cadence_period_ns(&stream->cadence) ? stream : best;
    }
    return best ? &best->cadence : NULL;
}

int64_t rhythm_round_ns(const Rhythm *rhythm)
{
    const Cadence *stream = main_stream(rhythm);
    if (!stream) {
        return rhythm->last_ns ? rhythm->last_ns + rhythm->last_ns / (int64_t)(rhythm->frames - 1)
                               : TIMELESS_ROUND_NS;
    }
    int64_t period_ns = cadence_period_ns(stream);
    int64_t round_ns = stream->last_ns - stream->first_ns + period_ns;
    /* Frames before the stream's first may wait a little for the last of the round before. */
    int64_t lacking_ns = rhythm->last_ns - MIN(stream->first_ns, period_ns) - round_ns;
    return lacking_ns < 0 ? round_ns : round_ns + (lacking_ns / period_ns + 1) * period_ns;
}
