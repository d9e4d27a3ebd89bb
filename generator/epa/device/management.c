/* The FAL management entity: IEC 61158-6-14 Table 99. Comments name its transitions. */
#include "generator/epa/device/internal.h"

static const EpaDescriptor *descriptor_of(const EpaDevice *device)
{
    return &device->configuration.descriptor;
}

/* Fills in what the device says of itself, for whichever management PDU. */
static void describe(const EpaDevice *device, EpaMessage *message)
{
    const EpaDescriptor *descriptor = descriptor_of(device);
    memcpy(message->device_id, descriptor->device_id, sizeof(EpaTag));
    memcpy(message->pd_tag, descriptor->pd_tag, sizeof(EpaTag));
    message->device_ip = station_of(device)->ip;
    message->status = (uint8_t)device->status;
    message->device_type = descriptor->device_type;
    message->annunciation_interval_ms = descriptor->annunciation_interval_ms;
    message->annunciation_version = descriptor->annunciation_version;
    message->duplicate_tag = device->duplicate_tag;
    message->redundancy = descriptor->redundancy;
    /* These PDUs know only active and backup. */
    message->redundancy.state = descriptor->redundancy.state == EPA_BACKUP ? EPA_BACKUP : EPA_ACTIVE;
    message->redundancy.active_ip =
        descriptor->redundancy.active_ip ? descriptor->redundancy.active_ip : message->device_ip;
}

static void send_to_group(EpaDevice *device, EpaMessage *message, int64_t now_ns)
{
    Route route = epa_route_udp(&device->endpoint, message->service, device->endpoint.settings.group);
    epa_queue_unconfirmed(&device->endpoint, &route, message, 0, now_ns);
}

/* Also S3. Table 99 has no such row for Configured, but 5-14 6.2.4.1.4 has every device repeat it. */
void management_announce(EpaDevice *device, int64_t now_ns)
{
    EpaMessage notification = {.service = EPA_ACTIVE_NOTIFICATION};
    describe(device, &notification);
    send_to_group(device, &notification, now_ns);
    uint16_t interval_ms = descriptor_of(device)->annunciation_interval_ms;
    device->announce_ns = interval_ms ? now_ns + interval_ms * NS_PER_MS : NEVER_NS;
}

/* Enters the state that the address and the tag make. S1, S2, S7, S8, and the ends of R10 and R12. */
void management_address_changed(EpaDevice *device, int64_t now_ns)
{
    bool has_tag = *descriptor_of(device)->pd_tag;
    device->status = !station_of(device)->ip ? EPA_NO_ADDRESS : has_tag ? EPA_CONFIGURED : EPA_UNCONFIGURED;
    device->duplicate_tag = false;
    device->announce_ns = NEVER_NS;
    device->events_ns = device->status == EPA_CONFIGURED && device->has_thresholds ? now_ns : NEVER_NS;
    device->streams_ns = now_ns;
    links_restart(device, now_ns);
    if (device->status != EPA_NO_ADDRESS) {
        management_announce(device, now_ns);
    }
    if (device->status == EPA_CONFIGURED) {
        EpaMessage query = {.service = EPA_DETECTING_DEVICE, .query_type = EPA_QUERY_PD_TAG};
        memcpy(query.pd_tag, descriptor_of(device)->pd_tag, sizeof(EpaTag));
        send_to_group(device, &query, now_ns);
        device->probe_id = query.message_id;
    }
}

/* S6 */
void management_sync_lost(EpaDevice *device, int64_t now_ns)
{
    if (device->status == EPA_UNCONFIGURED) {
        management_announce(device, now_ns);
    }
}

static bool query_matches(const EpaDevice *device, const EpaMessage *query)
{
    /* An unconfigured device has a blank tag, so 8.2.2's "can be queried" needs no special case. */
    if (query->query_type == EPA_QUERY_PD_TAG) {
        return strcmp(query->pd_tag, descriptor_of(device)->pd_tag) == 0;
    }
    for (size_t i = 0; device->status == EPA_CONFIGURED && *query->fb_tag && i < device->model->block_count;
         i++) {
        const EpaBlockInfo *block = &device->model->blocks[i];
        if (strcmp(query->fb_tag, block->name) == 0) {
            return query->query_type == EPA_QUERY_FB_TAG ||
                   (query->query_type == EPA_QUERY_ELEMENT &&
                    bench_epa_object(device->model, block->first_instance, query->element_id));
        }
    }
    return false;
}

/* R2 */
void management_query(EpaDevice *device, const EpaArrival *query, int64_t now_ns)
{
    if (!query_matches(device, &query->message)) {
        return;
    }
    EpaMessage reply = {EPA_ONLINE_REPLY, EPA_REQUEST, query->message.message_id,
                        .query_type = query->message.query_type};
    describe(device, &reply);
    Route back = route_reply(&query->route);
    uint8_t pdu[EPA_MAX_PDU_SIZE];
    epa_queue_pdu(&device->endpoint, &back, (WireOctets){pdu, epa_encode(&reply, pdu)}, 0, now_ns);
}

