#include "plugin/epa/carriers.h"

#include "plugin/epa/dissect.h"
#include "wire/epa/pdu.h"

enum { HIGHEST_PRIORITY_NUMBER = 7, MAX_TAG_SIZE = 1500 };

static unsigned frt_tag_length;
static dissector_handle_t on_port_handle, on_udp_handle, if_convincing_handle, on_ethernet_handle, ip_handle;
static heur_dtbl_entry_t *our_heuristic;
static heur_dissector_t wireguard_heuristic;
static size_t largest_notification;

static bool reserved_are_zero(WireOctets octets)
{
    return octets.size >= EPA_LENGTH_OFFSET && wire_get_be(octets.data + 1, EPA_LENGTH_OFFSET - 1) == 0;
}

static bool has_layout(WireOctets octets)
{
    return octets.size > 0 && epa_layout(octets.data[0] & EPA_SERVICE_MASK, octets.data[0] >> EPA_TYPE_SHIFT);
}

/* 0 if it was not captured. */
static size_t length_field(WireOctets octets)
{
    return octets.size >= EPA_MESSAGE_ID_OFFSET ? wire_get_be16(octets.data + EPA_LENGTH_OFFSET) : 0;
}

/* Whether the device ID and the tag, as far as they are there, are text followed by padding. */
static bool starts_with_names(WireOctets pdu)
{
    bool padding = false;
    for (size_t at = EPA_HEADER_SIZE; at < MIN(pdu.size, EPA_HEADER_SIZE + 2 * EPA_TAG_SIZE); at++) {
        uint8_t octet = pdu.data[at];
        padding = (padding && at != EPA_HEADER_SIZE + EPA_TAG_SIZE) || octet == '\0';
        if (octet != '\0' && (padding ? octet != ' ' : octet < ' ')) {
            return false;
        }
    }
    return true;
}

/* WireGuard's four messages begin like the requests of services 1 to 4. */
static bool is_wireguard(WireOctets octets, size_t size)
{
    static const size_t handshake_sizes[] = {[1] = 148, [2] = 92, [3] = 64};
    if (!reserved_are_zero(octets)) {
        return false;
    }
    uint8_t type = octets.data[0];
    if (type == EPA_ACTIVE_NOTIFICATION) {
        bool fits = length_field(octets) == size;
        return size >= 32 && (size % 16 == 0 || !fits) && !starts_with_names(octets);
    }
    return type < G_N_ELEMENTS(handshake_sizes) && size == handshake_sizes[type] &&
           !epa_is_plausible(octets, length_field(octets));
}

/* The port is in the ephemeral range, so it proves little. Two of a header's three signs must hold as well,
 * which still lets a message with one fault be shown as faulty. */
static bool resembles_pdu(WireOctets octets, size_t size)
{
    size_t length = length_field(octets);
    if (reserved_are_zero(octets)) {
        return (has_layout(octets) || (length >= EPA_HEADER_SIZE && length <= size)) &&
               !is_wireguard(octets, size);
    }
    return has_layout(octets) && length == size && size >= EPA_HEADER_SIZE;
}

/* The first octet is a blank or "!" in ASCII, so a likely priority or even padding must go with it. */
static bool resembles_scheduling(WireOctets octets)
{
    if (!epa_is_scheduling(octets)) {
        return false;
    }
    bool evenly_padded = octets.size > 3 && memcmp(octets.data + 2, octets.data + 3, octets.size - 3) == 0;
    return evenly_padded || octets.data[1] <= HIGHEST_PRIORITY_NUMBER ||
           octets.data[1] == EPA_NOTHING_WAITING;
}

static int dissect_on_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    View view = {tvb, pinfo, tree};
    WireOctets octets = view_octets(tvb, 0);
    if (resembles_scheduling(octets)) {
        epa_dissect_scheduling(&view, (EpaCarrier){0});
    } else if (resembles_pdu(octets, tvb_reported_length(tvb))) {
        epa_dissect_pdu(&view, (EpaCarrier){0});
    } else {
        return 0;
    }
    return (int)octets.size;
}

/* Later datagrams between the same ports then skip UDP's search, and are still judged one by one. */
static void claim_conversation(packet_info *pinfo, dissector_handle_t handle)
{
    if (!PINFO_FD_VISITED(pinfo) && !pinfo->flags.in_error_pkt && pinfo->ptype == PT_UDP) {
        conversation_set_dissector_from_frame_number(find_or_create_conversation(pinfo), pinfo->num + 1,
                                                     handle);
    }
}

static int dissect_on_port(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    int taken = dissect_on_udp(tvb, pinfo, tree, data);
    if (taken) {
        claim_conversation(pinfo, on_udp_handle);
    }
    return taken;
}

