/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/backlog.h"

#include <glib.h>

enum { IDS_KEPT = 64 };

bool backlog_is_draining(const Backlog *backlog, int64_t interval_ns, int64_t period_ns)
{
    return backlog->owed && interval_ns >= 0 && interval_ns < period_ns / 4 * 3;
}

bool backlog_drain(Backlog *backlog, int64_t interval_ns, int64_t period_ns)
{
    int64_t behind_ns = backlog->residue_ns + MIN(interval_ns, INT64_MAX / 4);
    bool makes_up = behind_ns < period_ns / 2;
    /* A damaged file may hold any times. */
    backlog->residue_ns = CLAMP(makes_up ? behind_ns : behind_ns - period_ns, -INT64_MAX / 4, INT64_MAX / 4);
    backlog->owed -= makes_up;
    backlog->in_burst = true;
    return makes_up;
}

void backlog_follow(Backlog *backlog, uint32_t cycles, int64_t residue_ns)
{
    /* A queue may stall again before it is empty. */
    bool goes_on = cycles > 1 || (backlog->in_burst && backlog->owed);
    backlog->owed = goes_on ? (uint32_t)MIN((uint64_t)backlog->owed + cycles - 1, UINT32_MAX) : 0;
    backlog->residue_ns = residue_ns;
    backlog->in_burst = false;
}

void backlog_count(Backlog *backlog, uint16_t counted, bool across_gap)
{
    if (counted >= IDS_KEPT) {
        backlog->skipped = 0;
    } else if (counted) {
        backlog->skipped = backlog->skipped << counted | (across_gap ? (UINT64_C(1) << counted) - 2 : 0);
    }
}

bool backlog_take_overtaken(Backlog *backlog, uint16_t behind)
{
    uint64_t bit = behind < IDS_KEPT ? backlog->skipped & UINT64_C(1) << behind : 0;
    backlog->skipped &= ~bit;
    backlog->owed -= bit && backlog->owed;
    return bit != 0;
}
