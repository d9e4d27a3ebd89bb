/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP's sending half: the peer's window and MSS, retransmission (RFC 6298) and congestion (RFC 5681, 6582).
 */
#include "generator/engine/net/tcp_connection.h"

/* RFC 6298 asks for a second, which is longer than a plant's clients wait. */
#define MIN_RETRY_NS (250 * NS_PER_MS)
#define MAX_RETRY_NS (60 * NS_PER_S)
/* 3.8.3 */
#define PATIENCE_NS (100 * NS_PER_S)
#define SYN_PATIENCE_NS (180 * NS_PER_S)

enum { MIN_MSS = 28, MAX_BURST = 64, LOSS_DUPLICATES = 3, INITIAL_WINDOW = 4380 };

TcpSender tcp_sender_new(const Station *station, uint32_t first)
{
    return (TcpSender){.octets = g_byte_array_new(),
                       .first = first,
                       .acknowledged = first,
                       .next = first + 1,
                       .mss = tcp_on_link(station) ? TCP_DEFAULT_MSS : MAX_SEGMENT_DATA,
                       .congestion_window = UINT16_MAX,
                       .threshold = UINT16_MAX,
                       .syn_due = true,
                       .timed_ns = NEVER_NS,
                       .retry_ns = NEVER_NS,
                       .give_up_ns = NEVER_NS};
}

void tcp_sender_take_syn(TcpConnection *connection, const Segment *syn)
{
    TcpSender *out = &connection->out;
    out->window_sequence = syn->sequence;
    out->mss = syn->mss ? CLAMP(syn->mss, MIN_MSS, MAX_SEGMENT_DATA) : out->mss;
    if (tcp_on_link(connection->station)) {
        out->congestion_window = MIN(4 * out->mss, INITIAL_WINDOW);
    }
}

void tcp_emit(Station *station, Route route, const Segment *segment, int64_t now_ns)
{
    uint8_t payload[MAX_SEGMENT_SIZE];
    if (outbox_complete_route(station, &route, now_ns)) {
        Packet packet = frame_build_segment(station->engine->framer, &route, segment, payload);
        engine_send(station, &packet, &station->header, NEVER_NS, now_ns);
    }
}

/* The data are the `size` octets from `sequence`. */
static void send_at(TcpConnection *connection, uint32_t sequence, unsigned flags, uint32_t size,
                    int64_t now_ns)
{
    const TcpSender *out = &connection->out;
    TcpReceiver *in = &connection->in;
    Segment segment = {.sequence = sequence,
                       .acknowledged = in->expected,
                       .window = tcp_offer(connection),
                       .flags = (uint8_t)(flags | (in->syn_heard ? SEGMENT_ACK : 0U)),
                       .data = {size ? out->octets->data + (sequence - out->acknowledged) : NULL, size},
                       .mss = flags & SEGMENT_SYN && tcp_on_link(connection->station) ? MAX_SEGMENT_DATA : 0};
    tcp_emit(connection->station, connection->route, &segment, now_ns);
    in->edge = in->expected + segment.window;
    in->ack_ns = NEVER_NS;
}

void tcp_send_reset(TcpConnection *connection, int64_t now_ns)
{
    send_at(connection, connection->out.next, SEGMENT_RST, 0, now_ns);
}

static uint32_t in_flight(const TcpSender *out)
{
    return out->next - out->acknowledged;
}

size_t tcp_unsent_size(const TcpConnection *connection)
{
    const TcpSender *out = &connection->out;
    return out->octets->len - MIN(in_flight(out), out->octets->len);
}

/* One timer serves for what is unacknowledged and, when nothing is, for what the window holds back. */
static void set_timer(TcpConnection *connection, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    if (in_flight(out) ? !tcp_on_link(connection->station) : out->octets->len == 0) {
        out->retry_ns = out->give_up_ns = NEVER_NS;
        return;
    }
    if (out->give_up_ns == NEVER_NS) {
        out->give_up_ns = now_ns + (connection->established ? PATIENCE_NS : SYN_PATIENCE_NS);
    }
    if (out->retry_ns == NEVER_NS) {
        int64_t wait_ns = CLAMP(out->round_trip_ns + 4 * out->variation_ns, MIN_RETRY_NS, MAX_RETRY_NS);
        out->retry_ns = now_ns + MIN(wait_ns << MIN(out->timeouts, 8), MAX_RETRY_NS);
    }
    station_wake(connection->station, MIN(out->retry_ns, out->give_up_ns));
}

static void send_new(TcpConnection *connection, uint32_t size, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    if (in_flight(out) == 0) {
        out->retry_ns = NEVER_NS;
    }
    send_at(connection, out->next, size ? SEGMENT_PSH : SEGMENT_FIN, size, now_ns);
    out->next += MAX(size, 1);
    if (out->timed_ns == NEVER_NS) {
        out->timed = out->next;
        out->timed_ns = now_ns;
    }
}

static uint32_t sendable_size(const TcpConnection *connection)
{
    const TcpSender *out = &connection->out;
    uint32_t window = MIN(out->window, out->congestion_window);
    uint32_t size = (uint32_t)MIN(tcp_unsent_size(connection), out->mss);
    return MIN(size, window - MIN(in_flight(out), window));
}

void tcp_push(TcpConnection *connection, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    /* A sliver of window is left to grow (3.8.6.2.1). */
    for (uint32_t size = sendable_size(connection);
         size > 0 &&
         (size == out->mss || size == tcp_unsent_size(connection) || size >= out->largest_window / 2);
         size = sendable_size(connection)) {
        send_new(connection, size, now_ns);
    }
    if (out->fin_queued && !out->fin_sent && tcp_unsent_size(connection) == 0) {
        out->fin_sent = true;
        connection->closed_first = !connection->in.fin_heard;
        send_new(connection, 0, now_ns);
    }
    set_timer(connection, now_ns);
}