/* R3; R4 and R5 change nothing. The tag is compared too, because MessageIDs come round again. */
void management_reply(EpaDevice *device, const EpaMessage *reply, int64_t now_ns)
{
    const EpaDescriptor *descriptor = descriptor_of(device);
    if (device->status != EPA_CONFIGURED || reply->message_id != device->probe_id ||
        strcmp(reply->device_id, descriptor->device_id) == 0 ||
        strcmp(reply->pd_tag, descriptor->pd_tag) != 0) {
        return;
    }
    if (!device->duplicate_tag) {
        station_report(station_of(device), now_ns, "the device %s at %s has the same tag", reply->device_id,
                       wire_ip_text(reply->device_ip).text);
    }
    device->duplicate_tag = true;
    management_announce(device, now_ns);
}

EpaError management_get_attributes(EpaDevice *device, Exchange *exchange)
{
    if (device->status != EPA_CONFIGURED) {
        return refuse(exchange, EPA_STATE_CONFLICT, "device is not configured"); /* R6 */
    }
    describe(device, &exchange->response); /* R7, R11 */
    return EPA_NO_ERROR;
}

static EpaError change_state(EpaDevice *device, Configuration *draft, Exchange *exchange)
{
    EpaError error = configuration_commit(device, draft, exchange);
    exchange->afterwards = error == EPA_NO_ERROR ? management_address_changed : NULL;
    return error;
}

EpaError management_configure(EpaDevice *device, Exchange *exchange)
{
    const EpaMessage *request = exchange->request;
    const EpaDescriptor *descriptor = descriptor_of(device);
    if (strcmp(request->device_id, descriptor->device_id) != 0) {
        return refuse(exchange, EPA_PARAMETER_INCONSISTENT, "wrong device ID"); /* R8 */
    }
    if (device->status == EPA_CONFIGURED) {
        exchange->response.redundancy.max = descriptor->redundancy.max;
        bool same = strcmp(request->pd_tag, descriptor->pd_tag) == 0; /* R9 */
        return same ? EPA_NO_ERROR : refuse(exchange, EPA_STATE_CONFLICT, "has another tag; reset it first");
    }
    if (!*request->pd_tag || !wire_name_of(epa_redundancy_names, request->redundancy.state)) {
        return refuse(exchange, EPA_ILLEGAL_PARAMETER,
                      *request->pd_tag ? "invalid redundancy state" : "the tag is blank");
    }
    /* R10 */
    EpaObject object = {.descriptor = *descriptor};
    memcpy(object.descriptor.pd_tag, request->pd_tag, sizeof(EpaTag));
    object.descriptor.annunciation_interval_ms = request->annunciation_interval_ms;
    object.descriptor.redundancy = request->redundancy;
    if (request->redundancy.number == 0 && request->redundancy.max == 0) {
        object.descriptor.redundancy.state = EPA_NOT_REDUNDANT;
    }
    Configuration draft = configuration_draft(device);
    configuration_put(&draft, &object);
    exchange->response.redundancy.max = request->redundancy.max;
    return change_state(device, &draft, exchange);
}

EpaError management_set_default(EpaDevice *device, Exchange *exchange)
{
    const EpaMessage *request = exchange->request;
    if (strcmp(request->device_id, descriptor_of(device)->device_id) != 0) {
        return refuse(exchange, EPA_PARAMETER_INCONSISTENT, "wrong device ID"); /* R8 */
    }
    if (device->status == EPA_UNCONFIGURED) {
        return EPA_NO_ERROR;
    }
    if (strcmp(request->pd_tag, descriptor_of(device)->pd_tag) != 0) {
        return refuse(exchange, EPA_PARAMETER_INCONSISTENT, "wrong tag");
    }
    /* R12. The schedule and the time servers belong to the segment, so they stay. */
    Configuration draft = configuration_draft(device);
    configuration_put(&draft,
                      &(EpaObject){.descriptor = {EPA_MOB_DESCRIPTOR,
                                                  .annunciation_interval_ms = EPA_DEFAULT_ANNUNCIATION_MS,
                                                  .redundancy.state = EPA_NOT_REDUNDANT}});
    draft.descriptor.annunciation_version = 0;
    for (size_t frt = 0; frt < 2; frt++) {
        for (guint i = 0; i < draft.links[frt]->len; i++) {
            configuration_put(&draft,
                              &(EpaObject){.link = epa_unused_link(
                                               g_array_index(draft.links[frt], StoredLink, i).link.object)});
        }
    }
    return change_state(device, &draft, exchange);
}
