#include "plugin/bench_file.h"

#include <glib/gstdio.h>

#include "plugin/stations.h"

static const char *protocol_title;
static const char *path = "";
static char *version_read; /* the name, size and time of the file as last read */
static Bench *bench;
static GHashTable *by_address, *by_tag;

/* Keeps a MAC address that starts with two zero octets apart from an IPv4 address. */
static int64_t address_key(bool is_mac, uint64_t number)
{
    return (int64_t)((uint64_t)is_mac << 48 | number);
}

static void index_address(bool is_mac, uint64_t number, BenchDevice *device)
{
    if (number) {
        int64_t key = address_key(is_mac, number);
        g_hash_table_insert(by_address, g_memdup2(&key, sizeof key), device);
    }
}

static void index_devices(void)
{
    by_address = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    by_tag = g_hash_table_new(g_str_hash, g_str_equal);
    for (BenchDevice *device = bench->devices; device < bench->devices + bench->device_count; device++) {
        index_address(false, device->ip, device);
        index_address(true, device->mac, device);
        if (*device->tag) {
            g_hash_table_insert(by_tag, (char *)device->tag,
                                g_hash_table_contains(by_tag, device->tag) ? NULL : device);
        }
    }
}

static void forget(void)
{
    g_clear_pointer(&by_address, g_hash_table_unref);
    g_clear_pointer(&by_tag, g_hash_table_unref);
    g_clear_pointer(&bench, bench_free);
    g_clear_pointer(&version_read, g_free);
}

void bench_file_refresh(void)
{
    GStatBuf status = {0};
    bool named = path && *path;
    bool found = named && g_stat(path, &status) == 0;
    g_autofree char *version =
        g_strdup_printf("%jd %jd.%ld %s", (intmax_t)status.st_size, (intmax_t)status.st_mtim.tv_sec,
                        status.st_mtim.tv_nsec, named ? path : "");
    if (g_strcmp0(version, version_read) == 0) {
        return;
    }
    forget();
    version_read = g_steal_pointer(&version);
    if (!named) {
        return;
    }
    g_autoptr(GError) error = NULL;
    if (found && !S_ISREG(status.st_mode)) {
        /* Reading a pipe or a terminal would hang Wireshark. */
        wire_fail(&error, "%s: not an ordinary file", path);
    } else {
        bench = bench_load(path, BENCH_WITHOUT_FILES, &error);
    }
    if (bench) {
        index_devices();
    } else {
        g_autofree char *cause = wire_printable(error->message);
        report_failure("The %s bench file is not used: %s", protocol_title, cause);
    }
}

void bench_file_register(const Protocol *protocol)
{
    protocol_title = protocol->short_name;
    prefs_register_filename_preference(
        protocol->preferences, "bench_file", "Bench file",
        "An epagen bench, which gives devices their tags, variables their names "
        "and types, and the network its schedule.",
        &path, false);
    /* So that reloading the capture picks up an edit. */
    register_init_routine(bench_file_refresh);
    register_shutdown_routine(forget);
}

const Bench *bench_file(void)
{
    return bench;
}

const BenchDevice *bench_file_device(const address *where, const char *tag)
{
    if (!bench) {
        return NULL;
    }
    int64_t key = address_key(where->type == AT_ETHER, station_number(where));
    const BenchDevice *device = g_hash_table_lookup(by_address, &key);
    return device || !tag ? device : g_hash_table_lookup(by_tag, tag);
}
