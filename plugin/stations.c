#include "plugin/stations.h"

#include "plugin/table.h"

static Table stations;
static uint32_t station_count;
/* By the last octet of the address. Nearly every frame is served from here. */
static Station *recent[UINT8_MAX + 1];

static void begin(void)
{
    station_count = 0;
    memset(recent, 0, sizeof recent);
}

void stations_register(void)
{
    register_init_routine(begin);
}

static bool is_at(const Station *station, const address *where)
{
    return station && station->number && station->number == station_number(where) &&
           station->address.type == where->type;
}

static Station *station_at(const address *where)
{
    uint64_t number = station_number(where);
    Station **cached = &recent[number & UINT8_MAX];
    if (is_at(*cached, where)) {
        return *cached;
    }
    TableKey key = {(uint64_t)where->type, number ? number : wire_digest(where->data, (size_t)where->len)};
    Station *station = table_obtain(&stations, key, sizeof *station);
    if (!station->id) {
        station->id = ++station_count;
        station->number = number;
        copy_address_wmem(wmem_file_scope(), &station->address, where);
    }
    *cached = station;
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
    bool over_ip =
        source->address.type != AT_ETHER && pinfo->dl_src.type == AT_ETHER && station_number(&pinfo->dl_src);
    if (over_ip && !(source->link && source->link->number == station_number(&pinfo->dl_src))) {
        source->link = station_at(&pinfo->dl_src);
        source->link->host = source;
    }
    return (Ends){source, station_at(telling_address(&pinfo->dst, &pinfo->dl_dst)), goes_to_anyone(pinfo)};
}
