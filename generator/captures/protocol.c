#include "generator/captures/protocol.h"

#include "generator/epa/captures/protocol.h"

const CaptureProtocol *const capture_protocols[] = {&epa_capture_protocol, NULL};
