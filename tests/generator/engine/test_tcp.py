# SPDX-License-Identifier: GPL-2.0-or-later
"""A station's TCP on the virtual clock, segment by segment. test_lossy_link.py has it meet the kernel's."""

import collections
import struct

from support import frames
from support.hart import DEVICE, PORT, TRANSMITTER, message
from support.virtual import CLIENT, MS, S, DeviceCase

FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16
OPEN = message(0, 0, 1, "01 000927c0")
# Its answer has 1,090 octets.
LARGE = message(0, 4, 2, "0000" + "001400" * 30)
# Sequence numbers count from each side's SYN. Ours wrap soon after it.
OUR_FIRST = 2**32 - 20

Segment = collections.namedtuple("Segment", "flags sequence acknowledged data window options time_ns")


def keep_alives(first, count, kind=0):
    return b"".join(message(kind, 2, number) for number in range(first, first + count))


class TcpCase(DeviceCase):
    BENCH = TRANSMITTER + "    max_inactivity_time: 10min\n"
    ports = (41000, PORT)
    first = None

    def heard(self, duration_ns=MS):
        self.bench.run_frames(duration_ns)
        found, new, self.bench.sent = [], self.bench.sent, []
        for time_ns, raw in new:
            if raw[12:14] == b"\x08\0" and raw[23] == 6:
                tcp = raw[34:14 + struct.unpack_from(">H", raw, 16)[0]]
                self.assertEqual(frames.checksum(raw[26:34] + struct.pack(">HH", 6, len(tcp)) + tcp), 0)
                own, other, sequence, acknowledged, size, flags, window = struct.unpack_from(">HHIIBBH", tcp)
                self.ports, self.first = ((other, own), sequence) if flags & SYN else (self.ports, self.first)
                found.append(Segment(flags, (sequence - self.first) % 2**32,
                                     (acknowledged - OUR_FIRST) % 2**32 if flags & ACK else None,
                                     tcp[size // 4:], window, tcp[20:size // 4].hex(), time_ns))
        return found

    def push(self, flags, sequence, acknowledged=0, data=b"", window=65535, options="", wait_ns=MS):
        options = bytes.fromhex(options)
        tcp = struct.pack(">HHIIBBH4x", *self.ports, (OUR_FIRST + sequence) % 2**32,
                          ((self.first or 0) + acknowledged) % 2**32, (20 + len(options)) * 4, flags, window)
        self.bench.inject(frames.ethernet(frames.mac_of(CLIENT), frames.mac_of(DEVICE), 0x0800,
                                          frames.ipv4(CLIENT, DEVICE, 6, tcp + options + data)))
        return self.heard(wait_ns)

    def assertSegments(self, segments, *expected):
        """Each as flags, the two numbers and the size of the data."""
        self.assertEqual([(*segment[:3], len(segment.data)) for segment in segments], list(expected))


class Server(TcpCase):
    def connect(self, options="020405b4", window=65535):
        """Opens a session, after which both sides are at 14."""
        self.ports = (self.ports[0] + 1, PORT)
        self.assertSegments(self.push(SYN, 0, options=options), (SYN | ACK, 0, 1, 0))
        self.assertSegments(self.push(ACK, 1, 1, OPEN), (PSH | ACK, 1, 14, 13))
        self.assertEqual(self.push(ACK, 14, 14, window=window), [])

    def assertAlive(self):
        self.assertSegments(self.push(ACK, 14, 14, keep_alives(2, 1)), (PSH | ACK, 14, 22, 8))

    def test_it_tells_its_mss_and_repeats_itself_for_a_repeated_syn(self):
        answers = self.push(SYN, 0) + self.push(SYN, 0)
        self.assertEqual([(s.flags, s.sequence, s.options, s.window) for s in answers],
                         [(SYN | ACK, 0, "020405b4", 3840)] * 2)

    def test_the_peers_mss(self):
        for options, largest in [("", 536), ("0101 0402 0204012c", 300), ("02042328", 1090), ("02040001", 28),
                                 ("0300 0000 0204012c", 536), ("0000 0000 0204012c", 536)]:
            self.connect(options)
            self.assertEqual(max(len(s.data) for s in self.push(ACK, 14, 14, LARGE)), largest, options)
            self.push(RST, 14 + len(LARGE))

    def test_it_stays_within_the_window_and_waits_with_a_sliver(self):
        self.connect("", 600)
        self.assertSegments(self.push(ACK, 14, 14, LARGE, 600), (PSH | ACK, 14, 114, 536))
        self.assertSegments(self.push(ACK, 114, 550, window=64))
        self.assertSegments(self.heard(300 * MS), (PSH | ACK, 550, 114, 64))
        self.assertSegments(self.push(ACK, 114, 614, window=600), (PSH | ACK, 614, 114, 490))

    def test_it_waits_only_once_for_a_window_that_stays_small(self):
        self.connect("", 200)
        self.assertSegments(self.push(ACK, 14, 14, LARGE, 200))
        self.assertSegments(self.heard(300 * MS), (ACK, 14, 114, 0), (PSH | ACK, 14, 114, 200))
        self.assertSegments(self.push(ACK, 114, 214, window=200), (PSH | ACK, 214, 114, 200))

    def test_it_probes_a_shut_window_for_as_long_as_the_peer_answers(self):
        self.connect(window=0)
        self.assertSegments(self.push(ACK, 14, 14, keep_alives(2, 1), 0, wait_ns=30 * MS), (ACK, 14, 22, 0))
        probes = []
        for _ in range(30):
            probes += self.heard(10 * S) + self.push(ACK, 22, 14, window=0)
        self.assertEqual({segment[:4] for segment in probes}, {(ACK, 13, 22, b"")})
        self.assertEqual([round((b.time_ns - a.time_ns) / S, 1) for a, b in zip(probes, probes[1:])],
                         [0.5, 1, 2, 4, 8, 16, 32, 60, 60, 60])
        self.assertSegments(self.push(ACK, 22, 14), (PSH | ACK, 14, 22, 8))

    def test_a_peer_that_does_not_read_finds_our_window_shut_and_loses_nothing(self):
        self.connect(window=0)
        stream, sent, window, answers = keep_alives(2, 2000), 0, 3840, b""
        while window:
            size = min(window, 1000)
            last = self.push(ACK, 14 + sent, 14, stream[sent:sent + size], 0, wait_ns=30 * MS)[-1]
            sent, window = sent + size, last.window
            self.assertEqual(last.acknowledged, 14 + sent)
        for _ in range(100):
            for segment in self.push(ACK, 14 + sent, 14 + len(answers), wait_ns=10 * MS):
                answers, window = answers + segment.data, segment.window
        self.assertEqual((answers, window), (keep_alives(2, sent // 8, 1), 3840))

    def test_only_an_exact_reset_counts(self):
        self.connect()
        self.assertSegments(self.push(RST, 14 + 2**31) + self.push(RST, 13) + self.push(RST, 20000))
        self.assertSegments(self.push(RST, 15), (ACK, 14, 14, 0))
        self.assertAlive()
        self.assertSegments(self.push(RST, 22) + self.push(ACK, 22, 22), (RST, 22, None, 0))

    def test_a_syn_on_an_open_connection_is_only_acknowledged(self):
        self.connect()
        self.assertSegments(self.push(SYN, 5000) + self.push(SYN, 0), *[(ACK, 14, 14, 0)] * 2)
        self.assertAlive()
        self.assertSegments(self.push(RST, 22) + self.push(SYN, 5000), (SYN | ACK, 0, 5001, 0))

    def test_segments_with_wrong_numbers_carry_nothing_in(self):
        self.connect()
        request = keep_alives(9, 1)
        self.assertSegments(self.push(ACK, 14, 15, request) + self.push(ACK, 9000, 14, request) + self.push(ACK, 13, 14)
                            + self.push(PSH, 14, 14, request), *[(ACK, 14, 14, 0)] * 3)
        self.assertAlive()

    def test_a_wrong_end_of_the_handshake_is_reset(self):
        self.push(SYN, 0)
        self.assertSegments(self.push(ACK, 1, 7), (RST, 7, None, 0))
        self.assertSegments(self.push(ACK, 1, 1, OPEN), (PSH | ACK, 1, 14, 13))

    def test_early_segments_wait_for_the_gap(self):
        self.connect()
        stream = keep_alives(2, 3)
        self.assertSegments(self.push(ACK | FIN, 30, 14, stream[16:]) + self.push(ACK, 19, 14, stream[5:18]),
                            *[(ACK, 14, 14, 0)] * 2)
        answers = self.push(ACK, 14, 14, stream[:7])
        self.assertEqual(b"".join(s.data for s in answers), keep_alives(2, 3, 1))
        self.assertSegments(answers[-1:], (FIN | ACK, 38, 39, 0))

    def test_it_backs_off_and_gives_up_after_100_seconds(self):
        self.connect()
        first, *later = self.push(ACK, 14, 14, keep_alives(2, 1), wait_ns=200 * S)
        self.assertEqual([((s.time_ns - first.time_ns) // MS, s.flags) for s in later],
                         [(ms, PSH | ACK) for ms in (250, 750, 1750, 3750, 7750, 15750, 31750, 63750)]
                         + [(100000, RST | ACK)])

    def test_it_learns_a_slow_path(self):
        self.connect()
        copies = []
        for at in range(14, 94, 8):
            copies.append(len(self.push(ACK, at, at, keep_alives(at, 1), wait_ns=600 * MS)))
        self.assertEqual((copies[0], copies[-5:]), (2, [1] * 5))

    def test_three_duplicates_show_a_loss_and_a_partial_acknowledgement_the_next(self):
        self.connect("02040064")
        self.assertEqual([s.sequence for s in self.push(ACK, 14, 14, LARGE)], [14, 114, 214, 314])
        self.assertSegments(self.push(ACK, 114, 14) + self.push(ACK, 114, 14))
        self.assertSegments(self.push(ACK, 114, 14), (PSH | ACK, 14, 114, 100))
        self.assertSegments(self.push(ACK, 114, 214), (PSH | ACK, 214, 114, 100))
        self.assertEqual([s.sequence for s in self.push(ACK, 114, 414)], [414, 514])

    def test_a_path_that_swallows_large_segments_gets_small_ones(self):
        self.connect()
        self.assertEqual([len(s.data) for s in self.push(ACK, 14, 14, LARGE, wait_ns=2 * S)], [1090, 1090, 1090, 536])

    def test_after_closing_first_it_acknowledges_a_repeated_fin(self):
        self.connect()
        self.assertSegments(self.push(ACK, 14, 14, message(0, 1, 2)), (PSH | ACK, 14, 22, 8), (FIN | ACK, 22, 22, 0))
        self.assertSegments(self.push(ACK, 22, 22, wait_ns=300 * MS), (FIN | ACK, 22, 22, 0))
        for _ in range(2):
            self.assertSegments(self.push(FIN | ACK, 22, 23, wait_ns=100 * S), (ACK, 23, 23, 0))
        self.assertSegments(self.heard(200 * S) + self.push(FIN | ACK, 22, 23), (RST, 23, None, 0))

    def test_the_ports_can_be_used_again_at_once(self):
        self.connect()
        self.push(ACK, 14, 14, message(0, 1, 2))
        self.push(FIN | ACK, 22, 23)
        self.assertSegments(self.push(SYN, 0), (ACK, 23, 23, 0))
        self.assertSegments(self.push(SYN, 90), (SYN | ACK, 0, 91, 0))


class Client(TcpCase):
    BENCH = TRANSMITTER + "    max_response_time: 9s\n    script: [{at: 20ms, send: 1, to: 192.0.2.1, carrier: tcp}]\n"

    def setUp(self):
        super().setUp()
        self.assertSegments(self.heard(100 * MS) + self.heard(200 * MS), (SYN, 0, None, 0))

    def assertOpens(self, segments):
        self.assertEqual([(*s[:3], s.data[:3].hex()) for s in segments if s.data], [(PSH | ACK, 1, 1, "010000")])

    def test_a_half_open_connection_is_reset_and_opened_anew(self):
        self.assertSegments(self.push(ACK, 77, 5000), (RST, 5000, None, 0))
        self.assertSegments(self.heard(600 * MS), (SYN, 0, None, 0))
        self.assertOpens(self.push(SYN | ACK, 0, 1))

    def test_only_a_reset_that_acknowledges_the_syn_refuses(self):
        self.assertSegments(self.push(RST, 0) + self.push(RST | ACK, 0, 2))
        self.assertEqual(self.bench.count("failed"), 0)
        self.push(RST | ACK, 0, 1)
        self.assertEqual(self.bench.count("failed"), 1)

    def test_both_open_at_once(self):
        self.assertSegments(self.push(SYN, 0), (SYN | ACK, 0, 1, 0))
        self.assertSegments(self.push(SYN | ACK, 0, 1), (ACK, 1, 1, 0))
        self.assertOpens(self.push(ACK, 1, 1))
