#include "generator/engine/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include "bench/source.h"

#define MAGIC "epagen-state "

enum { MAX_FILE_SIZE = 33 << 20, MAX_HEADER_LINE = 128 };

struct Store {
    char *folder;
    int folder_fd;
    GHashTable *records; /* GBytes by file name */
    GHashTable *saved;   /* the names written in this run */
    bool failed;
};

Store *store_open(const char *folder, GError **error)
{
    g_autoptr(Store) store = g_new(Store, 1);
    *store = (Store){
        .folder = g_strdup(folder),
        .folder_fd = -1,
        .records = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_bytes_unref),
        .saved = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
    };
    if (!folder) {
        return g_steal_pointer(&store);
    }
    if (g_mkdir_with_parents(folder, 0777) == 0 && access(folder, W_OK) == 0) {
        store->folder_fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    }
    if (store->folder_fd < 0) {
        fail(error, EXIT_IO, "%s: cannot keep state there: %s", folder, g_strerror(errno));
        return NULL;
    }
    if (flock(store->folder_fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        fail(error, EXIT_IO, "%s: another epagen keeps its state there", folder);
        return NULL;
    }
    return g_steal_pointer(&store);
}

/* Waiting for the disk during the run would cost periodic slots, so it waits until now. */
static void flush_to_disk(const Store *store)
{
    GHashTableIter names;
    void *name = NULL;
    for (g_hash_table_iter_init(&names, store->saved); g_hash_table_iter_next(&names, &name, NULL);) {
        int fd = openat(store->folder_fd, name, O_RDONLY | O_CLOEXEC);
        if (fd >= 0) {
            fsync(fd);
            close(fd);
        }
    }
    fsync(store->folder_fd);
}

void store_close(Store *store)
{
    if (!store) {
        return;
    }
    if (store->folder_fd >= 0) {
        flush_to_disk(store);
        close(store->folder_fd);
    }
    g_hash_table_unref(store->records);
    g_hash_table_unref(store->saved);
    g_free(store->folder);
    g_free(store);
}

/* A device ID may hold a slash. */
static char *file_name(const char *device, const char *record)
{
    g_autofree char *escaped = g_uri_escape_string(device, NULL, FALSE);
    return g_strconcat(escaped, ".", record, NULL);
}

static char *header_for(GBytes *content)
{
    g_autofree char *digest = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, content);
    return g_strdup_printf(MAGIC "%d %zu %s\n", STORE_FORMAT_VERSION, g_bytes_get_size(content), digest);
}

GBytes *store_unwrap(GBytes *file, GError **error)
{
    size_t size = 0;
    const char *text = g_bytes_get_data(file, &size);
    const char *end = size ? memchr(text, '\n', MIN(size, MAX_HEADER_LINE)) : NULL;
    g_autofree char *header = end ? g_strndup(text, (size_t)(end - text) + 1) : g_strdup("");
    if (!end || !g_str_has_prefix(header, MAGIC)) {
        wire_fail(error, "it does not start like a state file");
        return NULL;
    }
    guint64 version = g_ascii_strtoull(header + strlen(MAGIC), NULL, 10);
    if (version > STORE_FORMAT_VERSION) {
        wire_fail(error, "it has format %" G_GUINT64_FORMAT ", from a later epagen; this one reads format %d",
                  version, STORE_FORMAT_VERSION);
        return NULL;
    }
    size_t header_size = (size_t)(end - text) + 1;
    g_autoptr(GBytes) content = g_bytes_new_from_bytes(file, header_size, size - header_size);
    g_autofree char *expected = header_for(content);
    if (strcmp(header, expected) != 0) {
        wire_fail(error, "it is damaged: its size or checksum is wrong");
        return NULL;
    }
    return g_steal_pointer(&content);
}

bool store_reject(const Store *store, const char *device, const char *record, const char *cause,
                  GError **error)
{
    g_autofree char *name = file_name(device, record);
    return fail(
        error, EXIT_BAD_INPUT,
        "%s/%s: cannot use this state file: %s. It is left as it is; move it away to start from the bench",
        store->folder ? store->folder : ".", name, cause);
}

bool store_load(Store *store, const char *device, const char *record, GError **error)
{
    if (!store->folder) {
        return true;
    }
    g_autofree char *name = file_name(device, record);
    if (faccessat(store->folder_fd, name, F_OK, 0) != 0 && errno == ENOENT) {
        return true;
    }
    g_autofree char *path = g_build_filename(store->folder, name, NULL);
    g_autoptr(GBytes) file = bench_read_file(path, MAX_FILE_SIZE, error);
    if (!file) {
        return false;
    }
    g_autoptr(GError) cause = NULL;
    GBytes *content = store_unwrap(file, &cause);
    if (!content) {
        return store_reject(store, device, record, cause ? cause->message : "", error);
    }
    g_hash_table_replace(store->records, g_steal_pointer(&name), content);
    return true;
}

GBytes *store_get(const Store *store, const char *device, const char *record)
{
    g_autofree char *name = file_name(device, record);
    return g_hash_table_lookup(store->records, name);
}

static bool write_all(int fd, const char *octets, size_t size)
{
    while (size > 0) {
        ssize_t written = write(fd, octets, size);
        if (written <= 0 && errno != EINTR) {
            return false;
        }
        octets += MAX(written, 0);
        size -= (size_t)MAX(written, 0);
    }
    return true;
}

static bool replace_file(const Store *store, const char *name, GBytes *content, GError **error)
{
    g_autofree char *draft = g_strconcat(name, "~", NULL);
    g_autofree char *header = header_for(content);
    int fd = openat(store->folder_fd, draft, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    bool written = fd >= 0 && write_all(fd, header, strlen(header)) &&
                   write_all(fd, g_bytes_get_data(content, NULL), g_bytes_get_size(content));
    written &= fd >= 0 && close(fd) == 0;
    if (written && renameat(store->folder_fd, draft, store->folder_fd, name) == 0) {
        return true;
    }
    int cause = errno;
    unlinkat(store->folder_fd, draft, 0);
    return fail(error, EXIT_IO, "%s/%s: %s", store->folder, name, g_strerror(cause));
}

bool store_save(Store *store, const char *device, const char *record, GBytes *content, GError **error)
{
    g_autofree char *name = file_name(device, record);
    if (store->folder) {
        if (!replace_file(store, name, content, error)) {
            store->failed = true;
            return false;
        }
        g_hash_table_add(store->saved, g_strdup(name));
    }
    g_hash_table_replace(store->records, g_steal_pointer(&name), g_bytes_ref(content));
    return true;
}

bool store_has_failed(const Store *store)
{
    return store->failed;
}
