"""baresip and linphone, driven from their example profiles. Neither knows about emergency calls."""

import json
import os
import shutil
import signal
import unittest

from support import DEADLINE, ROOT, SOSCHECK, Case, needs_namespace, running, soscheck, wait_for
from test_lifetime import programs_in_session

PROFILES = ROOT / "testcases/profiles"
UNDETECTED = {"ue.detect.emergency-number", "ue.invite.service-urn"}
# What a redirected ordinary INVITE lacks.
REDIRECTED = {"ue.invite.to-matches", "ue.invite.accept", "ue.invite.registered-identity"}

HOLD = """<case id="ue/hold" under-test="ue">
  <party role="ue"><start/><dial number="+9995550100"/><hold/><resume/><hang-up/></party>
  <proves rule="message.sdp"/></case>"""
ENDLESS = """<case id="ue/endless" under-test="ue">
  <party role="ue"><start/><wait seconds="3600"/></party><proves rule="message.syntax"/></case>"""


def rules(case, verdict):
    return {finding["rule"] for finding in case["findings"] if finding["verdict"] == verdict}


class Softphone:
    """What holds for both."""

    def start(self, *cases, profile=None):
        return running(SOSCHECK, "run", *cases, "--profile", profile or PROFILES / f"{self.name}.toml",
                       "--out", self.folder / "out", env={**os.environ, "TMPDIR": str(self.folder)})

    def run_cases(self, *cases, code, profile=None):
        with self.start(*cases, profile=profile) as runner:
            runner.wait(DEADLINE)
            self.assertEqual(programs_in_session(runner.pid), [])
        report = json.loads((self.folder / "out/report.json").read_text())
        self.assertEqual((report["errors"], runner.returncode), ([], code), report)
        return {case["id"]: case for case in report["cases"]}

    def trace(self, case):
        return (self.folder / "out" / case["trace"]).read_bytes()

    def test_112_is_an_ordinary_call_with_audio(self):
        case = self.run_cases("ue/audio-both-ways", code=1)["ue/audio-both-ways"]
        self.assertEqual(rules(case, "fail"), UNDETECTED)
        self.assertIn("call.media", rules(case, "pass"))
        self.assertIn(b"INVITE sip:112@ims.test SIP/2.0", self.trace(case))

    def test_it_takes_the_callback(self):
        case = self.run_cases("ue/callback", code=1)["ue/callback"]
        self.assertEqual(rules(case, "fail"), UNDETECTED)
        self.assertIn("ue.callback.accepted", rules(case, "pass"))
        self.assertIn(b'{"event":"incoming","callback":false}', self.trace(case))

    def test_it_holds_and_resumes_over_tcp(self):
        text = (PROFILES / f"{self.name}.toml").read_text().replace('transport = "udp"', 'transport = "tcp"')
        cases = self.run_cases(self.write("hold.xml", HOLD), code=0, profile=self.write("tcp.toml", text))
        self.assertRegex(self.trace(cases["ue/hold"]),
                         rb'(?s)SIP/2.0/TCP.*a=sendonly.*"resume".*INVITE sip:.*"hang-up".*BYE sip:')

    def test_what_it_cannot_do_is_not_applicable(self):
        cases = self.run_cases("ue/no-card", "ue/roamer", "ue/ecall-unknown-data", "ue/built-in-numbers", code=1)
        for name, remedy in (("no-card", "needs a UE with a card .* another adapter"),
                             ("roamer", "needs a UE with a modem .*roaming=true.* another adapter"),
                             ("ecall-unknown-data", r"needs \[ue\] capabilities = ecall")):
            self.assertEqual(cases["ue/" + name]["verdict"], "not-applicable")
            self.assertRegex(cases["ue/" + name]["reason"], remedy)

    def test_it_dies_with_the_runner(self):
        with self.start(self.write("endless.xml", ENDLESS)) as runner:
            wait_for(lambda: self.program in programs_in_session(runner.pid), self.program)
            runner.send_signal(signal.SIGKILL)
            self.assertEqual(runner.wait(DEADLINE), -signal.SIGKILL)
            wait_for(lambda: not programs_in_session(runner.pid), "the children to end")


@needs_namespace
@unittest.skipUnless(shutil.which("baresip"), "baresip is not installed")
class Baresip(Softphone, Case):
    name = program = "baresip"

    def test_it_follows_any_380_without_registering(self):
        cases = self.run_cases("ue/380-to-ims", "ue/380-untrusted", code=1)
        trusted, untrusted = cases["ue/380-to-ims"], cases["ue/380-untrusted"]
        self.assertEqual(rules(trusted, "fail"), {"ue.380.registration-required"} | REDIRECTED)
        self.assertLessEqual({"ue.380.retry", "ue.380.same-service"}, rules(trusted, "pass"))
        self.assertIn(b"INVITE urn:service:sos.ambulance SIP/2.0", self.trace(trusted))
        self.assertNotIn(b";sos", self.trace(trusted))
        self.assertEqual(rules(untrusted, "warn"), {"ue.380.untrusted"})


@needs_namespace
@unittest.skipUnless(shutil.which("linphonec"), "linphonec is not installed")
class Linphone(Softphone, Case):
    name, program = "linphone", "linphonec"

    def test_it_gives_up_at_any_380(self):
        cases = self.run_cases("ue/380-to-ims", "ue/380-untrusted", code=1)
        self.assertEqual(rules(cases["ue/380-to-ims"], "fail"), {"ue.380.retry"})
        self.assertNotIn(b"INVITE urn:", self.trace(cases["ue/380-to-ims"]))
        self.assertEqual(cases["ue/380-untrusted"]["verdict"], "pass")


class ExampleProfile(Case):
    def test_the_user_has_to_declare_the_ue_isolated(self):
        text = soscheck("init", "ue").stdout
        self.assertIn('"/dev/ttyUSB2"', text)
        profile = self.write("ue.toml", text.replace("/dev/ttyUSB2", str(self.folder / "tty")))
        done = soscheck("run", "--profile", profile)
        self.assertEqual(done.returncode, 2)
        self.assertIn("device.isolated", done.stderr)


if __name__ == "__main__":
    unittest.main()
