#include "generator/ports/streams.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "generator/net/segment.h"

/* Stations bound their own connections; this is for those that one without power never answers. */
enum { MAX_UNANSWERED = 256 };

typedef struct {
    Route route; /* from the peer to the station; a listener has no source */
    int fd;
    bool listens, connecting, accepted, answered, fin_sent, fin_heard;
    uint32_t events;
    uint32_t next, expected; /* sequence numbers: the peer's, and the station's */
    uint32_t limit;          /* where the station's window ends */
} Stream;

/* A segment without data that the station is owed. */
typedef struct {
    Route route;
    Segment segment;
} Notice;

struct Streams {
    Framer *framer;
    int poll_fd, bell_fd; /* the bell rings while there are notices */
    GHashTable *streams;  /* by their ends */
    GQueue unanswered, notices;
    uint8_t data[MAX_SEGMENT_DATA];
    uint8_t payload[MAX_SEGMENT_SIZE];
};

static guint hash_ends(const void *key)
{
    const Route *route = key;
    return (guint)wire_mix(wire_mix((uint64_t)route->source.ip << 16 | route->source.port) +
                           ((uint64_t)route->destination.ip << 16 | route->destination.port));
}

static gboolean same_ends(const void *a, const void *b)
{
    const Route *one = a;
    const Route *other = b;
    return one->source.ip == other->source.ip && route_same_ends(one, other);
}

static void free_stream(void *stream)
{
    close(((Stream *)stream)->fd);
    g_free(stream);
}

Streams *streams_new(Framer *framer)
{
    Streams *streams = g_new0(Streams, 1);
    streams->framer = framer;
    streams->streams = g_hash_table_new_full(hash_ends, same_ends, NULL, free_stream);
    streams->poll_fd = epoll_create1(EPOLL_CLOEXEC);
    streams->bell_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (epoll_ctl(streams->poll_fd, EPOLL_CTL_ADD, streams->bell_fd, &(struct epoll_event){EPOLLIN}) != 0) {
        streams_free(streams);
        errno = EMFILE;
        return NULL;
    }
    return streams;
}

void streams_free(Streams *streams)
{
    if (streams) {
        g_hash_table_unref(streams->streams);
        g_queue_clear(&streams->unanswered);
        g_queue_clear_full(&streams->notices, g_free);
        close(streams->poll_fd);
        close(streams->bell_fd);
        g_free(streams);
    }
}

int streams_fd(const Streams *streams)
{
    return streams->poll_fd;
}

/* A socket is watched only while the station can take what it has, or a closed one would keep us awake. */
static void watch(const Streams *streams, Stream *stream)
{
    bool room = stream->answered && !stream->fin_sent && (int32_t)(stream->limit - stream->next) > 0;
    uint32_t events = stream->connecting ? EPOLLOUT : stream->listens || room ? EPOLLIN : 0;
    if (events != stream->events) {
        epoll_ctl(streams->poll_fd,
                  !events          ? EPOLL_CTL_DEL
                  : stream->events ? EPOLL_CTL_MOD
                                   : EPOLL_CTL_ADD,
                  stream->fd, &(struct epoll_event){events, {.ptr = stream}});
        stream->events = events;
    }
}

static Stream *add(Streams *streams, Stream stream)
{
    const int on = 1;
    Stream *kept = g_memdup2(&stream, sizeof stream);
    setsockopt(kept->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    kept->next = (uint32_t)hash_ends(&kept->route) + (uint32_t)g_get_monotonic_time();
    g_hash_table_insert(streams->streams, &kept->route, kept);
    watch(streams, kept);
    return kept;
}

static void end(Streams *streams, Stream *stream, bool reset)
{
    if (reset) {
        setsockopt(stream->fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1}, sizeof(struct linger));
    }
    if (stream->accepted && !stream->answered) {
        g_queue_remove(&streams->unanswered, stream);
    }
    g_hash_table_remove(streams->streams, &stream->route);
}

static Segment next_segment(Stream *stream, unsigned flags, WireOctets data)
{
    Segment segment = {stream->next, stream->expected, UINT16_MAX, (uint8_t)flags, data};
    stream->next += segment_span(&segment);
    return segment;
}

static void notify(Streams *streams, const Route *route, Segment segment)
{
    Notice notice = {*route, segment};
    g_queue_push_tail(&streams->notices, g_memdup2(&notice, sizeof notice));
    eventfd_write(streams->bell_fd, 1);
}

static void break_off(Streams *streams, Stream *stream)
{
    notify(streams, &stream->route, next_segment(stream, SEGMENT_RST | SEGMENT_ACK, (WireOctets){0}));
    end(streams, stream, true);
}

bool streams_listen(Streams *streams, Address address)
{
    const int on = 1;
    struct sockaddr_in name = socket_address(address);
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(fd, (struct sockaddr *)&name, sizeof name) != 0 || listen(fd, SOMAXCONN) != 0) {
        int cause = errno;
        if (fd >= 0) {
            close(fd);
        }
        errno = cause;
        return false;
    }
    add(streams, (Stream){{.destination = address}, fd, .listens = true});
    return true;
}

