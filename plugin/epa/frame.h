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

/* What the first pass decided about a frame. */
typedef struct {
    Match match;
    EpaSubject subject;
} EpaNotes;

typedef struct {
    View view; /* the buffer starts at the header */
    const EpaService *service;
    EpaMessage message;
    WireOctets octets; /* as far as captured, without padding */
    bool on_ethernet;
    bool has_fields; /* every row before the data is there */
    bool sound;      /* all of it is there, and its lengths agree */
    EpaNotes *notes;
    Ends ends; /* on the first pass only */
} EpaFrame;

/* Whether the message answers another. EM_OnlineReply does, though it goes as a request. */
static inline bool epa_frame_answers(const EpaFrame *frame)
{
    return frame->message.type != EPA_REQUEST || frame->service->id == EPA_ONLINE_REPLY;
}

/* The notes of the request, if this is the first answer to one. */
static inline const EpaNotes *epa_frame_request(const EpaFrame *frame)
{
    return frame->notes->match.role == MATCH_RESPONSE ? frame->notes->match.exchange->context : NULL;
}

#endif
