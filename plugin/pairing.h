/* Pairs requests with responses on the first pass, at a constant cost for each, and shows the outcome. */
#ifndef PLUGIN_PAIRING_H
#define PLUGIN_PAIRING_H

#include "plugin/stations.h"
#include "plugin/view.h"

typedef struct {
    int64_t request_ns;
    void *context;         /* the protocol's, from the first copy of the request */
    wmem_array_t *replies; /* frame numbers, where anyone may answer */
    uint32_t request_frame;
    uint32_t response_frame; /* the first; 0 if none */
    uint32_t digest;
    bool optional;   /* silence is an answer too */
    bool superseded; /* its number went to another request */
} Exchange;

typedef enum {
    MATCH_NONE, /* a message that takes no part */
    MATCH_REQUEST,
    MATCH_RETRANSMISSION,
    MATCH_RESPONSE,
    MATCH_DUPLICATE,
    MATCH_UNASKED, /* a response without a request */
} MatchRole;

/* The protocol keeps this with the frame. */
typedef struct {
    Exchange *exchange; /* NULL for MATCH_NONE and MATCH_UNASKED */
    MatchRole role;
} Match;

/* Registers the fields, and the preference `retransmission_window`. */
void pairing_register(const Protocol *protocol);
int64_t pairing_window_ns(void);

typedef struct {
    Ends ends;
    uint16_t client_port;
    uint32_t number; /* what a response repeats: the service, say, and the ID in the low bits */
} PairingKey;

/* `octets` tell a retransmission from another request with the same number. */
Match pairing_request(const packet_info *pinfo, const PairingKey *key, WireOctets octets, void *context);
Match pairing_response(const packet_info *pinfo, const PairingKey *key);

/* Whether a request is known by now to have gone unanswered. */
bool pairing_unanswered(const packet_info *pinfo, Match match);

void pairing_show(const View *view, Match match);

#endif
