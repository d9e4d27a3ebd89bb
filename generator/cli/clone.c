/* SPDX-License-Identifier: GPL-2.0-or-later */
/* epagen clone */
#include <inttypes.h>

#include "generator/capture/cloning.h"
#include "generator/cli/commands.h"
#include "generator/cli/encoding_option.h"
#include "generator/cli/protocols.h"
#include "generator/cli/result_file.h"
#include "generator/io/output.h"
#include "generator/io/result.h"
#include "generator/io/signals.h"

static JsonObject *summarize(const Cloning *cloning)
{
    const Bench *bench = cloning->bench;
    const CloneCounts *counts = &cloning->counts;
    JsonObject *result = json_object_new();
    result_count(result, "devices", bench->device_count);
    result_count(result, "variables", counts->variables);
    result_count(result, "events", counts->events);
    result_count(result, "domains", counts->domains);
    result_count(result, "streams", counts->streams);
    result_count(result, "publications", counts->publications);
    result_duration(result, "macrocycle_ns", bench->macrocycle_ns);
    result_count(result, "answers_same", counts->same);
    result_count(result, "answers_different", counts->different);
    return result;
}

static void print_result(const Cloning *cloning, bool in_file, bool json)
{
    g_autoptr(JsonObject) result = summarize(cloning);
    if (json && !in_file) {
        result_text(result, "bench", cloning->text->str);
    }
    if (json) {
        result_print_json(result);
    } else if (in_file) {
        result_print_outline(result, 0);
    } else {
        terminal_write(cloning->text->str);
    }
    if (cloning->overflowed) {
        terminal_note("warning: the capture shows more than a bench can hold, and the rest is left out");
    }
    if (cloning->counts.left_out) {
        terminal_note("warning: %" PRIu64
                      " of the publications keep to no slot that the capture shows, and are left out",
                      cloning->counts.left_out);
    }
    if (cloning->counts.different) {
        terminal_note("warning: %" PRIu64
                      " of the clone's answers differ from the capture's; epagen verify shows how",
                      cloning->counts.different);
    }
}

/* Beside the bench, with .csv in place of .yaml. */
static OutputFile *open_sheet(const char *output, CloneSheet **sheet, GError **error)
{
    size_t suffix = g_str_has_suffix(output, ".yaml") ? 5 : g_str_has_suffix(output, ".yml") ? 4 : 0;
    g_autofree char *path = g_strdup_printf("%.*s.csv", (int)(strlen(output) - suffix), output);
    g_autofree char *name = g_path_get_basename(path);
    g_autofree char *printable = wire_printable(name);
    if (strcmp(name, printable) != 0) {
        failure_set(error, EXIT_BAD_INPUT, "--follow: a bench cannot name the file '%s'", printable);
        return NULL;
    }
    *sheet = clone_sheet_new(name);
    return output_file_open(path, error);
}

static ExitStatus clone_capture(const Command *command, char **arguments, GError **error)
{
    char *output = NULL;
    char *filter = NULL;
    gboolean json = FALSE;
    gboolean follow = FALSE;
    const GOptionEntry entries[] = {
        TEXT_OPTION("output", 'o', &output, "FILE",
                    "Write the bench here, and print a summary (default: stdout)"),
        TEXT_OPTION("filter", 'f', &filter, "FILTER", "Only frames that match this capture filter"),
        FLAG_OPTION("follow", 0, &follow,
                    "Make published values follow the capture, by a CSV file beside the bench"),
        ENCODING_OPTION,
        JSON_OPTION(&json),
        {0},
    };
    OPTION_TABLES(tables, entries);
    g_auto(GStrv) words = command_parse(command, arguments, tables, 1, UINT_MAX, error);
    const char *const *captures = (const char *const *)words;
    bool in_file = output && strcmp(output, "-") != 0;
    if (words && follow &&
        (!in_file || output_is_stdout(output) ||
         (g_file_test(output, G_FILE_TEST_EXISTS) && !g_file_test(output, G_FILE_TEST_IS_REGULAR)))) {
        failure_set(error, EXIT_BAD_INPUT,
                    "--follow writes a CSV file beside the bench, so -o must name a file");
        return EXIT_BAD_INPUT;
    }
    signals_catch();
    g_autoptr(Timeline) timeline =
        words
            ? timeline_open(
                  captures,
                  &(TimelineSetup){.reading = {.filter = filter, .rewindable = true, .hurries = true}}, error)
            : NULL;
    g_autoptr(OutputFile) file = timeline && in_file ? output_file_open(output, error) : NULL;
    g_autoptr(CloneSheet) sheet = NULL;
    g_autoptr(OutputFile) sheet_file = file && follow ? open_sheet(output, &sheet, error) : NULL;
    g_auto(Cloning) cloning = {0};
    bool done = timeline && !*error &&
                cloning_run(&cloning, timeline, sheet, cli_capture_protocols(), protocol_list, error);
    if (!command_uninterrupted(error) || !done ||
        (sheet_file && !result_file_finish(sheet_file, clone_sheet_text(sheet), error)) ||
        (file && !result_file_finish(file, cloning.text, error))) {
        return EXIT_BAD_INPUT;
    }
    print_result(&cloning, in_file, json);
    return terminal_flush(error) && command_uninterrupted(error) ? EXIT_DONE : EXIT_IO;
}

const Command clone_command = {
    .name = "clone",
    .arguments = "CAPTURE...",
    .summary = "Write a bench that re-creates the devices of a capture",
    .details = "The bench has the EPA and HART devices that the capture shows, with their variables and "
               "publishers.\n"
               "A capture tells no names or types, so variables are numbered, and EPA's hold octets.\n\n"
               "Example:\n"
               "  epagen clone plant.pcap -o plant.yaml\n"
               "  epagen verify plant.pcap --bench plant.yaml\n",
    .run = clone_capture,
};
