"""What the end-to-end tests share. Run one with: tools/tests/isolated python3 tools/tests/test_suite.py"""

import collections
import contextlib
import importlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOSCHECK = os.environ.get("SOSCHECK", str(ROOT / "build/soscheck"))
SHARED = ROOT.parent / "shared/data"
REFERENCE = ROOT / "tools/reference"
DEADLINE = 240
# A UE's port is the system's choice, and Wireshark takes a few of those, such as 44818, for other protocols.
TSHARK = ["tshark", "-n", "-o", "udp.try_heuristic_first:TRUE", "-o", "tcp.try_heuristic_first:TRUE"]
os.environ["PATH"] += ":/usr/sbin"
sys.path.append(str(ROOT / "tools"))
traffic = importlib.import_module("traffic")

needs_namespace = unittest.skipUnless(os.environ.get("SOSCHECK_TEST_NAMESPACE"), "no network namespace can be made")
needs_browser = unittest.skipUnless(os.environ.get("SOSCHECK_TEST_NAMESPACE") and Path("/proc/self").exists(),
                                    "Chromium needs a network namespace and /proc")


def soscheck(*arguments, timeout=DEADLINE, **options):
    return subprocess.run([SOSCHECK, *map(str, arguments)], capture_output=True, text=True, timeout=timeout,
                          **options)


def report_of(*arguments, **options):
    """The exit code and the JSON report."""
    done = soscheck(*arguments, "--format", "json", **options)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


def cut_traces(traces):
    """The lines of cut_traces.cpp."""
    line = collections.namedtuple("Line", "kind case role what cut text")
    done = subprocess.run([Path(SOSCHECK).with_name("cut_traces"), *traces], capture_output=True, text=True,
                          timeout=DEADLINE, check=True)
    return [line(*text.split("\t")) for text in done.stdout.splitlines()]


def results(report):
    return report.get("cases", report.get("sessions"))


def findings(report, *verdicts):
    return [f for result in results(report) for f in result["findings"] if f["verdict"] in verdicts]


def shown_page(page):
    """The page as Chromium has it once its script has run, without that script."""
    done = subprocess.run(
        ["chromium", "--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run",
         "--enable-logging=stderr", *(["--no-sandbox"] if os.geteuid() == 0 else []),
         f"--user-data-dir={page.parent}/chromium", "--dump-dom", page.as_uri()],
        capture_output=True, text=True, timeout=DEADLINE, env={**os.environ, "HOME": str(page.parent)})
    assert not re.search(":CONSOLE.*source: file:", done.stderr), done.stderr
    return done.stdout.partition("<script")[0]


def wait_for(condition, what):
    deadline = time.monotonic() + DEADLINE
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting for " + what
        time.sleep(0.02)


def is_bound(host, port):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.settimeout(0.05)
        probe.connect((host, port))
        try:
            probe.send(b"\r\n\r\n")
            probe.recv(1)
        except ConnectionRefusedError:
            return False
        except TimeoutError:
            pass
    return True


@contextlib.contextmanager
def running(*command, **options):
    """A program that is ended, with all that it started, when the block ends."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "stdin": subprocess.DEVNULL, **options}
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


class Case(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="soscheck-test-"))
        self.addCleanup(shutil.rmtree, self.folder)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def reference_profile(self, name, *replacements):
        """A profile of the bundled network with some of its text replaced."""
        text = (REFERENCE / name).read_text().replace("./node", str(REFERENCE / "node"))
        for old, new in replacements:
            self.assertIn(old, text)
            text = text.replace(old, new)
        return self.write(name, text)

    def assert_all_pass(self, report, at_least):
        ran = [case for case in report["cases"] if case["verdict"] != "not-applicable"]
        self.assertEqual(report["errors"], [])
        self.assertEqual([{**case, "findings": [f for f in case["findings"] if f["verdict"] != "pass"], "events": None}
                          for case in ran if case["verdict"] != "pass"], [])
        self.assertGreaterEqual(len(ran), at_least)
