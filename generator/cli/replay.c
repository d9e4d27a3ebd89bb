/* SPDX-License-Identifier: GPL-2.0-or-later */
/* epagen replay */
#include <inttypes.h>

#include "bench/model.h"
#include "generator/capture/player.h"
#include "generator/cli/commands.h"
#include "generator/cli/options.h"
#include "generator/cli/protocols.h"
#include "generator/cli/timing_options.h"
#include "generator/engine/net/packet.h"
#include "generator/io/result.h"
#include "generator/io/signals.h"
#include "wire/keywords.h"
#include "wire/parse.h"

#define SLOWEST_SPEED 1e-3
#define FASTEST_SPEED 1e6

enum { FRAMES_TO_FIND_CYCLE = 200000 };

typedef struct {
    char *interface, *capture, *speed, *loop, *duration, *filter, *max_gap;
    char *macrocycle, *capture_macrocycle, *default_mac;
    char **rules;
    gboolean align, dedupe, fix_checksums, json;
    TimingOptions timing;
} Options;

static bool is_aligned(const Options *options)
{
    return options->align || options->macrocycle;
}

static bool check_options(const Command *command, const Options *options, GError **error)
{
    if (!options->interface == !options->capture) {
        return command_misused(command, error, "say where to replay: either -i IFACE or -w FILE");
    }
    if (options->speed && is_aligned(options)) {
        return command_misused(
            command, error, "--speed would leave the macrocycle; with --align, --macrocycle sets the rate");
    }
    if (options->capture_macrocycle && !is_aligned(options)) {
        return command_misused(command, error, "--capture-macrocycle goes with --align or --macrocycle");
    }
    return !(options->timing.realtime || options->timing.spin) || options->interface ||
           command_misused(command, error, "%s goes with -i", options->timing.spin ? "--spin" : "--realtime");
}

static bool read_speed(const char *text, double *speed, GError **error)
{
    if (text && wire_keyword_equal(text, "max")) {
        *speed = 0;
        return true;
    }
    return !text ||
           (wire_parse_real(text, speed, NULL) && *speed >= SLOWEST_SPEED && *speed <= FASTEST_SPEED) ||
           wire_fail(error, "--speed: '%s' is neither max nor a factor from 0.001 to 1000000", text);
}

static bool read_cycle(const char *option, const char *text, int64_t *cycle_ns, GError **error)
{
    return option_duration(option, text, BENCH_MIN_MACROCYCLE_NS, cycle_ns, error) &&
           (*cycle_ns <= BENCH_MAX_MACROCYCLE_NS ||
            wire_fail(error, "%s: %s is out of range (up to 1h)", option, text));
}

static bool read_plan(const Options *options, Plan *plan, GError **error)
{
    *plan = (Plan){.speed = 1,
                   .rounds = 1,
                   .duration_ns = NEVER_NS,
                   .dedupe = options->dedupe,
                   .protocols = cli_capture_protocols()};
    if (options->default_mac && !wire_parse_mac(options->default_mac, &plan->default_mac, error)) {
        g_prefix_error(error, "--default-mac: ");
        return false;
    }
    return read_speed(options->speed, &plan->speed, error) &&
           option_unsigned("--loop", options->loop, 0, UINT32_MAX, &plan->rounds, error) &&
           option_duration("--duration", options->duration, 1, &plan->duration_ns, error) &&
           read_cycle("--macrocycle", options->macrocycle, &plan->to_cycle_ns, error) &&
           read_cycle("--capture-macrocycle", options->capture_macrocycle, &plan->from_cycle_ns, error) &&
           (plan->rounds || options->interface || options->duration ||
            wire_fail(error, "--loop 0 with -w would fill the disk; give a --duration"));
}

static bool find_cycle(Timeline *timeline, int64_t *cycle_ns, GError **error)
{
    g_autoptr(CycleEstimate) estimate = cycle_estimate_new(cli_capture_protocols(), timeline_clock(timeline));
    Record record;
    for (size_t count = 0; count < FRAMES_TO_FIND_CYCLE && timeline_next(timeline, &record, error); count++) {
        cycle_estimate_add(estimate, &record);
    }
    *cycle_ns = cycle_estimate_macrocycle_ns(estimate);
    if (!*error && (*cycle_ns < BENCH_MIN_MACROCYCLE_NS || *cycle_ns > BENCH_MAX_MACROCYCLE_NS)) {
        failure_set(error, EXIT_BAD_INPUT, "%s: %s its macrocycle; give --capture-macrocycle",
                    reader_name(timeline_reader(timeline)),
                    timeline_clock(timeline)->tick_ns ? "its time stamps are too coarse to show"
                                                      : "no periodic messages show");
    }
    return !*error && timeline_rewind(timeline, error);
}

