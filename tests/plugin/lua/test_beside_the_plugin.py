# SPDX-License-Identifier: GPL-2.0-or-later
"""epa.lua shows what epa.so shows, on sound, mirrored and damaged captures. The other modules hold the literals."""

import random
import re

from analysis.test_copies import plant
from plugin.epa.test_mutations import originals
from plugin.lua.loading import Lua, compiled
from support import frames, mirrors, programs
from support.dissecting import Case, epa_fields, glossary, preferences, sample_captures, timed
from support.mirrors import MS, US

DEEPER_MARKS = re.compile(r" \[(Missed cycles|Held up|Stopped|Late|Early|Clock drift|In periodic phase|Gap|Reordered"
                          r"|Hole|Conflict|Incomplete|Unacknowledged|No report|Duplicate tag|State change|Restart"
                          r"|Takeover)\]")
INFO = "_ws.col.Info"


def one_after_another(captures):
    """Each begins a minute after the one before it."""
    return [((60 * number + 60) * 10**9 + ns - records[0][0], frame)
            for number, records in enumerate(captures) for ns, frame in records]


class Names(Lua, Case):
    def test_fields_have_the_plugins_names_labels_types_and_bases(self):
        def listed():
            return {(*row[1:4], *row[5:7]) for row in glossary("fields") if row[2:] and row[2].startswith("epa.")}

        own = listed()
        self.assertIn(("Service", "epa.service", "FT_UINT8", "BASE_DEC", "0x3f"), own)
        self.assertGreater(len(own), 100)
        with compiled():
            self.assertEqual(own - listed(), set())

    def test_preferences_have_the_plugins_names_and_defaults(self):
        def listed():
            return {row[0] for row in glossary("defaultprefs") if row[0].startswith("#epa.")}

        own = listed()
        self.assertEqual(own, {"#epa.udp.port: 35004", "#epa.frt_tag_length: 0", "#epa.retransmission_window: 5000",
                               "#epa.encoding: "})
        with compiled():
            # Wireshark lists the plugin's ports with Decode As.
            self.assertEqual(own - listed() - {"#epa.udp.port: 35004"}, set())


class Captures(Lua, Case):
    names = None

    def compare(self, capture, *options):
        """Returns what the script shows."""
        names = Captures.names = Captures.names or [name[len("epa."):] for name in epa_fields()]
        # It may take noise in Ethernet's padding, which only epa.so can leave to Ethernet, for a trailer.
        options = [*options, "--disable-protocol", "f5ethtrailer"]
        own = self.shown(capture, *names, INFO, "_ws.col.Protocol", "_ws.lua.error", options=options)
        with compiled():
            theirs = self.shown(capture, *names, INFO, "_ws.col.Protocol", options=options)
        for frame in *own, *theirs:
            if not frame["_ws.col.Protocol"].startswith("EPA"):
                frame.update({INFO: "", "_ws.col.Protocol": "another"})
        for frame in theirs:
            frame[INFO] = DEEPER_MARKS.sub("", frame[INFO])
            if "duplicate_response" not in frame:
                frame[INFO] = frame[INFO].replace(" [Duplicate]", "")
        differences = [(number, sorted(one.items() ^ other.items()))
                       for number, (one, other) in enumerate(zip(own, theirs), 1) if one != other]
        self.assertEqual((len(own), differences[:5]), (len(theirs), []))
        return own

    def test_every_sample_and_vector(self):
        merged = self.folder / "merged.pcapng"
        programs.run(["mergecap", "-a", "-w", merged, *sample_captures()])
        shown = self.compare(merged, "-2")
        self.assertGreater(sum("request_in" in frame for frame in shown), 100)

    def test_mirrors_and_batches(self):
        chance = random.Random(1)
        sources = [timed(plant()), frames.read_pcap((programs.SAMPLES / "faulty.pcap").read_bytes())]
        captures = []
        for records in sources:
            for lags in [20 * US], [6720], [1100 * US], [3 * US, 400 * US, 900 * US], [lambda: chance.randrange(MS)]:
                seen = mirrors.copied(records, lags, apart=True)
                captures += [mirrors.plain(seen), mirrors.plain(one for one in seen if chance.random() < 0.9)]
            captures += [mirrors.plain(mirrors.batched(seen, 100 * MS, queue))
                         for queue in (lambda one: one.tap, lambda one: -one.frame[11])]
        capture = self.write("mirrored.pcap", frames.pcap(one_after_another(captures)))
        for passes in ["-2"], []:
            self.assertGreater(sum("copy_of" in frame for frame in self.compare(capture, *passes)), 1000)

    def test_damaged_messages(self):
        """The window is short, since only epa.so sees from its counters that a device begins a new sample afresh."""
        noise = random.Random(2)
        records = []
        for _, frame in originals():
            start = 42 if frame[12:14] == b"\x08\0" else 14
            if frame[12:14] == b"\x88\xcb" or (frame[12:14], frame[23]) == (b"\x08\0", 17):
                records += [frame[:start] + bytes(noise.choice((0, 255, noise.randrange(256)))
                                                  if noise.random() < rate else octet for octet in frame[start:])
                            for rate in (0.01, 0.08)]
        records = [(number * 10 * MS, frame) for number, frame in enumerate(records)]
        for snap, tag_length in (65535, 0), (60, 3):
            shown = self.compare(self.write("damaged.pcap", frames.pcap(records, snap=snap)), "-2",
                                 *preferences(frt_tag_length=tag_length, retransmission_window=200))
            self.assertGreater(sum("bad_length" in frame for frame in shown), 20)
