/* A capture's HART-IP commands, each with its answer, from UDP and from TCP streams, in bounded memory. */
#ifndef GENERATOR_HART_VERIFY_LEDGER_H
#define GENERATOR_HART_VERIFY_LEDGER_H

#include "generator/captures/track.h"
#include "wire/hart/message.h"

typedef struct {
    uint32_t server;
    bool tcp;
    HartMaster master; /* of the session; primary if its start is not in the capture */
    int64_t time_ns;   /* of the request */
    uint64_t frame;
    HartMessage request, answer;
} HartPair;

typedef struct HartLedger HartLedger;

/* Reads the track from its beginning. Sessions begin on `port`. */
HartLedger *hart_ledger_new(Track *track, uint16_t port, GError **error);
void hart_ledger_free(HartLedger *ledger);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(HartLedger, hart_ledger_free)

/* In the order of the answers, and valid until the next call. NULL at the end, and on an error. */
const HartPair *hart_ledger_next(HartLedger *ledger, GError **error);

#endif
