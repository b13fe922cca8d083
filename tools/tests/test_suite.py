"""The cases against the bundled network, and their evidence judged again."""

import json
import os
import signal
import subprocess
import unittest
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from support import DEADLINE, TSHARK, Case, cut_traces, needs_namespace, report_of, results, running, soscheck, wait_for


def verdicts(report, with_frames=False):
    return Counter((f["rule"], f["verdict"], f["node"], str(f["frames"]) if with_frames else "")
                   for result in results(report) for f in result["findings"] if f["frames"])


def p_cscf_cases():
    """Without the overload, whose trace is only a sample of what a capture has."""
    return [case["id"] for case in report_of("list", "cases")[1]
            if case["id"].startswith("p-cscf/") and case["id"] != "p-cscf/under-overload"]


def tshark(capture, *arguments):
    return subprocess.run([*TSHARK, "-r", capture, *arguments], capture_output=True, text=True, check=True).stdout


class Suite(Case):
    def test_two_runs_at_once_pass_and_each_saved_trace_gives_the_live_verdicts(self):
        with ThreadPoolExecutor() as pool:
            runs = list(pool.map(lambda name: report_of("run", "--out", self.folder / name), "ab"))
        for code, report in runs:
            self.assert_all_pass(report, len(report["cases"]))
            self.assertEqual(code, 0)
        cases = runs[0][1]["cases"]
        self.assertGreaterEqual(len(cases), 30)
        self.assertGreaterEqual(sum(bool(case["sipp"]) for case in cases), 8)
        for case in cases:
            with self.subTest(case["id"]):
                code, again = report_of("check", self.folder / "a" / case["trace"])
                self.assertEqual((code, again["verdict"]), (0, "pass"))
                self.assertEqual(verdicts(again, True), verdicts({"cases": [case]}, True))

        # That of the overload has too many messages to be cut at each.
        self.assert_no_cut_blames_the_innocent([self.folder / "a" / c["trace"] for c in cases if "load" not in c])

        merged = self.folder / "all.pcapng"
        subprocess.run(["mergecap", "-w", merged, *(self.folder / "a/traces").iterdir()], check=True)
        counted = report_of("check", merged)[1]["inputs"][0]["sip_messages"]
        self.assertEqual(len(tshark(merged, "-Y", "sip").splitlines()), counted)
        checksums = [word for layer in ("ip", "udp", "tcp") for word in ("-o", layer + ".check_checksum:TRUE")]
        wrong = "_ws.malformed || ip.checksum.status == 0 || udp.checksum.status == 0 || tcp.checksum.status == 0"
        self.assertEqual(tshark(merged, *checksums, "-Y", wrong), "")

    def assert_no_cut_blames_the_innocent(self, traces):
        lines = cut_traces(traces)
        self.assertEqual([line for line in lines if line.kind in ("false", "misnamed")], [])
        # Until a call has shown which node is the E-CSCF, a subscription to all its calls looks ordinary.
        self.assertEqual({line.case for line in lines if line.kind == "streamed"}, {"e-cscf/lrf-watches-all-calls"})
        self.assertLessEqual({"ue", "p-cscf", "s-cscf", "as", "e-cscf", "lrf", "eatf", "ibcf", "bgcf", "mgcf", "psap"},
                             {line.role for line in lines if line.kind == "named"})
        # Only a profile can excuse a refusal. Otherwise only a stand-in that provokes on purpose is blamed.
        blamed = {(line.role, line.what) for line in lines if line.kind == "true" and line.what != "call.answered"
                  and (line.role != "ue" or line.case.startswith("ue/"))}
        self.assertEqual(blamed, {("p-cscf", "p-cscf.380.asserted-identity"), ("p-cscf", "p-cscf.screen.from-ue"),
                                  ("p-cscf", "p-cscf.reject.non-emergency-call")})

    def capture_run(self, *arguments):
        """Runs cases under a capture of loopback, and judges that capture by the run's profiles."""
        capture = self.folder / "lo.pcap"
        # tcpdump cannot drop its privileges in a user namespace.
        command = (["tcpdump", "-Z", "root", "--immediate-mode", "-U", "-s", "32000"]
                   if os.environ["SOSCHECK_TEST_NAMESPACE"] == "-n" else ["dumpcap", "-q", "-P"])
        buffer = "65536" if command[0] == "tcpdump" else "64"
        with running(*command, "-B", buffer, "-i", "lo", "-w", capture) as recorder:
            def recorded(marker):
                subprocess.run(["bash", "-c", f"echo {marker} >/dev/udp/127.0.0.1/9"], check=True)
                return capture.exists() and marker.encode() in capture.read_bytes()

            wait_for(lambda: recorded("capture-starts"), "the capture to start")
            live = report_of("run", *arguments, "--out", self.folder / "out")
            wait_for(lambda: recorded("capture-ends"), "the capture to catch up")
            recorder.send_signal(signal.SIGINT)
            recorder.wait(DEADLINE)
        return live, report_of("check", capture, "--profile", self.folder / "out")

    @needs_namespace
    def test_a_capture_of_the_run_gives_the_live_verdicts(self):
        (_, live), (code, captured) = self.capture_run(*p_cscf_cases(), "s-cscf/e", "s-cscf/psap-calls-back", "as",
                                                       "e-cscf", "eatf", "ibcf", "bgcf", "mgcf")
        self.assert_all_pass(live, 140)
        self.assertEqual(code, 0)
        self.assertEqual((verdicts(captured) - verdicts(live), verdicts(live) - verdicts(captured)), ({}, {}))

    @needs_namespace
    def test_a_capture_of_a_faulty_run_gives_the_live_failures(self):
        (code, live), (captured_code, captured) = self.capture_run(*p_cscf_cases(), "--fault", "p-cscf-omits-tel-uri")
        self.assertEqual((code, captured_code), (1, 1))
        self.assertEqual((verdicts(captured) - verdicts(live), verdicts(live) - verdicts(captured)), ({}, {}))

    def test_an_earlier_run_is_moved_aside(self):
        for case in ("p-cscf/anonymous-call", "p-cscf/undetected-call"):
            self.assertEqual(soscheck("run", case, "--out", self.folder).returncode, 0)
        self.assertEqual([path.name for path in (self.folder / "traces").iterdir()], ["p-cscf.undetected-call.pcapng"])
        earlier = json.loads((self.folder / "earlier/1/report.json").read_text())["cases"][0]
        self.assertTrue((self.folder / "earlier/1" / earlier["trace"]).exists())


if __name__ == "__main__":
    unittest.main()
