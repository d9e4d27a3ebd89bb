#include "bench/protocol.h"

#include "bench/epa/reader.h"

const BenchProtocol *const bench_protocols[BENCH_PROTOCOL_COUNT] = {
    [BENCH_EPA] = &bench_epa_protocol,
};
