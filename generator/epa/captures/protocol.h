/* EPA's part in `epagen replay` and `epagen verify`. */
#ifndef GENERATOR_EPA_CAPTURES_PROTOCOL_H
#define GENERATOR_EPA_CAPTURES_PROTOCOL_H

#include "generator/captures/protocol.h"

extern const CaptureProtocol epa_capture_protocol;

#endif
