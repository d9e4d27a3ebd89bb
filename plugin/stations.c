#include "plugin/stations.h"

#include "plugin/table.h"

static Table stations;
static uint32_t station_count;

static void begin(void)
{
    station_count = 0;
}

void stations_register(void)
{
    register_init_routine(begin);
}

uint64_t station_number(const address *of)
{
    return of->type == AT_IPv4 || of->type == AT_ETHER ? wire_get_be(of->data, (size_t)of->len) : 0;
}

static Station *station_at(const address *where)
{
    uint64_t number = station_number(where);
    TableKey key = {(uint64_t)where->type, number ? number : wire_digest(where->data, (size_t)where->len)};
    Station *station = table_obtain(&stations, key, sizeof *station);
    if (!station->id) {
        station->id = ++station_count;
        copy_address_wmem(wmem_file_scope(), &station->address, where);
    }
    return station;
}

/* Devices that have no IP address yet all use 0.0.0.0. */
static const address *telling_address(const address *network, const address *link)
{
    return network->type == AT_IPv4 && station_number(network) == 0 && link->type == AT_ETHER ? link
                                                                                              : network;
}

static bool goes_to_anyone(const packet_info *pinfo)
{
    if (pinfo->dl_dst.type == AT_ETHER && wire_mac_is_group(station_number(&pinfo->dl_dst))) {
        return true;
    }
    if (pinfo->dst.type == AT_IPv4) {
        /* A subnet's broadcast address shows only in the MAC address, which some captures lack. */
        uint32_t ip = (uint32_t)station_number(&pinfo->dst);
        bool has_mac = station_number(&pinfo->dl_dst) != 0;
        return wire_ip_is_group(ip) || (!has_mac && (ip & 0xFF) == 0xFF);
    }
    return pinfo->dst.type == AT_NONE;
}

Ends stations_of(const packet_info *pinfo)
{
    Station *source = station_at(telling_address(&pinfo->src, &pinfo->dl_src));
    bool over_ip = source->address.type != AT_ETHER && pinfo->dl_src.type == AT_ETHER;
    if (over_ip && !(source->link && addresses_equal(&source->link->address, &pinfo->dl_src))) {
        source->link = station_at(&pinfo->dl_src);
        source->link->host = source;
    }
    return (Ends){source, station_at(telling_address(&pinfo->dst, &pinfo->dl_dst)), goes_to_anyone(pinfo)};
}
