"""What became of each caller: in the exit code and in every format, in short captures and in streamed ones."""

import json
import shutil
import unittest
from xml.etree import ElementTree

from framings import pcap
from support import ROOT, Case, needs_browser, needs_namespace, report_of, shown_page, soscheck
from test_sessions import ACCESS, E_CSCF, ORDINARY, P_CSCF, S_CSCF, SBC, SOS, UE, exchange

REFUSAL = f"refused by {SBC} with 504 after 0.5 s"
# What soscheck 0.1.0 wrote before there were outcomes, with: run CASE CASE --shard I/2 --out I
RELEASED = ROOT / "tools/tests/released.tar.gz"
REFUSING, FAULT = "p-cscf/anonymous-call", ["--fault", "p-cscf-refuses-anonymous"]


def phones(count, refused, pause=3):
    """Each registers for emergency, and then calls 20 times."""
    packets = []
    for phone in range(count):
        ue, user = f"10.0.0.{phone + 1}", f"phone{phone}"
        packets += exchange(phone / 100, [ue, P_CSCF, S_CSCF], user, "sip:ims.example", ACCESS, method="REGISTER",
                            user=user, contact=";sos>", answer=("Expires: 3600", ))
        for n in range(20):
            start, path, call_id = 5 + n * pause + phone / 100, [ue, P_CSCF, E_CSCF], f"{user}-{n}"
            packets += exchange(start, path, call_id, SOS, ACCESS, user=user, status=503 if n in refused else 200)
            if n not in refused:
                packets += exchange(start + 1, path, call_id, f"sip:{E_CSCF}", method="BYE", user=user)
    return packets


class Captures(Case):
    def capture(self, packets, name="a.pcap"):
        (self.folder / name).write_bytes(pcap(sorted(packets)))
        return self.folder / name

    def one_of_three_refused(self, name="a.pcap"):
        return self.capture([packet for n, status in enumerate((200, 200, 504)) for packet in exchange(
            n, [f"10.0.0.{n + 1}", SBC], f"call-{n}", status=status, user=f"u{n}")], name)

    def test_a_failed_call_comes_first_and_the_last_line_counts_it(self):
        done = soscheck("check", self.one_of_three_refused(), "--out", self.folder)
        lines = done.stdout.splitlines()
        self.assertEqual((done.returncode, lines[2:4]), (1, ["Did not get through", "  1 call: " + REFUSAL]))
        self.assertRegex(lines[-1], r"^FAIL  1 of 3 calls did not get through \(1 refused\), 2 connected; 3 emergency")
        report = json.loads((self.folder / "report.json").read_text())
        self.assertEqual([session["outcome"] for session in report["sessions"]], ["refused", "connected", "connected"])
        self.assertEqual((report["failed_calls"], report["verdict"]), (1, "warn"))
        first = ElementTree.parse(self.folder / "junit.xml").find("*/testcase/failure")
        self.assertEqual((first.get("type"), first.get("message")), ("refused", "refused: " + REFUSAL))
        self.assertIn(REFUSAL, (self.folder / "summary.md").read_text())
        saved = report_of("check", self.folder / report["sessions"][0]["trace"])
        self.assertEqual((saved[0], saved[1]["sessions"][0]["calls"][0]["text"]), (1, REFUSAL))

    @needs_browser
    def test_the_page_leads_with_it(self):
        soscheck("check", self.one_of_three_refused(), "--out", self.folder)
        head, _, results = shown_page(self.folder / "report.html").partition("<main")
        self.assertRegex(head, f"Did not get through.*{REFUSAL}")
        self.assertLess(results.index(REFUSAL), results.index("connected"))

    def test_merged_shards_keep_it_first(self):
        (self.folder / "in").mkdir()
        self.capture(exchange(0, [UE, SBC], "sound"), "in/a.pcap")
        self.one_of_three_refused("in/b.pcap")
        self.one_of_three_refused("in/c.pcap")
        for i in "123":
            soscheck("check", self.folder / "in", "--shard", i + "/3", "--out", self.folder / i)
        code, merged = report_of("merge", *(self.folder / i for i in "123"), "--out", self.folder / "all")
        for session in merged["sessions"]:
            session["trace"] = None
        self.assertEqual((code, merged), report_of("check", self.folder / "in", "--separate"))
        self.assertEqual((code, [failure["calls"] for failure in merged["summary"]["failures"]]), (1, [2]))
        self.assertIsNotNone(ElementTree.parse(self.folder / "all/junit.xml").find("*/testcase").find("failure"))

    def test_a_guess_is_said_to_be_one(self):
        done = soscheck("check", self.capture(exchange(0, [UE, SBC], "call", "tel:999", status=504)))
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stdout, r"a guess +taken for an emergency call, as .*999(.|\n)*1 only guessed to be")

    def test_every_call_is_counted_in_a_short_capture_and_in_a_streamed_one(self):
        for count, refused, pause, failed in ((10, range(10, 20), 3, 100), (20, range(1, 20, 2), 20, 200),
                                              (3, range(0, 20, 2), 2, 30), (3, range(17, 19), 2, 0)):
            for surroundings in ([], ORDINARY):
                with self.subTest(phones=count, streamed=bool(surroundings)):
                    code, report = report_of("check", self.capture(phones(count, refused, pause) + surroundings))
                    summary = report["summary"]
                    self.assertEqual((summary["calls"], summary["answered"], report["failed_calls"]),
                                     (count * 20, count * (20 - len(refused)), failed))
                    self.assertEqual([failure["calls"] for failure in summary["failures"]], [failed] * bool(failed))

    def test_an_anonymous_call_mends_a_refused_registration_in_a_streamed_capture_too(self):
        packets = (exchange(0, [UE, P_CSCF], "register", "sip:ims.example", method="REGISTER", contact=";sos>",
                            status=403) + exchange(2, [UE, P_CSCF], "call", user="anonymous"))
        for surroundings in ([], ORDINARY):
            report = report_of("check", self.capture(packets + surroundings))[1]
            self.assertEqual([session["outcome"] for session in report["sessions"]], ["connected"])


