/* A HART field device that serves HART-IP, and runs its script as a host. */
#ifndef GENERATOR_HART_DEVICE_DEVICE_H
#define GENERATOR_HART_DEVICE_DEVICE_H

#include "generator/engine/engine.h"
#include "generator/engine/store.h"

Station *hart_device_add(Engine *engine, const Bench *bench, const BenchDevice *described, Store *store,
                         GError **error);

#endif
