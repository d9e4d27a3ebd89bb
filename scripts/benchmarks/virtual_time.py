"""epagen run -w: beside editcap, and as the bench or the duration grows."""

from collections.abc import Iterator

from . import benches
from .harness import Command, Context, Result, best_costs


def measure(context: Context) -> Iterator[Result]:
    rounds, scale = (1, 1) if context.quick else (7, 50)
    out, copy = context.scratch / "out.pcap", context.scratch / "copy.pcap"
    demo = context.root / "capture-samples/demo.yaml"
    hundred = benches.loops(context.scratch / "100.yaml", 100)
    thousand = benches.loops(context.scratch / "1000.yaml", 1000)

    def run(bench: object, seconds: float, to: object = out) -> Command:
        return [context.epagen, "run", str(bench), "-w", str(to), "--duration", f"{seconds:g}s"]

    for name, bench, seconds in [("the demo bench", demo, 200 * scale), ("1,000 devices", thousand, 0.4 * scale)]:
        ours, theirs = best_costs([run(bench, seconds), ["editcap", "-F", "nsecpcap", out, copy]], rounds)
        yield Result(f"Virtual time into a file: {name}, {out.stat().st_size / 1e6:.0f} MB",
                     f"{ours.wall_s / theirs.wall_s:.2f} of `editcap`'s time "
                     f"({ours.wall_s:.2f} s, {theirs.wall_s:.2f} s)",
                     "at most 1", ours.wall_s <= theirs.wall_s)

    seconds = 0.4 * scale
    small, many, long = best_costs([run(hundred, seconds), run(thousand, seconds), run(hundred, 10 * seconds)], rounds)
    yield Result("Ten times the devices (100 to 1,000)", f"{many.wall_s / small.wall_s:.1f} times the time",
                 "at most 11", many.wall_s <= 11 * small.wall_s)
    yield Result("Ten times the duration",
                 f"{long.wall_s / small.wall_s:.1f} times the time; "
                 f"{small.peak_mib:.1f} MiB, then {long.peak_mib:.1f} MiB",
                 "at most 11; no more memory",
                 long.wall_s <= 11 * small.wall_s and long.peak_mib <= 1.05 * small.peak_mib)
