"""What every benchmark uses: the built programs, a scratch folder, timing, and the form of a result."""

import dataclasses
import os
import pathlib
import subprocess
import time
from collections.abc import Mapping, Sequence

Command = Sequence[str | pathlib.Path]


@dataclasses.dataclass(frozen=True)
class Context:
    root: pathlib.Path
    build: pathlib.Path
    scratch: pathlib.Path
    quick: bool  # a short run that shows the benchmark works; its figures mean little

    @property
    def epagen(self) -> pathlib.Path:
        return self.build / "epagen"


@dataclasses.dataclass(frozen=True)
class Result:
    work: str
    figure: str  # ours, with the peer's from the same run
    target: str = ""
    met: bool | None = None  # None: shown for comparison only


@dataclasses.dataclass(frozen=True, order=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mib: float


def cost_of(command: Command, environment: Mapping[str, str] | None = None) -> Cost:
    """Runs a command to its end and discards what it prints."""
    # GNU time is small, so the peak is the command's own; a child of this process would start at our size.
    timed = ["/usr/bin/time", "-f", "%U %S %M", *map(str, command)]
    start = time.perf_counter()
    done = subprocess.run(timed, env=environment or os.environ, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          text=True, timeout=1800)
    wall_s = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(f"{' '.join(timed[3:])} exited with {done.returncode}: {done.stderr[-2000:]}")
    user_s, system_s, peak_kib = map(float, done.stderr.splitlines()[-1].split())
    return Cost(wall_s, user_s + system_s, peak_kib / 1024)


def best_costs(commands: Sequence[Command], rounds: int, environment: Mapping[str, str] | None = None) -> list[Cost]:
    """Each command's fastest run. They take turns, so that a slow spell of the machine hits them alike."""
    runs = [[cost_of(command, environment) for command in commands] for _ in range(rounds)]
    return [min(costs) for costs in zip(*runs)]
