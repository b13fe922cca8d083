"""One flow gets one verdict, however it was framed and stored."""

import gzip
import io
import os
import random
import re
import socket
import struct
import subprocess
import unittest
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import framings
from framings import ETHERNET, Message, Packet, each, in_esp, over_tcp, over_udp, pcap
from support import (DEADLINE, SOSCHECK, Case, findings, is_bound, needs_namespace, report_of, running, soscheck,
                     traffic, wait_for)

CK = bytes(range(16))
ESP_OPTIONS = ["-o", "esp.enable_null_encryption_decode_heuristic:TRUE", "-o", "esp.enable_encryption_decode:TRUE"]
LOST_LOCATION = ("call.body-preserved", "fail", "e-cscf")

MIRROR = """#!KAMAILIO
children=1
disable_tcp=yes
auto_aliases=no
dns=no
rev_dns=no
listen=udp:127.0.0.20:5060
loadmodule "tm"
loadmodule "sl"
loadmodule "siptrace"
modparam("siptrace", "duplicate_uri", "sip:127.0.0.99:9060")
modparam("siptrace", "hep_mode_on", 1)
modparam("siptrace", "hep_version", 3)
modparam("siptrace", "trace_to_database", 0)
modparam("siptrace", "trace_on", 1)
modparam("siptrace", "trace_mode", 1)
request_route { sl_send_reply("404", "Not Found"); }
"""


def flow(six=False):
    """An emergency call through four nodes, whose E-CSCF loses the location."""
    file = io.BytesIO()
    traffic.write_capture(file, 8)
    rest, messages = file.getvalue()[24:], []
    while rest:
        seconds, microseconds, size = struct.unpack_from("<III", rest)
        frame, rest = rest[16:16 + size], rest[16 + size:]
        if b"Call-ID: c0000007@" in frame:
            messages.append(Message(seconds * 10**6 + microseconds, socket.inet_ntoa(frame[26:30]),
                                    socket.inet_ntoa(frame[30:34]), frame[42:]))
    return [in_ipv6(message) for message in messages] if six else messages


def in_ipv6(message):
    head, gap, body = message.payload.partition(b"\r\n\r\n")
    head = re.sub(rb"\d+\.\d+\.\d+\.(\d+)", rb"[2001:db8::\1]", head)
    return Message(message.time, *("2001:db8::" + end.split(".")[3] for end in message[1:3]), head + gap + body)


def verdicts(report):
    return sorted((f["rule"], f["verdict"], f["role"]) for session in report["sessions"] for f in session["findings"])


def blame(report):
    return {(f["rule"], f["verdict"], f["role"]) for f in findings(report, "fail", "warn")}


def zstd(data):
    return subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout


class Framing(Case):
    def setUp(self):
        super().setUp()
        self.messages = flow()
        self.plain = over_udp(self.messages)
        self.expected = self.check(pcap(self.plain))
        self.assertIn(LOST_LOCATION, verdicts(self.expected))

    def file(self, content, name="capture"):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(content)
        if seeds := os.environ.get("SOSCHECK_SEEDS"):
            Path(seeds, "capture", str(zlib.crc32(content))).write_bytes(content)
        return self.folder / name

    def check(self, content, *arguments):
        return report_of("check", self.file(content), *arguments)[1]

    def assert_same(self, report, copies=1):
        self.assertEqual((report["errors"], [w for read in report["inputs"] for w in read["warnings"]]), ([], []))
        self.assertEqual(sum(read["sip_messages"] for read in report["inputs"]), len(self.messages) * copies)
        self.assertEqual(verdicts(report), verdicts(self.expected))
        self.assertEqual(report["summary"]["answer_ms"], self.expected["summary"]["answer_ms"])

    def assert_confirmed(self, files, *options):
        """tshark finds the layer and each message, in the frames that the findings name."""
        def dissect(path):
            lines = subprocess.run([
                "tshark", "-r", path, "-o", "tcp.reassemble_out_of_order:TRUE", "-o", "sctp.reassembly:TRUE",
                *ESP_OPTIONS, *options, "-d", "mpls.label==201,pwethcw", "-Y", "sip.CSeq", "-T", "fields",
                "-eframe.number", "-eframe.protocols", "-esip.CSeq"
            ], capture_output=True, text=True, timeout=DEADLINE, check=True).stdout.splitlines()
            return list(zip(*(line.split("\t") for line in lines)))

        paths = [self.file(content, str(number)) for number, content in enumerate(files.values())]
        with ThreadPoolExecutor(2) as pool:
            dissections = list(pool.map(dissect, paths))
        for (layer, name), path, dissection in zip(files, paths, dissections):
            with self.subTest(name):
                frames, layers, sequence = dissection
                self.assertEqual(list(sequence),
                                 [re.search(rb"CSeq: (.*)\r", m.payload)[1].decode() for m in self.messages])
                self.assertIn(layer, ":".join(layers).split(":"))
                report = report_of("check", path, *self.arguments)[1]
                self.assert_same(report)
                self.assertLessEqual({str(frame) for f in findings(report, "pass", "fail") for frame in f["frames"]},
                                     set(frames))

    arguments = ()


