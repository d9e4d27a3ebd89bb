/* epagen listen */
#include "generator/epa/commands/tool.h"

typedef struct {
    Tool *tool;
    Vigil vigil;
    const EpaService *only;
} Listener;

static void watch(void *context, const Packet *packet, int64_t now_ns)
{
    Listener *listener = context;
    Tool *tool = listener->tool;
    /* An answer goes to its client's port, and is known by the port that it comes from. */
    Packet turned = *packet;
    turned.route.destination.port = packet->route.source.port;
    EpaArrival arrival;
    if ((epa_arrive(&tool->session->endpoint, packet, &arrival) ||
         epa_arrive(&tool->session->endpoint, &turned, &arrival)) &&
        (!listener->only || arrival.message.service == listener->only->id) && vigil_count(&listener->vigil)) {
        message_print(&arrival, now_ns + tool->reach.runner->pacer.system_offset_ns,
                      tool->reach.options->json);
    }
}

static ExitStatus listen_for_pdus(const Command *command, char **arguments, GError **error)
{
    ToolOptions options = {0};
    Listener listener = {0};
    char *service = NULL;
    const GOptionEntry entries[] = {
        TEXT_OPTION("service", 0, &service, "NAME", "Only this service"),
        VIGIL_OPTIONS(&listener.vigil, "messages"),
        GROUP_OPTION(&options),
        TOOL_OPTIONS(&options),
        {0},
    };
    OPTION_TABLES(tables, entries);
    g_auto(GStrv) words = command_parse(command, arguments, tables, 0, 1, error);
    if (words && !words[0] == !options.reach.interface) {
        command_misused(command, error, "say where to listen: one of this machine's addresses, or -i IFACE");
        return EXIT_BAD_INPUT;
    }
    g_autoptr(Tool) tool = listener.tool = words ? tool_new(&options, words[0], error) : NULL;
    if (!tool || (service && !(listener.only = epa_service_find(service, error))) ||
        !vigil_prepare(&listener.vigil, &tool->reach, NEVER_NS, error)) {
        return EXIT_BAD_INPUT;
    }
    if (words[0]) {
        tool->reach.own = (Address){.ip = tool->reach.target.ip, .port = tool->settings.application_port};
    }
    if (!tool_connect(tool, error) || !tool_open_ears(tool, error)) {
        return EXIT_IO;
    }
    tool->reach.runner->watch = watch;
    tool->reach.runner->watch_context = &listener;
    terminal_note("listening on %s", words[0] ? words[0] : options.reach.interface);
    vigil_keep(&listener.vigil, &tool->reach, tool->session->endpoint.station, "messages", error);
    return EXIT_DONE;
}

const Command listen_command = {
    "listen",
    "[ADDRESS]",
    "Print the EPA messages that arrive",
    "ADDRESS is one of this machine's, and hears what is sent to it and broadcast on its network.\n"
    "-i hears all that comes in on the interface, FRT included. With --json, one object a line.\n"
    "Silence is an error only with --timeout.\n\n"
    "Examples:\n"
    "  epagen listen 127.0.0.1 --service EM_ActiveNotification --count 1\n"
    "  epagen listen -i epa1 --duration 5s --json\n",
    listen_for_pdus,
};
