"""Users' own checks, cases and SIPp scenarios."""

import subprocess
import unittest

from framings import over_udp, pcap
from support import Case, findings, needs_namespace, report_of, soscheck
from test_framing import flow

TO_LRF, TO_PSAP, FROM_UE = 'from="e-cscf" to="lrf"', 'to="psap"', 'from="ue"'
PIDF = 'body type="application/pidf+xml"'
# The E-CSCF of the flow loses the location, and the PSAP rings after 150 ms.
VERDICTS = [
    (FROM_UE, 'header name="geolocation"', "pass"),
    (FROM_UE, 'header name="m" matches="imei:[0-9]{8}-"', "pass"),
    (FROM_UE, 'header name="X-Station"', "fail"),
    (FROM_UE, 'header name="P-Asserted-Identity" present="false"', "pass"),
    (TO_PSAP, 'header name="P-Asserted-Identity" present="false"', "fail"),
    (TO_PSAP, 'header name="Supported" is="TIMER"', "pass"),
    (TO_PSAP, 'header name="Supported" is="time"', "fail"),
    (TO_PSAP + ' strength="should"', 'header name="Priority"', "warn"),
    (FROM_UE + ' response="18x"', 'header name="P-Asserted-Identity" is="&lt;tel:112>"', "pass"),
    (TO_PSAP + ' response="200"', 'header name="P-Asserted-Identity"', "fail"),
    (FROM_UE + ' method="bye"', 'header name="Reason"', "fail"),
    (TO_PSAP, 'uri is="URN:service:sos"', "pass"),
    (TO_PSAP, 'uri matches="^tel:"', "fail"),
    (TO_LRF, 'status is="3xx"', "pass"),
    (TO_LRF, 'status is="200, 302"', "fail"),
    (TO_LRF, PIDF + ' xpath="//Circle/radius &lt;= 25"', "pass"),
    (TO_LRF, PIDF + ' xpath="//gs:Circle/gs:radius &lt; 25"', "fail"),
    (TO_LRF, PIDF + ' xpath="//civicAddress" present="false"', "pass"),
    (TO_PSAP, PIDF, "fail"),
    (FROM_UE, 'time until="ringing" within-ms="200"', "pass"),
    (FROM_UE, 'time until="final" within-ms="200"', "fail"),
    (FROM_UE, 'time until="forwarded" within-ms="5"', "pass"),
]
MISTAKES = [
    ('<check id="a"><header/></check>', '"name" is missing'),
    ('<check id="a"><heder name="To"/></check>', "heder"),
    ('<check id="a"><header name="To" matches="(a"/></check>', "not a regular expression"),
    ('<check id="a"><body type="a/b" xpath="//a["/></check>', "XPath"),
    ('<check id="a"><status is="20"/></check>', "no status"),
    ('<check id="a"><time within-ms="1s"/></check>', "within-ms"),
    ('<check id="a" to="pasp"><uri is="x"/></check>', "pasp"),
    ('<check id="a"/>', "expects nothing"),
    ('<check id="call.mine"><uri is="x"/></check>', "built-in"),
    ('<check id="a"><uri is="x"/></check><check id="a"><uri is="y"/></check>', "another check"),
    ('<check id="a"><uri is="x"></check>', "mismatch"),
]
CASE = """<case format="1" id="p-cscf/ours" under-test="p-cscf">
  <purpose>Our own.</purpose>
  {}
</case>
"""
CALL = '<party role="ue"><call service="urn:service:sos"/></party>'


def checks(*elements):
    return '<checks format="1">\n' + "\n".join(elements) + "\n</checks>\n"


def own_verdicts(report):
    return {(f["rule"], f["verdict"]) for f in findings(report, "pass", "fail", "warn", "inconclusive")
            if f["rule"].startswith("own.")}


