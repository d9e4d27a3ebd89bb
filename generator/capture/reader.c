/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "generator/capture/reader.h"

#include <inttypes.h>

#include "analysis/copies.h"
#include "analysis/tunnel.h"
#include "analysis/window.h"
#include "generator/capture/ethernet.h"
#include "generator/capture/file_set.h"
#include "generator/capture/filter.h"
#include "generator/capture/preemption.h"
#include "generator/capture/read_ahead.h"
#include "generator/io/signals.h"
#include "generator/io/terminal.h"

enum { PREEMPTED_LANES = 8, ALLOCATION_OVERHEAD = 16 };

typedef struct {
    OrderedFrame ordered;
    uint32_t size;
    bool snapped, lacks_destination;
    uint8_t octets[];
} HeldFrame;

/* One reading from the beginning. */
typedef struct {
    FileCursor *cursor;
    Window *window; /* this, */
    Copies *copies; /* or for a prompt pipe, this */
    GByteArray *preempted[PREEMPTED_LANES];
    HeldFrame *ready, *given; /* the next to give, and the last */
    bool ended;               /* the files have, and the window is draining */
    uint64_t usable, kept;    /* records that held a frame, and that passed the filter too */
    GError *trouble;          /* reported once the frames before it have been given */
    ReaderCounts counts;
} Pass;

struct Reader {
    FileSet *files;
    Filter *filter;
    EthernetMaker *maker;
    bool prompt, loops, hurries, has_learned;
    Pass *pass, *next_pass;
    ReadAhead *ahead;    /* while there is one, the passes are its thread's, */
    ReaderStatus status; /* and this says where it was */
};

static void pass_free(Pass *pass)
{
    if (!pass) {
        return;
    }
    for (OrderedFrame *frame; pass->window && (frame = window_take(pass->window, true));) {
        g_free(frame);
    }
    for (size_t i = 0; i < PREEMPTED_LANES; i++) {
        g_clear_pointer(&pass->preempted[i], g_byte_array_unref);
    }
    file_cursor_free(pass->cursor);
    window_free(pass->window);
    copies_free(pass->copies);
    g_clear_error(&pass->trouble);
    g_free(pass->ready);
    g_free(pass->given);
    g_free(pass);
}

static Pass *pass_new(const Reader *reader)
{
    Pass *pass = g_new0(Pass, 1);
    pass->cursor = file_cursor_new(reader->files, &pass->trouble);
    pass->ended = !pass->cursor;
    pass->copies = reader->prompt ? copies_new() : NULL;
    pass->window = reader->prompt ? NULL : window_new();
    if (pass->window && pass->cursor && file_cursor_has_several_interfaces(pass->cursor)) {
        order_expect_batches(window_order(pass->window));
    }
    return pass;
}

bool reader_rewind(Reader *reader, GError **error)
{
    g_clear_pointer(&reader->ahead, read_ahead_free);
    pass_free(reader->pass);
    reader->pass = reader->next_pass ? g_steal_pointer(&reader->next_pass) : pass_new(reader);
    if (!reader->pass->cursor) {
        g_propagate_error(error, g_steal_pointer(&reader->pass->trouble));
    }
    return reader->pass->cursor != NULL;
}

Reader *reader_open(const char *const *paths, const ReaderSetup *setup, GError **error)
{
    Reader *reader = g_new0(Reader, 1);
    reader->maker = ethernet_maker_new();
    if (!setup->filter || (reader->filter = filter_new(setup->filter, error))) {
        reader->files = file_set_open(paths, setup->rewindable, error);
    }
    reader->prompt = setup->prompt && reader->files && reader_may_wait(reader);
    reader->loops = setup->loops;
    reader->hurries = setup->hurries && !setup->loops && reader->files && !reader_may_wait(reader);
    if (!reader->files || !reader_rewind(reader, error)) {
        reader_free(reader);
        return NULL;
    }
    return reader;
}

void reader_free(Reader *reader)
{
    if (reader) {
        read_ahead_free(reader->ahead);
        pass_free(reader->pass);
        pass_free(reader->next_pass);
        file_set_free(reader->files);
        filter_free(reader->filter);
        ethernet_maker_free(reader->maker);
        g_free(reader);
    }
}

