/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a station sends: periodic messages at once, all others by priority in the non-periodic phase. */
#include "generator/engine/internal.h"

/* For each priority, so that a flood of requests cannot crowd out an alarm. */
enum { QUEUE_LIMIT = 128 };

Outgoing *outbox_new_outgoing(const Packet *packet, int64_t now_ns)
{
    Outgoing *outgoing = g_malloc(sizeof *outgoing + packet->payload.size);
    *outgoing = (Outgoing){
        .link.data = outgoing, .route = packet->route, .queued_ns = now_ns, .size = packet->payload.size};
    memcpy(outgoing->payload, packet->payload.data, packet->payload.size);
    return outgoing;
}

/* False while the destination's MAC address is unknown. */
static bool complete_route(Station *station, Route *route, int64_t now_ns)
{
    route->source.mac = station->setup.mac;
    route->vlan_tag = station->setup.vlan_tag;
    if (route->carrier != CARRIER_ETHERNET) {
        route->source.ip = station->ip;
        if (!route->destination.mac) {
            route->destination.mac = arp_cache_find(station, route->destination.ip, now_ns);
        }
    }
    return route->destination.mac != 0;
}

bool outbox_complete_route(Station *station, Route *route, int64_t now_ns)
{
    return complete_route(station, route, now_ns);
}

void station_send_periodic(Station *station, Packet *packet, FrameHeader *header, int64_t due_ns,
                           int64_t now_ns)
{
    Address *destination = &packet->route.destination;
    bool looked_up = !destination->mac;
    if (complete_route(station, &packet->route, now_ns)) {
        station->counts[COUNT_PERIODIC]++;
        if (station->faults) {
            faults_send(station, packet, header, due_ns, now_ns);
        } else {
            engine_send(station, packet, header, due_ns, now_ns);
        }
    } else {
        station->counts[COUNT_DROPPED_UNRESOLVED]++;
    }
    if (looked_up && !arp_cache_is_settled(station, destination->ip)) {
        destination->mac = 0;
    }
}

void station_prepare_periodic(Station *station, const Packet *packet, FrameHeader *header, int64_t now_ns)
{
    Packet routed = *packet;
    const Address *destination = &routed.route.destination;
    if ((destination->mac || arp_cache_is_settled(station, destination->ip)) &&
        complete_route(station, &routed.route, now_ns)) {
        uint8_t frame[MAX_FRAME_SIZE];
        frame_build(station->engine->framer, header, &routed, frame);
    }
}

bool station_has_room(const Station *station, unsigned priority)
{
    return station->queues[priority].length < QUEUE_LIMIT;
}

void outbox_add(Station *station, Outgoing *outgoing)
{
    g_queue_push_tail_link(&station->queues[outgoing->priority], &outgoing->link);
    station->queued_count++;
    if (outbox_first(station) == outgoing) {
        engine_requeue(station);
    }
}

static void announce_departure(Station *station, Outgoing *outgoing, int64_t now_ns)
{
    if (outgoing->cookie) {
        station->ops->departing(station->device, outgoing, now_ns);
        station->device_due_ns = now_ns;
    }
}

void outbox_give_up(Station *station, Outgoing *outgoing, int64_t now_ns)
{
    station->counts[COUNT_DROPPED_UNRESOLVED]++;
    announce_departure(station, outgoing, now_ns);
    g_free(outgoing);
}

void station_queue(Station *station, const Packet *packet, unsigned priority, uint64_t cookie, bool reserved,
                   int64_t now_ns)
{
    if (!reserved && !station_has_room(station, priority)) {
        station->counts[COUNT_DROPPED_QUEUE_FULL]++;
        return;
    }
    Outgoing *outgoing = outbox_new_outgoing(packet, now_ns);
    outgoing->priority = (uint8_t)priority;
    outgoing->cookie = cookie;
    if (complete_route(station, &outgoing->route, now_ns)) {
        outbox_add(station, outgoing);
    } else {
        arp_cache_hold(station, outgoing, reserved, now_ns);
    }
}

void outbox_clear(Station *station)
{
    for (size_t priority = 0; priority < PRIORITY_COUNT; priority++) {
        while (station->queues[priority].head) {
            g_free(g_queue_pop_head_link(&station->queues[priority])->data);
        }
    }
    station->queued_count = 0;
}

int station_waiting_priority(const Station *station)
{
    for (int priority = 0; station->queued_count && priority < PRIORITY_COUNT; priority++) {
        if (station->queues[priority].head) {
            return priority;
        }
    }
    return -1;
}

const Outgoing *outbox_first(const Station *station)
{
    int priority = station_waiting_priority(station);
    return priority < 0 ? NULL : station->queues[priority].head->data;
}

void station_set_phases(Station *station, int64_t macrocycle_ns, int64_t nonperiodic_offset_ns)
{
    bool phased = nonperiodic_offset_ns != WIRE_UNSET_NS && nonperiodic_offset_ns < macrocycle_ns;
    station->macrocycle_ns = phased ? macrocycle_ns : WIRE_UNSET_NS;
    station->nonperiodic_offset_ns = nonperiodic_offset_ns;
    engine_requeue(station);
}

int64_t outbox_opens_ns(const Station *station, int64_t now_ns)
{
    if (station->macrocycle_ns == WIRE_UNSET_NS) {
        return now_ns;
    }
    const Outgoing *first = outbox_first(station);
    int64_t wire_ns =
        frame_wire_ns(frame_size_of(&first->route, first->size), station->engine->setup.link_speed_bps);
    int64_t local_ns = station_local_ns(station, now_ns);
    int64_t start_ns = cycle_start_ns(local_ns, station->macrocycle_ns);
    int64_t opens_ns = start_ns + station->nonperiodic_offset_ns;
    /* A frame longer than the whole phase would wait for ever, so it overruns instead. */
    bool never_fits = wire_ns > station->macrocycle_ns - station->nonperiodic_offset_ns;
    if (local_ns >= opens_ns) {
        if (never_fits || local_ns + wire_ns <= start_ns + station->macrocycle_ns) {
            return now_ns;
        }
        opens_ns += station->macrocycle_ns;
    }
    return clock_when_ns(&station->clock, opens_ns);
}

void outbox_send_first(Station *station, int64_t now_ns)
{
    Outgoing *outgoing = g_queue_pop_head_link(&station->queues[station_waiting_priority(station)])->data;
    if (--station->queued_count < station->wakes_below) {
        station->wakes_below = 0;
        station_wake(station, now_ns);
    }
    announce_departure(station, outgoing, now_ns);
    Packet packet = {outgoing->route, {outgoing->payload, outgoing->size}};
    (station->faults ? faults_send : station_emit)(station, &packet, &station->header, NEVER_NS, now_ns);
    g_free(outgoing);
}
