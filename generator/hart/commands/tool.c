#include "generator/hart/commands/tool.h"

#define LONGEST_FAREWELL_NS (300 * NS_PER_MS)

static const CommandGroup commands = {"Commands",
                                      {&hart_identify_command, &hart_read_command, &hart_write_command,
                                       &hart_send_command, &hart_listen_command}};

const Command hart_tool_command = {
    "hart",
    "COMMAND [OPTION...] [ARGUMENT...]",
    "Operate a HART device over HART-IP",
    "Examples:\n"
    "  epagen hart identify 192.0.2.21\n"
    "  epagen hart read 192.0.2.21 pv --tcp --json\n",
    .below = &commands,
};

static bool read_finder(HartTool *tool, const HartToolOptions *options, GError **error)
{
    const char *tag = options->tag ? options->tag : options->long_tag;
    if (!!options->poll_address + !!options->long_address + !!options->tag + !!options->long_tag > 1) {
        return fail(error, EXIT_BAD_INPUT,
                    "give only one of --poll-address, --long-address, --tag and --long-tag");
    }
    if ((tag || options->long_address) &&
        (tool->framing == HART_FRAMING_SHORT || tool->framing == HART_FRAMING_DIRECT)) {
        return fail(error, EXIT_BAD_INPUT,
                    "--framing %s has no long address, so --long-address, --tag and --long-tag do not apply",
                    hart_framing_names[tool->framing]);
    }
    g_autofree char *pair = g_strconcat(options->tag ? "tag=" : "long_tag=", tag, NULL);
    if (tag && !hart_compose_entry(options->tag ? "identify_by_tag" : "identify_by_long_tag",
                                   (const char *const[]){pair, NULL}, tool->finder, error)) {
        return false;
    }
    tool->setup.finder = (WireOctets){tool->finder->data, tool->finder->len};
    uint8_t octets[HART_LONG_ADDRESS_SIZE];
    if (options->long_address) {
        if (!wire_parse(&wire_octets, options->long_address, octets, sizeof octets, error)) {
            g_prefix_error(error, "--long-address: ");
            return false;
        }
        octets[0] &= HART_ADDRESS_MASK;
        tool->setup.long_address = (HartAddress){true, wire_get_be(octets, sizeof octets)};
    }
    return true;
}

static bool read_framing(HartTool *tool, const char *text, GError **error)
{
    for (unsigned i = 0; text && hart_framing_names[i]; i++) {
        if (wire_keyword_equal(text, hart_framing_names[i])) {
            tool->framing = (HartFraming)i;
            return true;
        }
    }
    return !text ||
           fail(error, EXIT_BAD_INPUT, "--framing: '%s' is not long, short, extended or direct", text);
}

static bool read_setup(HartTool *tool, const HartToolOptions *options, GError **error)
{
    const Reach *reach = &tool->reach;
    HartClientSetup *setup = &tool->setup;
    uint64_t poll_address = reach->device ? bench_hart_device(reach->device)->poll_address : 0;
    *setup = (HartClientSetup){
        .device = {.ip = reach->target.ip,
                   .port = reach->bench ? bench_hart_settings(reach->bench)->port : HART_PORT},
        .tcp = options->tcp,
        .master = options->secondary ? HART_SECONDARY : HART_PRIMARY,
        .inactivity_ns = BENCH_HART_INACTIVITY_NS,
        .max_response_ns = reach_try_ns(reach),
        .retries = reach->retries,
    };
    if (!reach->target.ip || wire_ip_is_group(reach->target.ip)) {
        return fail(error, EXIT_BAD_INPUT, "%s: a HART-IP session needs one device's IP address",
                    reach_target_text(reach).text);
    }
    if (options->tcp && options->reach.interface) {
        return fail(error, EXIT_BAD_INPUT, "--tcp goes through sockets, so leave out -i");
    }
    bool parsed = option_uint16("--port", options->port, 1, UINT16_MAX, &setup->device.port, error) &&
                  option_unsigned("--poll-address", options->poll_address, 0, HART_MAX_POLL_ADDRESS,
                                  &poll_address, error) &&
                  option_duration("--inactivity-time", options->inactivity_time, BENCH_HART_MIN_INACTIVITY_NS,
                                  &setup->inactivity_ns, error) &&
                  read_framing(tool, options->framing, error) && read_finder(tool, options, error);
    setup->device.port = reach->target.port ? reach->target.port : setup->device.port;
    setup->poll_address = (uint8_t)poll_address;
    setup->inactivity_ns = MIN(setup->inactivity_ns, UINT32_MAX * NS_PER_MS);
    return parsed;
}

