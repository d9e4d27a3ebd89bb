#ifndef GENERATOR_RAPIENET_PROTOCOL_H
#define GENERATOR_RAPIENET_PROTOCOL_H

#include "generator/protocol.h"

extern const Protocol rapienet_protocol;

#endif