static bool open_timeline(const Options *options, const char *const *paths, Player *player, GError **error)
{
    Plan *plan = &player->plan;
    bool cycle_unknown = is_aligned(options) && !plan->from_cycle_ns;
    TimelineSetup setup = {.reading = {.filter = options->filter,
                                       .rewindable = plan->rounds != 1 || cycle_unknown,
                                       .prompt = plan->speed == 0 || options->interface,
                                       .loops = plan->rounds != 1 && options->interface,
                                       .hurries = plan->speed == 0 || !options->interface},
                           .untimed = plan->speed == 0};
    if (!option_duration("--max-gap", options->max_gap, 1, &setup.max_gap_ns, error)) {
        return false;
    }
    player->timeline = timeline_open(paths, &setup, error);
    if (!player->timeline || (cycle_unknown && !find_cycle(player->timeline, &plan->from_cycle_ns, error))) {
        return false;
    }
    plan->to_cycle_ns = plan->to_cycle_ns ? plan->to_cycle_ns : plan->from_cycle_ns;
    timeline_keep_phase(player->timeline, plan->from_cycle_ns);
    return player_cue(player, error);
}

static bool open_output(const Options *options, Player *player, GError **error)
{
    if (options->interface) {
        player->sender = sender_open(options->interface, SENDER_WAITS, error);
        if (player->sender) {
            terminal_note("replaying %s on %s", reader_name(timeline_reader(player->timeline)),
                          options->interface);
        }
        return player->sender != NULL;
    }
    player->writer = capture_writer_open(options->capture, NULL, CAPTURE_DIRECT, error);
    return player->writer != NULL;
}

static void note_changes(const Player *player)
{
    const Reader *reader = timeline_reader(player->timeline);
    if (player->no_destination) {
        terminal_note("warning: %s: %" PRIu64 " frames are left out, as this cooked capture does not reveal "
                      "their destination MAC address; give --default-mac",
                      reader_name(reader), player->no_destination);
    }
    if (player->copies && !player->plan.dedupe) {
        terminal_note("warning: %s: %" PRIu64 " frames are copies that the capture made of others, and were "
                      "played too; --dedupe leaves them out",
                      reader_name(reader), player->copies);
    }
    const Rewritten *opaque = &player->rewritten[REWRITE_OPAQUE];
    if (opaque->count) {
        terminal_note("warning: %s: %" PRIu64
                      " frames may still hold an old address, in a payload that --map does "
                      "not know; the first is frame %" PRIu64,
                      reader_name(reader), opaque->count, opaque->first_frame);
    }
    if (player->rewritten[REWRITE_FRAGMENT].count) {
        terminal_note("warning: %s: %" PRIu64
                      " messages hold an address beyond their first IP fragment, which "
                      "--map does not reach",
                      reader_name(reader), player->rewritten[REWRITE_FRAGMENT].count);
    }
    if (reader_counts(reader)->check_sequences) {
        terminal_note("%s: frame check sequences are taken off, since an interface adds its own",
                      reader_name(reader));
    }
}

static void print_summary(const Player *player, const SenderCounts *sent, bool json)
{
    g_autoptr(JsonObject) result = json_object_new();
    result_duration(result, "duration_ns", MAX(player->now_ns - player->start_ns, 0));
    result_count(result, "frames", sent->frames);
    result_count(result, "octets", sent->octets);
    result_count(result, "loops", player->rounds);
    if (json || player->copies) {
        result_count(result, "copies", player->copies);
    }
    if (json || player->plan.to_cycle_ns) {
        result_duration(result, "macrocycle_ns",
                        player->plan.to_cycle_ns ? player->plan.to_cycle_ns : WIRE_UNSET_NS);
    }
    if (json || (player->sender && player->plan.speed > 0)) {
        JsonObject *lateness = result_object(result, "lateness");
        result_duration(lateness, "p50_ns", histogram_percentile(&player->lateness, 0.5));
        result_duration(lateness, "p99_ns", histogram_percentile(&player->lateness, 0.99));
        result_duration(lateness, "max_ns", player->lateness.max_ns);
        result_duration(result, "longest_spin_ns", player->lead.longest_ns);
        result_count(result, "stalls", player->schedule.stalls);
        result_duration(result, "postponed_ns", player->schedule.postponed_ns);
    }
    uint64_t drops = player->snapped + player->no_destination + sent->too_long + sent->failed;
    result_count(result, "drops", drops);
    if (json || drops) {
        JsonObject *causes = result_object(result, "drop_causes");
        result_count(causes, "snapped", player->snapped);
        result_count(causes, "no_destination", player->no_destination);
        result_count(causes, "too_long", sent->too_long);
        result_count(causes, "send_failed", sent->failed);
    }
    if (json) {
        result_print_json(result);
    } else {
        result_print_outline(result, 0);
    }
}

