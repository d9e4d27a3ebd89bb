/* The loop of the commands that watch: it ends at a count, a duration, a silence or a signal. */
#ifndef GENERATOR_TOOL_VIGIL_H
#define GENERATOR_TOOL_VIGIL_H

#include "generator/tool/reach.h"

typedef struct {
    char *duration_text, *count_text;
    int64_t duration_ns;
    int64_t quiet_ns; /* the longest silence */
    uint64_t limit, seen;
    bool news; /* set by whoever adds to `seen`, or wants the loop to look up */
    bool failed;
} Vigil;

#define VIGIL_OPTIONS(vigil, things)                            \
    TEXT_OPTION("duration", 0, &(vigil)->duration_text, "TIME", \
                "Stop after this long (default: at Ctrl-C)"),   \
        TEXT_OPTION("count", 'c', &(vigil)->count_text, "N", "Stop after this many " things)

/* Without --timeout, silence ends the vigil only after `default_quiet_ns`. */
bool vigil_prepare(Vigil *vigil, const Reach *reach, int64_t default_quiet_ns, GError **error);
/* Fails on a silence that is too long, and when the count was not reached in time. `station` is the tool's.
 */
bool vigil_keep(Vigil *vigil, const Reach *reach, Station *station, const char *things, GError **error);
/* Counts one more thing; false if it is one too many. */
bool vigil_count(Vigil *vigil);

#endif
