/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "generator/capture/player.h"

#include <inttypes.h>
#include <math.h>

#include "generator/engine/clock.h"
#include "generator/engine/net/frame.h"
#include "generator/io/signals.h"
#include "generator/io/terminal.h"

#define START_DELAY_NS (2 * NS_PER_MS)
#define STATUS_EVERY_NS (500 * NS_PER_MS)
#define LONG_WAIT_NS (20 * NS_PER_S)
/* Flat out into a file, frames follow each other as on this wire. */
#define VIRTUAL_SPEED_BPS 100000000

enum { FRAMES_PER_CLOCK_READING = 64 };

void player_free(Player *player)
{
    if (player) {
        timeline_free(player->timeline);
        rewriter_free(player->rewriter);
        sender_free(player->sender);
        capture_writer_close(player->writer, NULL);
        cycle_estimate_free(player->estimate);
        g_clear_pointer(&player->copy, g_byte_array_unref);
        g_free(player);
    }
}

static bool next_playable(Player *player, GError **error)
{
    Record *record = &player->record;
    while (timeline_next(player->timeline, record, error)) {
        if (player->estimate) {
            cycle_estimate_add(player->estimate, record);
        }
        player->copies += record->copy_of != 0;
        if (record->copy_of && player->plan.dedupe) {
            continue;
        }
        if (record->snapped) {
            player->snapped++;
        } else if (record->lacks_destination && !player->plan.default_mac) {
            player->no_destination++;
        } else {
            return true;
        }
    }
    return false;
}

bool player_cue(Player *player, GError **error)
{
    player->copy = g_byte_array_new();
    player->estimate = player->plan.rounds != 1 && player->plan.speed > 0
                           ? cycle_estimate_new(player->plan.protocols, timeline_clock(player->timeline))
                           : NULL;
    const Reader *reader = timeline_reader(player->timeline);
    if (next_playable(player, error) || *error) {
        return !*error;
    }
    if (signals_interrupted()) {
        return failure_set(error, EXIT_IO, "interrupted");
    }
    const ReaderCounts *counts = reader_counts(reader);
    return failure_set(
        error, EXIT_BAD_INPUT, "%s: nothing to replay: %s", reader_name(reader),
        player->no_destination ? "this cooked capture reveals no destination MAC address; give --default-mac"
        : player->snapped      ? "the snapshot length cut every frame short"
        : counts->records == 0 ? "it holds no whole frame"
        : counts->records == counts->not_ethernet + counts->snapped ? "it holds no whole Ethernet frame"
                                                                    : "no frame matches the filter");
}

static WireOctets prepare_frame(Player *player)
{
    const Record *record = &player->record;
    if (!player->rewriter && !record->lacks_destination) {
        return record->frame;
    }
    GByteArray *copy = g_byte_array_append(g_byte_array_set_size(player->copy, 0), record->frame.data,
                                           (guint)record->frame.size);
    if (player->rewriter) {
        Rewritten *rewritten = &player->rewritten[rewriter_apply(player->rewriter, copy->data, copy->len)];
        rewritten->first_frame = rewritten->count++ ? rewritten->first_frame : record->number;
    }
    if (record->lacks_destination) {
        wire_put_be(copy->data, WIRE_MAC_SIZE, player->plan.default_mac);
    }
    return (WireOctets){copy->data, copy->len};
}

/* Each time comes from the start, never from the frame before, so errors do not add up. */
static int64_t planned_offset_ns(const Player *player)
{
    const Plan *plan = &player->plan;
    long double offset_ns = (long double)player->round_start_ns + (long double)player->record.time_ns;
    if (plan->from_cycle_ns) {
        offset_ns = offset_ns * (long double)plan->to_cycle_ns / (long double)plan->from_cycle_ns;
    } else {
        offset_ns /= plan->speed;
    }
    return (int64_t)llroundl(MIN(offset_ns, (long double)CAPTURE_LAST_NS));
}

static void show_status(Player *player, int64_t clock_ns)
{
    if (clock_ns - player->status_ns >= STATUS_EVERY_NS) {
        player->status_ns = clock_ns;
        terminal_status(
            "%.1fs  loop %" PRIu64 "  frames %" PRIu64 "  late p99 %s  stalls %" PRIu64,
            (double)MAX(player->now_ns - player->start_ns, 0) / 1e9, player->rounds, player->played,
            wire_duration_text(histogram_percentile(&player->lateness, 0.99)).text, player->schedule.stalls);
    }
}

static bool is_over(const Player *player, int64_t time_ns)
{
    return time_ns - player->start_ns >= player->plan.duration_ns || signals_interrupted();
}