/* All foreign UDP traffic pays for this test, and nearly none gets further. */
static inline bool length_agrees(tvbuff_t *tvb)
{
    return tvb_captured_length(tvb) >= EPA_HEADER_SIZE &&
           tvb_get_ntohs(tvb, EPA_LENGTH_OFFSET) == tvb_reported_length(tvb);
}

static bool is_convincing(tvbuff_t *tvb)
{
    WireOctets octets = view_octets(tvb, 0);
    size_t size = tvb_reported_length(tvb);
    return epa_is_plausible(octets, size) && !is_wireguard(octets, size);
}

static int dissect_if_convincing(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                                 void *data G_GNUC_UNUSED)
{
    if (!is_convincing(tvb)) {
        return 0;
    }
    epa_dissect_pdu(&(View){tvb, pinfo, tree}, (EpaCarrier){0});
    return (int)tvb_captured_length(tvb);
}

static WiresharkBool dissect_on_any_port(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (!length_agrees(tvb) || !dissect_if_convincing(tvb, pinfo, tree, data)) {
        return false;
    }
    claim_conversation(pinfo, if_convincing_handle);
    return true;
}

/* Wireshark tries the heuristic that last succeeded first. After one real WireGuard packet, WireGuard's would
 * take every EM_ActiveNotification, and which frames those are would depend on the order of clicks. */
static WiresharkBool wireguard_unless_epa(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    size_t size = tvb_reported_length(tvb);
    bool ours = size > EPA_HEADER_SIZE + 2 * EPA_TAG_SIZE && size <= largest_notification &&
                is_convincing(tvb) && our_heuristic->enabled &&
                proto_is_protocol_enabled(our_heuristic->protocol);
    return !ours && wireguard_heuristic(tvb, pinfo, tree, data);
}

/* The tag is opaque, and whether IPv4 and scheduling messages have one is unknown, so both places are tried.
 */
static int dissect_on_ethernet(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    View view = {tvb, pinfo, tree};
    EpaCarrier tagged = {true, MIN(MIN(frt_tag_length, MAX_TAG_SIZE), tvb_reported_length(tvb))};
    WireOctets whole = view_octets(tvb, 0);
    WireOctets inner = view_octets(tvb, tagged.tag_size);
    bool pdu_follows =
        has_layout(inner) && reserved_are_zero(inner) && length_field(inner) >= EPA_HEADER_SIZE;
    if (!pdu_follows && (epa_carries_ipv4(whole) || epa_carries_ipv4(inner))) {
        size_t start = epa_carries_ipv4(inner) && !epa_carries_ipv4(whole) ? tagged.tag_size : 0;
        tvbuff_t *packet = tvb_new_subset_remaining(tvb, (int)start);
        call_dissector(ip_handle, packet, pinfo, tree);
        set_actual_length(tvb, (unsigned)start + tvb_reported_length(packet));
    } else if (epa_is_scheduling(inner)) {
        epa_dissect_scheduling(&view, tagged);
    } else if (!pdu_follows && epa_is_scheduling(whole)) {
        epa_dissect_scheduling(&view, (EpaCarrier){.on_ethernet = true});
    } else {
        epa_dissect_pdu(&view, tagged);
    }
    return (int)MAX(tvb_captured_length(tvb), 1);
}

void epa_carriers_register(const Protocol *protocol)
{
    on_port_handle = register_dissector("epa", dissect_on_port, protocol->id);
    on_udp_handle = create_dissector_handle(dissect_on_udp, protocol->id);
    if_convincing_handle = create_dissector_handle(dissect_if_convincing, protocol->id);
    on_ethernet_handle = register_dissector("epa_frt", dissect_on_ethernet, protocol->id);
    prefs_register_uint_preference(protocol->preferences, "frt_tag_length", "FRT data-link tag length",
                                   "Octets between the EtherType and the message. Unconfirmed: the tag is "
                                   "defined in IEC 61158-4-14.",
                                   10, &frt_tag_length);
}

void epa_carriers_attach(const Protocol *protocol)
{
    ip_handle = find_dissector_add_dependency("ip", protocol->id);
    dissector_add_uint("ethertype", EPA_ETHERTYPE, on_ethernet_handle);
    dissector_add_uint_range_with_preference("udp.port", G_STRINGIFY(EPA_UDP_PORT), on_port_handle);
    heur_dissector_add("udp", dissect_on_any_port, "EPA on any UDP port", "epa_udp", protocol->id,
                       HEURISTIC_ENABLE);

    our_heuristic = find_heur_dissector_by_unique_short_name("epa_udp");
    heur_dtbl_entry_t *wireguard = find_heur_dissector_by_unique_short_name("wg");
    if (wireguard) {
        largest_notification =
            EPA_HEADER_SIZE + wire_layout_size(epa_layout(EPA_ACTIVE_NOTIFICATION, EPA_REQUEST));
        wireguard_heuristic = wireguard->dissector;
        wireguard->dissector = wireguard_unless_epa;
    }
}
