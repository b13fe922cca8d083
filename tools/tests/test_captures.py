"""Other people's captures."""

import csv
import unittest

from support import SHARED, Case, findings, report_of, soscheck

CAPTURES = SHARED / "captures"


def failures(*arguments):
    return {(f["rule"], f["node"]): f for f in findings(report_of("check", *arguments)[1], "fail")}


@unittest.skipUnless(SHARED.exists(), f"{SHARED} is absent")
class Captures(Case):
    def test_the_counts_are_the_manifests(self):
        with open(CAPTURES / "MANIFEST.tsv") as manifest:
            rows = list(csv.DictReader(manifest, delimiter="\t"))
        rows = [row for row in rows if not row["file"].startswith("damaged")]
        self.assertEqual(sum(row["file"].startswith("ng911") for row in rows), 10)
        for row in rows:
            with self.subTest(row["file"]):
                code, report = report_of("check", CAPTURES / row["file"])
                counted = report["inputs"][0]
                self.assertEqual((counted["sip_messages"], counted["diameter_messages"]),
                                 (int(row["sip_messages"]), int(row["diameter_messages"])))
                self.assertEqual(code == 3, not row["file"].startswith("ng911"))
                # Behind the IMS, no node has one of its roles.
                self.assertLessEqual({f["rule"].split(".")[0] for f in findings(report, "pass", "fail", "warn")},
                                     {"message", "call"})

    def test_the_nodes_of_a_real_ims_are_named(self):
        report = report_of("check", CAPTURES / "open5gs-ipsec-to-ipsec-call.pcapng")[1]
        # Its Rx is on port 3871.
        self.assertEqual(report["inputs"][0]["diameter_on_other_ports"], 4)
        roles = report["roles"]
        self.assertLessEqual({"p-cscf", "s-cscf", "pcrf", "hss"}, {role["role"] for role in roles})

    def test_the_bad_urn_is_blamed_on_the_node_that_made_it(self):
        failed = failures(CAPTURES / "ng911-interop-fail-request-uri.pcap")
        self.assertEqual(list(failed), [("message.service-urn", "10.140.140.66:15065")])
        self.assertIn("urn:service:sos:fail", failed.popitem()[1]["actual"])

    def test_the_mismatched_boundary_is_found(self):
        failed = failures(CAPTURES / "ng911-multipart-boundary-mismatch.pcap")
        self.assertEqual(list(failed), [("message.multipart", "192.168.1.50:5060")])
        self.assertEqual(failed.popitem()[1]["frames"], [22])

    def test_their_sound_twins_fail_nothing(self):
        self.assertEqual(failures(CAPTURES / "ng911-interop-pass.pcap", CAPTURES / "ng911-multipart-complex.pcap"), {})

    def test_a_part_without_its_empty_line_is_one_fault_of_the_caller(self):
        self.assertEqual(list(failures(CAPTURES / "ng911-esrp-labrun-pidflo.pcapng")),
                         [("message.multipart", "10.140.140.202:36641")])

    def test_baresip_mangles_the_urn_and_linphone_only_misses_the_number(self):
        self.assertIn(("message.service-urn", "127.0.0.2:5062"), failures(SHARED / "user-agents/baresip-urn.pcap"))
        self.assertEqual(set(failures(SHARED / "user-agents/linphone-380.pcap")),
                         {(rule, "127.0.0.2:5064") for rule in ("ue.detect.emergency-number", "ue.invite.service-urn")})

    def test_naming_a_node_brings_in_its_rules(self):
        report = report_of("check", SHARED / "user-agents/linphone-380.pcap", "--node", "P-CSCF=127.0.0.10")[1]
        self.assertIn("p-cscf.380.body", {f["rule"] for f in findings(report, "pass")})

    def test_a_damaged_file_costs_the_others_nothing(self):
        done = soscheck("check", CAPTURES / "damaged-utf8-mangled.pcap", CAPTURES / "ng911-multipart-complex.pcap")
        self.assertEqual(done.returncode, 2)
        self.assertIn("damaged-utf8-mangled.pcap: not a pcap or pcapng capture", done.stderr)
        self.assertIn("copied as text", done.stderr)
        self.assertIn("1 connected", done.stdout)


if __name__ == "__main__":
    unittest.main()
