# SPDX-License-Identifier: GPL-2.0-or-later
"""Captures that are longer than the sorting window, which a thread of its own reads ahead."""

import random
import struct

from support import frames
from support.programs import epagen, epagen_json
from support.replaying import FLOW, VALVE, Case, at
from support.virtual import MS, START_NS

COUNT = 60000


class Long(Case):
    RECORDS = at(*range(0, COUNT * MS, MS))

    def test_frames_of_every_size_come_out_as_they_went_in(self):
        draw = random.Random(1)
        sizes = [60000 if draw.random() < 0.01 else draw.randrange(30, 1400) for _ in range(12000)]
        records = [(START_NS + n * MS, frames.udp(FLOW, VALVE, draw.randbytes(size))) for n, size in enumerate(sizes)]
        self.assertTrue(self.replay(records) == records)
        twice = self.replay(records, "--loop", 2)
        self.assertTrue([frame for _, frame in twice] == [frame for _, frame in records] * 2)

    def test_one_that_is_cut_off(self):
        self.assertTrue(self.replay(frames.pcap(self.RECORDS)[:-5]) == self.RECORDS[:-1])
        self.assertIn("cut off after frame 59999;", self.said)

    def test_one_that_is_damaged_at_its_end(self):
        path = self.capture(frames.pcap(self.RECORDS) + struct.pack("<IIII", 0, 0, 2**30, 2**30) + bytes(100))
        for command in ["report"], ["clone"], ["replay", "-w", self.folder / "out.pcap"]:
            self.assertIn("frame 60001: the file is damaged", epagen(*command, path, status=2).stderr)

    def test_a_replay_that_ends_before_the_capture(self):
        self.assertTrue(self.replay(self.RECORDS, "--duration", "3s") == self.RECORDS[:3000])

    def test_a_second_reading(self):
        path = self.capture(self.RECORDS[:50000] + self.RECORDS[50007:])
        result = epagen_json("report", path, "-o", self.folder / "page.html")
        self.assertEqual(result["capture"]["messages"], COUNT - 7)
        self.assertEqual([(f["kind"], f["frame"], f["count"]) for f in result["findings"]],
                         [("missed_cycles", 50001, 7)])
        epagen("values", path, "-o", self.folder / "values.csv")
        self.assertEqual(len((self.folder / "values.csv").read_text().splitlines()), 1 + COUNT - 7)
