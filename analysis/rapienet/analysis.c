/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analysis/rapienet/analysis.h"

struct RapienetAnalysis {
    Analysis *base;
    Table *invocations; /* of uint32_t, by client and server */
};

bool rapienet_outline(const RapienetDialect *dialect, WireOctets apdu, RapienetOutline *outline, size_t *size)
{
    *outline = (RapienetOutline){0};
    if (!rapienet_decode_header(apdu, &outline->header)) {
        return false;
    }
    RapienetWalk walk = rapienet_walk(dialect, &outline->header, apdu);
    while (rapienet_walk_next(&walk)) {
        const RapienetRecord *record = &walk.record;
        if (walk.part == RAPIENET_PART_BLOCK) {
            outline->has_block = true;
            outline->block = record->block;
        } else if (walk.part == RAPIENET_PART_RESULT && !outline->failed) {
            outline->failed = record->service_status || record->status_code;
            outline->status_code = record->status_code;
        }
    }
    *size = rapienet_service_name(&outline->header) && !walk.overrun ? walk.end : 0;
    return true;
}

RapienetAnalysis *rapienet_analysis_new(Analysis *base)
{
    RapienetAnalysis analysis = {base, table_new(base->arena)};
    return ARENA_KEEP(base->arena, analysis);
}

Match rapienet_pair(Pairing *pairing, Table *invocations, const Observation *seen,
                    const RapienetHeader *header, void *context)
{
    bool answers = header->kind == RAPIENET_RESPONSE;
    PairingKey key = observation_key(seen, answers, (uint32_t)header->service << 8 | header->invoke_id);
    if (answers) {
        return pairing_response(pairing, &key);
    }
    /* A poll repeats octet for octet after 256 requests, so the InvokeID's wraps count too. */
    uint32_t *latest = table_obtain(
        invocations, (TableKey){key.ends.source->id, key.ends.destination->first->id}, sizeof *latest);
    *latest += (uint32_t)wire_sign_extend((uint8_t)(header->invoke_id - *latest), 1);
    key.digest += *latest;
    return pairing_request(pairing, &key, context);
}

static Publication *follow_block(Analysis *base, const Observation *seen, const RapienetOutline *outline)
{
    Publisher *publisher = publishers_obtain(base->publishers, seen->flow, seen->ends, outline->block, 0,
                                             analysis_most_publishers(base));
    if (!publisher) {
        return NULL;
    }
    uint16_t counter = period_widen_counter(&publisher->period, outline->header.invoke_id, UINT8_MAX);
    return analysis_follow(base, publisher, seen->at, counter, 0);
}

void rapienet_analyse(RapienetAnalysis *analysis, const Observation *seen, RapienetNotes *notes)
{
    RapienetOutline outline;
    memcpy(&outline, seen->octets.data, sizeof outline);
    Diagnosis *diagnosis = analysis->base->diagnosis;
    DeviceHealth *sender = diagnosis_hear(diagnosis, seen->ends.source, seen->at);
    if (outline.header.kind != RAPIENET_UNCONFIRMED) {
        notes->match =
            rapienet_pair(analysis->base->pairing, analysis->invocations, seen, &outline.header, NULL);
        diagnosis_exchange(diagnosis, seen->ends, seen->at, notes->match);
    } else if (outline.has_block && outline.header.service == RAPIENET_TB) {
        notes->publication = follow_block(analysis->base, seen, &outline);
    }
    if (notes->publication) {
        diagnosis_publication(diagnosis, sender, seen->at, notes->publication);
    }
    if (outline.failed && notes->match.role != MATCH_DUPLICATE) {
        diagnosis_blame(sender, TROUBLE_ERROR_RESPONSE, seen->at,
                        rapienet_code_text(outline.status_code).text);
    }
}
