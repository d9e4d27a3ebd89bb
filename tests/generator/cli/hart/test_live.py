# SPDX-License-Identifier: GPL-2.0-or-later
"""The field device and epagen hart on real sockets, each against a peer that shares no code with them."""

import json
import socket
import struct
import threading

from support import hart
from support.hart import PORT, frame, message, read_frame, real
from support.live import PATIENCE_S, Client, LiveCase, until
from support.programs import EPAGEN, SAMPLES, epagen, epagen_json, fields

PRIVATE_NETWORK = True
DEVICE = "127.0.2.21"
PATIENT = ("--timeout", "60s")
OPEN = message(0, 0, 1, "01 000927c0")


class Stream:
    def __init__(self, case, address=DEVICE, session=True, buffer=None):
        self.socket = socket.socket()
        case.addCleanup(self.socket.close)
        if buffer:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect((address, PORT))
        self.file = self.socket.makefile("rb")
        case.addCleanup(self.file.close)
        if session:
            case.assertEqual(self.ask(OPEN), message(1, 0, 1, "01 000927c0"))

    def next(self):
        header = self.file.read(8)
        return header and header + self.file.read(struct.unpack_from(">H", header, 6)[0] - 8)

    def ask(self, request):
        self.socket.sendall(request)
        return self.next()

    def pressure(self):
        return read_frame(self.ask(message(0, 3, 9, frame(1)))[8:])[1].data


