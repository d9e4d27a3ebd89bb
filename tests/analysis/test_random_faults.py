# SPDX-License-Identifier: GPL-2.0-or-later
"""Random benches with random faults: each fault that shows is pinned on its device, and no healthy device is blamed.

What shows is read from the octets here, with the bench's schedule, which the report is not given.
EPA_BENCHES and EPA_BENCHES_SEED choose other benches.
"""

import collections
import os
import random
import struct

from support import frames
from support.programs import Case, epagen, epagen_json

BENCHES, SEED = int(os.environ.get("EPA_BENCHES", 200)), int(os.environ.get("EPA_BENCHES_SEED", 1))
LATE_LIKE_A_DRIFT, JITTER_LIKE_A_DRIFT = [7_000_069, 14_000_189], [5_000_070, 19_000_056]
US, MS = 1000, 10**6
KINDS = ["drop", "delay", "duplicate", "error", "corrupt_length", "silent", "stop", "power_cycle", "clock_drift"]
# What else a fault rightly gives.
MAY_GIVE = {"drop": {"missed_cycles", "no_response"}, "delay": {"late"}, "duplicate": {"duplicate"},
            "error": {"error_response"}, "corrupt_length": {"malformed"}, "silent": {"missed_cycles", "no_response"},
            "stop": {"stopped", "no_response"}, "power_cycle": {"restart", "missed_cycles", "no_response"},
            "clock_drift": {"clock_drift"}, None: set()}
Device = collections.namedtuple("Device", "ip offset_ns kind from_ns ppm")


def numbers(count, hard_ones):
    return [SEED * 10**6 + number for number in range(count)] + (hard_ones if SEED == 1 else [])


def fault_text(draw, kind, cycle_ns, from_ns, until_ns, ppm):
    window = f"from: {from_ns}ns" + ("" if kind in ("stop", "clock_drift") else f", until: {until_ns}ns")
    chance = f", probability: {draw.choice([1, 1, 0.3])}"
    more = {"drop": chance, "duplicate": chance, "corrupt_length": chance, "error": ", error: hardware-fault",
            "delay": f", by: {draw.randint(500 * US, cycle_ns * 6 // 10)}ns{chance}", "clock_drift": f", ppm: {ppm}"}
    return f"[{{kind: {'silent' if kind == 'stop' else kind}, {window}{more.get(kind, '')}}}]"


