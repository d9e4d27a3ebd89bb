#include "generator/captures/reader.h"

#include <inttypes.h>
#include <net/ethernet.h>
#include <pcap/pcap.h>
#include <zlib.h>

#include "generator/captures/cooked.h"
#include "generator/captures/ipv4.h"
#include "generator/captures/source.h"
#include "generator/cli/terminal.h"
#include "generator/run/pacer.h"

#define CONVERT "editcap -F nsecpcap IN OUT"

struct Reader {
    Source *source;
    pcap_t *pcap;
    Cooked *cooked;
    bool declares_check_sequence;
    ReaderCounts counts;
};

static bool pass_on_trouble(const Reader *reader, GError **error)
{
    const GError *trouble = source_trouble(reader->source);
    if (trouble) {
        g_propagate_error(error, g_error_copy(trouble));
    }
    return trouble != NULL;
}

static bool fail_to_open(const Reader *reader, bool ended, const char *problem, GError **error)
{
    const char *name = reader_name(reader);
    const char *unpacker = source_unpacker(reader->source);
    if (pass_on_trouble(reader, error)) {
        return false;
    }
    if (pacer_interrupted()) {
        return fail(error, EXIT_IO, "interrupted");
    }
    if (unpacker) {
        return fail(error, EXIT_BAD_INPUT, "%s: only gzip is unpacked. Convert it with: %s -dc IN > OUT",
                    name, unpacker);
    }
    if (ended) {
        return fail(error, EXIT_BAD_INPUT, "%s: it is empty, or ends within a capture's header", name);
    }
    return fail(error, EXIT_BAD_INPUT,
                "%s: not a pcap or pcapng capture (%s). If Wireshark opens it, convert it with: " CONVERT,
                name, problem);
}

bool reader_rewind(Reader *reader, GError **error)
{
    char problem[PCAP_ERRBUF_SIZE] = "";
    g_clear_pointer(&reader->pcap, pcap_close);
    reader->counts = (ReaderCounts){0};
    FILE *stream = source_stream(reader->source);
    reader->pcap = pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, problem);
    if (!reader->pcap) {
        bool ended = feof(stream);
        fclose(stream);
        return fail_to_open(reader, ended, problem, error);
    }
    return true;
}

static bool choose_link(Reader *reader, GError **error)
{
    int link = pcap_datalink(reader->pcap);
    if (link == DLT_EN10MB) {
        unsigned extension = (unsigned)pcap_datalink_ext(reader->pcap);
        reader->declares_check_sequence = LT_FCS_LENGTH_PRESENT(extension) && LT_FCS_LENGTH(extension) > 0;
        return true;
    }
    if (link != DLT_LINUX_SLL && link != DLT_LINUX_SLL2) {
        return fail(error, EXIT_BAD_INPUT,
                    "%s: the link type is %s, and only Ethernet and Linux cooked captures are read; capture "
                    "on an Ethernet interface, or with: tcpdump -i any",
                    reader_name(reader), pcap_datalink_val_to_description_or_dlt(link));
    }
    reader->cooked = cooked_new(link == DLT_LINUX_SLL2);
    if (reader_may_wait(reader)) {
        return true;
    }
    /* A first pass learns the addresses of the hosts that speak only after they are spoken to. */
    for (Record record; reader_next(reader, &record, NULL);) {
    }
    return reader_rewind(reader, error);
}

Reader *reader_open(const char *path, bool rewindable, GError **error)
{
    Reader *reader = g_new0(Reader, 1);
    reader->source = source_open(path, rewindable, error);
    if (!reader->source || !reader_rewind(reader, error) || !choose_link(reader, error)) {
        reader_free(reader);
        return NULL;
    }
    return reader;
}

void reader_free(Reader *reader)
{
    if (reader) {
        g_clear_pointer(&reader->pcap, pcap_close);
        source_free(reader->source);
        cooked_free(reader->cooked);
        g_free(reader);
    }
}

