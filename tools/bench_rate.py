"""The highest rate that `soscheck run --rate` holds, beside plain SIPp. Both call the same SIPp PSAP."""

import contextlib
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from measuring import Measurement, UnexpectedExit, measure

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
PSAP_HOST, PSAP_PORT = "127.66.99.60", "15060"
SIPP = ["sipp", "-nostdin", "-ci", "127.0.0.1", "-buff_size", "4000000"]
PROFILE = f"""under_test = ["psap"]
psap.addresses = ["{PSAP_HOST}:{PSAP_PORT}"]
equipment = {{ answers_probes = false, ready_timeout_ms = 1 }}
timers.quiet_ms = 10
"""
CASE = """<case format="1" id="psap/bench" under-test="psap">
  <purpose>The flow of scenarios/ue/anonymous-call.xml.</purpose>
  <party role="ue" enters="psap"><call service="urn:service:sos" location="point"/></party>
  <proves rule="call.answered"/>
  <proves rule="message.sdp"/>
</case>
"""
STEP, HIGHEST_RATE = 500, 32_000
LEAST_SHARE = 0.5
MOST_GROWTH = 1.5

Trial = Callable[[int], Measurement | None]


@contextlib.contextmanager
def psap() -> Iterator[None]:
    """A new one for each trial, so that none inherits a backlog. A caller repeats what it sends too early."""
    command = [*SIPP, "-sf", str(SCENARIOS / "psap/answer.xml"), "-i", PSAP_HOST, "-p", PSAP_PORT,
               "-deadcall_wait", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def plain(rate: int, seconds: int) -> Measurement | None:
    """None if a call failed, or the last one ended late by the measure that soscheck applies to itself."""
    with psap(), contextlib.suppress(UnexpectedExit):
        measured = measure([*SIPP, f"{PSAP_HOST}:{PSAP_PORT}", "-sf", str(SCENARIOS / "ue/anonymous-call.xml"),
                            "-i", "127.0.0.1", "-r", str(rate), "-m", str(rate * seconds), "-l", "8000",
                            "-deadcall_wait", "0", "-recv_timeout", "5000"], 1)
        return measured if measured.seconds < seconds * 1.05 + 0.2 else None
    return None


def judged(program: str, folder: Path, rate: int, seconds: int) -> Measurement | None:
    """None unless every call was made in time, judged and passed."""
    with psap(), contextlib.suppress(UnexpectedExit):
        measured = measure([program, "run", str(folder / "case.xml"), "--profile", str(folder / "lab.toml"), "--rate",
                            str(rate), "--duration", str(seconds), "--format", "json"], 1, output=folder / "report")
        verdicts = json.loads((folder / "report").read_text())["cases"][0]["load"]["verdicts"]
        return measured if verdicts == {"pass": rate * seconds} else None
    return None


def highest_rate(name: str, trial: Trial) -> int:
    """By bisection. A rate has two tries, as another program may have taken a core."""
    held, missed, best = 0, HIGHEST_RATE, Measurement(0, 0, 0)
    while missed - held > STEP:
        rate = (held + missed) // 2
        if measured := trial(rate) or trial(rate):
            held, best = rate, measured
        else:
            missed = rate
    print(f"  {name:22}{held:8,} calls a second, {best.processor_seconds:.1f} s of CPU, {best.megabytes:.0f} MB",
          flush=True)
    return held


def meets_targets(program: str, seconds: int) -> bool:
    print(f"The highest rate that is held for {seconds} s")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "lab.toml").write_text(PROFILE)
        (folder / "case.xml").write_text(CASE)
        theirs = highest_rate("plain SIPp", lambda rate: plain(rate, seconds))
        ours = highest_rate("soscheck run --rate", lambda rate: judged(program, folder, rate, seconds))
        rate = max(ours // 2, 1)
        short, long = (judged(program, folder, rate, time) for time in (seconds, 10 * seconds))
    if not (theirs and short and long):
        print("a rate that had been held was missed; is the machine busy?")
        return False
    print(f"{ours / theirs:.0%} of SIPp's rate (at least {LEAST_SHARE:.0%} wanted). At {rate:,} a second, "
          f"{short.megabytes:.0f} MB for {seconds} s and {long.megabytes:.0f} MB for {10 * seconds} s")
    return ours >= LEAST_SHARE * theirs and long.megabytes <= MOST_GROWTH * short.megabytes
