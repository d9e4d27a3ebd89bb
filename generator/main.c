#include <signal.h>

#include "generator/captures/commands.h"
#include "generator/commands/commands.h"
#include "generator/epa/commands/commands.h"

static const CommandGroup bench_commands = {"Emulate devices", {&run_command, &check_command}};
static const CommandGroup epa_commands = {
    "Operate EPA devices",
    {&discover_command, &info_command, &read_command, &write_command, &configure_command, &reset_command,
     &download_command, &upload_command, &events_command, &stream_command, &listen_command, &send_command},
};

static const CommandGroup support_commands = {"Set up", {&doctor_command}};

static const CommandGroup *const groups[] = {&bench_commands, &epa_commands, &capture_commands,
                                             &support_commands};

static void print_help(void)
{
    terminal_write("Usage:\n  epagen COMMAND [OPTION...] [ARGUMENT...]\n\n"
                   "Emulates EPA devices (IEC 61158 Type 14), operates them, and replays their traffic.\n");
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        terminal_blank_line();
        terminal_line("%s:", groups[i]->heading);
        for (const Command *const *command = groups[i]->commands; *command; command++) {
            terminal_line("  %-10s %s", (*command)->name, (*command)->summary);
        }
    }
    terminal_write("\nExit status: 0 done, 1 the device or the comparison said no, 2 bad usage or input,\n"
                   "3 no answer or an I/O failure. Durations carry a unit, as in 10ms.\n\n"
                   "Example:\n  epagen run demo.yaml -w demo.pcap --duration 10s\n\n"
                   "See also: epagen COMMAND --help, epagen --version\n");
}

static const Command *find_command(const char *name, GError **error)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        for (const Command *const *command = groups[i]->commands; *command; command++) {
            if (strcmp((*command)->name, name) == 0) {
                return *command;
            }
            g_ptr_array_add(names, (char *)(*command)->name);
        }
    }
    g_ptr_array_add(names, NULL);
    const char *nearest = wire_nearest_word(name, (const char *const *)names->pdata);
    if (nearest) {
        fail(error, EXIT_BAD_INPUT, "unknown command '%s'; did you mean '%s'?", name, nearest);
    } else {
        fail(error, EXIT_BAD_INPUT, "unknown command '%s'. See: epagen --help", name);
    }
    return NULL;
}

static ExitStatus dispatch(char **arguments, GError **error)
{
    const char *first = arguments[0];
    if (!first) {
        terminal_yield_stdout();
        print_help();
        return EXIT_BAD_INPUT;
    }
    if (strcmp(first, "--version") == 0) {
        terminal_line("epagen %s", EPA_TOOLKIT_VERSION);
        return EXIT_DONE;
    }
    bool help = strcmp(first, "help") == 0 || strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0;
    if (help && !arguments[1]) {
        print_help();
        return EXIT_DONE;
    }
    const Command *command = find_command(arguments[help], error);
    if (!command) {
        return EXIT_BAD_INPUT;
    }
    g_autofree char *program = g_strconcat("epagen ", command->name, NULL);
    g_set_prgname(program);
    return command->run(command, help ? (char *[]){arguments[1], "--help", NULL} : arguments, error);
}

int main(int argc, char **argv)
{
    /* A closed pipe or a file size limit is then an error that we report, not a silent death. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    g_autoptr(GError) error = NULL;
    ExitStatus status = dispatch(argv + (argc > 0), &error);
    terminal_clear_status();
    if (error || !terminal_flush(&error)) {
        status = terminal_fail(error);
    }
    return (int)status;
}
