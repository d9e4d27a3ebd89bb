#include "plugin/capture.h"

static bool ended;
static int64_t latest_ns;

static void begin(void)
{
    ended = false;
    latest_ns = 0;
}

static void end(void)
{
    ended = true;
}

void capture_register(void)
{
    register_init_routine(begin);
    register_postseq_cleanup_routine(end);
}

void capture_advance(const packet_info *pinfo)
{
    ended = false;
    latest_ns = capture_time_ns(pinfo);
}

bool capture_has_ended(const packet_info *pinfo)
{
    return PINFO_FD_VISITED(pinfo) && ended;
}

bool capture_has_waited(const packet_info *pinfo, int64_t since_ns, int64_t patience_ns)
{
    return PINFO_FD_VISITED(pinfo) && (ended || latest_ns - since_ns > patience_ns);
}

/* Runs for every publication, where qsort() would cost several times as much. */
void capture_sort_times(int64_t *times_ns, size_t count)
{
    for (size_t next = 1; next < count; next++) {
        int64_t time_ns = times_ns[next];
        size_t at = next;
        for (; at > 0 && times_ns[at - 1] > time_ns; at--) {
            times_ns[at] = times_ns[at - 1];
        }
        times_ns[at] = time_ns;
    }
}
