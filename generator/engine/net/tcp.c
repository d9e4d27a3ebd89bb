/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP's connections, and the messages that pass between them and the device. */
#include "generator/engine/net/tcp.h"

#include "generator/engine/net/tcp_connection.h"

#define LINGER_NS (5 * NS_PER_S)
#define LINK_LINGER_NS (100 * NS_PER_S)
#define TIME_WAIT_NS (240 * NS_PER_S)
#define STRANGER_NS (30 * NS_PER_S)
#define SEQUENCE_TICK_NS (4 * NS_PER_US)

enum {
    MAX_CONNECTIONS = 512,
    MAX_UNSENT = 65536,
    /* While this many messages wait to leave the station, or this many octets wait for the peer's window,
     * requests stay in their inboxes and our windows close. */
    BACKLOG = 16,
    UNSENT_BACKLOG = 4096,
};

struct Tcp {
    TcpSetup setup;
    GPtrArray *connections; /* oldest first; only tcp_advance() removes any */
    guint turn;
    uint64_t opened;
};

static void free_connection(void *self)
{
    TcpConnection *connection = self;
    g_byte_array_unref(connection->in.inbox);
    g_queue_clear_full(&connection->in.early, g_free);
    g_byte_array_unref(connection->out.octets);
    g_free(connection);
}

void tcp_enable(Station *station, const TcpSetup *setup)
{
    station->tcp = g_new(struct Tcp, 1);
    *station->tcp = (struct Tcp){*setup, g_ptr_array_new_with_free_func(free_connection)};
}

void tcp_forget(struct Tcp *tcp)
{
    if (tcp) {
        g_ptr_array_set_size(tcp->connections, 0);
    }
}

void tcp_free(struct Tcp *tcp)
{
    if (tcp) {
        g_ptr_array_unref(tcp->connections);
        g_free(tcp);
    }
}

static TcpConnection *find(const Station *station, const Route *route)
{
    for (guint i = 0; i < station->tcp->connections->len; i++) {
        TcpConnection *connection = station->tcp->connections->pdata[i];
        if (!connection->gone && route_same_ends(&connection->route, route)) {
            return connection;
        }
    }
    return NULL;
}

static void release(Station *station, TcpConnection *connection, int64_t now_ns)
{
    if (!connection->released) {
        connection->released = true;
        station->tcp->setup.changed(station->device, &connection->route, false, now_ns);
        station->device_due_ns = now_ns;
    }
}

static void drop(Station *station, TcpConnection *connection, bool reset, int64_t now_ns)
{
    if (reset && !connection->time_wait) {
        tcp_send_reset(connection, now_ns);
    }
    connection->gone = true;
    release(station, connection, now_ns);
    station_wake(station, now_ns);
}

/* On a real link, a clock keeps a new connection's numbers clear of an old one's segments (3.4.1). */
static uint32_t first_number(Station *station, const Route *route, int64_t now_ns)
{
    if (!tcp_on_link(station)) {
        return (uint32_t)wire_mix(station->setup.mac + (uint64_t)now_ns + station->tcp->opened++);
    }
    uint64_t ends =
        (uint64_t)route->destination.ip << 32 | (uint64_t)route->destination.port << 16 | route->source.port;
    return (uint32_t)(wire_mix(wire_mix(station->setup.mac) + ends) + (uint64_t)(now_ns / SEQUENCE_TICK_NS));
}

static TcpConnection *add(Station *station, const Route *route, int64_t now_ns)
{
    GPtrArray *connections = station->tcp->connections;
    TcpConnection *stranger = NULL;
    guint count = 0;
    for (guint i = 0; i < connections->len; i++) {
        TcpConnection *other = connections->pdata[i];
        count += !other->gone;
        stranger = !stranger && !other->gone && (!other->kept || other->released) ? other : stranger;
    }
    if (count >= MAX_CONNECTIONS) {
        if (!stranger) {
            return NULL;
        }
        drop(station, stranger, true, now_ns);
    }
    TcpConnection *connection = g_new(TcpConnection, 1);
    *connection = (TcpConnection){.station = station,
                                  .route = *route,
                                  .out = tcp_sender_new(station, first_number(station, route, now_ns)),
                                  .in = {.inbox = g_byte_array_new(), .ack_ns = tcp_soon_ns(station, now_ns)},
                                  .expires_ns = now_ns + STRANGER_NS};
    connection->route.carrier = CARRIER_TCP;
    g_ptr_array_add(connections, connection);
    station_wake(station, connection->in.ack_ns);
    return connection;
}

