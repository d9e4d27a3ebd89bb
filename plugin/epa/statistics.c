#include "plugin/epa/statistics.h"

#include "plugin/cycle.h"
#include "plugin/epa/devices.h"
#include "plugin/epa/macrocycle.h"
#include "plugin/tallies.h"

#define TAP_NAME "epa"

static const char messages_node[] = "Messages by service";
static const char errors_node[] = "Errors by cause";
static const char devices_node[] = "Messages by sender";
static const char publishers_node[] = "Cycles due, by publisher";

static int tap;

static void begin_services(stats_tree *tree)
{
    tally_heading(tree, messages_node);
    tally_heading(tree, errors_node);
    tally_heading(tree, tally_pairing_node);
}

static tap_packet_status count_service(TALLY_PARAMETERS)
{
    static const char *const types[] = {"Requests", "Responses", "Errors"};
    const EpaFrame *frame = data;
    if (!frame->service) {
        tally_below(tree, messages_node, "Unknown or malformed");
        return TAP_PACKET_REDRAW;
    }
    int service = tally_below(tree, messages_node, frame->service->name);
    if (frame->service->confirmed) {
        tick_stat_node(tree, types[frame->message.type], service, false);
    }
    if (frame->has_fields && frame->message.type == EPA_ERROR) {
        int cause = tally_below(tree, errors_node, epa_error_text(epa_message_error(&frame->message)).text);
        tick_stat_node(tree, frame->service->name, cause, false);
    }
    if (frame->notes) {
        tally_pairing(tree, pinfo, frame->notes->match, frame->service->name);
    }
    return TAP_PACKET_REDRAW;
}

static void begin_devices(stats_tree *tree)
{
    tally_heading(tree, devices_node);
}

static void tick_fact(stats_tree *tree, int device, const char *label, const char *value)
{
    if (value) {
        g_autofree char *fact = g_strconcat(label, ": ", value, NULL);
        tick_stat_node(tree, fact, device, false);
    }
}

/* Under each address go the facts that held, each with the messages that were sent while it did. */
static tap_packet_status count_device(TALLY_PARAMETERS)
{
    const EpaFrame *frame = data;
    if (!frame->notes) {
        return TAP_PACKET_DONT_REDRAW;
    }
    const EpaIdentity *sender = frame->notes->source;
    int device = tally_below(tree, devices_node, address_to_str(pinfo->pool, &sender->station->address));
    tick_fact(tree, device, "Tag", sender->tag);
    tick_fact(tree, device, "Device ID", sender->device_id);
    tick_fact(tree, device, "Status", wire_name_of(epa_status_names, (uint32_t)sender->status));
    if (sender->device_type != EPA_UNTOLD) {
        tick_fact(tree, device, "Device type", wmem_strdup_printf(pinfo->pool, "%d", sender->device_type));
    }
    if (sender->redundancy_number > 0) {
        tick_fact(tree, device, "Redundancy",
                  wire_name_of(epa_redundancy_names, (uint32_t)sender->redundancy_state));
    }
    if (sender->link) {
        tick_fact(tree, device, "MAC address", address_to_str(pinfo->pool, &sender->link->address));
    }
    if (epa_devices_saw_duplicate(frame)) {
        tick_stat_node(tree, "Duplicate tag warnings", device, false);
    }
    if (epa_devices_saw_change(frame)) {
        tick_stat_node(tree, "State changes", device, false);
    }
    return TAP_PACKET_REDRAW;
}

static void begin_publishers(stats_tree *tree)
{
    tally_heading(tree, publishers_node);
}

static tap_packet_status count_publisher(TALLY_PARAMETERS)
{
    const EpaFrame *frame = data;
    if (!frame->notes || !epa_frame_publishes(frame) || !frame->notes->cycle) {
        return TAP_PACKET_DONT_REDRAW;
    }
    int publisher = cycle_count(tree, publishers_node, frame->notes->cycle);
    const EpaPlacement *placement = frame->notes->placement;
    if (placement && placement->lateness_ns != WIRE_UNSET_NS) {
        increase_stat_node(tree, "Late for the slot", publisher, false, placement->timing == EPA_LATE);
    }
    return TAP_PACKET_REDRAW;
}

void epa_statistics_register(void)
{
    tap = register_tap(TAP_NAME);
    stats_tree_register_plugin(TAP_NAME, "epa", "EPA" MENU_SEPARATOR "Services and Errors", 0, count_service,
                               begin_services, NULL);
    stats_tree_register_plugin(TAP_NAME, "epa_devices", "EPA" MENU_SEPARATOR "Devices", 0, count_device,
                               begin_devices, NULL);
    stats_tree_register_plugin(TAP_NAME, "epa_publishers", "EPA" MENU_SEPARATOR "Publishers", 0,
                               count_publisher, begin_publishers, NULL);
}

void epa_statistics_count(const EpaFrame *frame)
{
    packet_info *pinfo = frame->view.pinfo;
    if (have_tap_listener(tap)) {
        tap_queue_packet(tap, pinfo, wmem_memdup(pinfo->pool, frame, sizeof *frame));
    }
}
