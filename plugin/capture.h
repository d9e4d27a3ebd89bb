/* Time in the capture, and how far the capture has been read. */
#ifndef PLUGIN_CAPTURE_H
#define PLUGIN_CAPTURE_H

#include "plugin/wireshark.h"
#include "wire/octets.h"

void capture_register(void);

/* A frame's time since 1970, limited so that the difference of any two fits. */
static inline int64_t capture_time_ns(const packet_info *pinfo)
{
    const int64_t limit_s = INT64_MAX / NS_PER_S / 2 - 4;
    return CLAMP((int64_t)pinfo->abs_ts.secs, -limit_s, limit_s) * NS_PER_S + pinfo->abs_ts.nsecs;
}

/* For a handful of them. */
void capture_sort_times(int64_t *times_ns, size_t count);

/* Call for each of the protocol's frames on the first pass. */
void capture_advance(const packet_info *pinfo);

/* Whether what has not come by now is missing, and not merely unread. Both are false on the first pass. A
 * live capture shows frames again long before it ends. */
bool capture_has_ended(const packet_info *pinfo);
bool capture_has_waited(const packet_info *pinfo, int64_t since_ns, int64_t patience_ns);

#endif