def random_bench(draw, faulty=True):
    """At least half of the publishers are healthy."""
    cycle_ns, cycles, count = draw.choice([2, 5, 10, 20, 50]) * MS, draw.randint(150, 400), draw.randint(2, 8)
    unlucky = draw.sample(range(count), draw.randint(1, count // 2)) if faulty else []
    text = f"version: 1\nmacrocycle: {cycle_ns}ns\nnonperiodic_offset: {cycle_ns // 2}ns\n"
    text += f"seed: {draw.getrandbits(30)}\ndevices:\n"
    devices, script = [], ""
    for number in range(count):
        kind = draw.choice(KINDS) if number in unlucky else None
        from_ns = draw.randint(10 * cycle_ns, (cycles - 70) * cycle_ns)
        until_ns = from_ns + draw.randint(cycle_ns, 40 * cycle_ns)
        ppm = draw.choice([-1, 1]) * draw.choice([300, 1000, 5000])
        device = Device(f"192.0.2.{11 + number}", cycle_ns * number // 20, kind, from_ns, ppm)
        devices.append(device)
        text += f"""\
  - tag: T-{number}
    ip: {device.ip}
    blocks: [{{app: 1, variables: [{{object: 1, name: v, type: float32, value: 1}}]}}]
    publish: [{{variable: v, to: broadcast, offset: {device.offset_ns}ns}}]
    faults: {fault_text(draw, kind, cycle_ns, from_ns, until_ns, ppm) if kind else "[]"}
"""
        script += f"      - {{at: {cycle_ns}ns, every: {7 * cycle_ns}ns, read: T-{number}.v, expect: any}}\n"
    text += f"  - tag: HOST\n    ip: 192.0.2.10\n    max_response_time: {2 * cycle_ns}ns\n    script:\n{script}"
    return text, devices, cycle_ns, cycles * cycle_ns


def shown_by(device, records, cycle_ns):
    """The kind of finding that the device's fault must give, or None if it left no trace."""
    address = bytes(map(int, device.ip.split(".")))
    own = [(ns - records[0][0], frame[42:]) for ns, frame in records
           if frame[12:14] == b"\x08\0" and frame[26:30] == address]
    times = [ns for ns, pdu in own if pdu[0] == 14]
    gaps = [later - earlier for earlier, later in zip(times, times[1:])]
    drifted_ns = abs(device.ppm) * 1e-6 * (times[-1] - device.from_ns)
    return {"drop": max(gaps) > 1.5 * cycle_ns and "missed_cycles",
            "silent": max(gaps) > 1.5 * cycle_ns and "missed_cycles",
            "delay": max(gaps) > cycle_ns + 100 * US and "late",
            "duplicate": min(gaps) < cycle_ns / 2 and "duplicate",
            "error": any(pdu[0] >> 6 == 2 for _, pdu in own) and "error_response",
            "corrupt_length": any(struct.unpack_from(">H", pdu, 4)[0] > len(pdu) for _, pdu in own) and "malformed",
            "stop": "stopped", "power_cycle": "restart",
            "clock_drift": drifted_ns > 200 * US and "clock_drift"}.get(device.kind) or None


def as_captured(records, ppm, noise):
    """With the drift and the jitter of a capture's clock. Frames keep their order, as they do in a queue."""
    start_ns, latest_ns, seen = records[0][0], 0, []
    for ns, frame in records:
        latest_ns = max(latest_ns + US, ns + round((ns - start_ns) * ppm * 1e-6 + noise()))
        seen.append((latest_ns, frame))
    return seen


class RandomFaults(Case):
    def record(self, text, duration_ns):
        capture = self.folder / "bench.pcap"
        epagen("run", self.write("bench.yaml", text), "-w", capture, "--duration", f"{duration_ns}ns")
        return frames.read_pcap(capture.read_bytes())

    def findings(self, records):
        return epagen_json("report", self.write("seen.pcap", frames.pcap(records)))["findings"]

    def test_each_fault_is_pinned_on_its_device(self):
        totals, wrong = collections.Counter(), []
        for number in numbers(BENCHES, LATE_LIKE_A_DRIFT):
            draw = random.Random(number)
            text, devices, cycle_ns, duration_ns = random_bench(draw)
            records = self.record(text, duration_ns)
            jitter_ns = draw.choice([0, 2, 20]) * US
            found = self.findings(as_captured(records, draw.uniform(-50, 50), lambda: draw.uniform(0, jitter_ns)))
            for device in devices + [Device("192.0.2.10", 0, None, 0, 0)]:
                own = {finding["kind"]: finding for finding in found if finding["address"] == device.ip}
                due = device.kind and shown_by(device, records, cycle_ns)
                totals["healthy" if not device.kind else "shown" if due else "hidden"] += 1
                if due and due not in own or set(own) - MAY_GIVE[device.kind]:
                    wrong.append((number, device, due, [finding["text"] for finding in own.values()]))
                elif due == "clock_drift" and abs(own[due]["ppm"] / device.ppm - 1) > 0.2:
                    wrong.append((number, device, own[due]["text"]))
        print(dict(totals), f"wrong: {len(wrong)}")
        self.assertEqual(wrong, [], "\n".join(map(str, wrong)))
        self.assertGreater(totals["shown"], BENCHES)

    def test_no_capture_clock_makes_a_healthy_plant_look_ill(self):
        wrong = []
        for number in numbers(BENCHES // 2, JITTER_LIKE_A_DRIFT):
            draw = random.Random(number)
            text, _, cycle_ns, duration_ns = random_bench(draw, faulty=False)
            records = self.record(text, duration_ns)
            size_ns = draw.choice([10, 50, 100, 200]) * US
            name, noise = draw.choice([
                ("uniform", lambda: draw.uniform(-size_ns, size_ns)), ("normal", lambda: draw.gauss(0, size_ns / 2)),
                ("exponential", lambda: draw.expovariate(2 / size_ns)),
                ("spikes", lambda: 2 * size_ns * (draw.random() < 0.1))])
            # It begins and ends anywhere.
            cut = records[draw.randrange(len(records) // 4):-draw.randint(1, len(records) // 4)]
            found = self.findings(as_captured(cut, draw.uniform(-500, 500), noise))
            wrong += [(number, name, size_ns, cycle_ns, finding["address"], finding["text"]) for finding in found]
        print(f"wrong: {len(wrong)}")
        self.assertEqual(wrong, [], "\n".join(map(str, wrong)))