bool tcp_connect(Station *station, const Route *route, int64_t now_ns)
{
    TcpConnection *earlier = find(station, route);
    if (earlier && earlier->out.fin_queued) {
        drop(station, g_steal_pointer(&earlier), true, now_ns);
    }
    TcpConnection *connection = earlier ? NULL : add(station, route, now_ns);
    if (connection) {
        connection->active = true;
        tcp_keep(station, route);
    }
    return connection != NULL;
}

void tcp_keep(Station *station, const Route *route)
{
    TcpConnection *connection = find(station, route);
    if (connection && !connection->released) {
        connection->kept = true;
        connection->expires_ns = NEVER_NS;
    }
}

static void linger(Station *station, TcpConnection *connection, int64_t now_ns)
{
    connection->expires_ns = now_ns + (tcp_on_link(station) ? LINK_LINGER_NS : LINGER_NS);
    station_wake(station, connection->expires_ns);
}

/* An empty message marks the end's place in the queue. */
static void close_after_queue(Station *station, TcpConnection *connection, int64_t now_ns)
{
    linger(station, connection, now_ns);
    station_queue(station, &(Packet){connection->route, {(const uint8_t *)"", 0}}, PRIORITY_LAST, 0, true,
                  now_ns);
}

void tcp_close(Station *station, const Route *route, int64_t now_ns)
{
    TcpConnection *connection = find(station, route);
    if (connection && !connection->released) {
        connection->released = true;
        close_after_queue(station, connection, now_ns);
    }
}

void tcp_abort(Station *station, const Route *route, int64_t now_ns)
{
    TcpConnection *connection = find(station, route);
    if (connection) {
        connection->released = true;
        drop(station, connection, true, now_ns);
    }
}

void tcp_send(Station *station, const Packet *message, int64_t now_ns)
{
    TcpConnection *connection = find(station, &message->route);
    WireOctets data = message->payload;
    if (!connection || !connection->established || connection->out.fin_queued) {
        return;
    }
    if (tcp_unsent_size(connection) + data.size > MAX_UNSENT) {
        drop(station, connection, true, now_ns);
        return;
    }
    connection->out.fin_queued = data.size == 0;
    g_byte_array_append(connection->out.octets, data.data, (guint)data.size);
    tcp_push(connection, now_ns);
}

/* Whether a SYN ends the connection that has its ports. On a real link it may be an old copy, so an open
 * connection only acknowledges it, and a peer that has really started again then sends a reset (3.5.1). */
static bool gives_way(const TcpConnection *connection, const Segment *syn)
{
    if (connection->time_wait) {
        return !tcp_before(syn->sequence, connection->in.expected);
    }
    return !connection->active && syn->sequence + 1 != connection->in.expected &&
           (!connection->established || !tcp_on_link(connection->station));
}

static void take_segment(Station *station, TcpConnection *connection, const Segment *segment, int64_t now_ns)
{
    bool was_established = connection->established;
    uint32_t acknowledged = connection->out.acknowledged;
    if (!tcp_take_segment(connection, segment, now_ns)) {
        drop(station, connection, false, now_ns);
        return;
    }
    if (connection->released && connection->out.acknowledged != acknowledged) {
        linger(station, connection, now_ns);
    }
    if (connection->established && !was_established && connection->active) {
        station->tcp->setup.changed(station->device, &connection->route, true, now_ns);
        station->device_due_ns = now_ns;
    }
    station_wake(station, now_ns);
}

void tcp_receive(Station *station, const Packet *packet, int64_t now_ns)
{
    Segment segment;
    if (!frame_parse_segment(packet, &segment) || packet->route.destination.ip != station->ip) {
        return;
    }
    Route back = route_reply(&packet->route);
    TcpConnection *connection = find(station, &back);
    bool opens = (segment.flags & (SEGMENT_SYN | SEGMENT_ACK | SEGMENT_RST)) == SEGMENT_SYN;
    if (connection && opens && gives_way(connection, &segment)) {
        drop(station, g_steal_pointer(&connection), false, now_ns);
    }
    if (!connection && opens && back.source.port && back.source.port == station->tcp->setup.port) {
        connection = add(station, &back, now_ns);
    }
    if (connection) {
        take_segment(station, connection, &segment, now_ns);
    } else if (!(segment.flags & SEGMENT_RST) && (segment_span(&segment) > 0 || tcp_on_link(station))) {
        Segment reset = segment_reset_for(&segment);
        tcp_emit(station, back, &reset, now_ns);
    }
}

