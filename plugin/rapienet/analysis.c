#include "plugin/rapienet/analysis.h"

#include "plugin/capture.h"
#include "plugin/cycle.h"
#include "plugin/response_times.h"
#include "plugin/table.h"
#include "plugin/tallies.h"

#define TAP_NAME "rapienet"

static const char services_node[] = "Messages by service";
static const char errors_node[] = "Errors by status code";
static const char blocks_node[] = "Cycles due, by TB block";

typedef struct {
    Match match;
    const CycleStep *cycle;
} Notes;

typedef struct {
    RapienetFindings found;
    Notes notes;
} Sample;

typedef struct {
    Cycle cycle;
    uint32_t invocations;
} Publisher;

static Table publishers;  /* of Publisher */
static Table invocations; /* of uint32_t, by client and server */
static int tap;

/* An InvokeID with the wraps that went before it. */
static uint32_t unwrap(uint32_t *latest, uint8_t invoke_id)
{
    *latest += (uint32_t)wire_sign_extend((uint8_t)(invoke_id - *latest), 1);
    return *latest;
}

static Match pair(const packet_info *pinfo, Ends ends, const RapienetFindings *found)
{
    const RapienetHeader *header = &found->header;
    PairingKey key = {ends, .number = (uint32_t)header->service << 8 | header->invoke_id};
    if (header->kind == RAPIENET_RESPONSE) {
        return pairing_response(pinfo, &key);
    }
    /* A poll repeats octet for octet after 256 requests, which must not pass for a retransmission. */
    uint32_t *latest = table_obtain(
        &invocations, (TableKey){table_pair(ends.source->id, ends.destination->id)}, sizeof *latest);
    uint64_t identity = wire_digest(found->apdu.data, found->apdu.size) + unwrap(latest, header->invoke_id);
    return pairing_request(pinfo, &key, (WireOctets){(const uint8_t *)&identity, sizeof identity}, NULL);
}

static const CycleStep *follow_block(const packet_info *pinfo, Ends ends, const RapienetFindings *found)
{
    Publisher *publisher =
        table_obtain(&publishers, (TableKey){table_pair(ends.source->id, ends.destination->id), found->block},
                     sizeof *publisher);
    if (!publisher->cycle.name) {
        publisher->cycle.name = wmem_strdup_printf(
            wmem_file_scope(), "%s block %u to %s", address_to_str(pinfo->pool, &ends.source->address),
            found->block, address_to_str(pinfo->pool, &ends.destination->address));
    }
    /* Blocks only count forwards, however many were lost. */
    publisher->invocations += (uint8_t)(found->header.invoke_id - publisher->invocations);
    CycleStep step = cycle_observe(&publisher->cycle, pinfo, (uint16_t)publisher->invocations, 0);
    return MEMORY_KEEP(step);
}

static void learn(const packet_info *pinfo, const RapienetFindings *found, Notes *notes)
{
    capture_advance(pinfo);
    if (found->header.kind != RAPIENET_UNCONFIRMED) {
        notes->match = pair(pinfo, stations_of(pinfo), found);
    } else if (found->has_block && found->header.service == RAPIENET_TB) {
        notes->cycle = follow_block(pinfo, stations_of(pinfo), found);
    }
}

void rapienet_analyse(const View *view, const RapienetFindings *found)
{
    packet_info *pinfo = view->pinfo;
    Notes *notes = pinfo->flags.in_error_pkt ? NULL : memory_frame_notes(pinfo, sizeof *notes);
    if (!notes) {
        return;
    }
    if (!PINFO_FD_VISITED(pinfo)) {
        learn(pinfo, found, notes);
    }
    pairing_show(view, notes->match);
    response_times_count(pinfo, notes->match, found->header.service);
    if (notes->cycle) {
        cycle_show(view, notes->cycle);
    }
    if (have_tap_listener(tap)) {
        tap_queue_packet(tap, pinfo, wmem_memdup(pinfo->pool, &(Sample){*found, *notes}, sizeof(Sample)));
    }
}

static void begin(stats_tree *tree)
{
    const char *const headings[] = {services_node, errors_node, tally_pairing_node, blocks_node};
    for (size_t i = 0; i < G_N_ELEMENTS(headings); i++) {
        tally_heading(tree, headings[i]);
    }
}

static tap_packet_status count(TALLY_PARAMETERS)
{
    const Sample *sample = data;
    const RapienetHeader *header = &sample->found.header;
    const char *name = rapienet_service_name(header) ? rapienet_service_name(header) : "Unknown";
    int service = tally_below(tree, services_node, name);
    if (header->kind != RAPIENET_UNCONFIRMED) {
        tick_stat_node(tree, header->kind == RAPIENET_REQUEST ? "Requests" : "Responses", service, false);
    }
    if (sample->found.failed) {
        tick_stat_node(tree, name,
                       tally_below(tree, errors_node, rapienet_code_text(sample->found.status_code).text),
                       false);
    }
    tally_pairing(tree, pinfo, sample->notes.match, name);
    if (sample->notes.cycle) {
        cycle_count(tree, blocks_node, sample->notes.cycle);
    }
    return TAP_PACKET_REDRAW;
}

void rapienet_analysis_register(const Protocol *protocol)
{
    memory_register();
    capture_register();
    stations_register();
    pairing_register(protocol);
    cycle_register(protocol);
    response_times_register(protocol, rapienet_confirmed_names, "rapienet.service");
    tap = register_tap(TAP_NAME);
    stats_tree_register_plugin(TAP_NAME, "rapienet", "RAPIEnet" MENU_SEPARATOR "Services and Blocks", 0,
                               count, begin, NULL);
}
