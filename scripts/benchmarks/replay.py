"""Replay flat out over veth, beside tcpreplay, by the receiver's kernel time stamps."""

import pathlib
import socket
import struct
import subprocess
from collections.abc import Iterator

from benchmarks.harness import Command, Context, Result

SENDER, RECEIVER = "replay0", "replay1"
MARKER_ETHERTYPE = 0x88B5  # for local experiments
SO_TIMESTAMPNS = 35
TARGET = 1.25


def mark_both_ends(capture: pathlib.Path) -> None:
    """Only these two frames reach the receiving socket, so that it slows neither sender."""
    content = capture.read_bytes()
    frame = (b"\xff" * 6 + b"\x02\0\0\0\0\x01" + struct.pack(">H", MARKER_ETHERTYPE)).ljust(60, b"\0")
    record = content[24:32] + struct.pack("=II", len(frame), len(frame)) + frame
    capture.write_bytes(content[:24] + record + content[24:] + record)


def frames_received() -> int:
    lines = pathlib.Path("/proc/net/dev").read_text().splitlines()
    return next(int(line.split()[2]) for line in lines if line.strip().startswith(RECEIVER + ":"))


def arrival_s(receiver: socket.socket) -> float:
    seconds, nanoseconds = struct.unpack("ll", receiver.recvmsg(100, 100)[1][0][2])
    return float(seconds % 1_000_000 + nanoseconds / 1e9)


def rate_of(command: Command) -> tuple[float, int]:
    """Frames a second, and how many came."""
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        receiver.bind((RECEIVER, MARKER_ETHERTYPE))
        receiver.settimeout(10)
        before = frames_received()
        subprocess.run(command, check=True, capture_output=True, timeout=600)
        first_s, last_s = arrival_s(receiver), arrival_s(receiver)
        count = frames_received() - before
        return count / (last_s - first_s), count


def measure(context: Context) -> Iterator[Result]:
    capture = context.scratch / "demo.pcap"
    subprocess.run([context.epagen, "run", context.root / "capture-samples/demo.yaml", "-w", capture,
                    "--duration", "200s" if context.quick else "2000s"], check=True, capture_output=True)
    mark_both_ends(capture)
    commands: list[Command] = [[context.epagen, "replay", capture, "-i", SENDER, "--speed", "max"],
                               ["tcpreplay", "--quiet", "--topspeed", "-i", SENDER, capture],
                               ["tcpreplay", "--quiet", "--topspeed", "--no-flow-stats", "-i", SENDER, capture]]
    subprocess.run(["ip", "link", "add", SENDER, "type", "veth", "peer", "name", RECEIVER], check=True)
    try:
        for name in (SENDER, RECEIVER):
            subprocess.run(["ip", "link", "set", name, "addrgenmode", "none"], capture_output=True)
            subprocess.run(["ip", "link", "set", name, "up"], check=True)
        # They take turns, so that a slow spell of the machine hits them alike.
        runs = [[rate_of(command) for command in commands] for _ in range(2 if context.quick else 7)]
    finally:
        subprocess.run(["ip", "link", "delete", SENDER], check=True)
    (ours, count), (theirs, their_count), (tuned, _) = (max(rates) for rates in zip(*runs))
    yield Result(f"Replay flat out, {count:,} frames",
                 f"{ours / theirs:.2f} times `tcpreplay --topspeed` ({ours:,.0f} and {theirs:,.0f} frames/s)",
                 f"at least {TARGET} times", ours / theirs >= TARGET and count >= their_count)
    yield Result("The same, beside a tuned peer",
                 f"{ours / tuned:.2f} times `tcpreplay --topspeed --no-flow-stats` ({tuned:,.0f} frames/s)")