class OnCaptures(Case):
    def check(self, text, messages=None, *arguments):
        (self.folder / "a.pcap").write_bytes(pcap(over_udp(messages or flow())))
        return report_of("check", self.folder / "a.pcap", "--checks", self.write("own.xml", text), *arguments)

    def test_each_kind_of_expectation_passes_and_fails(self):
        _, report = self.check(checks(*(f'<check id="own.{i}" {scope}><{what}/></check>'
                                        for i, (scope, what, _) in enumerate(VERDICTS))))
        self.assertEqual(own_verdicts(report), {(f"own.{i}", row[2]) for i, row in enumerate(VERDICTS)})

    def test_a_failure_cites_the_users_requirement(self):
        _, report = self.check(
            checks('<check id="own.a" cites="Decree 7 &#167; 3" to="psap"><header name="X"/></check>'), None, "--out",
            self.folder / "out")
        finding, = (f for f in findings(report, "fail") if f["rule"] == "own.a")
        self.assertEqual((finding["clause"], finding["role"], finding["actual"]), ("Decree 7 § 3", "e-cscf", "no X"))
        self.assertIn("Decree 7", (self.folder / "out/report.html").read_text())

    def test_a_capture_that_ends_early_is_inconclusive(self):
        _, report = self.check(checks('<check id="own.a" from="ue"><time until="final" within-ms="9000"/></check>',
                                      '<check id="own.b" from="ue"><status is="200"/></check>'), flow()[:8])
        self.assertEqual(own_verdicts(report), {("own.a", "inconclusive"), ("own.b", "inconclusive")})

    def test_a_mistake_names_file_line_and_cause(self):
        (self.folder / "a.pcap").write_bytes(pcap(over_udp(flow())))
        for text, cause in MISTAKES:
            with self.subTest(text):
                done = soscheck("check", self.folder / "a.pcap", "--checks", self.write("own.xml", checks("", text)))
                self.assertEqual(done.returncode, 2)
                self.assertIn("own.xml:3:", done.stderr)
                self.assertIn(cause, done.stderr)


@needs_namespace
class InCases(Case):
    def test_a_case_is_judged_by_its_checks_and_so_is_its_saved_trace(self):
        self.write("own.xml", checks('<check id="own.file" to="e-cscf"><header name="X-Station"/></check>'))
        case = self.write("ours.xml", CASE.format(
            CALL + '<checks file="own.xml"/><check id="own.case" from="ue"><status is="200"/></check>'))
        expected = {("own.case", "pass"), ("own.file", "fail")}
        code, report = report_of("run", case, "--out", self.folder / "out")
        self.assertEqual((code, own_verdicts(report)), (1, expected))
        self.assertEqual(own_verdicts(report_of("check", self.folder / "out/traces")[1]), expected)

    def test_a_check_that_nothing_reaches_does_not_pass(self):
        case = self.write("ours.xml", CASE.format(CALL + '<check id="own.a" to="bgcf"><uri is="x"/></check>'))
        self.assertEqual(report_of("run", case)[1]["cases"][0]["verdict"], "inconclusive")

    def test_sipps_own_scenarios_are_parties_unchanged(self):
        for name in ("uac", "uas"):
            self.write(f"{name}.sipp", subprocess.run(["sipp", "-sd", name], capture_output=True, text=True).stdout)
        case = self.write("ours.xml", CASE.format(
            '<party role="ue" sipp="uac.sipp" bearer="emergency"><option service="112"/></party>'
            '<party role="e-cscf" sipp="uas.sipp"/>'
            '<check id="own.a" to="e-cscf"><uri is="urn:service:sos"/><header name="Subject" matches="^Perf"/>'
            '<status is="200"/></check>'))
        self.assertEqual(own_verdicts(report_of("run", case)[1]), {("own.a", "pass")})

    def test_a_mistake_in_a_replay_names_file_line_and_cause(self):
        request = "<![CDATA[OPTIONS sip:{} SIP/2.0\nCSeq: 1 OPTIONS\n\n]]>"
        for text, cause in ((f'<send from="ue">{request.format("[adress]")}</send>', "[adress] is no placeholder"),
                            (f'<send from="ue" dialog="7">{request.format("a")}</send>', "no earlier step"),
                            ('<send from="ue">hello</send>', "a SIP request")):
            with self.subTest(cause):
                done = soscheck("run", self.write("ours.xml", CASE.format(f"<replay>{text}</replay>")))
                self.assertEqual(done.returncode, 2)
                self.assertRegex(done.stderr, r"ours\.xml:3:")
                self.assertIn(cause, done.stderr)


if __name__ == "__main__":
    unittest.main()
