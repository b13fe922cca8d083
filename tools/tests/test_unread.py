"""What was not read is never a pass, and nobody's fault. What was read is judged."""

import struct
import unittest

import framings
from calls import CALLER, PROXY, PSAP, call
from framings import Packet, over_tcp, over_udp, pcap
from support import Case, findings, report_of, soscheck

BAD_FROM = ('"Main desk"', "Desk, Main")
BAD_SDP = ("m=audio 6000 RTP/AVP 8", "m=audio RTP/AVP")
BAD_POINT = ("48.125 11.5", "148.125 11.5")


def cut_one(packets, which, size):
    """A capture that holds only `size` bytes of one packet."""
    return pcap([]) + b"".join(pcap([packet], snapshot=size if at == which else 65535)[24:]
                               for at, packet in enumerate(packets))


def first_fragments(packets, size):
    def is_kept(piece):
        return struct.unpack_from("!H", piece.bytes, 6)[0] & 0x1FFF == 0

    return [piece for piece in framings.fragmented(packets, size) if is_kept(piece)]


class Unread(Case):
    def check(self, content):
        (self.folder / "capture").write_bytes(content)
        self.code, self.report = report_of("check", self.folder / "capture")
        return [session["verdict"] for session in self.report["sessions"]]

    def blame(self, content):
        self.check(content)
        return {(f["rule"], f["node"].split(":")[0]) for f in findings(self.report, "fail", "warn")}

    def assert_undecided(self, content, reason):
        self.assertEqual(set(self.check(content)), {"inconclusive"})
        self.assertIn(self.code, (0, 3))
        self.assertRegex(" ".join(f["actual"] for f in findings(self.report, "inconclusive")), reason)

    def test_the_whole_call_passes(self):
        for packets in (over_udp(call()), over_tcp(call(), 200), over_udp(call(proxied=True))):
            self.assertEqual(self.check(pcap(packets)), ["pass"])

    def test_any_message_that_is_cut_anywhere(self):
        packets = over_udp(call(proxied=True))
        for which, packet in enumerate(packets):
            for size in (*range(70, len(packet.bytes), 131), len(packet.bytes) - 1):
                with self.subTest(which=which, size=size):
                    self.assertNotIn("pass", self.check(cut_one(packets, which, size)))
                    self.assertTrue(self.report["sessions"])
                    self.assertEqual(findings(self.report, "fail", "warn"), [])
                    self.assertIn(self.code, (0, 3))

    def test_a_snapshot_length(self):
        for packets in (over_udp(call()), over_tcp(call())):
            self.assert_undecided(pcap(packets, snapshot=700), "snapshot length")
            self.assertIn(self.report["sessions"][0]["outcome"], ("connected", "unknown"))

    def test_first_fragments(self):
        for size in (352, 800):
            self.assert_undecided(pcap(first_fragments(over_udp(call()), size)), "first IP fragments")

    def test_any_lost_segment(self):
        packets = over_tcp(call(), 200)
        for lost in (at for at, packet in enumerate(packets) if len(packet.bytes) == 240):
            with self.subTest(lost):
                self.assert_undecided(pcap(packets[:lost] + packets[lost + 1:]), "segment|not be read|not in the trace")

    def test_a_limit(self):
        self.assert_undecided(pcap(over_udp(call(("Geolocation:", "Subject: x\n" * 2001 + "Geolocation:")))), "limit")

    def test_a_call_that_began_before_the_capture(self):
        for first in (1, 2, 3):
            self.assert_undecided(pcap(over_udp(call()[first:])), "request that began it")

    def test_a_whole_retransmission_makes_up_for_a_cut_copy(self):
        packets = over_udp(call())
        self.assertEqual(self.check(cut_one([packets[0]] + packets, 0, 600)), ["pass"])

    def test_it_does_so_for_a_copy_that_is_cut_before_its_call_id(self):
        packets = over_udp(call())
        self.check(cut_one([packets[0]] + packets, 0, 200))
        self.assertEqual([session["outcome"] for session in self.report["sessions"]], ["connected"])

    def test_a_request_that_is_cut_before_its_call_id_stays_in_its_call(self):
        packets = over_udp(call(proxied=True))
        for which in (0, 1):
            self.assertEqual(self.check(cut_one(packets, which, 200)), ["inconclusive"])

    def test_a_cut_body_leaves_another_call_its_pass(self):
        other = [m._replace(time=m.time + 10**7) for m in call(("c77@", "c78@"), ("z9hG4bK", "z9hG4bKo"))]
        self.assertEqual(self.check(cut_one(over_udp(call() + other), 0, 700)), ["inconclusive", "pass"])

    def test_a_fault_in_what_was_read_is_found(self):
        self.assertIn(("message.syntax", CALLER), self.blame(pcap(over_udp(call(BAD_FROM)[:1]), snapshot=330)))
        self.assertEqual(self.blame(pcap(over_udp(call(BAD_SDP)[:1]), snapshot=850)), {("message.sdp", CALLER)})
        refused = call(("SIP/2.0 200 OK", "SIP/2.0 503 Service Unavailable"))[:2]
        self.assertIn(("call.answered", PSAP), self.blame(cut_one(over_udp(refused), 0, 400)))
        self.assertEqual((self.code, self.report["sessions"][0]["outcome"]), (1, "refused"))

    def test_a_proxy_is_not_blamed_for_what_it_may_have_been_sent(self):
        packets = over_udp(call(BAD_POINT, proxied=True))
        self.assertEqual(self.blame(pcap(packets)), {("message.pidf-lo", CALLER)})
        self.assertEqual(self.blame(cut_one(packets, 0, 700)), set())

    def test_a_header_that_a_proxy_removes_is_missed_although_the_body_is_cut(self):
        messages = call(proxied=True)
        messages[1] = messages[1]._replace(payload=messages[1].payload.replace(b"Geolocation:", b"X-Elsewhere:"))
        self.assertEqual(self.blame(pcap(over_udp(messages), snapshot=750)), {("call.headers-preserved", PROXY)})

    def test_a_cut_request_is_not_replayed(self):
        self.check(cut_one(over_udp(call()), 0, 700))
        done = soscheck("reproduce", self.folder / "capture", "--node", f"p-cscf={PSAP}", "--under-test", "p-cscf",
                        "--out", self.folder / "case")
        self.assertEqual(done.returncode, 2)
        self.assertIn("only a part of the request in frame 1", done.stderr)

    def test_a_cut_message_is_redacted_too(self):
        for size in (80, 300, 700, 1000):
            self.check(pcap(over_udp(call()[:1]), snapshot=size))
            redacted = self.folder / f"redacted{size}"
            soscheck("redact", self.folder / "capture", "--out", redacted)
            content = redacted.read_bytes() if size > 80 or redacted.exists() else b""
            for secret in (CALLER.encode(), framings.packed(CALLER), b"15550100123", b"48.125"):
                self.assertNotIn(secret, content)

    def test_skipped_protocols_are_counted(self):
        def packet(protocol, payload):
            return Packet(call()[0].time, framings.ip("198.51.100.1", "198.51.100.2", protocol, payload))

        s1ap = struct.pack("!HHII", 36412, 36412, 1, 0) + struct.pack("!BBHIHHI", 0, 3, 20, 1, 0, 0, 18) + bytes(4)
        others = ([packet(framings.UDP, framings.udp(b"\1\2" + bytes(20), 40000, 53))] * 3
                  + [packet(framings.SCTP, s1ap)] * 2 + [packet(89, bytes(24))])
        self.assertEqual(self.check(pcap(others + over_udp(call()))), ["pass"])
        self.assertEqual([(entry["protocol"], entry["packets"]) for entry in self.report["inputs"][0]["skipped"]],
                         [("DNS", 3), ("S1AP", 2), ("OSPF", 1)])


if __name__ == "__main__":
    unittest.main()
