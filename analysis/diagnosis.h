/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gathers what each device of a capture does, in memory that does not grow with the capture's length.
 * verdict.h then says who is at fault. */
#ifndef ANALYSIS_DIAGNOSIS_H
#define ANALYSIS_DIAGNOSIS_H

#include "analysis/drift.h"
#include "analysis/jitter.h"
#include "analysis/pairing.h"
#include "analysis/publishers.h"
#include "analysis/slot.h"

#define DIAGNOSIS_TOLERANCE_NS (100 * NS_PER_US)

/* Something that may be the capture's doing, if it happens to everyone now and then. */
typedef struct {
    Trouble all;
    uint64_t singles, longest; /* runs of one frame, and the frames of the longest run */
    int64_t worst_single_ns;
} Scatter;

/* A publisher's latest gap, which the frames that follow may yet fill. */
typedef struct {
    Trouble lost;
    uint64_t unblamed; /* its other cycles, which a burst makes up for first */
    Scatter lost_before;
    Publication *publication; /* NULL unless spells are kept */
    LateSpell held;           /* the frames that were only held up, from the one that ended the gap */
    uint64_t unfilled;        /* cycles */
    int64_t others_steady_ns; /* when another device last kept its slot, before that frame */
    int64_t lull_start_ns;    /* of a silence of everyone that lasted until then, or INT64_MAX */
    bool filled;              /* in part */
} OpenGap;

typedef struct DeviceHealth DeviceHealth;

typedef struct PublisherHealth {
    const Publisher *publisher;
    DeviceHealth *device;
    struct PublisherHealth *next; /* of the same device */
    Slot slot;
    DriftHistory history;
    double cycle;
    int64_t last_ns;  /* its period has seen the frame in hand already, and this has not */
    int64_t blind_ns; /* the diagnosis's, at its last frame */
    Scatter missed, late;
    OpenGap gap;
    int64_t largest_jump_ns;
    Trouble uneven; /* intervals that are off by half the tolerance, whatever became of them */
    Trouble repeats;
    GArray *spells;      /* LateSpell; NULL if there are none, or they are not kept */
    uint8_t excused_for; /* frames, since its device was configured anew */
    /* The verdict */
    Trouble stopped, drifted;
    LateSpell last_spell;
} PublisherHealth;

struct DeviceHealth {
    const Host *host;
    guint index;
    Moment first, last; /* heard; frame 0 if it never was */
    uint64_t messages, asked;
    bool sent_without_ip;
    PublisherHealth *publishers;
    Trouble noted[TROUBLE_KINDS];    /* what single frames showed */
    WireText details[TROUBLE_KINDS]; /* of the first of those */
    int64_t announces_ns;            /* how often it says that it will, or 0 */
    int64_t restart_ns;
    int64_t blind_ns;      /* the diagnosis's, when it was last heard */
    unsigned unanswered;   /* requests since then, up to DIAGNOSIS_UNANSWERED */
    int64_t unanswered_ns; /* the last of those */
    /* The verdict */
    Trouble troubles[TROUBLE_KINDS];
    double drift_ppm;
    bool gone_quiet;  /* it has stopped, and no publisher shows it */
    bool fell_silent; /* as a whole, and not only in some of its publishers */
};

enum { DIAGNOSIS_UNANSWERED = 3, DIAGNOSIS_EXCUSED_FRAMES = 24 };

/* What limits the capture itself. */
typedef enum {
    DOUBT_GAP,    /* nothing was captured while several devices were due */
    DOUBT_LOSS,   /* nearly every device lacks a frame now and then */
    DOUBT_JITTER, /* the time stamps move for several devices alike */
    DOUBT_COARSE_CLOCK,
    DOUBT_CLOCKS,  /* they disagree, and none has a majority */
    DOUBT_ONE_WAY, /* several devices are asked, and no answer is in the capture */
    DOUBT_KINDS,
} DoubtKind;

/* The latest frames of two different devices. */
typedef struct {
    const DeviceHealth *device[2];
    int64_t time_ns[2];
} Witnesses;

typedef struct {
    Arena *arena;
    const CaptureClock *clock;
    bool keeps_spells;
    bool synchronised; /* the protocol's devices share a clock */
    int64_t tolerance_ns;
    GPtrArray *devices, *publishers;
    Jitter jitter;
    int64_t first_ns, last_ns;
    bool last_published;
    int64_t shortest_period_ns;
    int64_t blind_ns;                   /* the sum of the capture's gaps */
    int64_t gap_start_ns, gap_end_ns;   /* of the latest */
    int64_t lull_start_ns, lull_end_ns; /* the latest silence of over half a cycle, whoever was due */
    Witnesses published, steady, disturbed;
    PublisherHealth *just_jumped; /* in the previous publication */
    uint64_t responses;
    int64_t slowest_response_ns;
    Trouble gaps, shared_jumps;
    /* The verdict */
    bool judged; /* and nothing has come since */
    int64_t period_ns;
    guint bunched_devices;
    Trouble doubts[DOUBT_KINDS];
} Diagnosis;

/* It lasts as long as the arena. */
Diagnosis *diagnosis_new(Arena *arena, const CaptureClock *clock, bool keeps_spells);

DeviceHealth *diagnosis_device(Diagnosis *diagnosis, Host *host);

/* For each message, before anything else about it. Returns its sender. */
DeviceHealth *diagnosis_hear(Diagnosis *diagnosis, Host *source, Moment at);
void diagnosis_exchange(Diagnosis *diagnosis, Ends ends, Moment at, Match match);
void diagnosis_publication(Diagnosis *diagnosis, DeviceHealth *device, Moment at, Publication *publication);

/* `detail` may be NULL. */
void diagnosis_blame(DeviceHealth *device, TroubleKind kind, Moment at, const char *detail);
/* From now on, its requests are no retransmissions of earlier ones. */
void diagnosis_restart(DeviceHealth *device, Host *host, Moment at);
/* A client has changed the device, so its publishers may stop or move. */
void diagnosis_reconfigured(DeviceHealth *device);

/* A publication that is further from its slot has jumped. */
int64_t diagnosis_threshold_ns(const Diagnosis *diagnosis);
/* How long a request must have waited before its answer counts as missing. */
int64_t diagnosis_patience_ns(const Diagnosis *diagnosis);

/* The cycles that a publisher has lost in a silence that goes on; 0 while it may be the edge of the capture.
 */
static inline int64_t diagnosis_cycles_lost(int64_t silence_ns, int64_t period_ns)
{
    int64_t cycles = period_ns > 0 ? (silence_ns - period_ns / 2) / period_ns : 0;
    return cycles >= 3 ? cycles : 0;
}

#endif
