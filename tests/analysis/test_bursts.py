# SPDX-License-Identifier: GPL-2.0-or-later
"""Frames that wait in a queue, the capturing host's or a device's, and then come in a burst. None of them is lost."""

import random
import re

from support.diagnosing import DiagnosisCase, only, plant
from support.dissecting import EVERYONE, FLOW, PUMP, VALVE, listing, publication, read, read_response
from support.programs import fields


def released(ms, pauses):
    """What is due in a pause comes at its end, in order."""
    for start, end in sorted(pauses):
        ms = end + (ms - start) / 1000 if start <= ms < end else ms
    return ms


def paused(sent, *pauses):
    return [(released(ms, pauses), frame) for ms, frame in sent]


def losing(cycles):
    return plant(time=only(VALVE, lambda cycle, ms: None if cycle in cycles else ms))


class BurstCase(DiagnosisCase):
    def findings(self, sent):
        return [(f["kind"], f["address"], f["count"]) for f in self.report(sent)["findings"]]

    def missed_in_statistics(self):
        trees = [listing("-r", self.path, "-q", "-z", "epa_publishers,tree", *more).stdout for more in ((), ("-2",))]
        counts = [re.findall(r"Missed +(-?\d+)", tree) for tree in trees]
        self.assertEqual(counts[0], counts[1])
        return sorted(map(int, counts[0]))


