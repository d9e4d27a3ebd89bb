#ifndef GENERATOR_HART_PROTOCOL_H
#define GENERATOR_HART_PROTOCOL_H

#include "generator/protocol.h"

extern const Protocol hart_protocol;

#endif
