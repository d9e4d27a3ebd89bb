#include "generator/captures/protocol.h"

#include "generator/epa/captures/protocol.h"
#include "generator/hart/verify/verify.h"

const CaptureProtocol *const capture_protocols[] = {&epa_capture_protocol, &hart_capture_protocol, NULL};