class Device(LiveCase):
    def serve(self, more="", *arguments):
        return self.bench(hart.TRANSMITTER + more, "--udp", "--loopback", *arguments)

    def test_udp_with_the_port_change(self):
        self.serve("    session_port: 5095\n")
        client = Client(self)
        client.send(DEVICE, OPEN, PORT)
        self.assertEqual(client.receive(), (message(1, 0, 1, "01 000927c0"), (DEVICE, 5095)))
        client.send(DEVICE, message(0, 3, 2, frame(1)), 5095)
        self.assertEqual(client.receive(), (message(1, 3, 2, frame(1, "00 20 0c 42c80000", kind=6)), (DEVICE, 5095)))

    def test_tcp_octet_by_octet_and_its_capture(self):
        bench = self.serve("", "-w", self.folder / "live.pcap")
        stream = Stream(self)
        for octet in message(0, 3, 2, frame(1)):
            stream.socket.sendall(bytes([octet]))
        self.assertEqual(stream.next(), message(1, 3, 2, frame(1, "00 20 0c 42c80000", kind=6)))
        self.assertEqual([stream.ask(message(0, 1, 3)), stream.next()], [message(1, 1, 3), b""])
        bench.stop()
        options = ["-o", "tcp.check_checksum:TRUE"]
        self.assertEqual(fields(self.folder / "live.pcap", "hart_ip.pt.rsp.pv", where="hart_ip.pt.rsp.pv"), [["100"]])
        self.assertEqual(fields(self.folder / "live.pcap", "frame.number",
                                where="tcp.analysis.flags || tcp.checksum.status != 1",
                                options=options), [])

    def test_thousands_of_pipelined_requests_and_a_half_close(self):
        self.serve()
        stream = Stream(self)

        def send():
            stream.socket.sendall(b"".join(message(0, 2, number) for number in range(5000)))
            stream.socket.shutdown(socket.SHUT_WR)
        sender = threading.Thread(target=send)
        sender.start()
        self.assertTrue(stream.file.read() == b"".join(message(1, 2, number) for number in range(5000)))
        sender.join()

    def test_pipelined_requests_while_many_sessions_make_each_turn_slow(self):
        self.serve("    max_sessions: 200\n")
        stream = [Stream(self) for _ in range(200)][-1]
        stream.socket.sendall(b"".join(message(0, 2, number) for number in range(1000)))
        self.assertTrue([stream.next() for _ in range(1000)] == [message(1, 2, number) for number in range(1000)])

    def test_silent_slow_and_garbled_clients_hold_up_nobody(self):
        self.serve()
        steady = Stream(self)
        for _ in range(600):
            Stream(self, session=False)
        slow = Stream(self)
        slow.socket.sendall(message(0, 3, 9, frame(1))[:11])
        for garbage in (b"GET / HTTP/1.1\r\n\r\n", bytes(8), b"\1\0\3\0\0\1\xff\xff"):
            self.assertEqual(Stream(self).ask(garbage), b"")
        self.assertEqual([steady.pressure(), Stream(self).pressure()], ["0c42c80000"] * 2)
        self.assertEqual(read_frame(slow.ask(message(0, 3, 9, frame(1))[11:])[8:])[1].data, "0c42c80000")

    def test_a_client_that_never_reads_loses_only_its_own_connection(self):
        self.serve()
        steady, deaf = Stream(self), Stream(self, buffer=2048)
        with self.assertRaises(ConnectionError):
            for _ in range(10000):
                deaf.socket.sendall(message(0, 4, 5, "0000" + "001400" * 40) * 50)
                self.assertEqual(steady.pressure(), "0c42c80000")
        self.assertEqual(steady.pressure(), "0c42c80000")

    def test_inactivity_and_a_dropped_connection_free_the_session(self):
        self.serve("    max_sessions: 1\n")
        idle = Stream(self, session=False)
        self.assertEqual([idle.ask(message(0, 0, 1, "01 00000064"))[3], idle.next()], [0, b""])
        holder, waiter = Stream(self), Stream(self, session=False)
        self.assertEqual(waiter.ask(OPEN)[3], 15)
        holder.socket.shutdown(socket.SHUT_RDWR)
        until(lambda: waiter.ask(OPEN)[3] == 0, "a free session")

    def test_the_kernel_s_tcp_against_the_station_s_on_an_interface(self):
        self.veth()
        self.bench(hart.TRANSMITTER, "-i", "epa0")
        stream = Stream(self, hart.DEVICE)
        stream.socket.sendall(b"".join(message(0, 2, number) for number in range(2000)))
        self.assertTrue([stream.next() for _ in range(2000)] == [message(1, 2, number) for number in range(2000)])
        self.assertEqual([stream.ask(message(0, 1, 3)), stream.next()], [message(1, 1, 3), b""])
        self.assertEqual(epagen_json("hart", "read", hart.DEVICE, "pv", "-i", "epa1", *PATIENT)["pv"], 100)

    def test_scripts_run_on_sockets_too(self):
        text = (SAMPLES / "hart.yaml").read_text().replace("inactivity_time: 3s", "max_response_time: 60s")
        bench = self.bench(text, "--udp", "--loopback", "--duration", "5s")
        self.assertEqual(json.loads(bench.finish())["steps"]["failed"], 0)

    def test_a_taken_port_is_named(self):
        with socket.create_server((DEVICE, PORT)):
            done = epagen("run", self.write("b.yaml", hart.TRANSMITTER), "--udp", "--loopback", status=3)
        self.assertIn("b.yaml:4: PT-201: cannot bind 127.0.2.21:5094", done.stderr)


