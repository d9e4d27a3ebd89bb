/* What the commands that operate a device share: their options, their target, and how a call ends. */
#ifndef GENERATOR_EPA_COMMANDS_TOOL_H
#define GENERATOR_EPA_COMMANDS_TOOL_H

#include "generator/cli/result.h"
#include "generator/epa/client/session.h"
#include "generator/epa/commands/commands.h"

typedef struct {
    char *interface, *source, *timeout, *retries, *bench, *group;
    char *port, *management_port, *application_port, *ethertype, *frt_tag_length;
    gboolean json;
} ToolOptions;

/* clang-format off */
#define TOOL_OPTIONS(options) \
    TEXT_OPTION("interface", 'i', &(options)->interface, "IFACE", "Use raw frames on this interface, not UDP sockets; ADDRESS may then be a MAC address"), \
    TEXT_OPTION("source", 0, &(options)->source, "IP[:PORT]", "Send from this address"), \
    TEXT_OPTION("timeout", 0, &(options)->timeout, "TIME", "Give up after this long without an answer (default 3s)"), \
    TEXT_OPTION("retries", 0, &(options)->retries, "N", "Retransmissions within the timeout (default 2)"), \
    TEXT_OPTION("bench", 0, &(options)->bench, "FILE", "Take names, types and settings from this bench"), \
    TEXT_OPTION("port", 0, &(options)->port, "N", "The devices' UDP port (default 35004)"), \
    TEXT_OPTION("management-port", 0, &(options)->management_port, "N", "The port of the management services alone"), \
    TEXT_OPTION("application-port", 0, &(options)->application_port, "N", "The port of the other services alone"), \
    TEXT_OPTION("ethertype", 0, &(options)->ethertype, "N", "The EtherType (default 0x88cb)"), \
    TEXT_OPTION("frt-tag-length", 0, &(options)->frt_tag_length, "N", "Octets between the EtherType and the PDU (default 0)"), \
    JSON_OPTION(&(options)->json)
/* clang-format on */

#define GROUP_OPTION(options) \
    TEXT_OPTION("group", 0, &(options)->group, "IP", "Join this multicast group too")

/* For the commands that go on until something ends them. */
typedef struct {
    char *duration_text, *count_text;
    int64_t duration_ns;
    int64_t quiet_ns; /* the longest silence */
    uint64_t limit, seen;
    bool news; /* set by whoever adds to `seen`, or wants the loop to look up */
    bool failed;
} Vigil;

#define VIGIL_OPTIONS(vigil, things)                            \
    TEXT_OPTION("duration", 0, &(vigil)->duration_text, "TIME", \
                "Stop after this long (default: at Ctrl-C)"),   \
        TEXT_OPTION("count", 'c', &(vigil)->count_text, "N", "Stop after this many " things)

typedef struct {
    const ToolOptions *options;
    Bench *bench;              /* may be NULL */
    const BenchDevice *device; /* the target in the bench, or NULL */
    BenchEpaSettings settings;
    Address target; /* an IP address, or else a MAC address */
    Address own;
    int64_t timeout_ns;
    unsigned retries;
    Runner *runner;
    EpaSession *session;
    Port *placeholder; /* with -i: keeps the kernel from refusing the answers */
} Tool;

/* Reads the options and the target: an IP address with or without a port, a MAC address, "broadcast", or a
 * name in the bench. Opens nothing, so that the rest of the input can be checked before anything is sent. */
Tool *tool_new(const ToolOptions *options, const char *target, GError **error);
void tool_free(Tool *tool);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Tool, tool_free)

bool tool_connect(Tool *tool, GError **error);

/* Also hears what is sent to the EPA ports of this host, its network and the group. After connecting. */
bool tool_open_ears(Tool *tool, GError **error);
bool tool_join(Tool *tool, uint32_t group, GError **error);

bool tool_resolve(const Tool *tool, const char *path, BenchEpaKind kind, BenchEpaPlace *place,
                  GError **error);
Route tool_route(const Tool *tool, unsigned service);
WireText tool_target_text(const Tool *tool);

/* Calls the target, and is true for a positive answer. Otherwise see tool_fail(). */
bool tool_call(Tool *tool, const EpaMessage *request, EpaReply *reply, GError **error);

/* Sets the error for an answer that was negative or never came. With --json, prints that as the result. */
bool tool_fail(const Tool *tool, unsigned service, const EpaReply *reply, GError **error);

/* A result that starts with the target's address. */
JsonObject *tool_result(const Tool *tool);

/* Prints the result with --json, and otherwise the line. */
ExitStatus tool_print(const Tool *tool, JsonObject *result, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* vigil.c. Without --timeout, silence ends the vigil only after `default_quiet_ns`. */
bool vigil_prepare(Vigil *vigil, const Tool *tool, int64_t default_quiet_ns, GError **error);
/* Fails on a silence that is too long, and when the count was not reached in time. */
bool vigil_keep(Vigil *vigil, Tool *tool, const char *things, GError **error);
/* Counts one more thing; false if it is one too many. */
bool vigil_count(Vigil *vigil);

/* message.c: any PDU, field by field, under the display filter names. */
JsonObject *message_describe(const EpaArrival *arrival, int64_t unix_ns);
void message_print(const EpaArrival *arrival, int64_t unix_ns, bool json);
/* A device's identity, from whichever management PDU. */
void message_add_identity(const EpaMessage *message, JsonObject *result);

/* management.c. Leaves `tag` alone when `text` is NULL. */
bool tool_parse_tag(const char *option, const char *text, EpaTag tag, GError **error);
/* Asks the target who it is, whether it is configured or not. */
bool tool_identify(Tool *tool, EpaReply *reply, GError **error);

#endif
