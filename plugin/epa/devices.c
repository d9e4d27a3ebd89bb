#include "plugin/epa/devices.h"

#include "plugin/bench_file.h"
#include "plugin/epa/objects.h"
#include "plugin/table.h"

enum { SRC_TAG, DST_TAG };
static Field fields[] = {
    [SRC_TAG] = {"src_tag", "Source tag", FT_STRING, "The sender's tag, as known by this frame"},
    [DST_TAG] = {"dst_tag", "Destination tag", FT_STRING, "The receiver's tag, as known by this frame"},
};

enum { DUPLICATE_TAG, STATE_CHANGE };
static Finding findings[] = {
    [DUPLICATE_TAG] = {"device.duplicate_tag", PI_PROTOCOL, PI_WARN, "Two devices have the same tag",
                       "Duplicate tag"},
    [STATE_CHANGE] = {"device.state_change", PI_SEQUENCE, PI_NOTE,
                      "The device's status, tag, redundancy state or ID has changed", "State change"},
};

/* A station's state. */
typedef struct {
    const EpaIdentity *identity;
    GQueue *holders; /* of its tag; NULL while it is in none */
    GList among_holders;
} Device;

/* What one message says of its sender. A NULL text or EPA_UNTOLD says nothing, and "" is no tag. */
typedef struct {
    const char *tag, *device_id;
    int status, device_type, redundancy_number, redundancy_state;
    bool claims_duplicate;
} Claim;

typedef struct EpaDeviceNews {
    const EpaIdentity *before; /* NULL if the state is as it was */
    const EpaIdentity *rival;  /* another holder of the tag */
    bool claims_duplicate;
} EpaDeviceNews;

/* Redundant partners share a tag rightly, so a few holders are looked at. */
enum { MOST_HOLDERS_COMPARED = 8 };

static Table holders_by_tag; /* of GQueue */
static Table devices_by_id;  /* of Device pointers */

void epa_devices_register(const Protocol *protocol)
{
    protocol_add_fields(protocol, fields, G_N_ELEMENTS(fields));
    protocol_add_findings(protocol, findings, G_N_ELEMENTS(findings));
}

static TableKey key_of(const char *text)
{
    return (TableKey){strlen(text), wire_digest(text, strlen(text))};
}

static const char *kept_text(const char *text)
{
    return *text ? view_safe_text(wmem_file_scope(), text) : NULL;
}

static Device *device_at(Station *station)
{
    if (!station->state) {
        const BenchDevice *described = bench_file_device(&station->address, NULL);
        if (!described && station->link) {
            /* A device that gets its address by DHCP. */
            described = bench_file_device(&station->link->address, NULL);
        }
        EpaIdentity identity = {station,    station->link, described ? kept_text(described->tag) : NULL,
                                NULL,       EPA_UNTOLD,    EPA_UNTOLD,
                                EPA_UNTOLD, EPA_UNTOLD};
        Device *device = memory_take(sizeof(Device));
        device->identity = MEMORY_KEEP(identity);
        device->among_holders.data = device;
        station->state = device;
    }
    Device *device = station->state;
    if (device->identity->link != station->link) {
        EpaIdentity identity = *device->identity;
        identity.link = station->link;
        device->identity = MEMORY_KEEP(identity);
    }
    return device;
}

/* A device may have told its tag without IP, and used IP only later. */
static const EpaIdentity *identity_at(Station *station)
{
    const EpaIdentity *identity = device_at(station_device(station))->identity;
    if (!identity->heard && station->host && device_at(station)->identity->tag) {
        return device_at(station)->identity;
    }
    return identity;
}

static bool descriptor_claim(const EpaFrame *frame, Claim *claim, EpaObject *object)
{
    const EpaDescriptor *descriptor = &object->descriptor;
    WireLayout rows = epa_objects_selected(frame);
    if (!rows.rows || frame->notes->subject.object != EPA_MOB_DESCRIPTOR || !epa_frame_reads(frame) ||
        !epa_frame_has_value(frame) || wire_decode(&rows, frame->message.data, object) != WIRE_OK) {
        return false;
    }
    if (frame->notes->subject.part) {
        claim->tag = descriptor->pd_tag;
        return epa_field_id(rows.rows->field) == EPA_FIELD_PD_TAG;
    }
    *claim = (Claim){descriptor->pd_tag,       descriptor->device_id,         descriptor->status,
                     descriptor->device_type,  descriptor->redundancy.number, descriptor->redundancy.state,
                     descriptor->duplicate_tag};
    return true;
}

