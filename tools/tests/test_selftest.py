"""Each rule against its seeded fault."""

import re
import unittest

from support import ROOT, Case, report_of


class Selftest(Case):
    def test_every_rule_passes_without_its_fault_and_catches_it(self):
        code, report = report_of("selftest", timeout=550)
        self.assertEqual([fault for fault in report["faults"] if not fault["caught"]], [])
        self.assertEqual(code, 0)
        rules = report_of("list", "rules")[1]
        expected = {(rule["id"], "pass", "warn" if rule["strength"] == "should" else "fail") for rule in rules}
        self.assertEqual({(f["rule"], f["without"], f["with"]) for f in report["faults"]}, expected)

        found, seeded = map(int, re.search(r"finds (\d+) of the (\d+) seeded faults",
                                           (ROOT / "docs/sessions.md").read_text()).groups())
        self.assertEqual(len(report["faults"]), seeded, "docs/sessions.md has the figure")
        self.assertGreaterEqual(sum(fault["found_without_profile"] for fault in report["faults"]), found)


if __name__ == "__main__":
    unittest.main()
