#include "generator/captures/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio_ext.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "generator/run/pacer.h"

enum { CHUNK_SIZE = 64 << 10, MAGIC_SIZE = 4, LOOK_UP_EVERY_MS = 100, GZIP_ONLY = MAX_WBITS + 16 };

struct Source {
    char *name;
    int fd;
    bool is_file;
    off_t start;
    uint8_t magic[MAGIC_SIZE];
    bool sniffed, in_member;
    z_stream inflater; /* its input is also what is left of `chunk` in a plain capture */
    GError *trouble;
    uint8_t chunk[CHUNK_SIZE];
    char stream_buffer[CHUNK_SIZE];
};

/* 0 at the end and after a signal. */
static ssize_t read_raw(Source *source, void *buffer, size_t size)
{
    while (!source->is_file && poll(&(struct pollfd){source->fd, POLLIN}, 1, LOOK_UP_EVERY_MS) <= 0) {
        if (pacer_interrupted()) {
            return 0;
        }
    }
    ssize_t got = read(source->fd, buffer, size);
    if (got < 0 && !source->trouble) {
        fail(&source->trouble, EXIT_IO, "%s: cannot read: %s", source->name, g_strerror(errno));
    }
    return got;
}

static bool sniff(Source *source)
{
    size_t size = 0;
    ssize_t got = 1;
    while (size < MAGIC_SIZE && (got = read_raw(source, source->chunk + size, CHUNK_SIZE - size)) > 0) {
        size += (size_t)got;
    }
    memcpy(source->magic, source->chunk, MIN(size, MAGIC_SIZE));
    source->inflater.next_in = source->chunk;
    source->inflater.avail_in = (uInt)size;
    source->sniffed = true;
    return got >= 0;
}

/* Unlike gzread(), this returns what it has, and so keeps up with a live pipe. */
static ssize_t read_gzip(Source *source, char *buffer, size_t size)
{
    z_stream *inflater = &source->inflater;
    inflater->next_out = (Bytef *)buffer;
    inflater->avail_out = (uInt)size;
    while (inflater->avail_out == size && !source->trouble) {
        int status = inflate(inflater, Z_NO_FLUSH);
        source->in_member = status != Z_STREAM_END && inflater->total_in > 0;
        if (status == Z_STREAM_END) {
            inflateReset(inflater);
        } else if (status == Z_BUF_ERROR) {
            ssize_t got = read_raw(source, source->chunk, CHUNK_SIZE);
            if (got <= 0) {
                return got;
            }
            inflater->next_in = source->chunk;
            inflater->avail_in = (uInt)got;
        } else if (status != Z_OK) {
            fail(&source->trouble, EXIT_BAD_INPUT, "%s: the gzip data is damaged: %s", source->name,
                 inflater->msg ? inflater->msg : zError(status));
        }
    }
    return inflater->avail_out < size ? (ssize_t)(size - inflater->avail_out) : -1;
}

static ssize_t read_stream(void *cookie, char *buffer, size_t size)
{
    Source *source = cookie;
    if (!source->sniffed && !sniff(source)) {
        return -1;
    }
    if (source->magic[0] == 0x1F && source->magic[1] == 0x8B) {
        return read_gzip(source, buffer, size);
    }
    uInt left = (uInt)MIN(source->inflater.avail_in, size);
    if (left == 0) {
        return read_raw(source, buffer, size);
    }
    memcpy(buffer, source->inflater.next_in, left);
    source->inflater.next_in += left;
    source->inflater.avail_in -= left;
    return left;
}

static bool write_all(int fd, const uint8_t *octets, size_t size)
{
    for (ssize_t done = 0; size > 0; octets += done, size -= (size_t)done) {
        done = write(fd, octets, size);
        if (done <= 0) {
            return false;
        }
    }
    return true;
}

static bool copy_to_file(Source *source, GError **error)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "epagen-XXXXXX", NULL);
    int copy = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
    bool written = copy >= 0 && unlink(path) == 0;
    for (ssize_t got = 0; written && (got = read_raw(source, source->chunk, CHUNK_SIZE)) > 0;) {
        written = write_all(copy, source->chunk, (size_t)got);
    }
    if (!written) {
        fail(error, EXIT_IO, "%s: cannot keep a copy in %s: %s", source->name, g_get_tmp_dir(),
             g_strerror(errno));
    } else if (source->trouble) {
        g_propagate_error(error, g_steal_pointer(&source->trouble));
        written = false;
    }
    close(source->fd);
    source->fd = copy;
    source->is_file = true;
    source->start = 0;
    return written;
}

static bool open_input(Source *source, const char *path, GError **error)
{
    bool from_stdin = strcmp(path, "-") == 0;
    source->name = g_strdup(from_stdin ? "standard input" : path);
    source->fd = from_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (source->fd < 0 || fstat(source->fd, &status) != 0) {
        return fail(error, EXIT_BAD_INPUT, "%s: cannot read: %s", source->name, g_strerror(errno));
    }
    if (S_ISDIR(status.st_mode) || isatty(source->fd)) {
        return fail(error, EXIT_BAD_INPUT, "%s: this is a %s, not a capture", source->name,
                    S_ISDIR(status.st_mode) ? "folder" : "terminal");
    }
    source->is_file = S_ISREG(status.st_mode);
    source->start = lseek(source->fd, 0, SEEK_CUR);
    return true;
}

Source *source_open(const char *path, bool rewindable, GError **error)
{
    Source *source = g_new0(Source, 1);
    if (inflateInit2(&source->inflater, GZIP_ONLY) != Z_OK) {
        g_error("zlib: out of memory");
    }
    if (!open_input(source, path, error) ||
        (rewindable && !source->is_file && !copy_to_file(source, error))) {
        source_free(source);
        return NULL;
    }
    return source;
}

void source_free(Source *source)
{
    if (!source) {
        return;
    }
    if (source->fd >= 0) {
        close(source->fd);
    }
    inflateEnd(&source->inflater);
    g_clear_error(&source->trouble);
    g_free(source->name);
    g_free(source);
}

const char *source_name(const Source *source)
{
    return source->name;
}

bool source_is_file(const Source *source)
{
    return source->is_file;
}

FILE *source_stream(Source *source)
{
    if (source->is_file) {
        lseek(source->fd, source->start, SEEK_SET);
    }
    source->sniffed = source->in_member = false;
    g_clear_error(&source->trouble);
    inflateReset(&source->inflater);
    FILE *stream = fopencookie(source, "rb", (cookie_io_functions_t){.read = read_stream});
    if (!stream) {
        g_error("fopencookie: out of memory");
    }
    setvbuf(stream, source->stream_buffer, _IOFBF, CHUNK_SIZE);
    __fsetlocking(stream, FSETLOCKING_BYCALLER);
    return stream;
}

const GError *source_trouble(const Source *source)
{
    return source->trouble;
}

bool source_was_cut_off(const Source *source)
{
    return source->in_member;
}

const char *source_unpacker(const Source *source)
{
    static const struct {
        const char *magic, *program;
    } forms[] = {
        {"\x28\xB5\x2F\xFD", "zstd"}, {"\x04\x22\x4D\x18", "lz4"}, {"\xFD\x37zX", "xz"}, {"BZh", "bzip2"}};
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        if (memcmp(source->magic, forms[i].magic, strlen(forms[i].magic)) == 0) {
            return forms[i].program;
        }
    }
    return NULL;
}
