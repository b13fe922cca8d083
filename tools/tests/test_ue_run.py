"""The run of a case against a device that is interrupted, falls silent, is slow or has a modem log."""

import json
import signal
import sys
import unittest

from support import DEADLINE, ROOT, SOSCHECK, Case, needs_namespace, report_of, running, wait_for
from test_lifetime import programs_in_session

PROFILE = """under_test = ["ue"]
p-cscf.addresses = ["127.0.0.1:16102"]
network.domain = "ims.test"
timers = {{ response_ms = {response_ms}, quiet_ms = 50 }}
access = {{ cs = true, ps = true, voims = true, ems = true }}
ue = {{ addresses = ["127.0.0.2"], security = "giba", capabilities = ["cs", "giba"] }}
[device]
adapter = "command"
command = "exec '{python}' '{phone}' {habits}"
gsmtap = "127.0.0.1:16104"
isolated = true
"""
CALL = """<case id="ue/mine" under-test="ue"><party role="ue"><start/><dial number="112"/>{}</party>
  <proves rule="ue.invite.service-urn"/></case>"""


@needs_namespace
class Run(Case):
    def phone(self, habits, response_ms):
        return self.write("phone.toml", PROFILE.format(python=sys.executable, phone=ROOT / "tools/tests/mock_phone.py",
                                                       habits=habits, response_ms=response_ms))

    def log(self):
        return (self.folder / "phone.log").read_text().splitlines()

    def interrupt_in_mid_call(self, habits):
        self.write("phone.log", "")
        with running(SOSCHECK, "run", self.write("c.xml", CALL.format('<wait seconds="600"/>')),
                     "--profile", self.phone(habits, 30000), "--out", self.folder / "out") as runner:
            wait_for(lambda: "INVITE 200" in self.log() or runner.poll() is not None, "the call")
            runner.send_signal(signal.SIGINT)
            self.assertEqual(runner.wait(DEADLINE), 2)
            self.assertEqual(programs_in_session(runner.pid), [])
        self.assertEqual(self.log()[-2:], ["INVITE 200", "off"])
        return json.loads((self.folder / "out/report.json").read_text())["errors"]

    def test_ctrl_c_switches_the_device_off_and_writes_the_report(self):
        self.assertEqual(self.interrupt_in_mid_call(""), ["interrupted, with 1 of 1 cases unfinished"])

    def test_a_device_that_stays_on_after_ctrl_c_is_reported(self):
        self.assertRegex(self.interrupt_in_mid_call("stays-on")[0], "the switch is stuck.*switch it off yourself")

    def test_the_modem_log_ends_a_case_in_cs_and_a_late_deregistration_is_served(self):
        report = report_of("run", "ue/rejected-with-503", "--profile", self.phone("falls-back deregisters-late", 30000),
                           "--out", self.folder / "out")[1]
        case = report["cases"][0]
        self.assertEqual({f["verdict"] for f in case["findings"] if f["rule"] == "ue.domain.second-attempt"}, {"pass"})
        self.assertNotIn("CS", case["not_observed"])
        self.assertLess(case["seconds"], 30)
        self.assertIn(b"expires=0", (self.folder / "out" / case["trace"]).read_bytes())

    def test_a_ue_that_falls_silent_in_the_call_is_missed(self):
        for step, sign in (("<hang-up/>", "sent no BYE"), ("<release/>", "unanswered")):
            with self.subTest(step):
                report = report_of("run", self.write("c.xml", CALL.format(step)),
                                   "--profile", self.phone("deregisters-late", 1000))[1]
                self.assertIn(sign, " ".join(report["cases"][0]["notes"]))
                self.assertNotEqual(report["cases"][0]["verdict"], "pass")


if __name__ == "__main__":
    unittest.main()