class Layers(Framing):
    def test_each_link_and_file_format(self):
        self.assert_confirmed(framings.links(self.plain))

    def test_each_tunnel(self):
        self.assert_confirmed({key: pcap(packets) for key, packets in framings.tunnels(self.plain).items()})

    def test_each_transport(self):
        self.assert_confirmed({key: pcap(packets) for key, packets in framings.transports(self.messages).items()})

    def test_ipv6_inside_each(self):
        plain = over_udp(flow(six=True))
        tunnels = {key: pcap(packets) for key, packets in framings.tunnels(plain).items()}
        self.assert_confirmed({("ipv6.fraghdr", "fragments"): tunnels["udp", "fragments"]})
        for key, content in {**framings.links(plain), **tunnels}.items():
            with self.subTest(key):
                self.assert_same(self.check(content))

    def test_any_port(self):
        moved = [
            m._replace(
                payload=re.sub(rb"(192\.0\.2\.\d+|10\.100\.100\.107)(:5060)?(?=[;>]| SIP)", rb"\1:41234", m.payload))
            for m in self.messages
        ]
        self.assert_confirmed({("udp", "port"): pcap(over_udp(moved, 41234))})

    def test_any_cutting_of_a_tcp_stream(self):
        for size in (1, 7, 19, 64):
            with self.subTest(size):
                self.assert_same(self.check(pcap(over_tcp(self.messages, size, shuffled=True, repeated=True))))

    def test_a_message_inside_and_outside_a_tunnel_is_one_message(self):
        report = self.check(pcap(sorted(self.plain + each(framings.gtp, self.plain))))
        self.assert_same(report, copies=2)
        self.assertNotIn(" x2", soscheck("check", self.folder / "capture").stdout)

    def test_hep_over_udp_and_tcp(self):
        copies = [framings.hep(message) for message in self.messages]
        self.assert_same(self.check(pcap(over_udp(copies, 9060))))
        self.assert_same(self.check(pcap(over_tcp(copies, 300))))

    @needs_namespace
    def test_hep_as_kamailio_sends_it(self):
        collector, caller = (self.enterContext(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2))
        with running("kamailio", "-DD", "-E", "-f", self.write("k.cfg", MIRROR), "-Y", self.folder, "-w", self.folder):
            wait_for(lambda: is_bound("127.0.0.20", 5060), "Kamailio")
            collector.bind(("127.0.0.99", 9060))
            collector.settimeout(DEADLINE)
            caller.bind(("127.0.0.10", 5060))
            caller.sendto(self.messages[0].payload, ("127.0.0.20", 5060))
            copies = []
            while not copies or b"SIP/2.0 404" not in copies[-1].payload:
                copies.append(Message(10**15, *framings.OUTER, collector.recv(65535)))
        refusals = [
            f["node"] for f in findings(self.check(pcap(over_udp(copies, 9060))), "warn")
            if f["rule"] == "call.answered"
        ]
        self.assertEqual(refusals, ["127.0.0.20:5060"])


class Encryption(Framing):
    def test_with_a_key_from_the_profile(self):
        for key in (CK, bytes(range(32))):
            self.arguments = ("--profile",
                              self.write("p.toml", f'[capture]\nesp_keys = ["{"00" * 16}", "0x{key.hex()}"]'))
            association = (f'uat:esp_sa:"IPv4","*","*","{framings.SPI:#010x}","AES-CBC [RFC3602]","0x{key.hex()}",'
                           '"ANY 96 bit authentication [no checking]",""')
            self.assert_confirmed({("esp", "UDP"): pcap(in_esp(self.plain, key=key)),
                                   ("esp", "TCP"): pcap(in_esp(over_tcp(self.messages), key=key))}, "-o", association)
        soscheck("check", self.folder / "0", *self.arguments, "--out", self.folder / "out")
        saved = b"".join(path.read_bytes() for path in (self.folder / "out").rglob("*.*"))
        self.assertIn(b"pcapng", saved)
        self.assertNotIn(CK.hex().encode(), saved)

    def test_with_the_ck_of_a_401(self):
        ue, p_cscf = self.messages[0][1:3]
        challenge = (f"SIP/2.0 401 Unauthorized\r\nVia: SIP/2.0/UDP {p_cscf};branch=z9hG4bK2\r\n"
                     f"Via: SIP/2.0/UDP {ue};branch=z9hG4bK1\r\nFrom: <sip:a@b>;tag=1\r\nTo: <sip:a@b>;tag=2\r\n"
                     'Call-ID: r\r\nCSeq: 1 REGISTER\r\nWWW-Authenticate: Digest realm="b", nonce="n", '
                     f'ck="{CK.hex()}", ik="{"ab" * 16}"\r\nContent-Length: 0\r\n\r\n')
        packets = over_udp([Message(self.messages[0].time - 1000, "192.0.2.30", p_cscf, challenge.encode())])
        for message, packet in zip(self.messages, self.plain):
            packets += in_esp([packet], key=CK) if ue in message else [packet]
        self.assertEqual(verdicts(self.check(pcap(packets))), verdicts(self.expected))
        without = self.check(pcap(packets[1:]))
        self.assertRegex(without["inputs"][0]["warnings"][0],
                         r"encrypted ESP packets, for which no key is known \(7, from frame 1\)")
        self.assertLessEqual({rule for rule, _, _ in blame(without)}, {rule for rule, _, _ in blame(self.expected)})

    def test_a_bad_key_is_refused_without_being_shown(self):
        done = soscheck("check", self.file(pcap(self.plain)), "--profile",
                        self.write("p.toml", '\ncapture.esp_keys = ["c0ffee"]'))
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, r"p\.toml:2: capture\.esp_keys.*hexadecimal")
        self.assertNotIn("c0ffee", done.stderr)


