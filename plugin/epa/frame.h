/* One EPA message on its way through the dissector.
 *
 * Each analysis has a `learn` function, which runs once, in frame order, and leaves its outcome in the
 * frame's notes, and a `show` function, which reads only those. So clicking order never matters. */
#ifndef PLUGIN_EPA_FRAME_H
#define PLUGIN_EPA_FRAME_H

#include "plugin/pairing.h"
#include "wire/epa/pdu.h"

/* The object that a message is about. A response has that of its request. */
typedef struct {
    uint16_t app; /* 0 in FRT services */
    uint16_t object;
    uint16_t part; /* the SubIndex, or a domain's DataNumber */
    bool known;
} EpaSubject;

typedef struct EpaIdentity EpaIdentity;

/* What the first pass decided about a frame. */
typedef struct {
    Match match;
    EpaSubject subject;
    const EpaIdentity *source, *destination; /* as known at this frame */
    const struct EpaPlacement *placement;    /* NULL where the schedule is unknown */
    /* The service tells which, and each may be NULL. */
    union {
        const struct EpaDeviceNews *news;        /* announcements, replies, a descriptor's Read response */
        const char *offered_tag;                 /* EM_ConfiguringDevice request */
        const WireOctets *written;               /* Write and FRTWrite requests for the schedule or a link */
        const struct CycleStep *cycle;           /* publications */
        const struct SequenceStep *sequence;     /* BlockTransmit */
        const struct EpaSegmentOutcome *segment; /* domain services */
        struct EpaEvent *event;                  /* reports and acknowledgement requests */
    };
} EpaNotes;

typedef struct {
    View view; /* the buffer starts at the header */
    const EpaService *service;
    EpaMessage message;
    WireOctets octets; /* as far as captured, without padding */
    bool on_ethernet;
    bool has_fields; /* every row before the data is there */
    bool has_data;   /* and so is the data, up to an end that the datagram or Length tells */
    bool sound;      /* all of it is there, and its lengths agree */
    EpaNotes *notes;
    Ends ends; /* on the first pass only */
} EpaFrame;

/* Whether the message answers another. EM_OnlineReply does, though it goes as a request. */
static inline bool epa_frame_answers(const EpaFrame *frame)
{
    return frame->message.type != EPA_REQUEST || frame->service->id == EPA_ONLINE_REPLY;
}

static inline bool epa_frame_publishes(const EpaFrame *frame)
{
    return frame->service->id == EPA_VARIABLE_DISTRIBUTE || frame->service->id == EPA_FRT_VARIABLE_DISTRIBUTE;
}

static inline bool epa_frame_reads(const EpaFrame *frame)
{
    return frame->service->id == EPA_READ || frame->service->id == EPA_FRT_READ;
}

static inline bool epa_frame_writes(const EpaFrame *frame)
{
    return frame->service->id == EPA_WRITE || frame->service->id == EPA_FRT_WRITE;
}

/* Whether the data is a value of the subject. */
static inline bool epa_frame_has_value(const EpaFrame *frame)
{
    return frame->has_data &&
           (epa_frame_reads(frame) ? frame->message.type == EPA_RESPONSE
                                   : (epa_frame_writes(frame) || epa_frame_publishes(frame)) &&
                                         frame->message.type == EPA_REQUEST);
}

/* Where the data starts in the view's buffer, in a message that has some. */
static inline size_t epa_frame_data_offset(const EpaFrame *frame)
{
    return frame->octets.size - frame->message.data.size;
}

/* The device that holds the subject. */
static inline const EpaIdentity *epa_frame_owner(const EpaFrame *frame)
{
    bool own =
        epa_frame_answers(frame) || epa_frame_publishes(frame) || frame->service->id == EPA_EVENT_REPORT;
    return own ? frame->notes->source : frame->notes->destination;
}

/* The notes of the request, if this is the first answer to one. */
static inline const EpaNotes *epa_frame_request(const EpaFrame *frame)
{
    return frame->notes->match.role == MATCH_RESPONSE ? frame->notes->match.exchange->context : NULL;
}

#endif
