/* A device's state, and what its parts call in each other. There is one file for each state machine. */
#ifndef GENERATOR_EPA_DEVICE_INTERNAL_H
#define GENERATOR_EPA_DEVICE_INTERNAL_H

#include "generator/epa/client/client.h"
#include "generator/epa/device/device.h"

typedef struct {
    EpaLink link;
    bool changed;
} StoredLink;

/* What non-volatile memory holds. Only what a client has changed is stored; the rest comes from the bench. */
typedef struct {
    EpaDescriptor descriptor;
    EpaTimeSync time_sync;
    EpaResponseTime response_time;
    EpaSchedule schedule;
    unsigned changed; /* a bit for each of those, by object ID */
    GArray *links[2]; /* StoredLink: the links, and the FRT links */
} Configuration;

typedef struct {
    uint8_t *octets;
    bool forced; /* a write has taken over from its signals */
} Variable;

typedef struct {
    bool unlocked;
    bool in_alarm;
    uint64_t reported; /* its low 16 bits are the last EventNumber */
} Event;

/* Table 130 */
typedef enum { EXISTENT, DOWNLOADING, UPLOADING, READY, IN_USE } DomainState;

typedef struct {
    DomainState state;
    GBytes *content; /* NULL while it is not defined */
    GByteArray *incoming;
    uint64_t client;
    uint32_t next_number;
    unsigned failures, users;
    int64_t expires_ns;
} Domain;

typedef struct {
    GArray *members; /* none: IDLE; otherwise TRANSMITTING */
    uint16_t block_type;
    uint64_t sent;
    int64_t due_ns, expires_ns;
} Stream;

typedef struct {
    const BenchEpaObject *model;
    union {
        Variable variable;
        Event event;
        Domain domain;
        Stream stream;
    };
} Object;

typedef struct {
    GArray *slots;         /* by offset */
    GArray *subscriptions; /* by key */
    int64_t macrocycle_ns; /* in force, or WIRE_UNSET_NS */
    int64_t cycle_ns;      /* when the next slot's cycle starts, on the device's clock */
    int64_t missed_cycle_ns;
    int64_t change_ns; /* when changed links take effect, on the device's clock */
    guint next_slot;
    bool hears_anyone; /* some subscription names no publisher */
} Links;

typedef struct {
    int64_t due_ns;
    uint32_t asked; /* the server whose answer is awaited, or 0 */
    bool asked_secondary;
    bool synchronized;
    uint64_t originate; /* our transmit time stamp, which the answer must repeat */
    int64_t sent_local_ns, difference_ns;
} Sntp;

typedef struct {
    EpaEndpoint endpoint;
    Links links;
    /* Each part's next deadline, side by side because every turn looks at all of them. */
    int64_t announce_ns, events_ns, domains_ns, streams_ns, script_ns;
    Sntp sntp;
    EpaStatus status;
    uint16_t cycles_run; /* gives periodic messages their MessageID, so each link counts up by one */
    bool has_thresholds;
    const BenchEpaDevice *model;
    Object *objects; /* as in the model; NULL while the power is off */
    EpaClient client;
    const Bench *bench;
    const BenchDevice *described;
    Store *store;
    Configuration configuration;
    bool duplicate_tag;
    uint16_t probe_id; /* of the query for our own tag */
    struct Answers *answers;
    struct Script *script;
} EpaDevice;

/* A confirmed request being served. A service fills in `response`, whose data may point to `data`. */
typedef struct {
    const EpaArrival *arrival;
    const EpaMessage *request;
    int64_t now_ns;
    EpaMessage response;
    const char *why; /* the description that goes with an error */
    /* Set by a service that has more to send after its answer. */
    void (*afterwards)(EpaDevice *device, int64_t now_ns);
    uint8_t data[EPA_MAX_DATA_SIZE];
} Exchange;

static inline EpaError refuse(Exchange *exchange, EpaError error, const char *why)
{
    exchange->why = why;
    return error;
}

static inline Station *station_of(const EpaDevice *device)
{
    return device->endpoint.station;
}

static inline Object *object_of(const EpaDevice *device, const BenchEpaObject *model)
{
    return model ? &device->objects[model - device->model->objects] : NULL;
}

/* NULL unless there is such an object of this kind. */
Object *device_object(const EpaDevice *device, BenchEpaKind kind, unsigned app, unsigned object);
/* The object that a request names; otherwise NULL, with the error. */
Object *device_target(const EpaDevice *device, Exchange *exchange, BenchEpaKind kind, EpaError *error);

/* server.c */
void server_receive(EpaDevice *device, const EpaArrival *arrival, int64_t now_ns);
void server_forget(EpaDevice *device);

/* configuration.c */
bool configuration_load(EpaDevice *device, GError **error);
void configuration_clear(Configuration *configuration);
StoredLink *configuration_link(const Configuration *configuration, unsigned object);
/* A copy to change. configuration_commit() then stores it and makes it the device's, or drops it. */
Configuration configuration_draft(const EpaDevice *device);
EpaError configuration_commit(EpaDevice *device, Configuration *draft, Exchange *exchange);
/* Why the device cannot work with these values, or NULL. */
const char *configuration_check(const EpaObject *object);
void configuration_put(Configuration *configuration, const EpaObject *object);

