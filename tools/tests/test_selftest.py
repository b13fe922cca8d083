"""Each rule against its seeded fault."""

import unittest

from support import Case, report_of


class Selftest(Case):
    def test_every_rule_passes_without_its_fault_and_catches_it(self):
        code, report = report_of("selftest", timeout=550)
        self.assertEqual([fault for fault in report["faults"] if not fault["caught"]], [])
        self.assertEqual(code, 0)
        rules = report_of("list", "rules")[1]
        expected = {(rule["id"], "pass", "warn" if rule["strength"] == "should" else "fail") for rule in rules}
        self.assertEqual({(f["rule"], f["without"], f["with"]) for f in report["faults"]}, expected)


if __name__ == "__main__":
    unittest.main()