@needs_namespace
class Runs(Case):
    def test_a_provoked_refusal_is_reported_and_excused(self):
        code, report = report_of("run", "ue/anonymous-call-refused", "ibcf/untrusted-orig", "--out", self.folder)
        self.assertEqual((code, report["failed_calls"]), (0, 0))
        self.assertEqual({(case["outcome"], case["calls"][0]["excuse"]) for case in report["cases"]},
                         {("refused", "provoked"), ("refused", "policy")})
        for case in report["cases"]:
            self.assertEqual(soscheck("check", self.folder / case["trace"]).returncode, 0)

    def test_a_failed_call_fails_the_run_until_it_is_known_or_waived(self):
        good, bad = self.folder / "good", self.folder / "bad"
        cases = ["e-cscf/routed-by-lrf", REFUSING]
        soscheck("run", *cases, "--out", good)
        code, report = report_of("run", *cases, *FAULT, "--out", bad, "--baseline", good)
        self.assertEqual((code, [(case["id"], case["position"]) for case in report["cases"]]),
                         (1, [(REFUSING, 2), (cases[0], 1)]))
        failures = [change["rule"] for change in report["changes"] if change["change"] == "new-failure"]
        self.assertIn("call.outcome", failures)
        self.assertRegex(soscheck("verify", bad).stdout, "0 differences; in the report, 1 call did not get through")
        self.assertEqual([soscheck("diff", *pair).returncode for pair in ((good, bad), (bad, bad))], [1, 0])
        waivers = "".join(f'<waiver case="{REFUSING}" rule="{rule}" expires="2099-01-01">Known</waiver>'
                          for rule in failures)
        file = self.write("waivers.xml", f'<waivers format="1">{waivers}</waivers>')
        self.assertEqual(soscheck("diff", good, bad, "--waivers", file).returncode, 0)

    def test_what_the_first_release_stored_still_opens(self):
        shutil.unpack_archive(RELEASED, self.folder)
        one, two, whole = (self.folder / name for name in ("1", "2", "whole"))
        self.assertEqual(soscheck("merge", one, two, "--out", whole).returncode, 0)
        self.assertRegex(soscheck("verify", whole).stdout, "2 traces judged again: 0 differences")
        cases = [case["id"] for case in json.loads((whole / "report.json").read_text())["cases"]]
        code, report = report_of("run", *cases, "--baseline", whole, "--out", self.folder / "now")
        self.assertEqual((code, report["changes"]), (0, []))
        self.assertEqual(soscheck("diff", whole, self.folder / "now").returncode, 0)


if __name__ == "__main__":
    unittest.main()