/* management.c: Table 99 */
void management_address_changed(EpaDevice *device, int64_t now_ns);
void management_announce(EpaDevice *device, int64_t now_ns);
void management_sync_lost(EpaDevice *device, int64_t now_ns);
void management_query(EpaDevice *device, const EpaArrival *query, int64_t now_ns);
void management_reply(EpaDevice *device, const EpaMessage *reply, int64_t now_ns);
EpaError management_get_attributes(EpaDevice *device, Exchange *exchange);
EpaError management_configure(EpaDevice *device, Exchange *exchange);
EpaError management_set_default(EpaDevice *device, Exchange *exchange);

/* object_base.c */
EpaError object_base_read(EpaDevice *device, Exchange *exchange);
EpaError object_base_write(EpaDevice *device, Exchange *exchange);

/* variables.c */
const uint8_t *variable_sample(const EpaDevice *device, Object *object, int64_t now_ns);
/* Whether setting it is no more than a copy. */
bool variable_is_plain(const Object *object);
/* `value` has the size of what `subindex` selects. */
void variable_set(EpaDevice *device, Object *object, unsigned subindex, const uint8_t *value, int64_t now_ns);
EpaError variables_read(EpaDevice *device, Exchange *exchange);
EpaError variables_write(EpaDevice *device, Exchange *exchange);

/* links.c */
/* Puts the configuration's links and schedule in force now, or with the next cycle. */
void links_restart(EpaDevice *device, int64_t now_ns);
void links_restart_next_cycle(EpaDevice *device, int64_t now_ns);
void links_clear(Links *links);
void links_clock_stepped(EpaDevice *device, int64_t step_ns, int64_t now_ns);
/* Without a macrocycle, local links have no slot, and run before each request instead. */
void links_run_unscheduled(EpaDevice *device, int64_t now_ns);
int64_t links_advance(EpaDevice *device, int64_t now_ns);

/* subscriptions.c */
/* The keys of the subscriptions that a Distribute message serves: by its publisher, and by anyone. */
void subscription_keys_of(const Route *route, const EpaMessage *message, uint64_t keys[2]);
void subscriptions_receive(EpaDevice *device, const EpaArrival *arrival, int64_t now_ns);
void subscriptions_add(Links *links, const EpaLink *link, Object *variable);
void subscriptions_sort(Links *links);
void subscriptions_append_topics(const Links *links, GArray *topics);

/* Copies `count` bits. Bit 0 is the most significant of the first octet (6-14 Table 35). */
void copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t count);

/* topics.c */
void topics_update(EpaDevice *device);
int topics_of(const void *device, const Packet *packet, uint64_t topics[MAX_TOPICS]);

/* events.c: Table 129 */
/* Reports the event unless it is locked. `data` with a NULL pointer takes the event's own. */
bool event_raise(EpaDevice *device, Object *object, WireOctets data, int64_t now_ns);
void events_check(EpaDevice *device, int64_t now_ns);
void events_advance(EpaDevice *device, int64_t now_ns);
EpaError events_acknowledge(EpaDevice *device, Exchange *exchange);
EpaError events_change_condition(EpaDevice *device, Exchange *exchange);

/* domains.c: Table 131 */
bool domains_load(EpaDevice *device, GError **error);
void domain_start(EpaDevice *device, Object *object);
void domain_clear(Domain *domain);
bool domain_use(Domain *domain);
bool domain_release(Domain *domain);
void domains_advance(EpaDevice *device, int64_t now_ns);
EpaError domains_download(EpaDevice *device, Exchange *exchange);
EpaError domains_upload(EpaDevice *device, Exchange *exchange);

/* streams.c: Table 137 */
void stream_clear(Stream *stream);
void streams_heartbeat(EpaDevice *device, const EpaArrival *heartbeat, int64_t now_ns);
void streams_departing(EpaDevice *device, Outgoing *outgoing, int64_t now_ns);
void streams_advance(EpaDevice *device, int64_t now_ns);
EpaError streams_open(EpaDevice *device, Exchange *exchange);
EpaError streams_close(EpaDevice *device, Exchange *exchange);

/* sntp.c */
void sntp_restart(EpaDevice *device, int64_t now_ns);
bool sntp_receive(EpaDevice *device, const Packet *packet, int64_t now_ns);
void sntp_departing(EpaDevice *device, Outgoing *outgoing, int64_t now_ns);
void sntp_advance(EpaDevice *device, int64_t now_ns);

/* script.c */
struct Script *script_new(EpaDevice *device);
void script_free(struct Script *script);
void script_hear_event(EpaDevice *device, const EpaArrival *report, int64_t now_ns);
void script_advance(EpaDevice *device, int64_t now_ns);
void script_finish(EpaDevice *device, int64_t now_ns);

#endif
