"""Stand-ins that are kept up by hand, with other programs as their peers."""

import contextlib
import http.client
import json
import signal
import subprocess
import unittest

from support import DEADLINE, ROOT, SOSCHECK, Case, findings, needs_namespace, report_of, running, soscheck, wait_for

ROLES = "p-cscf i-cscf s-cscf as e-cscf lrf enlf eatf msc ibcf bgcf mgcf ecs psap pcrf hss".split()


@needs_namespace
class Serve(Case):
    @contextlib.contextmanager
    def serving(self, role, *arguments):
        """Ends it with Ctrl-C, and leaves its report in self.report and its standard error in self.log."""
        self.log = log = self.folder / f"{role}.log"
        with log.open("w") as errors, running(SOSCHECK, "serve", role, *arguments, "--format", "json",
                                              stdout=subprocess.PIPE, stderr=errors) as server:
            wait_for(lambda: "Serving" in log.read_text() or server.poll() is not None, "the stand-in")
            yield
            server.send_signal(signal.SIGINT)
            self.report = json.loads(server.communicate(timeout=DEADLINE)[0])
            self.code = server.returncode

    def sipp(self, scenario, address):
        subprocess.run(["sipp", address, "-sf", scenario, "-i", "127.0.0.1", "-p", "16000", "-ci", "127.0.0.1",
                        "-m", "1", "-r", "1000", "-nostdin", "-recv_timeout", "20000"],
                       cwd=self.folder, check=True, capture_output=True, timeout=DEADLINE)

    def test_every_role_comes_up_and_reports_that_it_saw_nothing(self):
        for role in ROLES:
            with self.subTest(role):
                with self.serving(role):
                    self.assertIn(f"Serving: {role.upper()} 127.0.0.1:", self.log.read_text())
                self.assertEqual((self.code, self.report["sessions"]), (3, []))

    def test_a_psap_answers_sipp_and_says_at_once_what_is_wrong_with_its_call(self):
        scenario = (ROOT / "scenarios/ue/anonymous-call.xml").read_text().replace("Content-ID:", "X-Lost:")
        with self.serving("psap", "--listen", "127.0.0.1:16002", "--out", self.folder / "out"):
            self.sipp(self.write("call.xml", scenario), "127.0.0.1:16002")
            wait_for(lambda: "FAIL  message.geolocation" in self.log.read_text(), "the verdict")
        self.assertEqual(self.code, 1)
        self.assertIn("127.0.0.1:16000 -> 127.0.0.1:16002  INVITE urn:service:sos", self.log.read_text())
        again = report_of("check", self.folder / "out/traces/psap.pcapng")[1]
        self.assertEqual(findings(again, "fail"), findings(self.report, "fail"))

    def test_a_served_ue_registers_at_a_served_registrar(self):
        profile = self.write("lab.toml", 'p-cscf.addresses = ["127.0.0.1:15062"]\nnetwork.domain = "ims.example"')
        with self.serving("s-cscf"), self.serving("ue", "--profile", profile):
            wait_for(lambda: "200 OK (REGISTER)" in self.log.read_text(), "the registration")
        self.assertEqual(self.report["inputs"][0]["sip_messages"], 8, "it deregisters when it ends")

    def test_the_enlf_speaks_me_as_the_manual_says(self):
        profile = self.write("lab.toml", """[[network.visited]]
            plmn = "99971"
            numbers = { 15 = "urn:service:sos.ambulance" }
            extended_numbers = { 196 = "urn:service:sos.marine" }""")
        manual = (ROOT / "docs/interfaces.md").read_text().split("```json")[1].split("```")[0]
        with self.serving("enlf", "--profile", profile):
            client = http.client.HTTPConnection("127.0.0.1", 18080, timeout=DEADLINE)
            self.addCleanup(client.close)
            for method, plmn, status in [("GET", "99971", 200), ("GET", "99972", 404), ("GET", "x", 404),
                                         ("POST", "99971", 405)]:
                client.request(method, "/enlf/v1/plmns/" + plmn)
                response = client.getresponse()
                body = json.loads(response.read())
                self.assertEqual(response.status, status)
                self.assertEqual(body == json.loads(manual), status == 200)
                self.assertEqual("error" in body, status != 200)

    def test_bad_input_names_the_cause(self):
        for arguments, message in [
            (("psapp",), 'did you mean "psap"'),
            (("psap", "--listen", "psap.example"), "--listen psap.example: expected an IP address"),
            (("psap", "--listen", "192.0.2.1:5060"), "outside [lab] networks"),
            (("ue",), "the UE needs a P-CSCF"),
        ]:
            with self.subTest(arguments):
                done = soscheck("serve", *arguments)
                self.assertEqual(done.returncode, 2)
                self.assertIn(message, done.stderr)


if __name__ == "__main__":
    unittest.main()
