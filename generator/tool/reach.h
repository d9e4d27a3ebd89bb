/* How a command reaches a device, whatever the protocol: its options, its target, and the port and the runner
 * that lead there. */
#ifndef GENERATOR_TOOL_REACH_H
#define GENERATOR_TOOL_REACH_H

#include "generator/cli/command.h"
#include "generator/cli/result.h"
#include "generator/run/runner.h"

typedef struct {
    char *interface, *source, *timeout, *retries, *bench;
    gboolean json;
} ReachOptions;

/* Each protocol words -i and --source for itself. */
/* clang-format off */
#define REACH_OPTIONS(options) \
    TEXT_OPTION("timeout", 0, &(options)->timeout, "TIME", "Give up after this long without an answer (default 3s)"), \
    TEXT_OPTION("retries", 0, &(options)->retries, "N", "Retransmissions within the timeout (default 2)"), \
    TEXT_OPTION("bench", 0, &(options)->bench, "FILE", "Take names, types and settings from this bench")
/* clang-format on */

typedef struct {
    const ReachOptions *options;
    BenchProtocolId protocol;
    Bench *bench;              /* may be NULL */
    const BenchDevice *device; /* the target in the bench, or NULL */
    Address target;            /* an IP address, or else a MAC address */
    Address own;
    int64_t timeout_ns;
    unsigned retries;
    Runner *runner;
    Port *placeholder; /* with -i: keeps the kernel from refusing the answers */
} Reach;

/* These two open nothing, so that the rest of the input can be checked before anything is sent. Clear the
 * reach even after a failure. */
bool reach_prepare(Reach *reach, const ReachOptions *options, BenchProtocolId protocol, GError **error);
/* An IP address with or without a port, a MAC address, "broadcast", or a name in the bench. */
bool reach_aim(Reach *reach, const char *text, GError **error);
void reach_clear(Reach *reach);

/* Opens the port and makes the runner. Add the tool's station, then start. */
bool reach_connect(Reach *reach, GError **error);
void reach_start(Reach *reach);

/* How long each try may take. */
static inline int64_t reach_try_ns(const Reach *reach)
{
    return reach->timeout_ns / (reach->retries + 1);
}

WireText reach_target_text(const Reach *reach);

/* A result that starts with the target's address. */
JsonObject *reach_result(const Reach *reach);

/* Prints the result as JSON, or else as an outline. */
ExitStatus reach_print_outline(const Reach *reach, JsonObject *result);
/* Prints the result as JSON, or else the line. */
ExitStatus reach_print(const Reach *reach, JsonObject *result, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* What a station's counts add to "no answer": "", or a clause such as ", only malformed messages". */
const char *reach_silence_hint(const Station *station);

#endif