HartTool *hart_tool_new(const HartToolOptions *options, const char *target, GError **error)
{
    g_autoptr(HartTool) tool = g_new0(HartTool, 1);
    tool->finder = g_byte_array_new();
    return reach_prepare(&tool->reach, &options->reach, BENCH_HART, error) &&
                   reach_aim(&tool->reach, target, error) && read_setup(tool, options, error)
               ? g_steal_pointer(&tool)
               : NULL;
}

void hart_tool_free(HartTool *tool)
{
    if (!tool) {
        return;
    }
    if (tool->session) {
        HartClientSetup *setup = &tool->session->client.setup;
        setup->max_response_ns = MIN(setup->max_response_ns, LONGEST_FAREWELL_NS);
        setup->hear = NULL;
        pacer_forget_interrupt();
        hart_session_close(tool->session);
    }
    reach_clear(&tool->reach);
    g_byte_array_unref(tool->finder);
    g_free(tool);
}

bool hart_tool_connect(HartTool *tool, GError **error)
{
    if (!reach_connect(&tool->reach, error)) {
        return false;
    }
    tool->session = hart_session_join(tool->reach.runner, tool->reach.own, &tool->setup);
    reach_start(&tool->reach);
    return true;
}

const HartAnswer *hart_tool_ask(HartTool *tool, WireOctets list)
{
    return hart_session_call(tool->session, &(HartRequest){tool->framing, list});
}

const HartAnswer *hart_tool_ask_one(HartTool *tool, uint16_t number, WireOctets data)
{
    g_autoptr(GByteArray) list = g_byte_array_new();
    hart_append_entry(list, false, &(HartEntry){number, .data = data});
    return hart_tool_ask(tool, (WireOctets){list->data, list->len});
}

static void print_failure(const HartTool *tool, JsonObject *result, const char *name, int code,
                          const char *problem)
{
    JsonObject *failure = result_object(result, "error");
    result_text(failure, "name", name);
    if (code >= 0) {
        result_count(failure, "code", (uint64_t)code);
    }
    result_text(failure, "description", problem);
    if (tool->reach.options->json) {
        result_print_json(result);
    }
}

bool hart_tool_fail(const HartTool *tool, JsonObject *result, const char *name, const char *problem,
                    GError **error)
{
    print_failure(tool, result, name, -1, problem);
    return fail(error, EXIT_REFUSED, "%s: %s", reach_target_text(&tool->reach).text, problem);
}

bool hart_tool_accept(const HartTool *tool, const HartAnswer *answer, JsonObject *result, GError **error)
{
    static const char *const names[] = {[HART_ANSWERED] = "response_code",
                                        [HART_REFUSED] = "refused",
                                        [HART_TIMED_OUT] = "timeout",
                                        [HART_DISCONNECTED] = "disconnected",
                                        [HART_ABANDONED] = "interrupted"};
    const Reach *reach = &tool->reach;
    HartEntry worst = hart_report_worst(&answer->report);
    g_autofree char *problem = hart_answer_problem(answer);
    if (answer->outcome == HART_ANSWERED && answer->stage == HART_AWAITS_IDENTITY &&
        hart_entry_class(&worst) < HART_CLASS_ERROR) {
        return hart_tool_fail(tool, result, "no_identity", "its identity is too short to hold an address",
                              error);
    }
    if (answer->outcome == HART_ANSWERED && hart_entry_class(&worst) < HART_CLASS_ERROR) {
        if (worst.code != HART_SUCCESS) {
            terminal_note("warning: %s gave %s", reach_target_text(reach).text, problem);
        }
        return true;
    }
    bool refused = answer->outcome <= HART_REFUSED;
    print_failure(tool, result, names[answer->outcome],
                  !refused                           ? -1
                  : answer->outcome == HART_ANSWERED ? worst.code
                                                     : answer->message.status,
                  problem);
    if (answer->outcome == HART_TIMED_OUT) {
        return fail(error, EXIT_IO, "%s gave %s (waited %s%s)", reach_target_text(reach).text, problem,
                    wire_duration_text(reach->timeout_ns).text,
                    reach_silence_hint(tool->session->client.station));
    }
    return fail(error, refused ? EXIT_REFUSED : EXIT_IO, "%s gave %s", reach_target_text(reach).text,
                problem);
}