/* Everything that can refuse comes before the output is opened, so a refusal overwrites nothing. */
static void play(const Options *options, const char *const *paths, const AddressMap *map, GError **error)
{
    g_autoptr(Player) player = g_new0(Player, 1);
    player->rewriter = options->rules || options->fix_checksums
                           ? rewriter_new(cli_capture_protocols(), map, options->fix_checksums)
                           : NULL;
    signals_catch();
    if (!read_plan(options, &player->plan, error) || !open_timeline(options, paths, player, error) ||
        !timing_options_apply(&options->timing, &player->lead.setup, error) ||
        !open_output(options, player, error)) {
        return;
    }
    if (!player_play(player, error) || !capture_writer_close(g_steal_pointer(&player->writer), error)) {
        return;
    }
    SenderCounts sent =
        player->sender ? *sender_counts(player->sender) : (SenderCounts){player->played, player->octets};
    note_changes(player);
    print_summary(player, &sent, options->json);
    if (player->sender) {
        sender_lost_nothing(player->sender, error);
    }
}

static ExitStatus replay(const Command *command, char **arguments, GError **error)
{
    Options options = {0};
    const GOptionEntry entries[] = {
        TEXT_OPTION("interface", 'i', &options.interface, "IFACE",
                    "Send on this interface; needs CAP_NET_RAW"),
        TEXT_OPTION("write", 'w', &options.capture, "FILE",
                    "Write what would be sent to a pcap, or FILE.pcapng (- is stdout), in virtual time"),
        TEXT_OPTION("speed", 0, &options.speed, "X|max", "Play X times as fast, or flat out"),
        TEXT_OPTION("loop", 0, &options.loop, "N", "Play it N times; 0 is without end"),
        TEXT_OPTION("duration", 0, &options.duration, "TIME", "Stop after this long"),
        TEXT_OPTION("filter", 'f', &options.filter, "FILTER", "Only frames that match this capture filter"),
        TEXT_OPTION("max-gap", 0, &options.max_gap, "TIME", "Shorten the capture's longer gaps to this"),
        FLAG_OPTION("align", 0, &options.align,
                    "Start on a macrocycle boundary, and keep each frame's offset"),
        TEXT_OPTION("macrocycle", 0, &options.macrocycle, "TIME",
                    "Align, and stretch each cycle to this length"),
        TEXT_OPTION("capture-macrocycle", 0, &options.capture_macrocycle, "TIME",
                    "The capture's own macrocycle (default: found from its periodic messages)"),
        FLAG_OPTION("dedupe", 0, &options.dedupe,
                    "Leave out the copies that a mirror port or several taps made"),
        MAP_OPTION(&options.rules),
        FLAG_OPTION("fix-checksums", 0, &options.fix_checksums,
                    "Finish checksums that offloading left undone"),
        TEXT_OPTION("default-mac", 0, &options.default_mac, "MAC",
                    "The destination where a Linux cooked capture reveals none"),
        TIMING_OPTIONS(&options.timing),
        JSON_OPTION(&options.json),
        {0},
    };
    OPTION_TABLES(tables, entries);
    g_auto(GStrv) words = command_parse(command, arguments, tables, 1, UINT_MAX, error);
    g_autoptr(AddressMap) map =
        words && check_options(command, &options, error) ? address_map_new(options.rules, error) : NULL;
    if (map) {
        play(&options, (const char *const *)words, map, error);
    }
    return EXIT_DONE;
}

const Command replay_command = {
    .name = "replay",
    .arguments = "CAPTURE...",
    .summary = "Send the frames of a capture again, with their timing",
    .details =
        "CAPTURE is any file that Wireshark opens, or several that make one capture; - is stdin. Octets\n"
        "stay as they are unless --map or --fix-checksums asks otherwise.\n\n"
        "Examples:\n"
        "  epagen replay demo.pcap -i epa0 --loop 10 --align\n"
        "  epagen replay demo.pcap -w moved.pcap --speed 2 --map 192.0.2.11=192.0.2.21\n",
    .run = replay,
};
