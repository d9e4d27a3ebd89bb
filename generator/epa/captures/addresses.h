/* Maps the addresses inside EPA PDUs, and in the management objects that they carry. */
#ifndef GENERATOR_EPA_CAPTURES_ADDRESSES_H
#define GENERATOR_EPA_CAPTURES_ADDRESSES_H

#include "generator/captures/address_map.h"
#include "generator/epa/captures/sighting.h"

/* `pdu` holds the octets that `arrival` decodes, and `rows` is from epa_selected_rows() of the request.
 * False if the octets end before an address. */
bool epa_map_addresses(const EpaArrival *arrival, uint8_t *pdu, const WireLayout *rows,
                       const AddressMap *map);

#endif