class Storage(Framing):
    def test_compression_is_known_by_content(self):
        content = framings.pcapng(self.plain)
        for packed in (gzip.compress(content), zstd(content),
                       gzip.compress(content[:999]) + gzip.compress(content[999:]), zstd(gzip.compress(content))):
            self.assert_same(report_of("check", self.file(packed, "notes.txt"))[1])

    def test_standard_input(self):
        done = subprocess.run([SOSCHECK, "check", "-"], input=zstd(pcap(self.plain)), capture_output=True,
                              timeout=DEADLINE)
        self.assertEqual(done.returncode, 1)
        self.assertIn(b"FAIL  call.body-preserved", done.stdout)

    def test_a_file_for_each_interface(self):
        self.file(pcap([p for m, p in zip(self.messages, self.plain) if "192.0.2.40" in m]), "in/core")
        self.file(
            gzip.compress(
                pcap(each(framings.ethernet, over_tcp([m for m in self.messages if "192.0.2.40" not in m])), ETHERNET)),
            "in/gm")
        self.assert_same(report_of("check", self.folder / "in")[1])

    def test_files_that_were_rotated_within_a_message(self):
        for packets in (over_tcp(self.messages, 200), framings.fragmented(self.plain)):
            packets = [Packet(time + number, packet) for number, (time, packet) in enumerate(packets)]
            self.expected = self.check(pcap(packets))
            files = [self.file(pcap(packets[at:at + 7]), f"part{at}") for at in range(0, len(packets), 7)]
            self.assert_same(report_of("check", *reversed(files))[1])

    def test_a_compressed_file_that_breaks_off_is_judged_up_to_there(self):
        report = self.check(gzip.compress(pcap(self.plain))[:-40])
        self.assertIn("breaks off in frame", report["inputs"][0]["warnings"][0])
        self.assertEqual(blame(report), blame(self.expected))


class Losses(Framing):
    def assert_honest(self, content, warning):
        report = self.check(content)
        # Where the loss of the location is not seen, what follows from it may be.
        self.assertLessEqual({rule for rule, _, _ in blame(report)},
                             {"call.body-preserved", "message.geolocation", "e-cscf.location.reaches-psap"})
        self.assertRegex(" ".join(report["inputs"][0]["warnings"]), warning)

    def test_cut_packets(self):
        for snapshot in (40, 96, 600, 1400):
            for packets in (self.plain, over_tcp(self.messages), each(framings.gtp, self.plain)):
                self.assert_honest(pcap(packets, snapshot=snapshot), "cut")

    def test_any_missing_fragment_or_segment(self):
        for packets, warning in ((framings.fragmented(self.plain, 200), "missing fragment"),
                                 (over_tcp(self.messages, 200), "TCP"), (framings.over_sctp(self.messages,
                                                                                            200), "SCTP")):
            for lost in range(len(packets)):
                if len(packets[lost].bytes) >= 220:
                    with self.subTest(warning=warning, lost=lost):
                        self.assert_honest(pcap(packets[:lost] + packets[lost + 1:]), warning)

    def test_tls(self):
        hidden = [
            m._replace(payload=b"\x17\3\3" + struct.pack("!H", len(m.payload)) + m.payload[::-1]) for m in self.messages
        ]
        self.assert_honest(pcap(over_tcp(hidden)), r"TLS records that may be SIP \(23, ")

    def test_random_damage_never_crashes(self):
        chance = random.Random(5)
        files = {
            **framings.links(self.plain),
            **{
                key: pcap(packets)
                for key, packets in {
                    **framings.tunnels(self.plain),
                    **framings.transports(self.messages)
                }.items()
            }
        }
        for key, content in files.items():
            for _ in range(5):
                damaged = bytearray(content)
                for _ in range(40):
                    damaged[chance.randrange(24, len(damaged))] = chance.randrange(256)
                self.assertIn(soscheck("check", self.file(damaged)).returncode, (0, 1, 2, 3), key)


if __name__ == "__main__":
    unittest.main()
