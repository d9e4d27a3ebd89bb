#include "bench/protocol.h"

#include "bench/epa/reader.h"
#include "bench/hart/reader.h"
#include "bench/rapienet/reader.h"

const BenchProtocol *const bench_protocols[BENCH_PROTOCOL_COUNT] = {
    [BENCH_EPA] = &bench_epa_protocol,
    [BENCH_HART] = &bench_hart_protocol,
    [BENCH_RAPIENET] = &bench_rapienet_protocol,
};