/* The size of the first message if it is whole, and otherwise 0. Garbage ends the connection. */
static size_t whole_message(Station *station, TcpConnection *connection, int64_t now_ns)
{
    GByteArray *inbox = connection->in.inbox;
    if (connection->released) {
        g_byte_array_set_size(inbox, 0);
        return 0;
    }
    size_t size = inbox->len ? station->tcp->setup.message_size((WireOctets){inbox->data, inbox->len}) : 0;
    if (size > 0 && size <= inbox->len) {
        return size;
    }
    if (size > TCP_INBOX_SIZE || connection->in.fin_heard) {
        station->counts[COUNT_DROPPED_MALFORMED] += inbox->len > 0;
        g_byte_array_set_size(inbox, 0);
        release(station, connection, now_ns);
        close_after_queue(station, connection, now_ns);
    }
    return 0;
}

static void deliver(Station *station, TcpConnection *connection, size_t size, int64_t now_ns)
{
    const Route *out = &connection->route;
    Packet message = {{.source = out->destination,
                       .destination = {station->setup.mac, station->ip, out->source.port},
                       .carrier = CARRIER_TCP,
                       .ethertype = out->ethertype},
                      {connection->in.inbox->data, size}};
    if (!station->faults || !faults_block_incoming(station, &message, now_ns)) {
        station->ops->receive(station->device, &message, now_ns);
        station->device_due_ns = now_ns;
    }
    g_byte_array_remove_range(connection->in.inbox, 0, (guint)size);
}

/* Whoever closed first stays, to acknowledge the peer's FIN again if need be (3.6.1). */
static void end_if_closed(Station *station, TcpConnection *connection, int64_t now_ns)
{
    if (connection->time_wait || !connection->out.fin_sent || !connection->in.fin_heard ||
        connection->in.ack_ns != NEVER_NS || connection->out.acknowledged != connection->out.next) {
        return;
    }
    if (connection->closed_first && tcp_on_link(station)) {
        connection->time_wait = true;
        connection->expires_ns = now_ns + TIME_WAIT_NS;
    } else {
        drop(station, connection, false, now_ns);
    }
}

/* Returns when the connection next needs a turn. It gets one message through in each. */
static int64_t serve(Station *station, TcpConnection *connection, int64_t now_ns)
{
    size_t size = whole_message(station, connection, now_ns);
    if (size > 0 && station->queued_count < BACKLOG && tcp_unsent_size(connection) < UNSENT_BACKLOG) {
        deliver(station, connection, size, now_ns);
    }
    if (connection->gone) {
        return NEVER_NS;
    }
    connection->in.backed_up = whole_message(station, connection, now_ns) > 0;
    if (tcp_window_has_opened(connection)) {
        tcp_acknowledge_soon(connection, now_ns);
    }
    if (!tcp_sender_advance(connection, now_ns) || connection->expires_ns <= now_ns) {
        drop(station, connection, true, now_ns);
        return NEVER_NS;
    }
    end_if_closed(station, connection, now_ns);
    int64_t more_ns = NEVER_NS;
    if (connection->in.backed_up && station->queued_count >= BACKLOG) {
        /* Timers go before the queue. One that only looked for room would starve it on a slow machine. */
        station->wakes_below = BACKLOG;
    } else if (connection->in.backed_up && tcp_unsent_size(connection) < UNSENT_BACKLOG) {
        more_ns = tcp_soon_ns(station, now_ns) + NS_PER_US;
    }
    int64_t timer_ns = MIN(connection->out.retry_ns, connection->out.give_up_ns);
    return MIN(MIN(more_ns, connection->in.ack_ns), MIN(timer_ns, connection->expires_ns));
}

int64_t tcp_advance(Station *station, int64_t now_ns)
{
    struct Tcp *tcp = station->tcp;
    int64_t due_ns = NEVER_NS;
    guint count = tcp->connections->len;
    guint first = tcp->turn;
    for (guint i = 0; i < count; i++) {
        guint index = (first + i) % count;
        TcpConnection *connection = tcp->connections->pdata[index];
        size_t queued = station->queued_count;
        int64_t own_ns = connection->gone ? NEVER_NS : serve(station, connection, now_ns);
        due_ns = connection->gone ? due_ns : MIN(due_ns, own_ns);
        /* Whoever comes after the last to be answered goes first next time. */
        tcp->turn = station->queued_count > queued ? index + 1 : tcp->turn;
    }
    for (guint i = count; i-- > 0;) {
        if (((TcpConnection *)tcp->connections->pdata[i])->gone) {
            g_ptr_array_remove_index(tcp->connections, i);
        }
    }
    return due_ns;
}
