#ifndef GENERATOR_HART_VERIFY_VERIFY_H
#define GENERATOR_HART_VERIFY_VERIFY_H

#include "generator/captures/protocol.h"

extern const CaptureProtocol hart_capture_protocol;

#endif