/* A pass of its own learns the addresses of the hosts that speak only after they are spoken to. */
static void learn_addresses(Reader *reader)
{
    g_autoptr(GError) ignored = NULL;
    g_autoptr(FileCursor) cursor = reader_may_wait(reader) ? NULL : file_cursor_new(reader->files, &ignored);
    Link link;
    for (RawRecord raw; cursor && file_cursor_next(cursor, &raw, &ignored);) {
        if (link_read(raw.link_type, raw.octets, false, &link) && !link.frame.data) {
            ethernet_make(reader->maker, &link);
        }
    }
    reader->has_learned = true;
}

static bool read_link(Pass *pass, const RawRecord *raw, Link *link)
{
    if (link_read(raw->link_type, raw->octets, raw->ends_in_fcs, link)) {
        return true;
    }
    if (raw->link_type == LINK_MPACKET) {
        GByteArray **begun = &pass->preempted[raw->interface % PREEMPTED_LANES];
        *begun = *begun ? *begun : g_byte_array_new();
        return preemption_add(*begun, raw->octets) &&
               link_read(LINK_ETHERNET, (WireOctets){(*begun)->data, (*begun)->len}, true, link);
    }
    pass->counts.not_ethernet += !raw->snapped;
    if (!link_type_is_known(raw->link_type) && !pass->counts.other_link) {
        pass->counts.other_link = capture_file_link_name(raw);
    }
    return false;
}

/* NULL for a record that holds no frame, or that the filter leaves out. */
static HeldFrame *hold(Reader *reader, Pass *pass, const RawRecord *raw)
{
    Link link;
    pass->counts.records++;
    pass->counts.snapped += raw->snapped;
    if (!read_link(pass, raw, &link)) {
        return NULL;
    }
    pass->usable++;
    if (!link.frame.data && link.has_macs && !reader->has_learned) {
        learn_addresses(reader);
    }
    bool made = !link.frame.data;
    WireOctets frame = made ? ethernet_make(reader->maker, &link) : link.frame;
    if (reader->filter && !filter_matches(reader->filter, raw, frame, &pass->trouble)) {
        return NULL;
    }
    pass->counts.check_sequences += link.had_fcs;
    pass->kept++;
    tunnel_unwrap(&link);
    HeldFrame *held = g_malloc(sizeof *held + frame.size);
    *held = (HeldFrame){.ordered = {.time_ns = raw->time_ns,
                                    .number = pass->counts.records,
                                    .print = fingerprint_of(&link, raw->interface),
                                    .weight = sizeof *held + frame.size + ALLOCATION_OVERHEAD},
                        .size = (uint32_t)frame.size,
                        .snapped = raw->snapped,
                        .lacks_destination = made && wire_get_be(frame.data, WIRE_MAC_SIZE) == 0};
    memcpy(held->octets, frame.data, frame.size);
    return held;
}

static void read_one(Reader *reader, Pass *pass)
{
    RawRecord raw;
    HeldFrame *held = NULL;
    if (file_cursor_next(pass->cursor, &raw, &pass->trouble)) {
        held = hold(reader, pass, &raw);
    } else {
        pass->ended = true;
    }
    if (pass->ended && !pass->trouble && !pass->usable && pass->counts.other_link) {
        failure_set(
            &pass->trouble, EXIT_BAD_INPUT,
            "%s: the link type is %s, which carries no Ethernet frames that can be read; capture on an "
            "Ethernet interface, or with: tcpdump -i any",
            reader_name(reader), pass->counts.other_link);
    }
    pass->ended |= pass->trouble != NULL;
    if (held && pass->window) {
        order_add(window_order(pass->window), &held->ordered);
    } else if (held) {
        OrderedFrame *frame = &held->ordered;
        frame->copy_of = copies_judge(pass->copies,
                                      copies_add(pass->copies, frame->number, frame->time_ns, &frame->print));
        pass->ready = held;
    }
}

/* A small step towards the next frame. False once that is ready, or there is none. */
static bool advance(Reader *reader, Pass *pass)
{
    if (!pass->ready && pass->window) {
        pass->ready = (HeldFrame *)window_take(pass->window, pass->ended);
    }
    if (pass->ready || pass->ended) {
        return false;
    }
    read_one(reader, pass);
    return true;
}

