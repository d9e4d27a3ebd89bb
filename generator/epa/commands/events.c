/* epagen events */
#include "generator/epa/commands/tool.h"

enum { MAX_OPEN_ACKNOWLEDGEMENTS = 1024 };

typedef struct {
    Tool *tool;
    Vigil vigil;
    BenchEpaPlace only; /* an ID of 0: every event */
    gboolean acknowledge;
    unsigned open;
    bool settled; /* no acknowledgement is open */
    GError *failure;
} Watch;

static void acknowledged(void *context, const EpaAnswer *answer, int64_t now_ns G_GNUC_UNUSED)
{
    Watch *watch = context;
    watch->settled = --watch->open == 0;
    if (answer->outcome == EPA_REFUSED && !watch->failure) {
        fail(&watch->failure, EXIT_REFUSED, "an acknowledgement was refused: %s",
             epa_error_text(epa_message_error(&answer->arrival->message)).text);
    } else if (answer->outcome == EPA_TIMED_OUT && !watch->failure) {
        fail(&watch->failure, EXIT_IO, "an acknowledgement got no answer");
    }
}

static void hear(void *context, const EpaArrival *arrival, int64_t now_ns)
{
    Watch *watch = context;
    Tool *tool = watch->tool;
    const EpaMessage *report = &arrival->message;
    bool from_target =
        tool->reach.target.ip
            ? epa_may_answer(&(Route){.destination = tool->reach.target, .carrier = CARRIER_UDP},
                             &arrival->route)
            : tool->reach.target.mac == arrival->route.source.mac;
    if (arrival->result != EPA_DECODED || report->service != EPA_EVENT_REPORT || !from_target ||
        (watch->only.id && (report->src_app != watch->only.app || report->src_object != watch->only.id)) ||
        !vigil_count(&watch->vigil)) {
        return;
    }
    message_print(arrival, now_ns + tool->reach.runner->pacer.system_offset_ns, tool->reach.options->json);
    if (watch->acknowledge && watch->open < MAX_OPEN_ACKNOWLEDGEMENTS) {
        EpaMessage request = {EPA_ACKNOWLEDGE_EVENT_REPORT, .dst_app = report->src_app,
                              .dst_object = report->src_object, .event_number = report->event_number};
        Route route = tool_route(tool, request.service);
        route.destination.ip = arrival->route.source.ip;
        watch->open++;
        watch->settled = false;
        epa_client_call_message(&tool->session->client, &route, &request, acknowledged, watch, now_ns);
    }
}

static ExitStatus watch_reports(Watch *watch, GError **error)
{
    EpaSession *session = watch->tool->session;
    if (!tool_open_ears(watch->tool, error)) {
        return EXIT_IO;
    }
    session->hear = hear;
    session->context = watch;
    terminal_note("listening for event reports from %s", reach_target_text(&watch->tool->reach).text);
    bool kept = vigil_keep(&watch->vigil, &watch->tool->reach, watch->tool->session->endpoint.station,
                           "event reports", error);
    session->hear = NULL;
    epa_session_wait(session, NEVER_NS, &watch->settled);
    epa_client_clear(&session->client, watch->tool->reach.runner->now_ns);
    if (watch->failure) {
        g_propagate_error(kept ? error : NULL, watch->failure);
    }
    return EXIT_DONE;
}

static ExitStatus change_event(Tool *tool, EpaMessage *request, const char *done, GError **error)
{
    EpaReply reply;
    if (!tool_call(tool, request, &reply, error)) {
        return EXIT_REFUSED;
    }
    g_autoptr(JsonObject) result = reach_result(&tool->reach);
    result_count(result, "app", request->dst_app);
    result_count(result, "object", request->dst_object);
    result_text(result, "done", done);
    return reach_print(&tool->reach, result, "event %u/%u is %s", request->dst_app, request->dst_object,
                       done);
}

static ExitStatus events(const Command *command, char **arguments, GError **error)
{
    ToolOptions options = {0};
    Watch watch = {.settled = true};
    gboolean lock = FALSE;
    gboolean unlock = FALSE;
    char *number_text = NULL;
    const GOptionEntry entries[] = {
        FLAG_OPTION("acknowledge", 0, &watch.acknowledge, "Acknowledge each report"),
        TEXT_OPTION("number", 0, &number_text, "N", "Acknowledge report N of EVENT, and stop"),
        FLAG_OPTION("lock", 0, &lock, "Lock EVENT, so that it is not reported, and stop"),
        FLAG_OPTION("unlock", 0, &unlock, "Unlock EVENT, and stop"),
        VIGIL_OPTIONS(&watch.vigil, "reports"),
        GROUP_OPTION(&options),
        TOOL_OPTIONS(&options),
        {0},
    };
    OPTION_TABLES(tables, entries);
    g_auto(GStrv) words = command_parse(command, arguments, tables, 1, 2, error);
    int changes = lock + unlock + !!number_text;
    if (words && changes > (words[1] != NULL)) {
        command_misused(command, error,
                        "--lock, --unlock and --number each need an EVENT, and exclude each other");
        return EXIT_BAD_INPUT;
    }
    uint64_t number = 0;
    g_autoptr(Tool) tool = watch.tool = words ? tool_new(&options, words[0], error) : NULL;
    if (!tool || (words[1] && !tool_resolve(tool, words[1], BENCH_EVENT, &watch.only, error)) ||
        !option_unsigned("--number", number_text, 0, UINT16_MAX, &number, error) ||
        !vigil_prepare(&watch.vigil, &tool->reach, NEVER_NS, error) || !tool_connect(tool, error)) {
        return EXIT_BAD_INPUT;
    }
    EpaMessage request = {number_text ? EPA_ACKNOWLEDGE_EVENT_REPORT : EPA_REPORT_CONDITION_CHANGING,
                          .dst_app = watch.only.app, .dst_object = watch.only.id,
                          .event_number = (uint16_t)number, .enabled = unlock};
    return changes ? change_event(tool, &request,
                                  lock     ? "locked"
                                  : unlock ? "unlocked"
                                           : "acknowledged",
                                  error)
                   : watch_reports(&watch, error);
}

const Command events_command = {
    "events",
    "ADDRESS [EVENT]",
    "Watch, acknowledge, lock or unlock a device's events",
    "Prints each report from ADDRESS, or from a broadcast ADDRESS every device's; with --json, one\n"
    "object a line. EVENT is APP/OBJECT, or with --bench a name. Silence is an error only with --timeout.\n\n"
    "Examples:\n"
    "  epagen events 192.0.2.11 --acknowledge --duration 1min\n"
    "  epagen events 192.0.2.11 1/20 --lock\n",
    events,
};
