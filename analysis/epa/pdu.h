/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One EPA message of a capture, and the notes that the analysis leaves with it. */
#ifndef ANALYSIS_EPA_PDU_H
#define ANALYSIS_EPA_PDU_H

#include "analysis/analysis.h"
#include "wire/epa/objects.h"
#include "wire/epa/pdu.h"

/* The object that a message is about. A response has that of its request. */
typedef struct {
    uint16_t app; /* 0 in FRT services */
    uint16_t object;
    uint16_t part; /* the SubIndex, or a domain's DataNumber */
    bool known;
} EpaSubject;

typedef struct EpaIdentity EpaIdentity;

/* What the analysis concluded about a message. */
typedef struct {
    Match match;
    EpaSubject subject;
    uint16_t client_app; /* the SourceAppID of its request */
    bool restart;        /* this message is the first to show that its sender has started again */
    const EpaIdentity *source, *destination; /* as known at this frame */
    const struct EpaPlacement *placement;    /* NULL where the schedule is unknown */
    /* The service tells which, and each may be NULL. */
    union {
        const struct EpaDeviceNews *news; /* announcements, replies, a descriptor's Read response */
        const char *offered_tag;          /* EM_ConfiguringDevice request */
        const WireOctets *written;        /* Write and FRTWrite requests for the schedule or a link */
        struct Publication *publication;
        const struct SequenceStep *sequence;     /* BlockTransmit */
        const struct EpaSegmentOutcome *segment; /* domain services */
        struct EpaEvent *event;                  /* reports and acknowledgement requests */
    };
} EpaNotes;

typedef struct {
    const EpaService *service;
    EpaMessage message;
    WireOctets octets; /* as far as captured, without padding */
    bool on_ethernet;
    bool has_fields; /* every row before the data is there */
    bool has_data;   /* and so is the data, up to an end that the datagram or Length tells */
    bool sound;      /* all of it is there, and its lengths agree */
    EpaNotes *notes;
    /* Only while it is analysed */
    const Observation *seen;
    Ends ends;
} EpaPdu;

/* `octets` end where Length says, or else where the carrier or the capture does. `service` stays NULL for a
 * PDU that has no layout. */
void epa_pdu_decode(EpaPdu *pdu, WireOctets octets, bool cut_off, bool bad_length);

/* The same, where epa_decode() has filled in the message already. */
void epa_pdu_assess(EpaPdu *pdu, WireOctets octets, EpaDecodeResult result, bool cut_off, bool bad_length);

/* The rows that the subject selects. `rows` is NULL if that is no management object, and `count` is 0 for a
 * SubIndex that the object lacks. */
WireLayout epa_pdu_managed_rows(const EpaPdu *pdu);

static inline bool epa_pdu_answers(const EpaPdu *pdu)
{
    return epa_is_answer(&pdu->message);
}

static inline bool epa_pdu_publishes(const EpaPdu *pdu)
{
    return epa_is_distribute(pdu->service->id);
}

static inline bool epa_pdu_reads(const EpaPdu *pdu)
{
    return epa_is_read(pdu->service->id);
}

static inline bool epa_pdu_writes(const EpaPdu *pdu)
{
    return epa_is_write(pdu->service->id);
}

/* Whether the data is a value of the subject. */
static inline bool epa_pdu_has_value(const EpaPdu *pdu)
{
    return pdu->has_data && (epa_pdu_reads(pdu) ? pdu->message.type == EPA_RESPONSE
                                                : (epa_pdu_writes(pdu) || epa_pdu_publishes(pdu)) &&
                                                      pdu->message.type == EPA_REQUEST);
}

/* Where the data starts in the octets, in a message that has some. */
static inline size_t epa_pdu_data_offset(const EpaPdu *pdu)
{
    return pdu->octets.size - pdu->message.data.size;
}

/* The device that holds the subject. */
static inline const EpaIdentity *epa_pdu_owner(const EpaPdu *pdu)
{
    bool own = epa_pdu_answers(pdu) || epa_pdu_publishes(pdu) || pdu->service->id == EPA_EVENT_REPORT;
    return own ? pdu->notes->source : pdu->notes->destination;
}

/* The notes of the request, if this is the first answer to one. */
static inline const EpaNotes *epa_pdu_request(const EpaPdu *pdu)
{
    return pdu->notes->match.role == MATCH_RESPONSE ? pdu->notes->match.exchange->context : NULL;
}

#endif
