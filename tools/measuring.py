"""The time and memory that a program takes."""

import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


class UnexpectedExit(Exception):
    pass


@dataclass
class Measurement:
    seconds: float
    processor_seconds: float
    megabytes: float


def measure(command: list[str], runs: int, exit_code: int = 0, output: Path = Path(os.devnull)) -> Measurement:
    """The medians of the times, and the highest peak of resident memory."""
    taken = []
    for _ in range(runs):
        with output.open("wb") as out, tempfile.TemporaryFile() as errors:
            started = time.monotonic()
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            taken.append(Measurement(time.monotonic() - started, usage.ru_utime + usage.ru_stime,
                                     usage.ru_maxrss * 1024 / 1e6))
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode != exit_code:
                errors.seek(0)
                raise UnexpectedExit(f"{' '.join(command)}: exit {process.returncode}\n"
                                     + errors.read().decode(errors="replace"))
    return Measurement(statistics.median(m.seconds for m in taken),
                       statistics.median(m.processor_seconds for m in taken), max(m.megabytes for m in taken))
