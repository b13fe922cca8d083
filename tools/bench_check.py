"""Times `soscheck check` beside the tools that only display a capture, on captures that it makes itself."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from measuring import Measurement, measure
from traffic import write_capture

LEAST_RATIO = 5
MOST_MEGABYTES = 100
EXIT_FAILED = 1


def make(path: Path, calls: int, emergency_every: int, with_rtp: bool) -> None:
    """In a process of its own, as a child's peak memory is never below its parent's."""
    child = os.fork()
    if child == 0:
        with path.open("wb") as file:
            write_capture(file, calls, emergency_every, with_rtp, seconds=1 if with_rtp else 3)
        os._exit(0)
    if os.waitpid(child, 0)[1] != 0:
        sys.exit(f"{path} could not be written")


def check(program: str, capture: Path, emergencies: int, runs: int) -> Measurement:
    """A time counts only if every call was judged, and each seeded fault was found."""
    output = capture.with_suffix(".txt")
    measured = measure([program, "check", str(capture)], runs, EXIT_FAILED, output)
    summary = output.read_text().splitlines()[-1].replace(",", "")
    if not re.search(rf"\b{emergencies} emergency sessions:.* {(emergencies + 92) // 100} fail", summary):
        sys.exit(f"expected {emergencies} sessions, of which one in a hundred fails, but got: {summary}")
    return measured


def compare(program: str, capture: Path, emergencies: int, runs: int) -> dict[str, Measurement]:
    file = str(capture)
    table = {"soscheck check": check(program, capture, emergencies, runs),
             "soscheck check --format json": measure([program, "check", file, "--format", "json"], runs, EXIT_FAILED)}
    for name, command, times in (
            ("bare libpcap read", ["tcpdump", "-r", file, "less 1"], runs),
            ("sipgrep, matching nothing", ["sipgrep", "-I", file, "no such text"], runs),
            ("sngrep -N", ["sngrep", "-F", "-N", "-q", "-l", "1000000", "-I", file], min(runs, 3)),
            ("tshark", ["tshark", "-n", "-r", file, "-Y", "sip"], 1)):
        if shutil.which(command[0]):
            table[name] = measure(command, times)
        else:
            print(f"  {command[0]} is not installed")
    print(f"  {'':30}{'seconds':>8}{'CPU':>8}{'MB':>7}  time / soscheck's")
    for name, m in table.items():
        print(f"  {name:30}{m.seconds:8.2f}{m.processor_seconds:8.2f}{m.megabytes:7.0f}"
              f"  {m.seconds / table['soscheck check'].seconds:.1f}")
    return table


def meets_targets(program: str, calls: int, runs: int) -> bool:
    if not shutil.which("sngrep"):
        sys.exit("needs the packages sngrep, sipgrep, tshark and tcpdump")
    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder) / "calls.pcap"
        make(capture, calls, 1, False)
        print(f"{calls:,} emergency calls, {calls * 23:,} messages, {capture.stat().st_size / 1e6:.0f} MB")
        table = compare(program, capture, calls, runs)
        make(capture, calls, 100, True)
        print(f"{calls:,} calls with RTP, 1% of them emergencies, {capture.stat().st_size / 1e6:.0f} MB")
        compare(program, capture, (calls + 99) // 100, runs)
        make(capture, calls * 10, 1, False)
        long = check(program, capture, calls * 10, 1)
        print(f"{calls * 10:,} emergency calls, {capture.stat().st_size / 1e6:.0f} MB: "
              f"{long.seconds:.1f} s, {long.megabytes:.0f} MB")

    ratio = table["sngrep -N"].seconds / table["soscheck check"].seconds
    memory = max(table["soscheck check"].megabytes, long.megabytes)
    print(f"{ratio:.1f} times as fast as sngrep (at least {LEAST_RATIO} wanted), "
          f"in {memory:.0f} MB (under {MOST_MEGABYTES} wanted)")
    return ratio >= LEAST_RATIO and memory < MOST_MEGABYTES