/* `object` lends its memory to the claim. */
static bool claim_of(const EpaFrame *frame, Claim *claim, EpaObject *object)
{
    const EpaMessage *message = &frame->message;
    const EpaNotes *request = message->type == EPA_RESPONSE ? epa_frame_request(frame) : NULL;
    *claim = (Claim){NULL, NULL, EPA_UNTOLD, EPA_UNTOLD, EPA_UNTOLD, EPA_UNTOLD};
    switch (frame->service->id) {
    case EPA_GET_DEVICE_ATTRIBUTE:
    case EPA_ACTIVE_NOTIFICATION:
        *claim = (Claim){message->pd_tag,       message->device_id,         message->status,
                         message->device_type,  message->redundancy.number, message->redundancy.state,
                         message->duplicate_tag};
        if (!frame->sound) {
            claim->redundancy_state = EPA_UNTOLD;
        }
        return message->type == (frame->service->confirmed ? EPA_RESPONSE : EPA_REQUEST);
    case EPA_ONLINE_REPLY:
        claim->tag = message->pd_tag;
        claim->device_id = message->device_id;
        claim->claims_duplicate = message->duplicate_tag;
        return true;
    case EPA_CONFIGURING_DEVICE:
        claim->tag = request ? request->offered_tag : NULL;
        claim->status = EPA_CONFIGURED;
        return claim->tag != NULL;
    case EPA_SET_DEFAULT_VALUE:
        claim->tag = "";
        claim->status = EPA_UNCONFIGURED;
        return message->type == EPA_RESPONSE && frame->notes->match.role != MATCH_DUPLICATE;
    case EPA_READ:
    case EPA_FRT_READ:
        return descriptor_claim(frame, claim, object);
    default:
        return false;
    }
}

static void take_number(int *known, int claimed)
{
    *known = claimed == EPA_UNTOLD ? *known : claimed;
}

/* Keeps the old pointer for the same text, so that texts compare as pointers. */
static void take_text(const EpaFrame *frame, const char **known, const char *claimed)
{
    if (claimed && strcmp(*known ? *known : "", view_safe_text(frame->view.pinfo->pool, claimed)) != 0) {
        *known = kept_text(claimed);
    }
}

static EpaIdentity with_claim(const EpaFrame *frame, EpaIdentity identity, const Claim *claim)
{
    take_text(frame, &identity.tag, claim->tag);
    take_text(frame, &identity.device_id, claim->device_id);
    take_number(&identity.status, claim->status);
    take_number(&identity.device_type, claim->device_type);
    take_number(&identity.redundancy_number, claim->redundancy_number);
    take_number(&identity.redundancy_state,
                claim->redundancy_number ? claim->redundancy_state : EPA_NOT_REDUNDANT);
    identity.heard = true;
    return identity;
}

static bool number_changed(int before, int after)
{
    return before != EPA_UNTOLD && before != after;
}

static bool state_differs(const EpaIdentity *before, const EpaIdentity *after)
{
    return before->heard &&
           (before->tag != after->tag || (before->device_id && before->device_id != after->device_id) ||
            number_changed(before->status, after->status) ||
            number_changed(before->redundancy_state, after->redundancy_state));
}

static bool identities_equal(const EpaIdentity *a, const EpaIdentity *b)
{
    return a->station == b->station && a->heard == b->heard && a->tag == b->tag &&
           a->device_id == b->device_id && a->status == b->status && a->device_type == b->device_type &&
           a->redundancy_number == b->redundancy_number && a->redundancy_state == b->redundancy_state;
}

static void release_tag(Device *device)
{
    if (device->holders) {
        g_queue_unlink(device->holders, &device->among_holders);
        device->holders = NULL;
    }
}

/* Returns another device that holds the tag, if there is one. */
static const EpaIdentity *hold_tag(Device *device)
{
    const EpaIdentity *own = device->identity;
    release_tag(device);
    if (!own->tag) {
        return NULL;
    }
    device->holders = table_obtain(&holders_by_tag, key_of(own->tag), sizeof(GQueue));
    g_queue_push_head_link(device->holders, &device->among_holders);
    GList *holder = device->among_holders.next;
    for (int compared = 0; holder && compared < MOST_HOLDERS_COMPARED; holder = holder->next, compared++) {
        const EpaIdentity *other = ((Device *)holder->data)->identity;
        if (own->redundancy_number <= 0 || other->redundancy_number <= 0) {
            return other;
        }
    }
    return NULL;
}