class Commands(LiveCase):
    def setUp(self):
        super().setUp()
        self.path = self.write("plant.yaml", hart.TRANSMITTER + "    max_sessions: 1\n    session_port: 5095\n")
        self.bench(self.path, "--udp", "--loopback")

    def hart(self, command, *arguments, status=0):
        return epagen_json("hart", command, DEVICE, *arguments, *PATIENT, status=status)

    def test_identify_in_every_way(self):
        for way in ([], ["--tcp"], ["--tag", "pt-201"], ["--long-tag", "PT-201"], ["--long-address", "a64e0000d2"],
                    ["--framing", "short"], ["--framing", "extended"], ["--framing", "direct", "--secondary"]):
            with self.subTest(way):
                found = self.hart("identify", *way)
                self.assertEqual([found[key]
                                  for key in ("long_address", "device_id", "tag", "descriptor", "date", "long_tag")],
                                 ["264e0000d2", 210, "PT-201", "PUMP", "2021-03-14", "PT-201"])

    def test_read(self):
        self.assertEqual(self.hart("read"), {
            "address": DEVICE, "loop_current": 8, "percent": 25, "device_status": "00", "device_status_name": "none",
            "pv_unit": 12, "pv_unit_name": "kPa", "pv": 100, "sv_unit": 32, "sv_unit_name": "degC", "sv": 25})
        found = self.hart("read", "cell", "0", "2", "1", "0", "upper_range", "--bench", self.path)
        self.assertEqual(([slot["value"] for slot in found["variables"]], found["upper_range"]),
                         ([25, 100, 7, 25, 100], 400))
        for missing in ("qv", "9"):
            self.assertEqual(self.hart("read", missing, status=1)["error"]["name"], "missing")
        self.assertIn("pv_unit: 12 (kPa)\npv: 100\n", epagen("hart", "read", DEVICE, "pv", *PATIENT).stdout)

    def test_write_keeps_the_other_fields_of_a_command(self):
        self.hart("write", "descriptor=Tank 4", "upper_range=2", "pv_unit=bar", 'long_tag=Grüße "\\')
        found = self.hart("read", "tag", "long_tag", "percent", "lower_range", "change_counter")
        self.assertEqual([found[key] for key in ("tag", "descriptor", "date", "long_tag", "percent", "range_unit_name",
                                                 "change_counter")],
                         ["PT-201", "TANK 4", "2021-03-14", 'Grüße "\\', 50, "bar", 4])

    def test_a_refused_write_tells_what_was_written_before_it(self):
        found = self.hart("write", "pv_unit=bar", "upper_range=11", status=1)
        self.assertEqual((found["pv_unit"], found["error"]["code"]), (7, 11))
        self.assertIn("Upper range value too high",
                      epagen("hart", "write", DEVICE, "upper_range=11", *PATIENT, status=1).stderr)

    def test_send(self):
        self.assertEqual(self.hart("send", "0")["device_status_name"], "cold_start")
        self.assertEqual(self.hart("send", "write_assembly", "data=0a0b0c")["final_assembly"], 0x0A0B0C)
        self.assertEqual(self.hart("send", "4000", "data=01", status=1)["response_code"], 64)
        self.assertEqual(self.hart("send", "9", "slot0=2")["response_class"], "Warning")
        for framing in ("long", "direct"):
            found = self.hart("send", "1", "+", "54", "variable=1", "--framing", framing)["commands"]
            self.assertEqual((found[0]["pv"], found[1]["lower_limit"]), (100, -40))

    def test_listen(self):
        self.hart("send", "103", "period=500ms", "max_period=1s", "+", "109", "control=on")
        for way in ([], ["--tcp"]):
            lines = epagen("hart", "listen", DEVICE, "-c2", "--json", *way).stdout.splitlines()
            self.assertEqual([json.loads(line)["pv"] for line in lines], [100, 100])

    def test_bad_input_sends_nothing(self):
        for arguments, cause in [
            (["write", "tag=TOO-LONG-1"], "tag: 'TOO-LONG-1' is too long"),
            (["write", "message=~"], "outside packed ASCII"),
            (["write", "long_tag=€"], "outside printable Latin-1"), (["write", "date=2023-02-29"], "is not a date"),
            (["write", "final_assembly=1", "pv=1"], "'pv' cannot be written"), (["write", "tag"], "is not FIELD=VALUE"),
            (["write", "range_unit=bar"], "needs both"), (["write", "pv_unit=barr"], "not a number or one of inH2O"),
            (["send", "82", "variable=0"], "needs a value for 'trim_points'"), (["send", "40", "12"], "needs a value"),
            (["send", "1", "42"], "put + between"), (["send", "read_pw"], "did you mean 'read_pv'"),
            (["send", "200", "data=" + "00" * 256], "holds 255 octets"),
            (["send", "999", "data=" + "00" * 254], "253 fit"),
            (["read", "nonsense"], "is not a field"), (["read", "-c2"], "go with --every"),
            (["read", "--tag", "A", "--poll-address", "1"], "only one of"), (["read", "--framing", "x"], "is not long"),
        ]:
            with self.subTest(arguments):
                self.assertIn(cause, epagen("hart", arguments[0], DEVICE, *arguments[1:], status=2).stderr)
        self.assertEqual(self.hart("send", "0")["device_status_name"], "cold_start")

    def test_a_full_device_and_a_wrong_address(self):
        self.assertIn("at this HART address",
                      epagen("hart", "read", DEVICE, "--poll-address", "5", "--timeout", "5s", status=3).stderr)
        until(lambda: Stream(self, session=False).ask(OPEN)[3] == 0, "the session that the tool closed")
        self.assertEqual(self.hart("read", status=1)["error"]["code"], 15)


