/* epagen verify */
#include "generator/captures/commands.h"
#include "generator/captures/result_file.h"
#include "generator/captures/verification.h"

typedef struct {
    char *junit, *device, *filter;
    char **ignored, **rules;
    gboolean paced, all;
    ToolOptions tool;
} Options;

static bool check_options(const Command *command, const Options *options, const char *address, GError **error)
{
    const ToolOptions *tool = &options->tool;
    if (!address && !tool->bench) {
        return command_misused(command, error, "say what to verify: a device's ADDRESS, or --bench FILE");
    }
    bool live_only = options->device || options->paced || tool->interface || tool->source || tool->retries ||
                     tool->port || tool->management_port || tool->application_port || tool->ethertype ||
                     tool->frt_tag_length;
    return address || !live_only ||
           command_misused(command, error, "--device, --paced and the network options go with an ADDRESS");
}

static bool play(const Verification *verification, GError **error)
{
    pacer_catch_signals();
    for (const CaptureProtocol *const *protocol = capture_protocols; *protocol; protocol++) {
        if (!(*protocol)->verify(verification, error)) {
            return false;
        }
    }
    if (pacer_interrupted()) {
        return fail(error, EXIT_IO, "interrupted");
    }
    track_note_losses(verification->track);
    const uint64_t *counts = verification->report->counts;
    return counts[VERDICT_PASSED] + counts[VERDICT_FAILED] > 0 ||
           fail(error, EXIT_BAD_INPUT, "%s: nothing to verify: it holds no request together with its answer",
                reader_name(track_reader(verification->track)));
}

static ExitStatus verify(const Command *command, char **arguments, GError **error)
{
    Options options = {0};
    const GOptionEntry entries[] = {
        {"ignore", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.ignored,
         "Do not compare this field, or this variable's value; may be repeated", "NAME"},
        JUNIT_OPTION(&options.junit),
        FLAG_OPTION("all", 0, &options.all, "List what passed too"),
        TEXT_OPTION("filter", 'f', &options.filter, "FILTER", "Only frames that match this capture filter"),
        MAP_OPTION(&options.rules),
        TEXT_OPTION("device", 0, &options.device, "ADDRESS", "The capture's device that ADDRESS stands for"),
        FLAG_OPTION("paced", 0, &options.paced, "Keep the capture's gaps between requests to a live device"),
        TOOL_OPTIONS(&options.tool),
        {0},
    };
    OPTION_TABLES(tables, entries);
    g_auto(GStrv) words = command_parse(command, arguments, tables, 1, 2, error);
    g_autoptr(AddressMap) map = words && check_options(command, &options, words[1], error)
                                    ? address_map_new(options.rules, error)
                                    : NULL;
    g_autoptr(Track) track =
        map ? track_open(words[0], &(TrackSetup){options.filter, .rewindable = true}, error) : NULL;
    g_autoptr(OutputFile) junit =
        track && options.junit ? result_file_open(options.junit, words[0], options.tool.bench, error) : NULL;
    if (!track || *error) {
        return EXIT_BAD_INPUT;
    }
    g_autoptr(Report) report = report_new("epagen verify", "answers");
    Verification verification = {track,         map,      options.ignored, report,
                                 &options.tool, words[1], options.device,  options.paced};
    return play(&verification, error)
               ? result_file_report(report, junit, options.tool.json, options.all, error)
               : EXIT_IO;
}

const Command verify_command = {
    "verify",
    "CAPTURE [ADDRESS]",
    "Play a capture's requests, and compare the answers with the recorded ones",
    "With ADDRESS the requests go to that live device, writes and resets included. Without it they go\n"
    "to the devices of --bench, in virtual time. MessageIDs and clocks are never compared. --ignore\n"
    "takes a display filter name, APP/OBJECT, or with a bench DEVICE.VARIABLE.\n"
    "The exit status is 1 if an answer differs.\n\n"
    "Examples:\n"
    "  epagen verify demo.pcap --bench demo.yaml --junit verify.xml\n"
    "  epagen verify demo.pcap 192.0.2.12 --ignore 1/1 --ignore error.description\n",
    verify,
};
