# SPDX-License-Identifier: GPL-2.0-or-later
"""A small plant's capture, made octet by octet, and what `epagen report` and Wireshark find in it."""

from support.dissecting import EVERYONE, FLOW, PUMP, VALVE, Case, publication
from support.programs import epagen_json, fields

SLOTS = {FLOW: 1, VALVE: 2, PUMP: 3}


def plant(cycles=300, slots=SLOTS, time=lambda source, cycle, ms: ms):
    """A 10 ms cycle. `time` may move a frame, or drop it with None."""
    sent = [(time(source, cycle, 10 * cycle + slot), publication(cycle + 1, source=source, destination=EVERYONE))
            for cycle in range(cycles) for source, slot in slots.items()]
    return [(ms, frame) for ms, frame in sent if ms is not None]


def only(device, change):
    return lambda source, cycle, ms: change(cycle, ms) if source == device else ms


class DiagnosisCase(Case):
    def report(self, sent):
        self.path = self.capture(sorted(sent, key=lambda item: item[0]))
        return epagen_json("report", self.path)

    def check(self, sent, findings=(), notes=()):
        """Each finding is a kind, an address, a frame and a count."""
        result = self.report(sent)
        self.assertEqual([(f["kind"], f["address"], f["frame"], f["count"]) for f in result["findings"]],
                         list(findings))
        self.assertEqual([note["kind"] for note in result["capture"]["notes"]], list(notes))
        return result["findings"]

    def flagged(self, field, options=("-2",)):
        return [int(row[0]) for row in fields(self.path, "frame.number", where=field, options=options)]