/* What was known before the claim. A device ID is unique, so one that was heard elsewhere has moved. */
static const EpaIdentity *earlier_identity(Device *device, const Claim *claim)
{
    if (!claim->device_id || !*claim->device_id) {
        return device->identity;
    }
    Device **last = table_obtain(&devices_by_id, key_of(claim->device_id), sizeof(Device *));
    Device *elsewhere = *last;
    *last = device;
    if (!elsewhere || elsewhere == device ||
        g_strcmp0(elsewhere->identity->device_id, claim->device_id) != 0) {
        return device->identity;
    }
    release_tag(elsewhere);
    return elsewhere->identity;
}

static void hear(EpaFrame *frame, const Claim *claim)
{
    Station *station = station_device(frame->ends.source);
    Device *device = device_at(station);
    const EpaIdentity *before = earlier_identity(device, claim);
    EpaIdentity after = with_claim(frame, *before, claim);
    after.station = station;
    after.link = station->link;
    if (!identities_equal(device->identity, &after)) {
        device->identity = MEMORY_KEEP(after);
    }
    EpaDeviceNews news = {state_differs(before, &after) ? before : NULL, hold_tag(device),
                          claim->claims_duplicate};
    if (news.before || news.rival || news.claims_duplicate) {
        frame->notes->news = MEMORY_KEEP(news);
    }
}

void epa_devices_learn(EpaFrame *frame)
{
    Claim claim;
    EpaObject object;
    if (frame->has_fields && claim_of(frame, &claim, &object)) {
        hear(frame, &claim);
    } else if (frame->has_fields && frame->service->id == EPA_CONFIGURING_DEVICE &&
               !epa_frame_answers(frame)) {
        frame->notes->offered_tag = wmem_strdup(wmem_file_scope(), frame->message.pd_tag);
    }
    frame->notes->source = identity_at(frame->ends.source);
    frame->notes->destination = identity_at(frame->ends.destination);
}

static const EpaDeviceNews *news_of(const EpaFrame *frame)
{
    bool tells = frame->service->id == EPA_ACTIVE_NOTIFICATION ||
                 (epa_frame_answers(frame) && (frame->service->management || epa_frame_reads(frame)));
    return tells ? frame->notes->news : NULL;
}

bool epa_devices_saw_duplicate(const EpaFrame *frame)
{
    const EpaDeviceNews *news = news_of(frame);
    return news && (news->rival || news->claims_duplicate);
}

bool epa_devices_saw_change(const EpaFrame *frame)
{
    return news_of(frame) && news_of(frame)->before;
}

static void append_change(GString *out, const char *what, const char *before, const char *after)
{
    if (g_strcmp0(before, after) != 0) {
        g_string_append_printf(out, "%s%s %s -> %s", out->len ? ", " : "", what, before ? before : "(none)",
                               after ? after : "(none)");
    }
}

static void append_named_change(GString *out, const char *what, const WireName *names, int before, int after)
{
    if (number_changed(before, after)) {
        append_change(out, what, wire_name_of(names, (uint32_t)before), wire_name_of(names, (uint32_t)after));
    }
}

static void show_change(const View *view, const EpaIdentity *before, const EpaIdentity *after)
{
    g_autoptr(GString) changes = g_string_new(NULL);
    if (before->device_id) {
        append_change(changes, "device ID", before->device_id, after->device_id);
    }
    append_named_change(changes, "status", epa_status_names, before->status, after->status);
    append_change(changes, "tag", before->tag, after->tag);
    append_named_change(changes, "redundancy", epa_redundancy_names, before->redundancy_state,
                        after->redundancy_state);
    view_flag_as(view, NULL, &findings[STATE_CHANGE], "The device has changed: %s", changes->str);
}

void epa_devices_show(const EpaFrame *frame)
{
    const View *view = &frame->view;
    const EpaNotes *notes = frame->notes;
    if (notes->source->tag) {
        view_text(view, &fields[SRC_TAG], notes->source->tag);
    }
    if (notes->destination->tag) {
        view_text(view, &fields[DST_TAG], notes->destination->tag);
    }
    const EpaDeviceNews *news = news_of(frame);
    if (news && news->before) {
        show_change(view, news->before, notes->source);
    }
    if (news && news->rival) {
        view_flag_as(view, NULL, &findings[DUPLICATE_TAG], "The device at %s has the tag \"%s\" too",
                     address_to_str(view->pinfo->pool, &news->rival->station->address), news->rival->tag);
    } else if (news && news->claims_duplicate) {
        view_flag_as(view, NULL, &findings[DUPLICATE_TAG], "The device says that another has its tag");
    }
}
