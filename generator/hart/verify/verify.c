/* HART in `epagen verify`. The recorded commands go out as they are, in a session of our own. */
#include "generator/hart/verify/verify.h"

#include "bench/hart/model.h"
#include "generator/captures/servers.h"
#include "generator/hart/client/session.h"
#include "generator/hart/verify/compare.h"
#include "generator/protocol.h"

/* So fast that opening a session between two recorded requests moves neither. */
#define STAGE_SPEED_BPS UINT64_C(100000000000)
/* In 198.18.0.0/15, which is set aside for tests. */
#define STAGE_HOST_IP UINT32_C(0xC613FFFE)

typedef struct {
    const Verification *verification;
    Reach reach;
    uint16_t recorded_port, port;
    HartToolSession *session;
    bool opened;
} Player;

static void join(Player *player, Address own)
{
    HartClientSetup setup = {.device.port = player->port,
                             .tcp = !player->reach.options->interface,
                             .inactivity_ns = BENCH_HART_INACTIVITY_NS,
                             .max_response_ns = reach_try_ns(&player->reach),
                             .retries = player->reach.retries};
    player->session = hart_session_join(player->reach.runner, own, &setup);
}

/* One session at a time, on the recorded carrier where there is a choice. It is open before the request is
 * due. */
static const HartAnswer *play(Player *player, const HartPair *pair, uint32_t ip, int64_t due_ns)
{
    HartToolSession *session = player->session;
    HartClientSetup *setup = &session->client.setup;
    bool tcp = pair->tcp && !player->reach.options->interface;
    if (!session->client.in_session || setup->device.ip != ip || setup->tcp != tcp ||
        setup->master != pair->master) {
        hart_session_close(session);
        setup->device.ip = ip;
        setup->tcp = tcp;
        setup->master = pair->master;
        const HartAnswer *answer = hart_session_call_raw(session, &(HartMessage){.id = HART_KEEP_ALIVE});
        if (answer->stage != HART_AWAITS_ANSWER) {
            return answer;
        }
        player->opened = true;
    }
    int64_t now_ns = runner_now_ns(session->runner);
    if (due_ns > now_ns) {
        runner_wait(session->runner, session->client.station, due_ns - now_ns, NULL);
    }
    return hart_session_call_raw(session, &pair->request);
}

static bool stage(Player *player, Store *store, GError **error)
{
    Bench *bench = player->reach.bench;
    for (BenchDevice *device = bench->devices; device < bench->devices + bench->device_count; device++) {
        if (device->protocol == BENCH_HART) {
            ((BenchHartDevice *)device->details)->script.count = 0;
            if (!protocol_of(device)->add_device(player->reach.runner->engine, bench, device, store, error)) {
                return false;
            }
        }
    }
    join(player, (Address){wire_mac_for_ip(STAGE_HOST_IP), STAGE_HOST_IP, 49152});
    runner_start(player->reach.runner,
                 verification_start_ns(bench, track_first_ns(player->verification->track)), WIRE_UNSET_NS);
    return true;
}

static bool verify_virtual(Player *player, GError **error)
{
    const Verification *verification = player->verification;
    Reach *reach = &player->reach;
    g_autoptr(HartLedger) ledger = bench_has_protocol(reach->bench, BENCH_HART)
                                       ? hart_ledger_new(verification->track, player->recorded_port, error)
                                       : NULL;
    const HartPair *pair = ledger ? hart_ledger_next(ledger, error) : NULL;
    g_autoptr(Store) store = pair ? store_open(NULL, error) : NULL;
    reach->runner = runner_new(RUN_VIRTUAL, NULL, STAGE_SPEED_BPS);
    if (!store || !stage(player, store, error)) {
        return !*error;
    }
    for (; pair && !pacer_interrupted(); pair = hart_ledger_next(ledger, error)) {
        uint32_t ip = address_map_ip(verification->map, pair->server);
        const BenchDevice *device = bench_find_device(reach->bench, wire_ip_text(ip).text, NULL);
        if (device && device->protocol == BENCH_HART) {
            hart_compare(verification, device->name, pair,
                         play(player, pair, ip, track_first_ns(verification->track) + pair->time_ns));
        } else {
            ReportCase *test = report_case(verification->report, wire_ip_text(ip).text, "HART commands");
            report_remark(test, "the bench has no HART device at this address");
            report_count(verification->report, test, VERDICT_SKIPPED);
        }
    }
    return !*error;
}

/* False without an error if nobody answers in the capture. */
static bool choose_server(Player *player, Address *chosen, GError **error)
{
    g_autoptr(HartLedger) ledger = hart_ledger_new(player->verification->track, player->recorded_port, error);
    g_autoptr(GArray) servers = g_array_new(FALSE, FALSE, sizeof(Address));
    for (const HartPair *pair; ledger && (pair = hart_ledger_next(ledger, error));) {
        servers_add(servers, &(Route){.source.ip = pair->server, .carrier = CARRIER_UDP});
    }
    return !*error && servers->len > 0 && reach_aim(&player->reach, player->verification->address, error) &&
           servers_choose(player->verification, &player->reach, servers, chosen, error);
}

static bool verify_live(Player *player, GError **error)
{
    const Verification *verification = player->verification;
    Reach *reach = &player->reach;
    Address server = {0};
    if (!choose_server(player, &server, error)) {
        return !*error;
    }
    if (!reach->target.ip || wire_ip_is_group(reach->target.ip)) {
        return fail(error, EXIT_BAD_INPUT, "%s: a HART-IP session needs one device's IP address",
                    verification->address);
    }
    g_autoptr(HartLedger) ledger = hart_ledger_new(verification->track, player->recorded_port, error);
    if (!ledger || !reach_connect(reach, error)) {
        return false;
    }
    player->port = reach->target.port ? reach->target.port : player->port;
    join(player, reach->own);
    reach_start(reach);
    int64_t origin_ns = NEVER_NS;
    for (const HartPair *pair; !pacer_interrupted() && (pair = hart_ledger_next(ledger, error));) {
        if (pair->server != server.ip) {
            continue;
        }
        origin_ns = origin_ns == NEVER_NS ? runner_now_ns(reach->runner) - pair->time_ns : origin_ns;
        const HartAnswer *answer =
            play(player, pair, reach->target.ip, verification->paced ? origin_ns + pair->time_ns : 0);
        if (!player->opened) {
            g_autofree char *problem = hart_answer_problem(answer);
            return fail(error, answer->outcome == HART_REFUSED ? EXIT_REFUSED : EXIT_IO, "%s gave %s",
                        reach_target_text(reach).text, problem);
        }
        hart_compare(verification, reach->device ? reach->device->name : reach_target_text(reach).text, pair,
                     answer);
    }
    hart_session_close(player->session);
    return !*error;
}

static bool verify(const Verification *verification, GError **error)
{
    Player player = {verification};
    bool done = reach_prepare(&player.reach, &verification->options->reach, BENCH_HART, error) &&
                hart_check_ignored(verification->ignored, error);
    player.recorded_port = player.port =
        player.reach.bench ? bench_hart_settings(player.reach.bench)->port : HART_PORT;
    done = done && option_uint16("--port", verification->options->port, 1, UINT16_MAX, &player.port, error) &&
           (verification->address ? verify_live : verify_virtual)(&player, error);
    reach_clear(&player.reach);
    return done;
}

/* HART-IP holds no network addresses, and no schedule that a replay could keep. */
const CaptureProtocol hart_capture_protocol = {.verify = verify, .field_prefix = "hart."};
