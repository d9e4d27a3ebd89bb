/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/analysis.h"

Analysis *analysis_new(int64_t window_ns, bool forgetful)
{
    Arena *arena = arena_new();
    Analysis analysis = {
        .arena = arena,
        .hosts = hosts_new(arena, SIZE_MAX),
        .pairing = arena_adopt(arena, pairing_new(forgetful ? NULL : arena, window_ns),
                               (GDestroyNotify)pairing_free),
        .publishers = table_new(arena),
        .window_ns = window_ns,
        .forgetful = forgetful,
    };
    Analysis *kept = ARENA_KEEP(arena, analysis);
    kept->diagnosis = diagnosis_new(arena, &kept->clock, !forgetful);
    return kept;
}

void analysis_free(Analysis *analysis)
{
    if (analysis) {
        arena_free(analysis->arena);
    }
}

void analysis_observe(Analysis *analysis, Observation *observation)
{
    capture_clock_observe(&analysis->clock, observation->at.time_ns);
    observation->ends = hosts_observe(analysis->hosts, observation->flow);
}

void *analysis_note(Analysis *analysis, const void *record, size_t size)
{
    bool passing = analysis->forgetful && size <= sizeof analysis->note;
    return passing ? memcpy(analysis->note, record, size) : arena_copy(analysis->arena, record, size);
}

G_STATIC_ASSERT(sizeof(Publication) <= ANALYSIS_NOTE_SIZE);

Publication *analysis_follow(Analysis *analysis, Publisher *publisher, Moment at, uint16_t counter,
                             int64_t scheduled_ns)
{
    Publication publication = {
        .publisher = publisher,
        .step = period_observe(&publisher->period, &analysis->clock, at, counter, scheduled_ns)};
    return analysis_note(analysis, &publication, sizeof publication);
}

Publication *analysis_publish(Analysis *analysis, const Observation *seen, Ends ends, uint64_t object,
                              uint16_t counter, int64_t scheduled_ns)
{
    Publisher *publisher = publishers_obtain(analysis->publishers, seen->flow, ends, object, counter,
                                             analysis_most_publishers(analysis));
    return publisher ? analysis_follow(analysis, publisher, seen->at, counter, scheduled_ns) : NULL;
}

const BenchDevice *analysis_bench_device(const BenchIndex *bench, const Host *host)
{
    bool known =
        host && host == host->first && (host->address.kind == HOST_MAC || host->address.kind == HOST_IPV4);
    return known ? bench_index_at(bench, host->address.kind == HOST_MAC, host->address.number) : NULL;
}