static void explain_end(Reader *reader, int status, GError **error)
{
    if (pass_on_trouble(reader, error) || pacer_interrupted()) {
        return;
    }
    if (status == PCAP_ERROR_BREAK || feof(pcap_file(reader->pcap))) {
        reader->counts.cut_off = status != PCAP_ERROR_BREAK || source_was_cut_off(reader->source);
        return;
    }
    const char *problem = pcap_geterr(reader->pcap);
    const char *advice = strstr(problem, "has a type")
                             ? "Keep the Ethernet frames with: tshark -r IN -Y frame.encap_type==1 -w - | "
                               "editcap -T ether -F nsecpcap - OUT"
                         : strstr(problem, "different") ? "Convert it with: " CONVERT
                                                        : "Keep what is readable with: " CONVERT;
    fail(error, EXIT_BAD_INPUT, "%s: frame %" PRIu64 ": %s. %s", reader_name(reader),
         reader->counts.records + 1, problem, advice);
}

/* Few captures declare it, but no other four octets are the CRC of those before them. */
static bool ends_in_check_sequence(WireOctets frame)
{
    size_t size = frame.size - ETHER_CRC_LEN;
    if (frame.size < ETHER_MIN_LEN ||
        (wire_get_be16(frame.data + ETHER_HDR_LEN - 2) == ETHERTYPE_OF_IPV4 &&
         wire_get_be16(frame.data + ETHER_HDR_LEN + 2) > size - ETHER_HDR_LEN)) {
        return false;
    }
    return crc32(0, frame.data, (uInt)size) == wire_get_le(frame.data + size, ETHER_CRC_LEN);
}

static bool make_ethernet(Reader *reader, Record *record)
{
    WireOctets *frame = &record->frame;
    if (reader->cooked ? !cooked_convert(reader->cooked, *frame, frame) : frame->size < ETHER_HDR_LEN) {
        return false;
    }
    record->lacks_destination = reader->cooked && wire_get_be(frame->data, WIRE_MAC_SIZE) == 0;
    if (!record->snapped && frame->size >= ETHER_HDR_LEN + ETHER_CRC_LEN &&
        (reader->declares_check_sequence || ends_in_check_sequence(*frame))) {
        frame->size -= ETHER_CRC_LEN;
        reader->counts.check_sequences++;
    }
    return true;
}

static int64_t time_of(const struct pcap_pkthdr *header)
{
    /* libpcap reads the seconds as signed, which they are not after 2038. */
    int64_t seconds =
        header->ts.tv_sec < 0 ? (uint32_t)header->ts.tv_sec : MIN(header->ts.tv_sec, UINT32_MAX);
    return CLAMP(seconds * NS_PER_S + header->ts.tv_usec, 0, CAPTURE_LAST_NS);
}

bool reader_next(Reader *reader, Record *record, GError **error)
{
    while (!pacer_interrupted()) {
        struct pcap_pkthdr *header = NULL;
        const uint8_t *data = NULL;
        int status = pcap_next_ex(reader->pcap, &header, &data);
        if (status != 1) {
            explain_end(reader, status, error);
            return false;
        }
        *record = (Record){
            ++reader->counts.records, time_of(header), {data, header->caplen}, header->caplen < header->len};
        reader->counts.snapped += record->snapped;
        if (make_ethernet(reader, record)) {
            return true;
        }
        reader->counts.not_ethernet += !record->snapped;
    }
    return false;
}

const char *reader_name(const Reader *reader)
{
    return source_name(reader->source);
}

bool reader_may_wait(const Reader *reader)
{
    return !source_is_file(reader->source);
}

const ReaderCounts *reader_counts(const Reader *reader)
{
    return &reader->counts;
}

void reader_note_losses(const Reader *reader)
{
    const ReaderCounts *counts = &reader->counts;
    const char *name = reader_name(reader);
    if (counts->cut_off) {
        terminal_note("warning: %s: the file is cut off after frame %" PRIu64 "; what is whole is used", name,
                      counts->records);
    }
    if (counts->snapped) {
        terminal_note("warning: %s: the snapshot length cut %" PRIu64 " of %" PRIu64
                      " frames short; what is whole is used",
                      name, counts->snapped, counts->records);
    }
    if (counts->not_ethernet) {
        terminal_note("warning: %s: %" PRIu64 " of %" PRIu64
                      " records are no Ethernet frames, and are left out",
                      name, counts->not_ethernet, counts->records);
    }
}
