/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The cyclic senders of a capture. A publisher is one object, from one device, to one destination. */
#ifndef ANALYSIS_PUBLISHERS_H
#define ANALYSIS_PUBLISHERS_H

#include "analysis/hosts.h"
#include "analysis/period.h"
#include "analysis/table.h"

typedef struct {
    Period period;
    const Host *source, *destination;
    uint64_t object;
    uint16_t source_port, destination_port, former_port;
    bool keeps_port;                /* it has come from one port twice */
    bool named_by_ports;            /* only they tell it from an earlier one */
    struct PublisherHealth *health; /* see diagnosis.h */
    const char *name;               /* for whoever shows it */
    const void *named_by;           /* likewise: the notes that the name came from */
} Publisher;

/* Finds the publisher in the table, or adds it. NULL for a new one once the table holds `limit` records. */
Publisher *publishers_obtain(Table *publishers, const Flow *flow, Ends ends, uint64_t object,
                             uint16_t counter, size_t limit);

/* What one frame of a publisher showed. */
typedef struct Publication {
    Publisher *publisher;
    PeriodStep step;
    uint32_t made_up; /* of the cycles that it has missed, by the frames that followed */
    struct Publication *earlier_gap;
} Publication;

#endif