static void send_again(TcpConnection *connection, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    uint32_t size = MIN(MIN(in_flight(out), out->octets->len), MIN(out->mss, MAX(out->window, 1)));
    bool last = out->fin_sent && size == out->octets->len;
    connection->station->counts[COUNT_RETRANSMISSIONS]++;
    /* Its acknowledgement could be that of either copy. */
    out->timed_ns = NEVER_NS;
    send_at(connection, out->acknowledged, (size ? SEGMENT_PSH : 0U) | (last ? SEGMENT_FIN : 0U), size,
            now_ns);
}

static void notice_loss(TcpSender *out)
{
    out->threshold = out->recovering ? out->threshold : MAX(in_flight(out) / 2, 2 * out->mss);
    out->congestion_window = out->threshold;
    out->recovered = out->next;
    out->recovering = out->resend_due = true;
}

static void time_out(TcpConnection *connection, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    out->retry_ns = NEVER_NS;
    out->timeouts++;
    if (!connection->established) {
        out->syn_due = true;
        connection->in.ack_ns = now_ns;
    } else if (in_flight(out) > 0) {
        notice_loss(out);
        /* The path may take no large packets, and ours may not be fragmented. */
        out->mss = out->timeouts > 2 && out->window > 0 ? MIN(out->mss, TCP_DEFAULT_MSS) : out->mss;
        out->congestion_window = out->mss;
    } else if (out->window > 0) {
        /* The window has not grown, so the peer's buffer has shrunk. Otherwise each sliver would wait anew.
         */
        out->largest_window = out->window;
        send_new(connection, sendable_size(connection), now_ns);
    } else {
        /* An old sequence number draws an acknowledgement, which tells the window. */
        send_at(connection, out->acknowledged - 1, 0, 0, now_ns);
    }
}

bool tcp_sender_advance(TcpConnection *connection, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    if (out->give_up_ns <= now_ns) {
        return false;
    }
    if (out->retry_ns <= now_ns) {
        time_out(connection, now_ns);
    }
    if (out->resend_due && in_flight(out) > 0) {
        send_again(connection, now_ns);
    }
    out->resend_due = false;
    tcp_push(connection, now_ns);
    if (connection->in.ack_ns <= now_ns) {
        bool syn = out->syn_due && !connection->established;
        send_at(connection, syn ? out->first : out->next, syn ? SEGMENT_SYN : 0, 0, now_ns);
        out->syn_due = false;
    }
    return true;
}

static void time_round_trip(TcpSender *out, int64_t sample_ns)
{
    if (out->round_trip_ns == 0) {
        out->round_trip_ns = MAX(sample_ns, 1);
        out->variation_ns = sample_ns / 2;
    } else {
        out->variation_ns += (ABS(out->round_trip_ns - sample_ns) - out->variation_ns) / 4;
        out->round_trip_ns += (sample_ns - out->round_trip_ns) / 8;
    }
    out->timed_ns = NEVER_NS;
    out->timeouts = 0;
}

static void take_progress(TcpConnection *connection, uint32_t number, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    uint32_t gained = MIN(number - out->acknowledged, out->octets->len);
    g_byte_array_remove_range(out->octets, 0, gained);
    out->acknowledged = number;
    out->duplicates = 0;
    out->retry_ns = out->give_up_ns = NEVER_NS;
    /* The wait stays long until a round trip has been timed, or a slow path would never be (Karn). */
    out->timeouts = connection->established ? out->timeouts : 0;
    if (out->timed_ns != NEVER_NS && !tcp_before(number, out->timed)) {
        time_round_trip(out, now_ns - out->timed_ns);
    }
    /* An acknowledgement that stops short of what was in flight shows the next gap. */
    out->resend_due = out->recovering = out->recovering && tcp_before(number, out->recovered);
    uint32_t growth = out->congestion_window < out->threshold
                          ? MIN(gained, out->mss)
                          : MAX(MIN(gained, out->mss) * out->mss / out->congestion_window, 1);
    out->congestion_window = MIN(out->congestion_window + growth, MAX_BURST * out->mss);
}

void tcp_sender_take_ack(TcpConnection *connection, const Segment *segment, int64_t now_ns)
{
    TcpSender *out = &connection->out;
    bool was_shut = out->window == 0;
    if (tcp_before(segment->acknowledged, out->acknowledged)) {
        return;
    }
    if (segment->acknowledged != out->acknowledged) {
        out->window -= MIN(segment->acknowledged - out->acknowledged, out->window);
        take_progress(connection, segment->acknowledged, now_ns);
    } else if (in_flight(out) > 0 && segment_span(segment) == 0 && segment->window == out->window &&
               out->window > 0 && ++out->duplicates == LOSS_DUPLICATES && !out->recovering) {
        notice_loss(out);
    }
    /* A segment that was overtaken tells an old window. */
    if (!tcp_before(segment->sequence, out->window_sequence)) {
        out->window_sequence = segment->sequence;
        if (was_shut && segment->window > 0) {
            out->timeouts = 0;
            out->retry_ns = out->give_up_ns = NEVER_NS;
        }
        out->window = segment->window;
        out->largest_window = MAX(out->largest_window, out->window);
    }
    /* A peer that answers may keep its window shut for as long as it likes (3.8.6.1). */
    out->give_up_ns = out->window == 0 ? NEVER_NS : out->give_up_ns;
}
