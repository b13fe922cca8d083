"""The documentation against the program."""

import re
import subprocess
import sys
import unittest

from support import ROOT, SOSCHECK, Case, soscheck

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Docs(Case):
    def test_the_coverage_page_is_up_to_date(self):
        page = subprocess.check_output([sys.executable, ROOT / "tools/coverage.py", SOSCHECK], text=True)
        self.assertEqual((ROOT / "docs/coverage.md").read_text(), page, "write it again with tools/coverage.py")

    def test_the_readme_shows_real_output(self):
        shown = re.findall(r"^\$ build/soscheck (.*)\n((?:[^$`].*\n|\n)+)", (ROOT / "README.md").read_text(), re.M)
        self.assertTrue(shown)

        def steady(text):
            return re.sub(r"127\.\d+\.|\+9990\d+|user\d+|[\d.]+ m?s\b|frame \d+", "", text).split()

        for command, output in shown:
            self.assertEqual(steady(soscheck(*command.split()).stdout), steady(output))

    def test_each_command_has_the_flags_that_it_is_shown_with(self):
        shown = {(command, flag) for page in PAGES
                 for command, rest in re.findall(r"(?:^|[`/ ])soscheck ([a-z-]+)( [^`|\n]*)", page.read_text(), re.M)
                 for flag in re.findall(r" (--[a-z-]+)", rest)}
        self.assertIn(("run", "--profile"), shown)
        self.assertEqual([(command, flag) for command, flag in shown
                          if not re.search(flag + r"\s", soscheck(command, "--help").stdout)], [])

    def test_each_link_leads_somewhere(self):
        links = [(page, *link) for page in PAGES
                 for link in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())]
        self.assertGreater(len(links), len(PAGES))
        for page, file, anchor in links:
            target = page.parent / (file or page.name)
            with self.subTest(page=page.name, file=file):
                self.assertTrue(target.exists())
                if anchor:
                    self.assertIn(anchor, anchors(target))


if __name__ == "__main__":
    unittest.main()