static void dial(Streams *streams, const Route *route, const Segment *syn)
{
    struct sockaddr_in own = socket_address(route->destination);
    struct sockaddr_in any_port = socket_address((Address){.ip = route->destination.ip});
    struct sockaddr_in peer = socket_address(route->source);
    Stream stream = {*route, socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                     .connecting = true, .expected = syn->sequence + 1};
    stream.route.source = socket_peer(&peer);
    if (stream.fd < 0) {
        notify(streams, &stream.route, segment_reset_for(syn));
        return;
    }
    Stream *kept = add(streams, stream);
    /* The station's port may be taken, or still waiting out an earlier connection. */
    if ((bind(kept->fd, (struct sockaddr *)&own, sizeof own) != 0 &&
         bind(kept->fd, (struct sockaddr *)&any_port, sizeof any_port) != 0) ||
        (connect(kept->fd, (struct sockaddr *)&peer, sizeof peer) != 0 && errno != EINPROGRESS)) {
        break_off(streams, kept);
    }
}

/* False if the peer has gone, or has read nothing for as long as it takes to fill the kernel's buffers. */
static bool pass_on(Streams *streams, Stream *stream, const Segment *segment)
{
    WireOctets data = segment->data;
    if (data.size > 0 && send(stream->fd, data.data, data.size, MSG_NOSIGNAL) != (ssize_t)data.size) {
        return false;
    }
    stream->expected = segment->sequence + segment_span(segment);
    stream->limit = segment->acknowledged + segment->window;
    if (segment->flags & SEGMENT_FIN) {
        stream->fin_heard = true;
        shutdown(stream->fd, SHUT_WR);
    }
    if (segment->flags & (SEGMENT_SYN | SEGMENT_FIN)) {
        notify(streams, &stream->route, next_segment(stream, SEGMENT_ACK, (WireOctets){0}));
    }
    if (!stream->answered) {
        stream->answered = true;
        g_queue_remove(&streams->unanswered, stream);
    }
    return true;
}

void streams_send(Streams *streams, const Packet *packet)
{
    Route route = {packet->route.destination, packet->route.source, CARRIER_SEGMENT, ETHERTYPE_OF_IPV4};
    Stream *stream = g_hash_table_lookup(streams->streams, &route);
    Segment segment;
    if (!segment_parse(packet, &segment)) {
        return;
    }
    if (!stream) {
        /* Between two of our own stations, the engine has delivered it. */
        if (segment.flags == SEGMENT_SYN &&
            !g_hash_table_contains(streams->streams, &(Route){.destination = route.source})) {
            dial(streams, &route, &segment);
        }
    } else if (segment.flags & SEGMENT_RST) {
        end(streams, stream, true);
    } else if (!pass_on(streams, stream, &segment)) {
        break_off(streams, stream);
    } else if (stream->fin_heard && stream->fin_sent) {
        end(streams, stream, false);
    } else {
        watch(streams, stream);
    }
}

static void take_call(Streams *streams, const Stream *listener)
{
    struct sockaddr_in name = {0};
    socklen_t name_size = sizeof name;
    int fd = accept4(listener->fd, (struct sockaddr *)&name, &name_size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    Route route = {socket_peer(&name), listener->route.destination, CARRIER_SEGMENT, ETHERTYPE_OF_IPV4};
    Stream *earlier = fd >= 0 ? g_hash_table_lookup(streams->streams, &route) : NULL;
    if (earlier) {
        end(streams, earlier, true);
    }
    if (streams->unanswered.length >= MAX_UNANSWERED) {
        end(streams, streams->unanswered.head->data, true);
    }
    if (fd >= 0) {
        Stream *stream = add(streams, (Stream){route, fd, .accepted = true});
        g_queue_push_tail(&streams->unanswered, stream);
        notify(streams, &route, next_segment(stream, SEGMENT_SYN, (WireOctets){0}));
    }
}

static void finish_dialling(Streams *streams, Stream *stream)
{
    int cause = 0;
    socklen_t size = sizeof cause;
    if (getsockopt(stream->fd, SOL_SOCKET, SO_ERROR, &cause, &size) != 0 || cause != 0) {
        break_off(streams, stream);
        return;
    }
    stream->connecting = false;
    notify(streams, &stream->route, next_segment(stream, SEGMENT_SYN | SEGMENT_ACK, (WireOctets){0}));
    watch(streams, stream);
}

static bool read_stream(Streams *streams, Stream *stream, Packet *packet)
{
    ssize_t size =
        recv(stream->fd, streams->data, MIN(stream->limit - stream->next, sizeof streams->data), 0);
    if (size < 0) {
        if (errno != EAGAIN && errno != EINTR) {
            break_off(streams, stream);
        }
        return false;
    }
    stream->fin_sent = size == 0;
    Segment segment = next_segment(stream, SEGMENT_ACK | (size ? SEGMENT_PSH : SEGMENT_FIN),
                                   (WireOctets){streams->data, (size_t)size});
    *packet = segment_build(streams->framer, &stream->route, &segment, streams->payload);
    if (stream->fin_heard && stream->fin_sent) {
        end(streams, stream, false);
    } else {
        watch(streams, stream);
    }
    return true;
}

bool streams_receive(Streams *streams, Packet *packet)
{
    struct epoll_event event;
    if (!streams->notices.head && epoll_wait(streams->poll_fd, &event, 1, 0) == 1 && event.data.ptr) {
        Stream *stream = event.data.ptr;
        if (stream->listens) {
            take_call(streams, stream);
        } else if (stream->connecting) {
            finish_dialling(streams, stream);
        } else if (read_stream(streams, stream, packet)) {
            return true;
        }
    }
    g_autofree Notice *notice = g_queue_pop_head(&streams->notices);
    if (!notice) {
        return false;
    }
    if (!streams->notices.head) {
        eventfd_read(streams->bell_fd, &(eventfd_t){0});
    }
    *packet = segment_build(streams->framer, &notice->route, &notice->segment, streams->payload);
    return true;
}
