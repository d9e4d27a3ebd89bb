/* Recognises EPA among a capture's packets, on whatever port or EtherType, and tells what a message names. */
#ifndef GENERATOR_EPA_CAPTURES_SIGHTING_H
#define GENERATOR_EPA_CAPTURES_SIGHTING_H

#include "generator/epa/endpoint.h"

/* A well-formed PDU is found anywhere. A malformed one counts only where `settings` expect EPA.
 * `tag_length` gets the number of octets between the EtherType and the PDU. */
bool epa_sight(const BenchEpaSettings *settings, const Packet *packet, EpaArrival *arrival,
               size_t *tag_length);

/* What a request has in common with its answers. `client` and `server` are from epa_host(), or 0 for any. */
uint64_t epa_call_key(const EpaArrival *arrival, uint64_t client, uint64_t server);

/* What the messages of one published variable have in common; never 0. */
uint64_t epa_publication_key(const EpaArrival *arrival);

/* Whether it is a response, an error or an EM_OnlineReply. */
bool epa_is_answer(const EpaMessage *message);

static inline bool epa_is_read(unsigned service)
{
    return service == EPA_READ || service == EPA_FRT_READ;
}

static inline bool epa_is_write(unsigned service)
{
    return service == EPA_WRITE || service == EPA_FRT_WRITE;
}

static inline bool epa_is_distribute(unsigned service)
{
    return service == EPA_VARIABLE_DISTRIBUTE || service == EPA_FRT_VARIABLE_DISTRIBUTE;
}

/* Whether a request reads or writes the management object base. */
bool epa_names_object_base(const EpaMessage *request);

/* The rows of the management object that a request selects; a count of 0 for any other request. */
WireLayout epa_selected_rows(const EpaMessage *request);

#endif
