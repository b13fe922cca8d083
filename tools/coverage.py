"""Prints docs/coverage.md from the catalogue: python3 tools/coverage.py build/soscheck > docs/coverage.md"""

import itertools
import json
import subprocess
import sys
from typing import Any

INTRODUCTION = """# Coverage

Each clause with the rules that cite it and the cases that prove them, and what is not judged. A rule that cites
only TS 23.167 takes its wire form from TS 24.229; see [Rules](rules.md).
`tools/coverage.py` writes this page from `soscheck list clauses`, and a test fails when it is out of date.
"""


def split(clause: dict[str, Any]) -> tuple[str, str]:
    document, _, number = str(clause["id"]).rpartition(" ")
    return (document, number) if " " in document else (clause["id"], "all")


def cell(ids: list[str]) -> str:
    return ", ".join(f"`{each}`" for each in ids)


def main() -> None:
    clauses = json.loads(subprocess.check_output([sys.argv[1], "list", "clauses", "--format", "json"]))
    print(INTRODUCTION)
    print("## Not judged\n\n| Clause | Requirement | Why not |\n|---|---|---|")
    for clause in clauses:
        for gap in clause["unjudged"]:
            print(f"| {clause['id']} | {gap['requirement']} | {gap['reason']} |")
    for document, group in itertools.groupby((c for c in clauses if c["rules"]), key=lambda c: split(c)[0]):
        print(f"\n## {document}\n\n| Clause | Rules | Cases |\n|---|---|---|")
        for clause in group:
            print(f"| {split(clause)[1]} | {cell(clause['rules'])} | {cell(clause['cases'])} |")


if __name__ == "__main__":
    main()
