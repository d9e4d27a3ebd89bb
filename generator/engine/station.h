/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A device's place on the network: its addresses, clock, send queues and faults.
 *
 * A device is passive. Its station hands it packets and the time; it answers through the station and says
 * when it next needs a turn. It reads no clock, opens nothing and never sleeps. */
#ifndef GENERATOR_ENGINE_STATION_H
#define GENERATOR_ENGINE_STATION_H

#include "bench/model.h"
#include "generator/engine/clock.h"
#include "generator/engine/net/frame.h"

typedef struct Engine Engine;
typedef struct Station Station;

/* What happens to a device that someone may want to watch. */
typedef enum {
    NOTICE_WRITE, /* a client has written a variable */
    NOTICE_EVENT, /* an alarm, or another event */
    NOTICE_FAULT, /* a fault's time begins or ends */
    NOTICE_POWER,
    NOTICE_REPORT, /* see station_report() */
} NoticeKind;

typedef struct {
    NoticeKind kind;
    const void *model; /* WRITE and EVENT: as in SteeredObject; may be NULL */
    WireOctets data;
    BenchFaultKind fault;
    bool on;
    const char *text;
} Notice;

/* Queued messages leave by priority, 0 first. */
enum { PRIORITY_LAST = 5, PRIORITY_COUNT };

/* Those of the messages that a station sends by itself. Zeros put them just ahead of PRIORITY_LAST. */
typedef struct {
    uint8_t arp, icmp_and_dhcp;
} StationPriorities;

/* A message that waits for the non-periodic phase. */
typedef struct {
    GList link;
    Route route;
    int64_t queued_ns;
    uint64_t cookie;
    size_t size;
    uint32_t next_hop; /* while it waits for ARP */
    uint8_t priority;
    uint8_t payload[];
} Outgoing;

/* Like a multicast filter, topics spare each device the broadcasts that do not concern it. */
enum { MAX_TOPICS = 4, TOPICS_EVERYONE = -1 };

/* Any of these may be NULL except receive, advance and free. */
typedef struct {
    /* On: start from non-volatile memory. Off: forget everything else. */
    void (*power)(void *device, bool on, int64_t now_ns);
    /* The station got its IP address, or lost it. */
    void (*address_changed)(void *device, int64_t now_ns);
    void (*clock_stepped)(void *device, int64_t step_ns, int64_t now_ns);
    void (*receive)(void *device, const Packet *packet, int64_t now_ns);
    /* Does what is due, or some of it, and returns when it next needs a turn, or NEVER_NS. */
    int64_t (*advance)(void *device, int64_t now_ns);
    /* A queued message with a cookie is leaving, and may still be changed; or it has been given up. */
    void (*departing)(void *device, Outgoing *outgoing, int64_t now_ns);
    /* The topics of a broadcast or multicast: how many, 0 for a foreign packet, or TOPICS_EVERYONE. The
     * answer must be the same for every device of a bench. */
    int (*topics_of)(const void *device, const Packet *packet, uint64_t topics[MAX_TOPICS]);
    /* For faults: the service of one of the protocol's messages, or -1; and a way to spoil its Length. */
    int (*service_of)(const void *device, const Packet *packet);
    void (*corrupt)(const void *device, const Route *route, uint8_t *payload, size_t size, uint64_t random);
    /* The run ends: account for what is still open. */
    void (*finish)(void *device, int64_t now_ns);
    void (*free)(void *device);
} DeviceOps;

typedef enum {
    COUNT_SENT,
    COUNT_RECEIVED,
    COUNT_PERIODIC,
    COUNT_MISSED_SLOTS,
    COUNT_MISSED_CYCLES,
    COUNT_DROPPED_QUEUE_FULL,
    COUNT_DROPPED_MALFORMED,
    COUNT_DROPPED_UNRESOLVED, /* nobody answered ARP */
    COUNT_FAULTS,
    COUNT_RETRANSMISSIONS,
    COUNT_STEPS_PASSED,
    COUNT_STEPS_FAILED,
    COUNT_STEPS_SKIPPED,
    COUNT_STEPS_UNFINISHED,
    COUNT_KINDS,
} Count;

typedef struct {
    const char *name;
    WireMac mac;
    uint32_t ip; /* 0 with DHCP, and for a protocol that does without */
    bool dhcp;
    uint32_t netmask, gateway; /* or 0; with DHCP, those of the lease */
    uint32_t vlan_tag;
    const BenchFault *faults;
    size_t fault_count;
    bool observer; /* a tool, not a device: it hears every broadcast and defends no address */
    StationPriorities priorities;
} StationSetup;

static inline StationSetup station_setup_for(const BenchDevice *device)
{
    return (StationSetup){.name = device->name,
                          .mac = device->mac,
                          .ip = device->ip,
                          .dhcp = device->dhcp,
                          .netmask = device->netmask,
                          .gateway = device->gateway,
                          .vlan_tag = device->vlan_tag,
                          .faults = device->faults,
                          .fault_count = device->fault_count};
}

