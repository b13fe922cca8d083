"""The command line and what it writes."""

import os
import pty
import re
import unittest
import xml.etree.ElementTree as ElementTree

from support import DEADLINE, SOSCHECK, Case, needs_browser, report_of, running, shown_page, soscheck

FAULTY_RUN = ("run", "p-cscf/tel-uri-supplied", "--fault", "p-cscf-omits-tel-uri")


class Commands(Case):
    def test_bad_input_exits_with_2_and_names_the_cause(self):
        profile = self.write("lab.toml", "format = 1\n\nunder_tset = []\n")
        for arguments, message in [
            ((), "Usage"),
            (("rnu",), 'unknown command "rnu"'),
            (("run", "--jobs", "0"), "--jobs"),
            (("run", "nothing"), '"nothing" is no case'),
            (("run", "--fault", "p-cscf-no-failovr"), 'did you mean "p-cscf-no-failover"'),
            (("run", "--profile", profile), 'lab.toml:3: under_tset: unknown key; did you mean "under_test"'),
            (("run", self.write("case.xml", "<case>\n<oops>\n</case>")), "case.xml:3: not well-formed XML"),
            (("run", "bgcf", "--out", profile / "out"), "cannot be used for --out"),
            (("check", self.folder / "none.pcap"), "none.pcap: No such file"),
            (("check", profile), "lab.toml: neither a capture nor a log with SIP"),
            (("check", self.folder), "no capture or log is in there"),
            (("explain", "p-cscf.380"), 'did you mean "p-cscf.380.body"'),
            (("init", "hss"), "there are no cases for the HSS"),
        ]:
            with self.subTest(arguments):
                done = soscheck(*arguments)
                self.assertEqual(done.returncode, 2)
                self.assertIn(message, done.stderr)

    def test_the_lists_have_their_fields(self):
        for what, fields in [("rules", {"clause"}), ("cases", {"rules", "official"}), ("faults", {"rule", "case"})]:
            entries = report_of("list", what)[1]
            self.assertTrue(all(fields | {"id"} <= set(entry) for entry in entries))
            self.assertEqual([line.split()[0] for line in soscheck("list", what).stdout.splitlines()],
                             [entry["id"] for entry in entries])

    def test_explain_gives_a_command_that_shows_the_failure(self):
        text = soscheck("explain", "p-cscf.380.body").stdout
        self.assertIn("TS 23.167 7.1.2 (shall)", text)
        done = soscheck(*re.search(r"See it +soscheck (.*)", text)[1].split())
        self.assertEqual(done.returncode, 1)
        self.assertIn("FAIL  p-cscf.380.body", done.stdout)

    def test_each_example_profile_is_valid_and_a_trace_can_be_piped(self):
        trace = report_of(*FAULTY_RUN, "--out", self.folder)[1]["cases"][0]["trace"]
        for role in ("p-cscf", "s-cscf", "as", "e-cscf", "lrf", "eatf", "ibcf", "bgcf", "mgcf", "core"):
            profile = self.write("lab.toml", soscheck("init", role).stdout)
            self.assertEqual(soscheck("check", self.folder / trace, "--profile", profile).returncode, 0)
        with open(self.folder / trace, "rb") as piped:
            self.assertEqual(soscheck("check", "-", stdin=piped).returncode, 1)

    def test_junit_has_the_failure(self):
        soscheck(*FAULTY_RUN, "--out", self.folder)
        failure = ElementTree.parse(self.folder / "junit.xml").find("testsuite/testcase/failure")
        self.assertIn("p-cscf.identity.tel-uri (TS 23.167 7.3)", failure.get("message"))

    def test_progress_is_live_on_a_terminal_only(self):
        self.assertEqual(soscheck("run", "bgcf").stderr, "")
        try:
            terminal, its_end = pty.openpty()
        except OSError:
            self.skipTest("there are no pseudo-terminals")
        with running(SOSCHECK, "run", "bgcf", stderr=its_end, env={**os.environ, "TERM": "xterm"}) as runner:
            runner.wait(DEADLINE)
        self.assertIn(b"] 0/1, 0 failed  bgcf/", os.read(terminal, 4096))

    @needs_browser
    def test_the_page_marks_the_failing_message(self):
        soscheck(*FAULTY_RUN, "--out", self.folder)
        page = shown_page(self.folder / "report.html")
        marked = re.findall(r'<button class="row marked fail" title="([^"]*)"', page)
        self.assertEqual(marked, ["INVITE urn:service:sos"])
        self.assertRegex(page, r"<mark>P-Asserted-Identity: &lt;sip:user\d+@[^<]*</mark>")


if __name__ == "__main__":
    unittest.main()
