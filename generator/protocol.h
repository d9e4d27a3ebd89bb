/* What each protocol adds to `epagen run` and `epagen check`. */
#ifndef GENERATOR_PROTOCOL_H
#define GENERATOR_PROTOCOL_H

#include "bench/script.h"
#include "bench/value.h"
#include "generator/cli/result.h"
#include "generator/engine/store.h"
#include "generator/run/runner.h"

/* A frame that leaves once a macrocycle. */
typedef struct {
    const BenchDevice *device;
    const char *name;
    const char *service;
    int64_t offset_ns;
    size_t frame_size;
} PlannedSlot;

typedef struct {
    Station *(*add_device)(Engine *engine, const Bench *bench, const BenchDevice *device, Store *store,
                           GError **error);
    /* For --udp: binds the device's addresses on a sockets port. This and the next are NULL without IP. */
    bool (*bind_sockets)(Port *port, const Bench *bench, const BenchDevice *device, GError **error);
    /* For --loopback: moves the IP addresses in the protocol's own part of the model. */
    void (*move_addresses)(Bench *bench, BenchDevice *device, uint32_t (*move)(uint32_t ip));
    /* For check: adds what the device holds to `result`, and its PlannedSlot entries to `slots`. */
    void (*describe)(const Bench *bench, const BenchDevice *device, JsonObject *result, GArray *slots);
    /* For check: adds the protocol's settings. */
    void (*describe_settings)(const Bench *bench, JsonObject *result);
} Protocol;

const Protocol *protocol_of(const BenchDevice *device);

/* Adds every device of the bench to the engine. */
bool protocols_add_devices(Engine *engine, const Bench *bench, Store *store, GError **error);

/* For describe(): adds a variable's type, and its first value or its signals. */
void describe_value(const BenchValue *value, JsonObject *result);
void describe_script(const BenchScript *script, WireText (*error_text)(int error), JsonObject *result);

#endif
