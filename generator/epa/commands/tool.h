/* What the commands that operate a device share: their options, their target, and how a call ends. */
#ifndef GENERATOR_EPA_COMMANDS_TOOL_H
#define GENERATOR_EPA_COMMANDS_TOOL_H

#include "generator/epa/client/session.h"
#include "generator/epa/commands/commands.h"
#include "generator/tool/vigil.h"

typedef struct {
    ReachOptions reach;
    char *group;
    char *port, *management_port, *application_port, *ethertype, *frt_tag_length;
} ToolOptions;

/* clang-format off */
#define TOOL_OPTIONS(options) \
    TEXT_OPTION("interface", 'i', &(options)->reach.interface, "IFACE", "Use raw frames on this interface, not UDP sockets; ADDRESS may then be a MAC address"), \
    TEXT_OPTION("source", 0, &(options)->reach.source, "IP[:PORT]", "Send from this address"), \
    REACH_OPTIONS(&(options)->reach), \
    TEXT_OPTION("port", 0, &(options)->port, "N", "The devices' UDP port (default 35004)"), \
    TEXT_OPTION("management-port", 0, &(options)->management_port, "N", "The port of the management services alone"), \
    TEXT_OPTION("application-port", 0, &(options)->application_port, "N", "The port of the other services alone"), \
    TEXT_OPTION("ethertype", 0, &(options)->ethertype, "N", "The EtherType (default 0x88cb)"), \
    TEXT_OPTION("frt-tag-length", 0, &(options)->frt_tag_length, "N", "Octets between the EtherType and the PDU (default 0)"), \
    JSON_OPTION(&(options)->reach.json)
/* clang-format on */

#define GROUP_OPTION(options) \
    TEXT_OPTION("group", 0, &(options)->group, "IP", "Join this multicast group too")

typedef struct {
    Reach reach;
    const ToolOptions *options;
    BenchEpaSettings settings;
    EpaSession *session;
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

/* Calls the target, and is true for a positive answer. Otherwise see tool_fail(). */
bool tool_call(Tool *tool, const EpaMessage *request, EpaReply *reply, GError **error);

/* Sets the error for an answer that was negative or never came. With --json, prints that as the result. */
bool tool_fail(const Tool *tool, unsigned service, const EpaReply *reply, GError **error);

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
