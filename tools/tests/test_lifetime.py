"""No child outlives the runner, and what finished is kept."""

import json
import os
import signal
import socket
import subprocess
import unittest
from pathlib import Path

from support import DEADLINE, SOSCHECK, Case, needs_namespace, running, soscheck, wait_for

# The E-CSCF rings for ever, so SIPp and Kamailio are in mid-call when the signal comes.
ENDLESS = """<case id="p-cscf/endless" under-test="p-cscf">
  <party role="ue" sipp="ue/anonymous-call.xml"/><party role="e-cscf"><ring/></party>
  <proves rule="call.answered"/></case>"""


def programs_in_session(session):
    names = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            name, _, rest = stat.read_text().partition("(")[2].rpartition(")")
        except OSError:
            continue
        if int(rest.split()[3]) == session and rest.split()[0] != "Z":
            names.append(name)
    return names


@needs_namespace
@unittest.skipUnless(Path("/proc/self").exists(), "/proc is not mounted")
class Lifetime(Case):
    def interrupt(self, number):
        profile = self.reference_profile("10-p-cscf.toml", ("response_ms = 3000", "response_ms = 100000"),
                                         ("[network]", 'stop = "touch stopped"\n[network]'))
        with running(SOSCHECK, "run", "p-cscf/anonymous-call", self.write("endless.xml", ENDLESS), "--profile", profile,
                     "--out", self.folder / "out", env={**os.environ, "TMPDIR": str(self.folder)}) as runner:
            wait_for(lambda: {"sipp", "kamailio"} <= set(programs_in_session(runner.pid)), "the second case")
            runner.send_signal(number)
            code = runner.wait(DEADLINE)
            if number == signal.SIGKILL:
                wait_for(lambda: not programs_in_session(runner.pid), "the children to end")
            self.assertEqual(programs_in_session(runner.pid), [])
        self.assertTrue((self.folder / "stopped").exists())
        self.assertTrue((self.folder / "out/traces/p-cscf.anonymous-call.pcapng").exists())
        return code

    def test_ctrl_c_writes_the_report_of_what_finished(self):
        self.assertEqual(self.interrupt(signal.SIGINT), 2)
        report = json.loads((self.folder / "out/report.json").read_text())
        self.assertEqual([case["verdict"] for case in report["cases"]], ["pass", "error"])
        self.assertEqual(report["errors"], ["interrupted, with 1 of 2 cases unfinished"])
        self.assertEqual([*self.folder.glob("soscheck-*"), *self.folder.glob("out/*.jsonl")], [])

    def test_a_kill_leaves_no_child_and_keeps_what_finished(self):
        self.assertEqual(self.interrupt(signal.SIGKILL), -signal.SIGKILL)
        finished = [json.loads(line) for line in (self.folder / "out/unfinished.jsonl").read_text().splitlines()]
        self.assertEqual([(case["id"], case["verdict"]) for case in finished], [("p-cscf/anonymous-call", "pass")])

    def run_alone(self, *command, **options):
        """Standard output and error of a run that ends with an error, and leaves no process."""
        with running(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as runner:
            output = runner.communicate(timeout=DEADLINE)
            self.assertEqual((runner.returncode, programs_in_session(runner.pid)), (2, []), output)
        return output

    def test_a_full_disk_loses_no_verdict(self):
        (self.folder / "out").mkdir()
        script = 'mount -t tmpfs -o size=24k none "$1"; "$2" run p-cscf/anonymous --out "$1"; s=$?; ls "$1"; exit $s'
        output, errors = self.run_alone("unshare", "-m", "sh", "-c", script, "sh", self.folder / "out", SOSCHECK)
        self.assertRegex(errors, r"out/\S+: cannot write: No space left on device")
        self.assertGreaterEqual(output.count("PASS  p-cscf/anonymous"), 3)
        self.assertNotIn("report.json", output)

    def test_a_port_in_use_is_named(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
            taken.bind(("127.66.10.41", 15060))
            _, errors = self.run_alone(SOSCHECK, "run", "--profile", self.reference_profile("10-p-cscf.toml"))
        self.assertRegex(errors, r"toml:\d+: e-cscf.addresses: .* cannot listen on 127.66.10.41:15060: Address already")

    def test_a_missing_sipp_costs_only_its_cases(self):
        programs = self.folder / "bin"
        programs.mkdir()
        for program in set(Path("/usr/bin").iterdir()) - {Path("/usr/bin/sipp")}:
            (programs / program.name).symlink_to(program)
        without = {"PATH": str(programs)}
        output, _ = self.run_alone(SOSCHECK, "run", "p-cscf/anonymous-call", "p-cscf/sipp-anonymous-call",
                                   "p-cscf/under-overload", env=without)
        self.assertIn("1 pass, 2 error", output)
        self.assertEqual(output.count("SIPp is not installed; on Debian its package is sip-tester"), 2)
        self.assertIn("sip-tester", soscheck("doctor", env=without).stdout)

    def test_a_start_command_that_fails_is_quoted(self):
        profile = self.reference_profile("10-p-cscf.toml", ('start = "', 'start = "echo no licence; exit 7; '))
        done = soscheck("run", "--profile", profile)
        self.assertEqual(done.returncode, 2)
        self.assertIn("10-p-cscf.toml:7: equipment.start: command 1 ended with status 7: no licence", done.stderr)

    def test_a_scenario_that_sipp_refuses_is_an_error_and_no_verdict(self):
        self.write("bad.xml", "<scenario><send>[no_such_keyword]</send></scenario>")
        done = soscheck("run", self.write("case.xml", ENDLESS.replace("ue/anonymous-call.xml", "bad.xml")))
        self.assertEqual(done.returncode, 2)
        self.assertIn("SIPp (bad.xml) ended with status", done.stdout)


if __name__ == "__main__":
    unittest.main()
