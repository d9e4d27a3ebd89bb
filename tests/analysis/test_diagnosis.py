# SPDX-License-Identifier: GPL-2.0-or-later
"""Findings from the capture alone, in `epagen report` and in Wireshark. The captures are made here, octet by octet."""

import random
import re

from support import frames, mirrors
from support.diagnosing import SLOTS, DiagnosisCase, only, plant
from support.dissecting import (EVERYONE, FLOW, HOST, PUMP, VALVE, listing, message, notification, publication, read,
                                read_response, timed)
from support.programs import SAMPLES, epagen_json, fields


def start_up(ms, source=FLOW, tag="FT-101", first_id=1):
    query = bytes(4) + frames.tag(tag) + frames.tag("") + bytes(2)
    return [(ms, message(source, EVERYONE, 4, first_id, notification("ID-" + tag, tag))),
            (ms + 0.1, message(source, EVERYONE, 1, first_id + 1, query))]


class Stopped(DiagnosisCase):
    SENT = plant(time=only(VALVE, lambda cycle, ms: ms if cycle < 100 else None))

    def test_the_loss_counts_to_the_end(self):
        [finding] = self.check(self.SENT, [("stopped", VALVE, 299, 199)])
        self.assertEqual(finding["text"], "fell silent at 991ms and did not come back, 199 publications lost")
        self.assertEqual(self.flagged("epa.cycle.stopped"), [299])
        self.assertEqual(self.flagged("_ws.expert.severity >= Warning"), [299])

    def test_after_a_start_at_another_pace(self):
        for first_ms in 4, 7, 13.5:
            times = [first_ms * cycle for cycle in range(20)] + [300 + 10 * cycle for cycle in range(200)]
            sent = [(ms + 0.5, publication(n + 1, source=VALVE, destination=EVERYONE)) for n, ms in enumerate(times)]
            result = self.report(sent + plant(slots={FLOW: 1, PUMP: 3}))
            self.assertEqual([(f["address"], f["count"]) for f in result["findings"] if f["kind"] == "stopped"],
                             [(VALVE, 69)])

    def test_a_sender_that_keeps_no_period_does_not_stop(self):
        for seed in range(10):
            draw = random.Random(seed)
            times = sorted(draw.uniform(0, 2000) for _ in range(draw.randint(30, 200)))
            sent = [(ms, publication(n + 1, source=VALVE, destination=EVERYONE)) for n, ms in enumerate(times)]
            findings = self.report(sent + plant(slots={FLOW: 1, PUMP: 3}))["findings"]
            self.assertEqual([f["kind"] for f in findings], [], seed)

    def test_the_statistics_count_it_and_name_the_device(self):
        self.report(self.SENT + start_up(6, VALVE, "FV-101"))
        for options in (), ("-2",):
            text = listing("-r", self.path, "-q", "-z", "epa_publishers,tree", *options).stdout
            self.assertRegex(text, r"FV-101, 192.0.2.12 1/1 to \S+ +299 .*\n +Missed +199 ")
            self.assertRegex(text, r"\n 192.0.2.11 1/1 to \S+ +300 ")

    def test_what_a_filter_hides_from_the_statistics_is_no_loss(self):
        self.report(plant())
        for options in (), ("-2",):
            text = listing("-r", self.path, "-q", "-z", f"epa_publishers,tree,ip.src == {FLOW} || frame.number < 60",
                           *options).stdout
            self.assertEqual(re.findall(r"Missed +(\d+)", text), ["0", "0", "0"])

    def test_the_edges_of_a_capture_are_no_stop(self):
        for start, end in (0, -1), (1, -2), (2, -3):
            self.check(plant()[start:end])
        self.check(plant(time=only(VALVE, lambda cycle, ms: ms if cycle >= 100 else None)))

    def test_a_lone_publisher_stops_while_a_host_goes_on(self):
        polls = [item for n in range(10) for item in ((100 * n + 7, read(n, server=PUMP)),
                                                      (100 * n + 8, read_response(n, server=PUMP)))]
        self.check(plant(5, {FLOW: 1}) + polls, [("stopped", FLOW, 7, 86)])

    def test_a_device_that_only_answers(self):
        polls = [(100 * n + 7, read(n, server="192.0.2.20")) for n in range(20)]
        answers = [(100 * n + 8, read_response(n, server="192.0.2.20")) for n in range(2)]
        self.check(plant() + polls + answers,
                   [("stopped", "192.0.2.20", 37, 1), ("no_response", "192.0.2.20", 68, 18)])
        self.assertEqual(self.flagged("epa.cycle.stopped"), [37])

    def test_a_publisher_whose_link_a_client_has_removed(self):
        unlink = [(996, message(HOST, VALVE, 13, 9, "0000 1388 0005 0000 ff")),
                  (997, message(VALVE, HOST, 0x4D, 9, "0000"))]
        self.check(self.SENT + unlink)

    def test_a_request_at_the_very_end_is_not_unanswered(self):
        self.check(plant() + [(7, read(1)), (8, read_response(1)), (2987, read(2))])


