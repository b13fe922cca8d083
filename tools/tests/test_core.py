"""A whole core under test, with and without a capture of the hops inside it."""

import subprocess
import unittest

from support import Case, findings, needs_namespace, report_of, soscheck


def blamed(report):
    return {(f["rule"], f["role"]) for f in findings(report, "fail", "warn")}


@needs_namespace
class WholeCore(Case):
    def run_core(self, *arguments):
        return report_of("run", *arguments, "--jobs", "8", "--profile", self.reference_profile("90-core.toml"),
                         "--out", self.folder / "out")

    def test_with_a_capture_every_node_is_judged_and_fragments_are_joined(self):
        subprocess.run(["ip", "link", "set", "lo", "mtu", "1500"], check=True)
        self.addCleanup(subprocess.run, ["ip", "link", "set", "lo", "mtu", "65536"], check=True)
        report = self.run_core("--capture", "lo")[1]
        self.assert_all_pass(report, 55)
        self.assertEqual({f["role"] for f in findings(report, "pass")},
                         {"p-cscf", "s-cscf", "e-cscf", "lrf", "bgcf", "mgcf"})
        large = next(case for case in report["cases"] if case["id"] == "p-cscf/invite-over-the-mtu")
        again = report_of("check", self.folder / "out" / large["trace"])[1]
        self.assertIn(("e-cscf.route.by-lrf", "pass"), {(f["rule"], f["verdict"]) for f in findings(again, "pass")})

    def test_without_one_the_edges_are_judged_and_the_rest_is_said_to_be_unseen(self):
        code, report = self.run_core()
        cases = {case["id"]: case for case in report["cases"]}
        self.assertEqual((code, blamed(report)), (3, set()))
        self.assertEqual(cases["p-cscf/roamer-at-home-gets-380"]["verdict"], "pass")
        self.assertEqual(cases["s-cscf/psap-calls-back-through-whole-core"]["verdict"], "pass")
        self.assertEqual(cases["lrf/redirects"]["verdict"], "inconclusive")
        self.assertIn("--capture INTERFACE", cases["lrf/redirects"]["notes"][0])

    def test_a_fault_deep_inside_is_blamed_on_its_node_alone(self):
        for case, fault, blame in [
            ("lrf/redirects", "lrf-answers-302", ("lrf.redirect", "lrf")),
            ("bgcf", "bgcf-removes-location", ("bgcf.forward", "bgcf")),
            ("p-cscf/anonymous-call", "p-cscf-drops-content-id", ("message.geolocation", "p-cscf")),
            ("e-cscf/two-locations", "e-cscf-loses-second-location", ("e-cscf.location.reaches-psap", "e-cscf")),
            ("s-cscf/psap-calls-back", "s-cscf-forgets-tel-uri", ("s-cscf.callback.reaches-ue", "s-cscf")),
        ]:
            with self.subTest(fault):
                self.assertEqual(blamed(self.run_core(case, "--capture", "lo", "--fault", fault)[1]), {blame})

    def test_an_interface_that_is_not_there_is_named(self):
        done = soscheck("run", "bgcf", "--capture", "none0")
        self.assertEqual(done.returncode, 2)
        self.assertIn("--capture none0: No such device", done.stderr)


if __name__ == "__main__":
    unittest.main()
