#ifndef GENERATOR_EPA_PROTOCOL_H
#define GENERATOR_EPA_PROTOCOL_H

#include "generator/protocol.h"

extern const Protocol epa_protocol;

/* describe.c */
void epa_describe_device(const Bench *bench, const BenchDevice *device, JsonObject *result, GArray *slots);
void epa_describe_settings(const Bench *bench, JsonObject *result);

#endif