static bool next_record(void *self, Record *record, GError **error)
{
    Reader *reader = self;
    Pass *pass = reader->pass;
    while (advance(reader, pass)) {
    }
    if (reader->loops && pass->ended && !pass->trouble) {
        reader->next_pass = reader->next_pass ? reader->next_pass : pass_new(reader);
        /* Twice as far as this pass moves, so that the next is ready in time. */
        uint64_t goal =
            reader->next_pass->counts.records + 2 * (pass->counts.records / MAX(pass->kept, 1) + 1);
        while (reader->next_pass->counts.records < goal && advance(reader, reader->next_pass)) {
        }
    }
    g_free(pass->given);
    const HeldFrame *held = pass->given = g_steal_pointer(&pass->ready);
    if (!held && pass->trouble) {
        g_propagate_error(error, g_steal_pointer(&pass->trouble));
    }
    if (!held || signals_interrupted()) {
        return false;
    }
    pass->counts.copies += held->ordered.copy_of != 0;
    *record = (Record){.number = held->ordered.number,
                       .copy_of = held->ordered.copy_of,
                       .time_ns = held->ordered.time_ns,
                       .frame = {held->octets, held->size},
                       .snapped = held->snapped,
                       .lacks_destination = held->lacks_destination};
    return true;
}

static ReaderStatus status_of_pass(const void *self)
{
    const Pass *pass = ((const Reader *)self)->pass;
    ReaderStatus status = {.counts = pass->counts,
                           .unsorted = pass->window ? order_missed(window_order(pass->window)) : 0};
    if (pass->cursor) {
        file_cursor_progress(pass->cursor, &status.done, &status.total);
        status.cut_off = file_cursor_cut_off(pass->cursor, &status.whole);
    }
    return status;
}

static ReaderStatus status_of(const Reader *reader)
{
    return reader->ahead ? reader->status : status_of_pass(reader);
}

bool reader_next(Reader *reader, Record *record, GError **error)
{
    /* A capture that fits into the window has been read before its first frame is given. */
    if (!reader->ahead && reader->hurries && reader->pass->counts.records && !reader->pass->ended) {
        reader->ahead = read_ahead_start((RecordSource){reader, next_record, status_of_pass});
        reader->hurries = reader->ahead != NULL;
    }
    return reader->ahead ? read_ahead_next(reader->ahead, record, &reader->status, error)
                         : next_record(reader, record, error);
}

const char *reader_name(const Reader *reader)
{
    return file_set_name(reader->files);
}

bool reader_may_wait(const Reader *reader)
{
    return !file_set_is_rewindable(reader->files);
}

const ReaderCounts *reader_counts(const Reader *reader)
{
    return reader->ahead ? &reader->status.counts : &reader->pass->counts;
}

void reader_show_progress(const Reader *reader, const char *label)
{
    ReaderStatus status = status_of(reader);
    terminal_progress(label, status.done, status.total);
}

void reader_note_losses(const Reader *reader)
{
    ReaderStatus status = status_of(reader);
    const ReaderCounts *counts = &status.counts;
    const char *name = reader_name(reader);
    if (status.cut_off) {
        terminal_note("warning: %s: the file is cut off after frame %" PRIu64 "; what is whole is used",
                      status.cut_off, status.whole);
    }
    if (counts->snapped) {
        terminal_note("warning: %s: the snapshot length cut %" PRIu64 " of %" PRIu64
                      " frames short; what is whole is used",
                      name, counts->snapped, counts->records);
    }
    if (counts->not_ethernet) {
        terminal_note(
            "warning: %s: %" PRIu64 " of %" PRIu64 " records are no Ethernet frames, and are left out%s%s",
            name, counts->not_ethernet, counts->records, counts->other_link ? "; one link type is " : "",
            counts->other_link ? counts->other_link : "");
    }
    if (status.unsorted) {
        terminal_note("warning: %s: %" PRIu64
                      " frames are too far out of time order to be sorted; run reordercap",
                      name, status.unsorted);
    }
}
