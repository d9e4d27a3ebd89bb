/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "generator/devices/epa/device/time_server.h"

#include "generator/devices/epa/device/sntp.h"
#include "generator/devices/epa/device/sntp_message.h"
#include "wire/epa/types.h"

static void stamp(const EpaDevice *device, int64_t now_ns, uint8_t *octets)
{
    wire_store_ns(&epa_network_time, station_local_ns(station_of(device), now_ns), octets);
}

bool epa_time_server_receive(EpaDevice *device, const Packet *packet, int64_t now_ns)
{
    enum { PRECISION_OF_1_US = -20 };
    const uint8_t *request = packet->payload.data;
    if (packet->route.carrier != CARRIER_UDP ||
        packet->route.destination.port != device->endpoint.settings.time_port ||
        !device->model->serves_time) {
        return false;
    }
    if (packet->payload.size < SNTP_SIZE || (request[0] & SNTP_MODE_MASK) != SNTP_CLIENT) {
        return true;
    }
    uint32_t source = 0;
    unsigned stratum = epa_sntp_stratum(device, &source);
    bool synchronized = stratum <= SNTP_LAST_STRATUM;
    uint8_t answer[SNTP_SIZE] = {(uint8_t)((synchronized ? 0 : SNTP_NOT_SYNCHRONIZED) |
                                           (request[0] & SNTP_VERSION_MASK) | SNTP_SERVER),
                                 (uint8_t)stratum, request[2], (uint8_t)PRECISION_OF_1_US};
    wire_put_be(answer + SNTP_REFERENCE_ID_OFFSET, 4,
                stratum == 1 ? wire_get_be32((const uint8_t *)"LOCL") : source);
    stamp(device, now_ns, answer + SNTP_REFERENCE_OFFSET);
    memcpy(answer + SNTP_ORIGINATE_OFFSET, request + SNTP_TRANSMIT_OFFSET, 8);
    stamp(device, now_ns, answer + SNTP_RECEIVE_OFFSET);
    station_queue(station_of(device), &(Packet){route_reply(&packet->route), {answer, sizeof answer}},
                  EPA_PRIORITY_SNTP, EPA_COOKIE_TIME, false, now_ns);
    return true;
}

/* Stamped on leaving, so that the client can leave the wait for the non-periodic phase out. */
void epa_time_server_departing(const EpaDevice *device, Outgoing *outgoing, int64_t now_ns)
{
    stamp(device, now_ns, outgoing->payload + SNTP_TRANSMIT_OFFSET);
}
