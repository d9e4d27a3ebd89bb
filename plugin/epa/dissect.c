#include "plugin/epa/dissect.h"

#include "plugin/capture.h"
#include "plugin/epa/devices.h"
#include "plugin/epa/domains.h"
#include "plugin/epa/events.h"
#include "plugin/epa/macrocycle.h"
#include "plugin/epa/pdu_tree.h"
#include "plugin/epa/schedule.h"
#include "plugin/epa/statistics.h"
#include "plugin/epa/streams.h"
#include "plugin/epa/summary.h"
#include "plugin/epa/transactions.h"
#include "plugin/epa/transfers.h"
#include "plugin/memory.h"

static int protocol_id;
static int subtree;

void epa_dissect_register(const Protocol *protocol)
{
    protocol_id = protocol->id;
    protocol_add_subtree(&subtree);
    memory_register();
    capture_register();
    stations_register();
    epa_pdu_tree_register(protocol);
    epa_transactions_register(protocol);
    epa_devices_register(protocol);
    epa_names_register(protocol);
    epa_macrocycle_register(protocol);
    epa_domains_register(protocol);
    epa_events_register(protocol);
    epa_streams_register(protocol);
    epa_statistics_register();
}

static void learn(EpaFrame *frame)
{
    capture_advance(frame->view.pinfo);
    frame->ends = stations_of(frame->view.pinfo);
    epa_transactions_learn(frame);
    epa_devices_learn(frame);
    epa_macrocycle_learn(frame);
    switch (frame->service->id) {
    case EPA_DOMAIN_DOWNLOAD:
    case EPA_DOMAIN_UPLOAD:
        epa_transfers_learn(frame);
        break;
    case EPA_EVENT_REPORT:
    case EPA_ACKNOWLEDGE_EVENT_REPORT:
        epa_events_learn(frame);
        break;
    case EPA_BLOCK_OPEN:
    case EPA_BLOCK_TRANSMIT:
        epa_streams_learn(frame);
        break;
    default:
        epa_schedule_learn(frame);
        break;
    }
}

static void show_analyses(const EpaFrame *frame, const EpaName *name)
{
    epa_names_show(frame, name);
    epa_transactions_show(frame);
    epa_devices_show(frame);
    epa_macrocycle_show(frame);
    switch (frame->service->id) {
    case EPA_DOMAIN_DOWNLOAD:
    case EPA_DOMAIN_UPLOAD:
        epa_domains_show(frame, name->other);
        break;
    case EPA_EVENT_REPORT:
    case EPA_ACKNOWLEDGE_EVENT_REPORT:
        epa_events_show(frame);
        break;
    case EPA_BLOCK_TRANSMIT:
        epa_streams_show(frame);
        break;
    default:
        break;
    }
}

/* A message quoted in an ICMP error was not sent again, so it gets no notes. */
static void recall_or_learn(EpaFrame *frame)
{
    packet_info *pinfo = frame->view.pinfo;
    if (!frame->service || pinfo->flags.in_error_pkt) {
        return;
    }
    frame->notes = memory_frame_notes(pinfo, sizeof *frame->notes);
    if (!PINFO_FD_VISITED(pinfo)) {
        learn(frame);
    }
}

static void decode(EpaFrame *frame, const EpaExtent *extent)
{
    frame->octets = view_octets(frame->view.tvb, 0);
    frame->octets.size = MIN(frame->octets.size, extent->size);
    EpaDecodeResult result = epa_decode(frame->octets, &frame->message);
    if (result == EPA_NO_HEADER || result == EPA_UNKNOWN_PDU) {
        return;
    }
    frame->service = epa_service(frame->message.service);
    frame->sound = result == EPA_DECODED;
    frame->has_fields = frame->sound;
    if (!frame->sound) {
        WireWalk walk = wire_walk(&frame->service->layouts[frame->message.type],
                                  frame->octets.data + EPA_HEADER_SIZE, frame->octets.size - EPA_HEADER_SIZE);
        while (wire_walk_next(&walk)) {
        }
        frame->has_fields = !walk.cut_short || (walk.row->flags & WIRE_MAY_END && extent->cut_off);
    }
    frame->has_data = frame->has_fields && !extent->cut_off && !(extent->bad_length && frame->on_ethernet);
}

static tvbuff_t *after_tag(tvbuff_t *tvb, EpaCarrier carrier)
{
    return carrier.tag_size ? tvb_new_subset_remaining(tvb, (int)carrier.tag_size) : tvb;
}

/* Starts the protocol's line for a message of `size` octets, and returns the tree below it. */
static proto_tree *open_tree(const View *outer, EpaCarrier carrier, size_t size)
{
    size_t total = carrier.tag_size + size;
    if (carrier.on_ethernet) {
        set_actual_length(outer->tvb, (unsigned)total);
    }
    if (!outer->tree) {
        return NULL;
    }
    int shown = (int)(carrier.on_ethernet ? MIN(total, tvb_captured_length(outer->tvb))
                                          : tvb_captured_length(outer->tvb));
    View view = view_below(outer, proto_tree_add_item(outer->tree, protocol_id, outer->tvb, 0, shown, ENC_NA),
                           subtree);
    if (carrier.tag_size) {
        epa_pdu_tree_show_frt_tag(&view, carrier.tag_size);
    }
    return view.tree;
}

static void name_protocol(packet_info *pinfo, EpaCarrier carrier)
{
    col_set_str(pinfo->cinfo, COL_PROTOCOL, carrier.on_ethernet ? "EPA-FRT" : "EPA");
    col_clear(pinfo->cinfo, COL_INFO);
}

void epa_dissect_pdu(const View *view, EpaCarrier carrier)
{
    name_protocol(view->pinfo, carrier);
    EpaFrame frame = {{after_tag(view->tvb, carrier), view->pinfo}, .on_ethernet = carrier.on_ethernet};
    EpaExtent extent = epa_extent_of(frame.view.tvb, view->pinfo);
    decode(&frame, &extent);
    recall_or_learn(&frame);

    frame.view.tree = open_tree(view, carrier, extent.size);
    EpaName name = epa_name_of(&frame);
    epa_summarise(&frame, &name);
    epa_pdu_tree_show(&frame, &extent);
    if (frame.notes) {
        show_analyses(&frame, &name);
    }
    epa_statistics_count(&frame);
    if (extent.cut_off && extent.size <= extent.carried && !view->pinfo->flags.in_error_pkt) {
        /* Throws, which is how Wireshark comes to say "Packet size limited during capture". */
        tvb_ensure_bytes_exist(frame.view.tvb, 0, (int)extent.size);
    }
}

void epa_dissect_scheduling(const View *view, EpaCarrier carrier)
{
    name_protocol(view->pinfo, carrier);
    tvbuff_t *tvb = after_tag(view->tvb, carrier);
    View inner = {tvb, view->pinfo, open_tree(view, carrier, EPA_SCHEDULING_SIZE)};
    WireOctets octets = view_octets(tvb, 0);
    octets.size = carrier.on_ethernet ? EPA_SCHEDULING_SIZE : octets.size;
    epa_summarise_scheduling(view->pinfo, octets);
    epa_pdu_tree_show_scheduling(&inner, octets);
}
