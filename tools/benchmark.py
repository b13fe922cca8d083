"""Measures the figures in docs/architecture.md: python3 tools/benchmark.py build/soscheck"""

import json
import os
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 3
CALLS = 50_000
NETWORK = ["p-cscf", "s-cscf", "as", "e-cscf", "lrf", "eatf", "ibcf", "bgcf", "mgcf"]
CALL_ID = b"@CALLID@"


def measure(*command: str) -> tuple[float, int]:
    """The median of the wall time in seconds, and the peak memory in MiB."""
    seconds, memory = [], 0
    for _ in range(RUNS):
        started = time.monotonic()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(status) != 0:
            sys.exit(f"{' '.join(command)} did not pass")
        seconds.append(time.monotonic() - started)
        memory = max(memory, usage.ru_maxrss // 1024)
    return statistics.median(seconds), memory


def call(target: str) -> list[tuple[bool, bytes]]:
    """A call's messages, each with whether the caller sends it."""
    sdp = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n"
    messages: list[tuple[bool, bytes]] = []
    for status, method, number, body in [("", "INVITE", 1, sdp), ("200 OK", "INVITE", 1, sdp), ("", "ACK", 1, ""),
                                         ("", "BYE", 2, ""), ("200 OK", "BYE", 2, "")]:
        lines = [f"SIP/2.0 {status}" if status else f"{method} {target} SIP/2.0",
                 f"Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK{method}@CALLID@", "Max-Forwards: 70",
                 "From: <sip:u@CALLID@@ims.example>;tag=1", f"To: <{target}>" + (";tag=2" if messages else ""),
                 "Call-ID: @CALLID@", f"CSeq: {number} {method}", "Contact: <sip:192.0.2.1>",
                 *(["Content-Type: application/sdp"] if body else []), f"Content-Length: {len(body)}", "", body]
        messages.append((not status, "\r\n".join(lines).encode()))
    return messages


def write_capture(path: Path, one_in: int) -> None:
    ordinary, emergency = call("tel:+9995550100"), call("urn:service:sos")
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for number in range(CALLS):
            for step, (forward, message) in enumerate(ordinary if number % one_in else emergency):
                payload = message.replace(CALL_ID, b"%08d" % number)
                hosts = bytes([192, 0, 2, 2 - forward, 192, 0, 2, 1 + forward])
                ip = struct.pack("!HHIBBH", 0x4500, len(payload) + 28, 0, 64, 17, 0) + hosts
                packet = ip + struct.pack("!HHHH", 5060, 5060, len(payload) + 8, 0) + payload
                file.write(struct.pack("<IIII", number, step, len(packet), len(packet)) + packet)


def main() -> None:
    program = sys.argv[1]
    with tempfile.TemporaryDirectory() as folder:
        for one_in in (100, 1):
            capture = Path(folder) / "calls.pcap"
            write_capture(capture, one_in)
            report = json.loads(subprocess.check_output([program, "check", str(capture), "--format", "json"]))
            count = report["inputs"][0]["sip_messages"]
            seconds, memory = measure(program, "check", str(capture))
            print(f"check, {len(report['sessions'])} emergency calls in {count} messages: "
                  f"{count / seconds:,.0f} messages/s, {memory} MiB")
    for name, roles in (("network", NETWORK), ("UE", ["ue"])):
        print(f"run, {name}: {measure(program, 'run', *roles)[0]:.1f} s")


if __name__ == "__main__":
    main()
