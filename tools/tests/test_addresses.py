"""A finding names the address and port that its packets have."""

import struct
import subprocess
import unittest

from calls import CALLER, PSAP, call
from framings import TCP, Packet, ip, over_udp, pcap
from support import DEADLINE, TSHARK, Case, findings, needs_namespace, report_of, soscheck


class TrueAddresses(Case):
    def test_a_connection_has_another_port_than_its_via(self):
        invite = call(('"Main desk"', "Desk, Main"), ("/UDP", "/TCP"))[0]
        segment = struct.pack("!HHIIBBHI", 40123, 5060, 1, 1, 0x50, 0x18, 65535, 0) + invite.payload
        (self.folder / "capture").write_bytes(pcap([Packet(invite.time, ip(CALLER, PSAP, TCP, segment))]))
        _, report = report_of("check", self.folder / "capture")
        self.assertEqual([f["node"] for f in findings(report, "fail")], [f"{CALLER}:40123"])
        self.assertNotIn(f"{CALLER}:5060", soscheck("check", self.folder / "capture").stdout)

    def test_the_copy_of_a_mirror_names_nobody(self):
        messages = call(("taker@", "ta ker@"))[:2]
        mirrored = messages[1]._replace(source="198.51.100.50", destination="198.51.100.51")
        for copies, frame in (([mirrored, messages[1]], 3), ([mirrored], 2)):
            (self.folder / "capture").write_bytes(pcap(over_udp([messages[0], *copies])))
            _, report = report_of("check", self.folder / "capture")
            self.assertEqual({(f["node"], *f["frames"]) for f in findings(report, "fail")}, {(f"{PSAP}:5060", frame)})

    @needs_namespace
    def test_a_ue_has_an_address_on_each_connection(self):
        _, report = report_of("run", "ue/number-table", "--fault", "ue-drops-service-type", "--out", self.folder)
        fields = subprocess.run([*TSHARK, "-r", next((self.folder / "traces").iterdir()), "-T", "fields", "-eip.src",
                                 "-eudp.srcport", "-etcp.srcport"],
                                capture_output=True, text=True, timeout=DEADLINE, check=True).stdout
        sources = [":".join(line.split()) for line in fields.splitlines()]
        failures = findings(report, "fail")
        self.assertGreater(len({f["node"] for f in failures}), 1)
        for failure in failures:
            self.assertEqual(failure["node"], sources[failure["frames"][-1] - 1])


if __name__ == "__main__":
    unittest.main()
