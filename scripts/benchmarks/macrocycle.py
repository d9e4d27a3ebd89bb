"""epagen run -i: how exactly the slots are kept, from the receiver's kernel time stamps over a veth pair."""

import array
import dataclasses
import os
import statistics
import subprocess
from collections.abc import Iterator

from . import benches
from .harness import Command, Context, Cost, Result, cost_of

SENDER, RECEIVER = "slots0", "slots1"
HELD = 0.999


@dataclasses.dataclass(frozen=True)
class Run:
    errors_ns: list[int]  # of each frame, from the start of the cycle whose number it carries
    cost: Cost


def observe(context: Context, command: Command, cycle_ns: int, aligned: bool = True) -> Run:
    """A sender that is not aligned to the clock is measured from its first frame."""
    path = context.scratch / "arrivals"
    with subprocess.Popen([context.build / "scripts/benchmarks/arrivals", RECEIVER, path], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as receiver:
        assert receiver.stdout and receiver.stdout.readline() == b"ready\n"
        cost = cost_of(command)
    if receiver.returncode:
        raise RuntimeError("the receiver failed")
    records = array.array("q", path.read_bytes())
    starts = [time_ns - cycle * cycle_ns for time_ns, cycle in zip(records[::2], records[1::2])]
    start_ns = min(starts) // cycle_ns * cycle_ns if aligned else starts[0]
    return Run([time_ns - start_ns for time_ns in starts], cost)


def ours(context: Context, cycle_us: int, seconds: float, devices: int = 1, *options: str) -> Run:
    bench = benches.publishers(context.scratch / "bench.yaml", devices, cycle_us)
    return observe(context, [context.epagen, "run", bench, "-i", SENDER, "--duration", f"{seconds:g}s", *options],
                   cycle_us * 1000)


def bare(context: Context, cycle_us: int, seconds: float) -> Run:
    command: Command = [context.build / "scripts/benchmarks/bare_loop", SENDER, str(cycle_us * 1000),
                        str(int(seconds * 1e6 / cycle_us))]
    return observe(context, command, cycle_us * 1000)


def percentiles_us(errors_ns: list[int]) -> tuple[float, float]:
    cuts = statistics.quantiles([abs(error_ns) for error_ns in errors_ns], n=100)
    return cuts[49] / 1000, cuts[98] / 1000


def drift_us(run: Run) -> float:
    part = len(run.errors_ns) // 60 + 1
    return (statistics.median(run.errors_ns[-part:]) - statistics.median(run.errors_ns[:part])) / 1000


def held(run: Run, cycle_us: int, seconds: float, devices: int = 1) -> float:
    """A frame that was never sent counts as one outside its cycle."""
    return sum(error_ns < cycle_us * 1000 for error_ns in run.errors_ns) / (int(seconds * 1e6 / cycle_us) * devices)


def send_times(context: Context) -> Iterator[Result]:
    rounds, seconds, long_s = (1, 0.2, 0.5) if context.quick else (30, 1.0, 60.0)
    pooled: dict[str, list[int]] = {"ours": [], "recording": [], "bare": []}
    for _ in range(rounds):
        pooled["ours"] += ours(context, 1000, seconds).errors_ns
        pooled["bare"] += bare(context, 1000, seconds).errors_ns
        pooled["recording"] += ours(context, 1000, seconds, 1, "-w", str(context.scratch / "live.pcap")).errors_ns
    bare_p50, bare_p99 = percentiles_us(pooled["bare"])
    for name, work in [("ours", "Send-time error at a 1 ms macrocycle"), ("recording", "The same while writing `-w`")]:
        p50, p99 = percentiles_us(pooled[name])
        yield Result(work, f"p50 {p50 / bare_p50:.2f} and p99 {p99 / bare_p99:.2f} times the bare loop's "
                     f"({p50:.1f} and {p99:.1f} us; bare {bare_p50:.1f} and {bare_p99:.1f} us)",
                     "both at most 1.5", p50 <= 1.5 * bare_p50 and p99 <= 1.5 * bare_p99)

    drift = drift_us(ours(context, 1000, long_s))
    yield Result(f"Drift in {long_s:g} s", f"{drift:+.1f} us", "under 10 us", abs(drift) < 10)

    capture, replay_s = context.scratch / "slots.pcap", long_s / 6
    cost_of([context.epagen, "run", context.scratch / "bench.yaml", "-w", capture, "--duration", f"{replay_s:.3f}s"])
    replayed = observe(context, ["tcpreplay", "--quiet", "-i", SENDER, capture], 1000000, aligned=False)
    p50, p99 = percentiles_us(replayed.errors_ns)
    yield Result(f"`tcpreplay` with the same frames, for {replay_s:.0f} s",
                 f"p50 {p50:.0f} us, p99 {p99:.0f} us, drift {drift_us(replayed):+.0f} us")


def shortest_macrocycle(context: Context) -> Result:
    seconds = 0.1 if context.quick else 5.0
    shares = {cycle_us: (held(ours(context, cycle_us, seconds), cycle_us, seconds),
                         held(bare(context, cycle_us, seconds), cycle_us, seconds))
              for cycle_us in (1000, 500, 250, 125, 60, 30)}

    def shortest(who: int) -> str:
        return next((f"{cycle_us} us" for cycle_us in reversed(shares) if shares[cycle_us][who] >= HELD), "over 1 ms")
    return Result("Shortest macrocycle that holds 99.9% of its slots",
                  f"{shortest(0)} (bare loop {shortest(1)}); "
                  f"at 250 us, {shares[250][0]:.3%} (bare loop {shares[250][1]:.3%})",
                  "250 us or less", any(share[0] >= HELD for cycle_us, share in shares.items() if cycle_us <= 250))


def thousand_devices(context: Context) -> Result:
    seconds = 0.2 if context.quick else 20.0
    run = ours(context, 10000, seconds, 1000, "--cpu", str(max(os.sched_getaffinity(0))))
    share = held(run, 10000, seconds, 1000)
    return Result("1,000 devices, each publishing every 10 ms, on one core",
                  f"{share:.3%} of frames within their cycle, {run.cost.peak_mib:.0f} MiB",
                  "99.9%, under 64 MiB", share >= HELD and run.cost.peak_mib < 64)


def measure(context: Context) -> Iterator[Result]:
    subprocess.run(["ip", "link", "add", SENDER, "up", "type", "veth", "peer", "name", RECEIVER], check=True)
    subprocess.run(["ip", "link", "set", RECEIVER, "up"], check=True)
    yield from send_times(context)
    yield shortest_macrocycle(context)
    yield thousand_devices(context)