/* False if the replay ends first. */
static bool wait_for_turn(Player *player)
{
    player->now_ns = real_clock_now_ns(&player->real_clock);
    for (bool told = false;;) {
        int64_t leaves_ns = replay_schedule_leaves_ns(&player->schedule, player->planned_ns, player->now_ns);
        int64_t left_ns = leaves_ns - player->now_ns;
        if (is_over(player, MAX(leaves_ns, player->now_ns))) {
            return false;
        }
        if (left_ns <= 0) {
            return true;
        }
        sender_flush(player->sender);
        int64_t wake_ns = lead_wake_ns(&player->lead, leaves_ns, player->now_ns);
        if (wake_ns <= player->now_ns && left_ns <= LEAD_NARROWEST_NS) {
            player->now_ns = real_clock_spin(&player->real_clock, leaves_ns);
            continue;
        }
        if (left_ns > LONG_WAIT_NS && !told) {
            told = true;
            terminal_note("waiting %.0fs for frame %" PRIu64 "; --max-gap shortens such gaps",
                          (double)left_ns / 1e9, player->record.number);
        }
        show_status(player, player->now_ns);
        replay_schedule_follow_step(&player->schedule, real_clock_notice_step(&player->real_clock));
        real_clock_sleep(&player->real_clock, &player->lead, wake_ns, -1);
        player->now_ns = real_clock_now_ns(&player->real_clock);
    }
}

static bool send_in_real_time(Player *player, WireOctets frame)
{
    bool timed = player->plan.speed > 0;
    if (timed ? !wait_for_turn(player) : is_over(player, player->now_ns)) {
        return false;
    }
    sender_add(player->sender, frame);
    bool on_time = timed && replay_schedule_sent(&player->schedule, player->planned_ns, player->now_ns) <
                                LEAD_NARROWEST_NS;
    /* Frames gather only while we are behind, and never while the next may be long in coming. */
    if (on_time || reader_may_wait(timeline_reader(player->timeline))) {
        sender_flush(player->sender);
    }
    if (timed) {
        histogram_add(&player->lateness, player->now_ns - player->planned_ns - player->schedule.postponed_ns);
    }
    return true;
}

static bool write_in_virtual_time(Player *player, WireOctets frame, GError **error)
{
    if (is_over(player, player->planned_ns) || capture_writer_failed(player->writer)) {
        return false;
    }
    if (player->planned_ns >= CAPTURE_LAST_NS) {
        return failure_set(error, EXIT_BAD_INPUT,
                           "frame %" PRIu64 " would fall after 2106, which no pcap file can hold",
                           player->record.number);
    }
    player->now_ns = player->planned_ns;
    capture_writer_add(player->writer, player->now_ns, frame);
    if (player->plan.speed == 0) {
        player->planned_ns += frame_wire_ns(frame.size, VIRTUAL_SPEED_BPS);
    }
    return true;
}

static bool play_record(Player *player, GError **error)
{
    WireOctets frame = prepare_frame(player);
    if (player->plan.speed > 0) {
        int64_t planned_ns = player->start_ns + planned_offset_ns(player);
        player->planned_ns = MAX(player->planned_ns, planned_ns);
    }
    if (player->sender ? !send_in_real_time(player, frame) : !write_in_virtual_time(player, frame, error)) {
        return false;
    }
    player->octets += frame.size;
    if (++player->played % FRAMES_PER_CLOCK_READING == 0) {
        int64_t clock_ns = real_clock_now_ns(&player->real_clock);
        player->now_ns = player->sender ? clock_ns : player->now_ns;
        show_status(player, clock_ns);
    }
    return true;
}

static void start(Player *player)
{
    const Plan *plan = &player->plan;
    int64_t first_ns = timeline_first_ns(player->timeline);
    player->real_clock = real_clock_start();
    player->status_ns = real_clock_now_ns(&player->real_clock);
    player->now_ns = player->start_ns = player->sender ? player->status_ns : first_ns;
    player->start_ns += player->sender && plan->speed > 0 ? START_DELAY_NS : 0;
    if (plan->from_cycle_ns) {
        player->round_start_ns = first_ns % plan->from_cycle_ns;
        int64_t earliest_ns = player->sender ? player->start_ns : first_ns - player->round_start_ns;
        player->start_ns = cycle_start_ns(earliest_ns + plan->to_cycle_ns - 1, plan->to_cycle_ns);
    }
    player->lead.cycle_ns = player->schedule.cycle_ns = plan->to_cycle_ns;
    player->planned_ns = player->start_ns;
}

static int64_t measure_round_ns(const Player *player)
{
    int64_t round_ns = player->estimate ? cycle_estimate_round_ns(player->estimate) : 0;
    int64_t cycle_ns = player->plan.from_cycle_ns;
    if (!cycle_ns) {
        return round_ns;
    }
    /* To whole cycles, but jitter must not cost one. */
    return MAX((round_ns + cycle_ns - 1 - cycle_ns / 4) / cycle_ns, 1) * cycle_ns;
}

bool player_play(Player *player, GError **error)
{
    start(player);
    int64_t round_ns = 0;
    for (bool going = true; going;) {
        player->rounds++;
        while ((going = play_record(player, error)) && next_playable(player, error)) {
        }
        if (player->sender && player->plan.speed > 0) {
            sender_flush(player->sender);
        }
        if (player->rounds == 1) {
            timeline_note_losses(player->timeline);
            round_ns = measure_round_ns(player);
            g_clear_pointer(&player->estimate, cycle_estimate_free);
        }
        player->round_start_ns = MIN(player->round_start_ns + round_ns, CAPTURE_LAST_NS);
        going = going && !*error && !signals_interrupted() && player->rounds != player->plan.rounds &&
                timeline_rewind(player->timeline, error) && next_playable(player, error);
    }
    if (player->sender) {
        sender_flush(player->sender);
        player->now_ns = real_clock_now_ns(&player->real_clock);
    }
    return !*error;
}