class Restart(DiagnosisCase):
    def test_it_is_no_retransmission(self):
        self.check(plant() + start_up(6) + start_up(1006), [("restart", FLOW, 307, 1)])
        self.assertEqual(self.flagged("epa.device.restart", ()), [307])
        self.assertEqual(self.flagged("epa.retransmission", ()), [])

    def test_counter_and_announcement_show_one_restart(self):
        again = [(10 * cycle + 1, publication(cycle - 119, destination=EVERYONE)) for cycle in range(120, 300)]
        before = plant(time=only(FLOW, lambda cycle, ms: ms if cycle < 100 else None))
        self.check(before + again, [("restart", FLOW, 341, 1), ("missed_cycles", FLOW, 341, 20)])
        self.check(before + again + start_up(1206), [("restart", FLOW, 341, 1), ("missed_cycles", FLOW, 341, 20)])

    def test_a_first_start_and_a_counter_that_wraps_in_a_gap_are_none(self):
        self.check(plant() + start_up(6))
        for modulus in 256, 65536:
            sent = [(10 * cycle + 1, publication((cycle - 100) % modulus))
                    for cycle in range(200) if not 97 < cycle < 102]
            self.check(sent, [("missed_cycles", FLOW, 99, 4)])

    def test_a_device_that_counts_on_has_not_restarted(self):
        self.check(plant() + start_up(6) + start_up(1006, first_id=3))


class Late(DiagnosisCase):
    def test_against_its_own_usual_slot(self):
        sent = plant(time=only(PUMP, lambda cycle, ms: ms + 2 * (50 <= cycle < 54)))
        [finding] = self.check(sent, [("late", PUMP, 153, 4)])
        self.assertEqual(finding["text"], "sent 4 frames late, by up to 2ms")
        self.assertEqual(self.flagged("epa.cycle.late"), [153, 156, 159, 162])

    def test_from_some_time_on_and_until_some_time(self):
        self.check(plant(time=only(PUMP, lambda cycle, ms: ms + 2 * (cycle >= 250))), [("late", PUMP, 753, 50)])
        [finding] = self.report(plant(time=only(PUMP, lambda cycle, ms: ms + 2 * (cycle < 40))))["findings"]
        self.assertEqual((finding["kind"], finding["address"]), ("late", PUMP))

    def test_a_step_of_the_captures_clock(self):
        self.check(plant(time=lambda source, cycle, ms: ms + 3 * (cycle >= 100)), notes=["gap", "jitter"])
        self.assertEqual(self.flagged("epa.cycle.late || epa.cycle.drift"), [])

    def test_a_pause_of_the_capturing_host(self):
        self.check(plant(time=lambda source, cycle, ms: max(ms, 1002.5 + ms / 1e5) if cycle == 100 else ms),
                   notes=["jitter"])


