#include "plugin/epa/schedule.h"

#include "plugin/bench_file.h"
#include "plugin/epa/devices.h"
#include "plugin/epa/names.h"
#include "plugin/epa/objects.h"
#include "plugin/table.h"

/* No device's number, so it stands for the schedule that was seen last. */
enum { NETWORK = 0 };

#define ANY_REMOTE UINT64_MAX

static Table schedules;  /* of EpaObject, by device */
static Table links;      /* of EpaObject, by device and link object */
static Table slots;      /* of EpaLink pointers, by device, variable and remote address */
static Table from_bench; /* of bool, by device: its links are taken from the bench */

static uint32_t sender_of(const EpaFrame *frame)
{
    return station_device(frame->ends.source)->id;
}

static bool is_usable(const EpaSchedule *schedule)
{
    return schedule->macrocycle_ns > 0 && schedule->macrocycle_ns <= BENCH_MAX_MACROCYCLE_NS;
}

static EpaSchedule believed_schedule(const EpaFrame *frame)
{
    const EpaObject *own = table_find(&schedules, (TableKey){sender_of(frame)});
    const Bench *bench = bench_file();
    if (!own && bench && bench->macrocycle_ns != WIRE_UNSET_NS) {
        return (EpaSchedule){.macrocycle_ns = bench->macrocycle_ns, bench->nonperiodic_offset_ns};
    }
    const EpaObject *known = own ? own : table_find(&schedules, (TableKey){NETWORK});
    return known ? known->schedule : (EpaSchedule){.nonperiodic_offset_ns = WIRE_UNSET_NS};
}

EpaSchedule epa_schedule_of(const EpaFrame *frame)
{
    EpaSchedule schedule = believed_schedule(frame);
    return is_usable(&schedule) ? schedule : (EpaSchedule){0};
}

static void change_schedule(const EpaFrame *frame, const WireLayout *rows, WireOctets data)
{
    EpaObject object = {.schedule = believed_schedule(frame)};
    wire_decode(rows, data, &object);
    *(EpaObject *)table_obtain(&schedules, (TableKey){sender_of(frame)}, sizeof object) = object;
    if (is_usable(&object.schedule)) {
        *(EpaObject *)table_obtain(&schedules, (TableKey){NETWORK}, sizeof object) = object;
    }
}

static TableKey slot_key(uint32_t device, uint16_t app, uint16_t object, uint64_t remote)
{
    return (TableKey){table_pair(device, (uint32_t)app << 16 | object), remote};
}

static EpaObject *link_at(uint32_t device, uint16_t id)
{
    EpaObject *object = table_obtain(&links, (TableKey){device, id}, sizeof *object);
    if (!object->object) {
        object->link = (EpaLink){id, .role = EPA_LINK_UNUSED, .send_offset_ns = WIRE_UNSET_NS};
    }
    return object;
}

static void index_link(uint32_t device, const EpaLink *link)
{
    const uint64_t remotes[] = {link->remote, ANY_REMOTE};
    for (size_t i = 0; link->role == EPA_SENDER && i < G_N_ELEMENTS(remotes); i++) {
        TableKey key = slot_key(device, link->local_app, link->local_object, remotes[i]);
        *(const EpaLink **)table_obtain(&slots, key, sizeof(EpaLink *)) = link;
    }
}

static void take_bench_links(const EpaFrame *frame)
{
    if (!bench_file() || table_find(&from_bench, (TableKey){sender_of(frame)})) {
        return;
    }
    const BenchEpaDevice *device = epa_bench_device_of(frame->notes->source);
    if (!device) {
        return;
    }
    table_obtain(&from_bench, (TableKey){sender_of(frame)}, sizeof(bool));
    for (size_t i = 0; i < device->link_count + device->frt_link_count; i++) {
        EpaLink *link = &link_at(sender_of(frame), device->links[i].object)->link;
        *link = device->links[i];
        index_link(sender_of(frame), link);
    }
}

static void change_link(const EpaFrame *frame, const WireLayout *rows, WireOctets data)
{
    uint16_t id = frame->notes->subject.object;
    take_bench_links(frame);
    EpaObject *object = link_at(sender_of(frame), id);
    wire_decode(rows, data, object);
    object->object = id;
    index_link(sender_of(frame), &object->link);
}

void epa_schedule_learn(EpaFrame *frame)
{
    uint16_t id = frame->notes->subject.object;
    if (id != EPA_MOB_SCHEDULE && id < EPA_MOB_FIRST_LINK) {
        return;
    }
    WireLayout rows = epa_objects_selected(frame);
    if (!rows.count) {
        return;
    }
    WireOctets data = frame->message.data;
    bool fits = epa_frame_has_value(frame) && data.size == wire_layout_size(&rows);
    if (epa_frame_writes(frame) && fits) {
        data.data = wmem_memdup(wmem_file_scope(), data.data, data.size);
        frame->notes->written = MEMORY_KEEP(data);
        return;
    }
    const EpaNotes *request = frame->message.type == EPA_RESPONSE ? epa_frame_request(frame) : NULL;
    const WireOctets *value = !request ? NULL : fits ? &data : request->written;
    if (value) {
        (id == EPA_MOB_SCHEDULE ? change_schedule : change_link)(frame, &rows, *value);
    }
}

/* The index is never cleaned, so a link that has been rewritten since must be told from one that still holds.
 */
static const EpaLink *sending_link(const EpaFrame *frame, uint64_t remote)
{
    const EpaSubject *subject = &frame->notes->subject;
    const EpaLink **indexed =
        table_find(&slots, slot_key(sender_of(frame), subject->app, subject->object, remote));
    const EpaLink *link = indexed ? *indexed : NULL;
    bool holds = link && link->role == EPA_SENDER && link->local_app == subject->app &&
                 link->local_object == subject->object && (remote == ANY_REMOTE || link->remote == remote);
    return holds ? link : NULL;
}

int64_t epa_schedule_slot(const EpaFrame *frame)
{
    take_bench_links(frame);
    /* An FRT link holds the last four octets of the MAC address. */
    const packet_info *pinfo = frame->view.pinfo;
    const EpaLink *link =
        sending_link(frame, (uint32_t)station_number(frame->service->frt ? &pinfo->dl_dst : &pinfo->dst));
    if (!link && frame->ends.to_anyone) {
        link = sending_link(frame, ANY_REMOTE);
    }
    return link ? link->send_offset_ns : WIRE_UNSET_NS;
}
