#include "generator/tool/vigil.h"

#include <inttypes.h>

bool vigil_prepare(Vigil *vigil, const Reach *reach, int64_t default_quiet_ns, GError **error)
{
    vigil->duration_ns = NEVER_NS;
    vigil->limit = UINT64_MAX;
    vigil->quiet_ns = reach->options->timeout ? reach->timeout_ns : default_quiet_ns;
    return option_duration("--duration", vigil->duration_text, 1, &vigil->duration_ns, error) &&
           option_unsigned("--count", vigil->count_text, 1, UINT64_MAX, &vigil->limit, error);
}

bool vigil_count(Vigil *vigil)
{
    if (vigil->seen == vigil->limit) {
        return false;
    }
    vigil->seen++;
    vigil->news = true;
    return true;
}

bool vigil_keep(Vigil *vigil, const Reach *reach, Station *station, const char *things, GError **error)
{
    int64_t start_ns = runner_now_ns(reach->runner);
    while (vigil->seen < vigil->limit && !vigil->failed && !pacer_interrupted()) {
        int64_t left_ns = vigil->duration_ns == NEVER_NS
                              ? NEVER_NS
                              : start_ns + vigil->duration_ns - runner_now_ns(reach->runner);
        if (left_ns <= 0) {
            return !vigil->count_text ||
                   fail(error, EXIT_IO, "only %" PRIu64 " of %" PRIu64 " %s came within %s", vigil->seen,
                        vigil->limit, things, wire_duration_text(vigil->duration_ns).text);
        }
        vigil->news = false;
        if (runner_wait(reach->runner, station, MIN(left_ns, vigil->quiet_ns), &vigil->news) &&
            vigil->quiet_ns < left_ns) {
            return fail(error, EXIT_IO, "no %s came for %s", things,
                        wire_duration_text(vigil->quiet_ns).text);
        }
        if (!terminal_flush(error)) {
            return false;
        }
    }
    return true;
}