enum { CACHE_LINE_SIZE = 64, MAX_WARM_LINES = 24 };

/* Devices read these members, add to `counts`, and change the rest through the functions. */
struct Station {
    int64_t device_due_ns;
    int64_t own_due_ns; /* of the station's timers */
    const DeviceOps *ops;
    void *device;
    Engine *engine;
    uint32_t index;
    uint32_t ip; /* 0 while it has none */
    bool powered;
    bool started; /* it has had its first turn */
    bool follows_system_clock;
    uint16_t identification; /* of the last datagram that left in fragments */
    DeviceClock clock;
    uint64_t last_audience; /* the directory's */
    uint64_t counts[COUNT_KINDS];
    StationSetup setup;
    struct Faults *faults; /* NULL without any */
    Station *successor;    /* whose turn last came after this one's */
    size_t warm_count;
    const void *warm[MAX_WARM_LINES]; /* see station_keep_warm(); a periodic turn uses nothing after this */
    int64_t macrocycle_ns, nonperiodic_offset_ns;
    size_t queued_count;
    size_t wakes_below; /* its own timers get a turn once fewer than this are queued */
    GQueue queues[PRIORITY_COUNT];
    FrameHeader header;
    struct ArpCache *arp_cache; /* NULL until an address outside the bench is needed */
    struct Dhcp *dhcp;
    struct Groups *groups; /* NULL until it is given any */
    struct Igmp *igmp;     /* NULL until there is a group to report on a real link */
    struct Tcp *tcp;       /* NULL unless the device asked for it; see net/tcp.h */
};

/* Queues a message for the non-periodic phase. The station fills in its own addresses, and finds the
 * destination's MAC address if the route has none. A full queue drops and counts the message, unless it is
 * `reserved`: the device itself bounds how many of those there are. `cookie`, if not 0, asks for departing().
 */
void station_queue(Station *station, const Packet *packet, unsigned priority, uint64_t cookie, bool reserved,
                   int64_t now_ns);
bool station_has_room(const Station *station, unsigned priority);

/* The priority of the first queued message, or -1. */
int station_waiting_priority(const Station *station);

/* Sends at once; `due_ns` is the slot's time. The sender keeps `packet` and `header` from cycle to cycle, and
 * they remember the addresses that cannot change. */
void station_send_periodic(Station *station, Packet *packet, FrameHeader *header, int64_t due_ns,
                           int64_t now_ns);

/* With either duration WIRE_UNSET_NS, or no room left for the phase, queued messages leave at once. */
void station_set_phases(Station *station, int64_t macrocycle_ns, int64_t nonperiodic_offset_ns);

/* Replaces the topics that the station hears. */
void station_listen(Station *station, const uint64_t *topics, size_t count);

/* Replaces the multicast groups, each an IP address and a UDP port, that the station is a member of. That
 * tells switches and the kernel what to pass on; the device picks from whatever comes. Repeats, and addresses
 * that are no multicast ones, are skipped. The station needs no address yet, and forgets its groups at
 * power-off. */
void station_set_groups(Station *station, const Address *groups, size_t count, int64_t now_ns);
/* The same for one more group, such as a stream's, which station_set_groups() leaves alone. Each join needs
 * its own leave. */
void station_join_group(Station *station, Address group, int64_t now_ns);
void station_leave_group(Station *station, Address group, int64_t now_ns);

/* Whether `ip` is the broadcast address of the station's subnet. */
static inline bool station_is_subnet_broadcast(const Station *station, uint32_t ip)
{
    return wire_ip_is_subnet_broadcast(ip, station->ip ? station->ip : station->setup.ip,
                                       station->setup.netmask);
}

/* Steps the device's own clock, which then stops following the system's; or has it follow again. */
void station_step_clock(Station *station, int64_t step_ns, int64_t now_ns);
void station_follow_system_clock(Station *station, int64_t now_ns);

static inline int64_t station_local_ns(const Station *station, int64_t now_ns)
{
    return clock_local_ns(&station->clock, now_ns);
}

/* Builds a slot's headers now, if that needs no ARP, so that the first cycle takes no longer than the others.
 */
void station_prepare_periodic(Station *station, const Packet *packet, FrameHeader *header, int64_t now_ns);

/* Names memory that the device's periodic turn uses, so that the engine can fetch it a turn ahead. A large
 * bench does not fit the processor's cache. It is only a hint, and NULL clears the list. */
void station_keep_warm(Station *station, const void *memory, size_t size);

/* When the run started. Scripts, signals and faults count from there. */
int64_t station_start_ns(const Station *station);

/* The fault of this kind that hits a message now, if any. */
const BenchFault *station_draw_fault(Station *station, BenchFaultKind kind, int service, int64_t now_ns);

void station_notify(const Station *station, const Notice *notice, int64_t now_ns);

/* Tells the user of something that went wrong. */
void station_report(const Station *station, int64_t now_ns, const char *format, ...) G_GNUC_PRINTF(3, 4);

#endif
