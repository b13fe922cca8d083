"""Past each limit: a refusal by name, under a cap on memory and processor time, and the rest is still judged."""

import gzip
import resource
import subprocess
import unittest

import excess
from excess import calls_with
from framings import Packet, over_udp, pcap
from support import Case, findings, report_of
from test_framing import LOST_LOCATION, blame, flow


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1536 << 20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def xml(depth):
    return calls_with(body=excess.PIDF % (b"<a>" * depth + b"</a>" * depth), kind=b"application/pidf+xml")


class Limits(Case):
    def check(self, content):
        (self.folder / "input").write_bytes(content)
        return report_of("check", self.folder / "input", preexec_fn=capped)[1]

    def said_of(self, packets):
        """The warnings, once the faulty call behind these packets has been found."""
        call = over_udp(flow())
        report = self.check(pcap([Packet(call[0].time, packet.bytes) for packet in packets] + call))
        self.assertIn(LOST_LOCATION, blame(report))
        self.blamed = {f["node"] for f in findings(report, "fail")}
        return " ".join(report["warnings"] + report["inputs"][0]["warnings"])

    def test_a_message_at_a_limit_is_read_and_one_past_it_is_nobodys_fault(self):
        head = len(excess.invite(body=bytes(10**6))) - 10**6
        for name, most, make in (
                ("over 1 MiB", (1 << 20) - head, lambda n: calls_with(body=b"x" * n)),
                ("over 2,000 header values", 1990, lambda n: calls_with(headers=b"Subject: x\r\n" * n)),
                ("over 2,000 header values", 1989, lambda n: calls_with(headers=b"Allow: A%s\r\n" % (b",A" * n))),
                ("over 256 body parts", 256, excess.multipart),
                ("multiparts nested over 64 deep", 64, excess.nested_multipart),
                ("XML nested over 256 deep", 255, xml),
                ("over 16 tunnels", 15, excess.tunnelled)):
            with self.subTest(name):
                self.assertEqual(self.said_of(make(most)), "")
                for size in (most + 1, most * 40 if most < 2000 else most * 8):
                    self.assertRegex(self.said_of(make(size)), name if size == most + 1 else "over ")
                    self.assertFalse([node for node in self.blamed if node.startswith("198.51.100.")])

    def test_open_fragments(self):
        self.assertNotIn("limit", self.said_of(excess.open_fragments(8000)))
        self.assertIn("fragmented datagrams past the limit of 8,192", self.said_of(excess.open_fragments(100_000)))

    def test_open_streams(self):
        self.assertNotIn("limit", self.said_of(excess.open_streams(16_000)))
        self.assertIn("TCP connections past the limit of 16,384", self.said_of(excess.open_streams(100_000)))

    def test_a_call_without_end(self):
        self.assertIn("8 MiB", self.said_of(excess.one_call(60_000)))

    def test_open_calls(self):
        self.assertIn("512 MiB", self.said_of(excess.open_calls(9500, 60_000)))

    def test_a_decompression_bomb(self):
        def zstd(data):
            return subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout

        call = pcap(over_udp(flow()))
        filler = pcap([Packet(1_700_000_100 * 10**6, bytes(60_000))] * 200)[24:]
        for pack in (gzip.compress, zstd):
            with self.subTest(pack.__name__):
                report = self.check(pack(pack(call) + pack(filler) * 5000))
                self.assertIn("it unpacks to over 1,000 times its size", report["errors"][0])
                self.assertIn(LOST_LOCATION, blame(report))

    def test_a_capture_that_is_cut_in_a_packet(self):
        report = self.check(pcap(over_udp(flow()))[:-100])
        self.assertEqual(report["inputs"][0]["warnings"],
                         ["the file breaks off in frame 23, and is judged up to there"])
        self.assertIn(LOST_LOCATION, blame(report))


if __name__ == "__main__":
    unittest.main()