class AgainstAMock(LiveCase):
    """The test is the device."""

    def tool(self, *arguments, timeout="60s"):
        self.server = Client(self, (DEVICE, PORT))
        self.seen = set()
        return self.start(EPAGEN, "hart", arguments[0], DEVICE, *arguments[1:], "--timeout", timeout, "--json")

    def expect(self, identifier, body):
        """The next request that is not one sent again."""
        self.request, self.peer = self.server.receive(lambda request: request not in self.seen)
        self.seen.add(self.request)
        self.assertEqual((self.request[:4], self.request[8:].hex()),
                         (bytes([1, 0, identifier, 0]), hart.octets(body).hex()))

    def reply(self, body=b"", kind=1, status=0, skew=0):
        sequence = struct.unpack_from(">H", self.request, 4)[0] + skew
        self.server.socket.sendto(message(kind, self.request[2], sequence, body, status), self.peer)

    def grant(self, milliseconds=600_000):
        self.expect(0, "01 00007530")
        self.reply(struct.pack(">BI", 1, milliseconds), status=8)

    def subscribe(self, code):
        self.expect(2, "")
        self.reply()
        self.expect(3, "02 80 00 00 82")
        self.reply(frame(0, "0000 fe 26 4e 05 05 01 01 08 00 0000d2", "80", 6))
        self.expect(3, frame(31, "0215 0000000000 0001"))
        if code:
            self.reply(frame(31, code + "00" + ("0215 0000000000 0001" if code == "00" else ""), kind=6))

    def leave(self, tool, status=0):
        self.expect(1, "")
        self.reply()
        return json.loads(tool.finish(status))

    def test_an_old_device_on_another_port_that_is_busy_at_first(self):
        tool = self.tool("read", "pv")
        self.expect(0, "01 00007530")
        self.server = Client(self, (DEVICE, 5095))
        self.reply("01 000927c0")
        self.expect(3, "02 80 00 00 82")
        self.reply(frame(0, "0000 fe 26 4e 05 05 01 01 08 00 0000d2", "80", 6))
        for code in ("20", "20", "21", "22"):
            self.expect(3, "82 a64e0000d2 01 00 b9")
            self.reply(frame(1, code + "00", kind=6))
        self.expect(3, frame(1))
        self.reply(frame(1, "0000 07" + real(9), kind=6), skew=-1)
        self.reply(frame(1, "0000 07" + real(9), kind=6)[:-1] + b"\0")
        self.reply(frame(2, "0000" + real(9, 9), kind=6))
        self.reply(frame(1, "0000 07 7fa00000", kind=6))
        self.assertEqual(self.leave(tool)["pv"], "nan")

    def test_busy_for_ever_ends_with_status_1(self):
        tool = self.tool("send", "1", "--framing", "short", timeout="5s")
        self.grant()
        while (found := self.server.receive())[0][2] != 1:
            self.request, self.peer = found
            self.reply(frame(1, "2000", "80", 6))
        self.assertEqual(json.loads(tool.finish(1))["error"]["code"], 32)

    def test_keep_alives_and_a_session_that_the_device_forgot(self):
        tool = self.tool("listen")
        self.grant(300)
        self.subscribe("00")
        for _ in range(3):
            self.expect(2, "")
            self.reply()
        self.expect(2, "")
        self.reply(kind=15, status=16)
        tool.finish(3)
        self.assertIn("the session was lost", tool.said())

    def test_a_request_outside_a_session_goes_again_in_a_new_one(self):
        tool = self.tool("send", "130", "data=0102", "--long-address", "264e0000d2")
        for kind, status, body in ((15, 16, b""), (1, 0, frame(130, "0000 1b5b324a", kind=6))):
            self.grant()
            self.expect(3, frame(130, "0102"))
            self.reply(body, kind, status)
        self.assertEqual(self.leave(tool)["data"], "1b5b324a")

    def test_listen_goes_on_without_a_subscription(self):
        tool = self.tool("listen", "-c1")
        self.grant()
        self.subscribe("40")
        inner = hart.embedded("00 01", 1, "0000 07" + real(9), kind=1)
        self.reply(frame(77, b"\0\0" + inner, kind=1), kind=2)
        found = self.leave(tool)
        self.assertEqual((found["long_address"], found["command"], found["pv"]), ("2155010203", 1, 9))
        self.assertIn("not subscribed", tool.said())

    def test_listen_fails_if_it_was_refused_and_nothing_came(self):
        tool = self.tool("listen", "--duration", "50ms")
        self.grant()
        self.subscribe("10")
        self.expect(2, "")
        self.reply()
        self.expect(1, "")
        self.reply()
        tool.finish(3)
        self.assertIn("published nothing, and the subscription got response code 16", tool.said())

    def test_the_message_number_is_always_sent(self):
        for words, number, data in [(["108", "command=3"], 108, "0003 00"), (["109", "control=on"], 109, "04 00"),
                                    (["107", "slot0=1"], 107, "01 fafafafafafafa 00"), (["105"], 105, "00")]:
            tool = self.tool("send", *words, "--framing", "direct")
            self.grant()
            self.expect(4, f"0000 {number:04x} {len(hart.octets(data)):02x} {data}")
            self.reply(f"0000 {number:04x} 01 00")
            self.leave(tool)
            self.server.socket.close()

    def test_a_gateway_that_delays_and_a_sub_device_that_is_busy(self):
        tool = self.tool("read", "pv", "--sub-device", "1", "--long-address", "264e0000d2")
        self.grant()
        self.expect(3, frame(74))
        self.reply(frame(74, "0000 01 04 01 0002 02 01 03", kind=6))
        self.expect(3, frame(84, "0001"))
        self.reply(frame(84, "0000 0001 02 03 0021 e155 010203 07" + "00" * 32, kind=6))

        def inside(data, **how):
            return frame(77, b"\0\0" + hart.embedded("02 03", 1, data, kind=6, **how), kind=6)
        for answers in ([frame(77, "2100", kind=6)], [inside("2000")],
                        [inside("0000 07" + real(1), address="a1 55 01 02 04"), inside("0040 07" + real(9))]):
            self.expect(3, frame(77, "02 03 05 82 a155010203 01 00"))
            for answer in answers:
                self.reply(answer)
        found = self.leave(tool)
        self.assertEqual((found["pv"], found["device_status"]), (9, "40"))

    def test_an_audit_log_that_is_refused_or_cut(self):
        for body, status, name in [("", 2, "refused"), ("0002" + "00" * 18 + "003a" + "00" * 58, 8, "malformed")]:
            tool = self.tool("audit")
            self.grant()
            self.expect(5, "00ff")
            self.reply(body, status=status)
            self.assertEqual(self.leave(tool, 1)["error"]["name"], name)
            self.server.socket.close()

    def test_nobody_there(self):
        self.assertEqual(epagen_json("hart", "read", DEVICE, "--timeout", "100ms", status=3)["error"]["name"],
                         "timeout")
        self.assertIn("refused", epagen("hart", "read", DEVICE, "--tcp", *PATIENT, status=3).stderr)