class TheCapturePauses(BurstCase):
    def test_no_cycle_is_missed(self):
        self.check(paused(plant(), (1000, 1205)), notes=["gap", "jitter"])
        self.assertEqual(self.flagged("_ws.expert.severity >= Warning"), [])
        self.assertEqual(self.flagged("epa.cycle.held_up", ()), list(range(304, 364)))
        self.assertEqual(self.missed_in_statistics(), [0, 0, 0])

    def test_the_period_stays(self):
        self.report(paused(plant(), (1000, 1205)))
        self.assertEqual({row[0] for row in fields(self.path, "epa.cycle.period", where="epa.cycle.period")},
                         {"0.010000000"})

    def test_random_pauses_blame_nobody_and_hide_no_loss(self):
        for seed in range(30):
            draw = random.Random(seed)
            starts = [draw.uniform(200, 2500) for _ in range(draw.randint(1, 10))]
            pauses = [(start, start + draw.uniform(10, 200)) for start in starts]
            self.assertEqual(self.findings(paused(plant(), *pauses)), [], seed)
            lossy = paused(losing(range(280, 285)), *pauses)
            self.assertEqual(self.findings(lossy), [("missed_cycles", VALVE, 5)], seed)

    def test_a_short_pause_that_catches_one_device(self):
        self.check(paused(plant(), (1000, 1205), (2000, 2001.8)), notes=["gap", "jitter"])

    def test_a_loss_just_before_it_still_counts(self):
        """But for the cycle on either side of the capture's gap."""
        self.assertEqual(self.findings(paused(losing(range(80, 100)), (1000, 1205))), [("missed_cycles", VALVE, 18)])

    def test_with_a_single_publisher(self):
        self.check(paused(plant(slots={FLOW: 1}), (1000, 1205)), notes=["jitter"])

    def test_a_retry_in_the_burst_is_no_duplicate(self):
        retried = [(1007, read(1)), (1107, read(1)), (1108, read_response(1))]
        self.assertEqual(self.findings(paused(plant() + retried, (1000, 1205))), [])

    def test_a_counter_that_wraps_just_then_is_no_restart(self):
        for modulus in 256, 65536:
            sent = [(10 * cycle + 1, publication((cycle - 100) % modulus)) for cycle in range(300)]
            self.assertEqual(self.findings(paused(sent, (1000, 1205))), [])

    def test_it_excuses_no_device_that_is_late_again_and_again(self):
        slots = {f"192.0.2.{11 + n}": 1 + n / 5 for n in range(20)}
        sent = plant(slots=slots, time=only(VALVE, lambda cycle, ms: ms + 2.1 * (cycle > 150 and cycle % 15 == 0)))
        self.assertEqual(self.findings(paused(sent, (1000, 1205))), [("late", VALVE, 9)])

    def test_its_buffer_overflows(self):
        sent = [(ms, frame) for ms, frame in plant() if not 1100 < ms < 1205]
        self.check(paused(sent, (1000, 1205)), notes=["gap", "jitter"])
        self.assertEqual(self.missed_in_statistics(), [11, 11, 11])

    def test_the_capture_begins_in_a_burst(self):
        self.assertEqual(self.findings(paused(losing([200, 201]), (0, 155))), [("missed_cycles", VALVE, 2)])
        self.assertEqual(self.flagged("epa.cycle.gap"), [606])
        self.assertEqual(self.missed_in_statistics(), [0, 0, 2])

    def test_every_frame_comes_in_a_batch(self):
        def batched(sent):
            return [((ms // 47 + 1) * 47 + ms % 47 / 1000, frame) for ms, frame in sent]
        self.check(batched(plant()), notes=["coarse_clock"])
        self.assertEqual(self.flagged("epa.cycle.gap"), [])
        self.assertEqual([finding[:2] for finding in self.findings(batched(losing(range(100, 300))))],
                         [("stopped", VALVE)])


class OneDeviceIsHeldUp(BurstCase):
    def test_it_is_late(self):
        sent = plant(time=only(VALVE, lambda cycle, ms: released(ms, [(1000, 1045)])))
        [finding] = self.check(sent, [("late", VALVE, 311, 5)])
        self.assertEqual(finding["text"], "sent 5 frames late, by up to 43ms")
        self.assertEqual(self.flagged("epa.cycle.late"), [311, 312, 313, 314, 315])
        self.assertEqual(self.flagged("epa.cycle.gap"), [])

    def test_a_single_publisher_while_others_are_heard(self):
        polls = [(ms + n, frame(ms, server=PUMP)) for ms in range(7, 3000, 50)
                 for n, frame in enumerate((read, read_response))]
        self.assertEqual(self.findings(paused(plant(slots={FLOW: 1}), (1000, 1205)) + polls), [("late", FLOW, 21)])

    def test_what_the_burst_lacks_is_missed(self):
        sent = plant(time=only(VALVE, lambda cycle, ms: None if cycle in (102, 103) else released(ms, [(1000, 1045)])))
        self.assertIn(("missed_cycles", VALVE, 2), self.findings(sent))
        self.assertEqual(fields(self.path, "epa.cycle.missed", where="epa.cycle.gap", options=["-2"]), [["2"]])

    def test_a_counter_that_stands_still(self):
        sent = [(released(10 * cycle + 2, [(1000, 1045)]),
                 publication(0, f"{cycle:08x}", source=VALVE, destination=EVERYONE)) for cycle in range(300)]
        self.assertEqual(self.findings(sent + plant(slots={FLOW: 1, PUMP: 3})), [("late", VALVE, 5)])

    def test_a_frame_that_later_ones_overtake(self):
        for by_ms in 9, 12, 25, 47:
            [finding] = self.report(plant(time=only(VALVE, lambda cycle, ms: ms + by_ms * (cycle == 100))))["findings"]
            self.assertEqual((finding["address"], finding["text"]), (VALVE, f"sent 1 frame late, by up to {by_ms}ms"))
            self.assertEqual(self.missed_in_statistics(), [0, 0, 0])

    def test_a_device_that_skips_cycles_without_counting_them_has_missed_them(self):
        cycles = [cycle for cycle in range(300) if cycle % 58 < 5 or cycle >= 290]
        sent = [(10 * cycle + 2, publication(n, source=VALVE, destination=EVERYONE)) for n, cycle in enumerate(cycles)]
        self.assertEqual(self.findings(sent + plant(slots={FLOW: 1, PUMP: 3})), [("missed_cycles", VALVE, 265)])