class Drift(DiagnosisCase):
    def drifting(self, slots=SLOTS, **ppm):
        rates = {FLOW: ppm.get("flow", 0), VALVE: ppm.get("valve", 0), PUMP: 0}
        return plant(1000, slots, lambda source, cycle, ms: ms * (1 - (rates[source] + ppm.get("capture", 0)) * 1e-6))

    def test_in_ppm_whatever_the_captures_clock_does(self):
        for capture in 0, 150, -40:
            [finding] = self.report(self.drifting(valve=40, capture=capture))["findings"]
            self.assertEqual((finding["kind"], finding["address"], finding["ppm"]), ("clock_drift", VALVE, 40))
        self.assertEqual(self.flagged("epa.cycle.drift"), [finding["frame"]])

    def test_the_captures_own_drift_is_nobodys(self):
        self.check(self.drifting(capture=900))

    def test_two_clocks_that_both_differ_from_the_captures(self):
        self.check(self.drifting({FLOW: 1, VALVE: 5}, flow=60, valve=-60), notes=["clocks_disagree"])


class Names(DiagnosisCase):
    def test_wireshark_names_the_device_by_its_tag_or_else_its_address(self):
        def said(path, where):
            return sorted({row[0] for row in fields(path, "_ws.expert.message", where=where, options=["-2"])})
        self.assertEqual(said(SAMPLES / "faulty.pcap", "epa.cycle.late || epa.cycle.drift || epa.device.restart"), [
            "FT-701 has started again,The publisher missed 3 cycles",
            "FT-701 is late for its usual slot, by up to 3ms",
            "From about here, the clock of FT-701 runs 5000 ppm fast against the other devices'"])
        self.report(Stopped.SENT)
        self.assertEqual(said(self.path, "epa.cycle.stopped"),
                         ["192.0.2.12 stops publishing here, and misses the last 199 cycles of the capture"])


class TheCapture(DiagnosisCase):
    def test_a_gap_is_nobodys_but_hides_no_loss(self):
        def time(source, cycle, ms):
            return None if 100 <= cycle < 150 or source == PUMP and cycle in (200, 201) else ms
        self.check(plant(time=time), [("missed_cycles", PUMP, 457, 2)], ["gap"])

    def test_a_gap_with_two_devices(self):
        for start in 200, 201:
            sent = plant(slots={FLOW: 1, VALVE: 2})
            self.check(sent[:start] + sent[220:], notes=["gap"])

    def test_frames_lost_from_everyone(self):
        draw = random.Random(1)
        self.check(plant(1000, time=lambda source, cycle, ms: None if draw.random() < 0.01 else ms), notes=["loss"])

    def test_a_clock_that_is_set_back_is_not_coarse(self):
        sent = [(1000 + ms - 500 * (ms > 1500), frame) for ms, frame in plant(slots={FLOW: 1}) if not 2500 < ms < 2530]
        result = epagen_json("report", self.capture(sent))
        self.assertEqual([(f["kind"], f["count"]) for f in result["findings"]], [("missed_cycles", 3)])
        self.assertEqual(result["capture"]["notes"], [])

    def test_a_coarse_clock_still_shows_a_stop(self):
        result = self.report([(ms // 15.625 * 15.625, frame) for ms, frame in Stopped.SENT])
        self.assertEqual([(f["kind"], f["address"]) for f in result["findings"]], [("stopped", VALVE)])
        self.assertIn("coarse_clock", [note["kind"] for note in result["capture"]["notes"]])

    def test_one_direction_only(self):
        self.check([(100 * n + offset, read(n, server=server)) for n in range(30)
                    for offset, server in ((0, FLOW), (1, VALVE))], notes=["one_way"])

    def test_mirrors_and_tunnels_change_no_finding(self):
        def findings(path):
            return [(f["kind"], f["tag"], f["count"]) for f in epagen_json("report", path)["findings"]]
        records = frames.read_pcap((SAMPLES / "faulty.pcap").read_bytes())
        forms = [[(ns, wrap(frame)) for ns, frame in records] for wrap in (mirrors.erspan2, mirrors.vxlan, mirrors.hsr)]
        forms.append([(ns + lag_ns, frame) for ns, frame in records for lag_ns in (0, 900)])
        for form in forms:
            self.assertEqual(findings(self.write("form.pcap", frames.pcap(form))), findings(SAMPLES / "faulty.pcap"))

    def test_two_files_of_one_capture(self):
        records = timed(Stopped.SENT)
        paths = [self.write(f"{n}.pcap", frames.pcap(part)) for n, part in enumerate((records[400:], records[:400]))]
        self.assertEqual([f["frame"] for f in epagen_json("report", *paths)["findings"]], [299])
