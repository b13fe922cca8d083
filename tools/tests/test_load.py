"""Overload, repetition at a rate, and a bad network, against Kamailio."""

import json
import os
import shutil
import signal
import unittest

import jsonschema

from browser import browser
from support import (DEADLINE, REFERENCE, ROOT, SOSCHECK, Case, findings, needs_browser, needs_namespace, report_of,
                     running, soscheck, wait_for)

OVERLOAD = "p-cscf/under-overload"
RULE = "p-cscf.priority.under-load"
LIMITED = "15-p-cscf-rate-limit.toml"


@needs_namespace
class Overload(Case):
    def outcome(self, *replacements):
        code, report = report_of("run", OVERLOAD, "--profile", self.reference_profile(LIMITED, *replacements))
        return code, report["cases"][0]

    @needs_browser
    def test_the_report_has_both_kinds_against_the_load(self):
        out = self.folder / "out"
        code, report = report_of("run", OVERLOAD, "--out", out)
        jsonschema.validate(report, json.loads((ROOT / "reports/report.schema.json").read_text()))
        steps = report["cases"][0]["load"]["steps"]
        self.assertEqual((code, [step["offered_rate"] for step in steps][:3]), (0, [100, 200, 400]))
        self.assertEqual(steps[0]["ordinary_calls"]["success_rate"], 1)
        self.assertLessEqual(steps[-1]["ordinary_calls"]["success_rate"], 0.7)
        for step in steps:
            self.assertEqual(step["ordinary_calls"]["made"], step["offered_rate"])
            for kind in (step["emergency_calls"], step["emergency_registrations"]):
                self.assertEqual((kind["made"], kind["succeeded"]), (20, 20))
                times = kind["set_up_ms"]
                self.assertTrue(0 < times["median"] <= times["p95"] <= times["p99"])
        self.assertEqual(soscheck("verify", out).returncode, 0)
        self.assertIn(RULE, {f["rule"] for f in findings(report_of("check", out / "traces")[1], "pass")})
        with browser(self.folder) as page:
            page.open((out / "report.html").as_uri() + "#" + OVERLOAD)
            points = page.evaluate("[...document.querySelectorAll('.plot polyline')].map(l => l.points.length)")
            self.assertEqual(points, [len(steps)] * 12)

    def test_equipment_that_sheds_in_silence_is_judged_too(self):
        config = shutil.copytree(REFERENCE, self.folder / "reference") / "p-cscf.cfg"
        # Retransmissions are dropped too, or the calls would only be late.
        config.write_text(config.read_text()
                          .replace('sl_send_reply("503", "Service Unavailable");', "$sht(ue=>$ci::shed) = 1;")
                          .replace("\troute(ADMIT);", "\tif ($sht(ue=>$ci::shed) != $null) exit;\n\troute(ADMIT);"))
        profile = config.with_name(LIMITED)
        profile.write_text(profile.read_text().replace("start_rate = 100", "start_rate = 800"))
        self.assertEqual(report_of("run", OVERLOAD, "--profile", profile)[0], 0)
        code, report = report_of("run", OVERLOAD, "--profile", profile, "--fault", "p-cscf-sheds-emergencies")
        self.assertEqual(code, 1)
        self.assertRegex(next(f["actual"] for f in findings(report, "fail") if f["rule"] == RULE), "^no response to ")

    def test_without_overload_it_is_inconclusive(self):
        for change, why in ((("max_rate = 1600", "max_rate = 150"), "not overloaded at 150 calls a second"),
                            (("max_rate = 1600", "max_rate = 1600\nmax_calls = 250"), r"within \[load\] max_calls")):
            code, case = self.outcome(change)
            self.assertEqual((code, case["verdict"]), (3, "inconclusive"))
            self.assertRegex(case["notes"][0], why)
            self.assertLessEqual(sum(step["ordinary_calls"]["made"] for step in case["load"]["steps"]), 250)

    def test_a_generator_that_falls_behind_is_inconclusive(self):
        slow = self.write("sipp", f'#!/bin/sh\nexec {shutil.which("sipp")} "$@" -r 550\n')
        slow.chmod(0o755)
        profile = self.reference_profile(LIMITED, ("start_rate = 100", "start_rate = 800"))
        code, report = report_of("run", OVERLOAD, "--profile", profile, "--fault", "p-cscf-sheds-emergencies",
                                 env={**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}"})
        self.assertEqual((code, report["cases"][0]["load"]["steps"][0]["fell_behind"]), (3, True))
        self.assertIn("the generator fell behind", report["cases"][0]["notes"][0])

    def test_equipment_is_not_loaded_unless_its_profile_asks(self):
        _, case = self.outcome(("max_rate = 1600", ""))
        self.assertEqual((case["verdict"], "load" in case), ("not-applicable", False))
        self.assertIn("[load] max_rate", case["reason"])


@needs_namespace
class Repetition(Case):
    def repeat(self, case, *more, rate=50):
        code, report = report_of("run", case, "--rate", rate, "--duration", "3s", "--out", self.folder, *more)
        return code, report["cases"][0]

    def assert_kept_pace_or_said_so(self, code, case, verdict, expected_code):
        """A busy machine may not keep any pace."""
        step = case["load"]["steps"][0]
        self.assertEqual(case["load"]["verdicts"], {verdict: step["emergency_calls"]["made"]})
        self.assertEqual(step["fell_behind"], any("fell behind" in note for note in case["notes"]))
        self.assertEqual(code, 3 if step["fell_behind"] and verdict == "pass" else expected_code)
        self.assertTrue(step["fell_behind"] or step["emergency_calls"]["made"] == 3 * step["offered_rate"])

    def test_passes_leave_no_trace(self):
        for name, rate in (("p-cscf/emergency-registered-call", 50), ("e-cscf/routed-by-lrf", 50),
                           ("eatf/transfer-of-anonymous-call", 10), ("p-cscf/sipp-anonymous-call", 5)):
            with self.subTest(name):
                code, case = self.repeat(name, rate=rate)
                self.assert_kept_pace_or_said_so(code, case, "pass", 0)
                self.assertEqual(list(self.folder.glob("traces/*")), [])
                self.assertEqual(soscheck("verify", self.folder).returncode, 0)

    def test_each_call_is_judged_by_rules_that_the_case_does_not_name(self):
        code, case = self.repeat("p-cscf/emergency-registered-call", "--fault", "p-cscf-swaps-coordinates")
        self.assert_kept_pace_or_said_so(code, case, "fail", 1)
        self.assertEqual(case["load"]["broken_rules"]["message.pidf-lo"], case["load"]["verdicts"]["fail"])
        self.assertEqual(len(list(self.folder.glob("traces/*"))), min(100, case["load"]["verdicts"]["fail"]))
        self.assertEqual(soscheck("check", self.folder / case["load"]["traces"][-1]).returncode, 1)
        self.assertEqual(soscheck("verify", self.folder).returncode, 0)

    def test_one_failure_among_many_is_found(self):
        config = shutil.copytree(REFERENCE, self.folder / "reference") / "p-cscf.cfg"
        config.write_text(config.read_text().replace("\troute(DETECT);", """\t$sht(load=>calls) = $sht(load=>calls) + 1;
            if ($sht(load=>calls) == 17) append_hf("Reply-To: Doe, Jo <sip:a@b>\\r\\nContact: <\\r\\n");
            route(DETECT);"""))
        code, case = self.repeat("p-cscf/anonymous-call", "--profile", config.with_name("10-p-cscf.toml"))
        self.assertEqual((code, case["load"]["verdicts"]["fail"], case["load"]["traces"]), (1, 1, [case["trace"]]))
        self.assertGreater(case["load"]["verdicts"]["pass"], 16)

    def test_too_few_subscribers_for_the_rate_is_inconclusive(self):
        profile = self.reference_profile("10-p-cscf.toml", ("[ue]", '[ue]\nsubscribers = [{ impu = "sip:a@b" }]'))
        code, case = self.repeat("p-cscf/anonymous-call", "--profile", profile)
        self.assertEqual(code, 3)
        self.assertIn("as only 1 can be in progress at once", case["notes"][0])

    def test_ctrl_c_keeps_the_counts(self):
        with running(SOSCHECK, "run", "p-cscf/anonymous-call", "--rate", 50, "--duration", "1h", "--out", self.folder,
                     "--fault", "p-cscf-swaps-coordinates") as runner:
            wait_for(lambda: list(self.folder.glob("traces/*")), "a failure")
            runner.send_signal(signal.SIGINT)
            self.assertEqual(runner.wait(DEADLINE), 2)
        load = json.loads((self.folder / "report.json").read_text())["cases"][0]["load"]
        self.assertGreater(load["verdicts"]["fail"], 0)

    def test_load_is_bounded(self):
        profile = self.reference_profile(LIMITED)
        for arguments, cause in ((["--rate", 1, "--duration", 1], "name the case"),
                                 (["p-cscf", "--rate", 1], "requires --duration"),
                                 (["p-cscf", "--rate", "nan", "--duration", 1], "from 0.01 to 50000"),
                                 (["p-cscf", "--rate", 1, "--duration", "25h"], "from 0.1s to 24h"),
                                 (["p-cscf", "--rate", 1, "--duration", "3 weeks"], "from 0.1s to 24h"),
                                 (["p-cscf", "--rate", 50000, "--duration", "24h"], "over 100 million"),
                                 (["p-cscf", "--rate", 1601, "--duration", 1, "--profile", profile], "it allows 1600"),
                                 (["p-cscf", "--impair", "loss=5"], '"loss" is not one of: lose'),
                                 (["p-cscf", "--impair", "lose=101"], "from 0 to 100")):
            done = soscheck("run", *arguments)
            self.assertEqual(done.returncode, 2)
            self.assertIn(cause, done.stderr)


@needs_namespace
class BadNetwork(Case):
    def test_every_network_case_passes_over_it(self):
        ids = [case["id"] for case in report_of("list", "cases")[1] if not case["id"].startswith("ue/")]
        report = report_of("run", *(set(ids) - {OVERLOAD}), "--jobs", 16,
                           "--impair", "lose=15,delay=20,duplicate=15,reorder=15,seed=1")[1]
        self.assert_all_pass(report, 170)

    def test_a_fault_is_still_found(self):
        report = report_of("run", "p-cscf/over-a-bad-network", "--fault", "p-cscf-swaps-coordinates")[1]
        self.assertIn(("message.pidf-lo", "p-cscf"), {(f["rule"], f["role"]) for f in findings(report, "fail")})


if __name__ == "__main__":
    unittest.main()
