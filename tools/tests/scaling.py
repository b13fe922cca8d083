"""A benchmark: the processor time of `soscheck check` on ten times as much of each thing that has a limit."""

import resource
import sys
import tempfile
from pathlib import Path

from excess import GROWING
from support import soscheck

HIGHEST_RATIO = 20


def seconds(content, file):
    file.write_bytes(content)
    taken = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = soscheck("check", file, "--node", "ue=198.51.100.1", "--node", "p-cscf=198.51.100.2")
        taken.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        assert done.returncode in (0, 1, 3) and "over " not in done.stdout.partition("\n\n")[0], done.stdout[:500]
    return min(taken)


def main():
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (size, make) in GROWING.items():
            if sys.argv[1:] and name not in sys.argv[1:]:
                continue
            small, large = (seconds(make(n), Path(folder) / "input") for n in (size, 10 * size))
            ratios.append(large / small)
            print(f"{name:22}{size:8,}: {small:5.2f} s {10 * size:10,}: {large:5.2f} s {ratios[-1]:6.1f} times",
                  flush=True)
    return 0 if max(ratios) <= HIGHEST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
