#include "generator/epa/verify/virtual.h"

#include "generator/epa/verify/stage.h"

static void compare(void *comparer, const EpaResult *result)
{
    epa_compare(comparer, result);
}

static bool play(const Verification *verification, EpaStageSetup setup, Report *report, GError **error)
{
    g_autoptr(EpaComparer) comparer = epa_comparer_new(report, setup.bench, verification->ignored, error);
    setup.context = comparer;
    return comparer && epa_stage_play(&setup, error);
}

static bool depends_on_chance(const Bench *bench)
{
    bool depends = false;
    for (const BenchDevice *device = bench->devices; device < bench->devices + bench->device_count;
         device++) {
        for (size_t i = 0; i < device->fault_count; i++) {
            depends |= device->faults[i].probability < 1;
        }
    }
    return depends;
}

bool epa_verify_virtual(const Verification *verification, GError **error)
{
    g_autoptr(Bench) bench = bench_load(verification->options->reach.bench, BENCH_WHOLE, error);
    EpaStageSetup setup = {verification->track, bench, verification->map, EPA_STAGE_PATIENCE_NS, compare};
    if (!bench || !option_duration("--timeout", verification->options->reach.timeout, NS_PER_MS,
                                   &setup.patience_ns, error)) {
        return false;
    }
    /* Such a fault draws for a script's requests too, even for those that it keeps out of the capture. Only
     * the bench's own run repeats those draws. */
    if (depends_on_chance(bench)) {
        g_autoptr(Report) trial = report_new("", "");
        setup.own_requests = true;
        if (!play(verification, setup, trial, error) || !track_rewind(verification->track, error)) {
            return false;
        }
        setup.own_requests = trial->counts[VERDICT_FAILED] == 0;
    }
    return play(verification, setup, verification->report, error);
}
