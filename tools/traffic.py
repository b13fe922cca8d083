"""Writes long captures for the benchmark and the tests: UE, P-CSCF, E-CSCF, LRF and PSAP over UDP."""

import heapq
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org"
# Each call has its number in the place of these, at the same length.
SERIAL, UE, PORT = "@SERIAL", "10.1@@.1@@.1@@", "@PORT"
P_CSCF, E_CSCF, S_CSCF, LRF, PSAP, CALLEE = (f"192.0.2.{host}" for host in (20, 40, 30, 50, 60, 70))
START = 1_700_000_000
RTP_INTERVAL = 20_000
ACCESS = f"P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=001010001{SERIAL}"

PIDF = f"""<?xml version="1.0" encoding="UTF-8"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" \
xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0" entity="pres:u{SERIAL}@ue">
<tuple id="t"><status><gp:geopriv><gp:location-info><gs:Circle srsName="urn:ogc:def:crs:EPSG::4326">
<gml:pos>48.{SERIAL} 11.{SERIAL}</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">25</gs:radius></gs:Circle>
</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>""".replace("\n", "\r\n")


@dataclass
class Step:
    microseconds: int
    source: str
    destination: str
    text: str


def sdp(host: str) -> str:
    return (f"v=0\r\no=- {SERIAL} 1 IN IP4 {host}\r\ns=-\r\nc=IN IP4 {host}\r\nt=0 0\r\n"
            f"m=audio {PORT} RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\n")


class Call:
    """The messages of one call: 23 for an emergency, 20 otherwise."""

    def __init__(self, emergency: bool, seconds: float, loses_location: bool = False) -> None:
        self.target = "urn:service:sos" if emergency else "tel:+9995550100"
        self.path = [UE, P_CSCF, E_CSCF, PSAP] if emergency else [UE, P_CSCF, S_CSCF, CALLEE]
        self.emergency, self.loses_location = emergency, loses_location
        self.steps: list[Step] = []
        self.now = 0
        for hop in range(3):
            if hop == 2 and emergency:
                self.ask_lrf()
            self.invite(self.path[:hop + 2], "iii")
            if hop < 2:
                self.respond(self.path[:hop + 2], "iii", "100 Trying", "1 INVITE", [], tagged=False)
        self.now += 150_000
        self.answer("180 Ringing", "")
        self.now += 100_000
        self.answer("200 OK", sdp(self.path[-1]))
        self.in_dialog("ACK", 1)
        self.talks_from = self.now
        self.now += int(seconds * 1e6)
        self.talks_until = self.now
        self.in_dialog("BYE", 2)
        for hop in (4, 3, 2):
            self.respond(self.path[:hop], "BBB", "200 OK", "2 BYE", [])

    def send(self, path: list[str], branch: str, start: str, cseq: str, headers: list[str], body: str = "",
             tagged: bool = True) -> None:
        """Over the last hop of `path`. `branch` has a letter for the transaction on each hop."""
        vias = [f"Via: SIP/2.0/UDP {host}:5060;branch=z9hG4bK{branch[hop]}{hop}{SERIAL}"
                + (";rport" if hop == 0 else "") for hop, host in enumerate(path[:-1])][::-1]
        if start.startswith("ACK urn"):
            del vias[1:]
        lines = [start, *vias, f"From: <sip:+999{SERIAL}@{DOMAIN}>;tag=f{SERIAL}",
                 f"To: <{self.target}>" + (f";tag=t{SERIAL}" if tagged else ""), f"Call-ID: c{SERIAL}@ue.example",
                 f"CSeq: {cseq}", *headers, f"Content-Length: {len(body)}", "", body]
        ends = path[:-3:-1] if start.startswith("SIP/") else path[-2:]
        self.now += 200
        self.steps.append(Step(self.now, ends[0], ends[1], "\r\n".join(lines)))

    def respond(self, path: list[str], branch: str, status: str, cseq: str, headers: list[str], body: str = "",
                tagged: bool = True) -> None:
        self.send(path, branch, f"SIP/2.0 {status}", cseq, headers, body, tagged)

    def invite(self, path: list[str], branch: str) -> None:
        proxies = path[1:-1]
        headers = [f"Max-Forwards: {70 - len(proxies)}", f"Route: <sip:{'psap@' * (path[-1] == PSAP)}{path[-1]};lr>",
                   *(f"Record-Route: <sip:{host};lr>" for host in proxies[::-1]),
                   f'Contact: <sip:{UE}:5060>;+sip.instance="<urn:gsma:imei:3{SERIAL}-176148-0>"',
                   ACCESS, "Accept: application/sdp, application/3gpp-ims+xml", "User-Agent: Bench/1.0",
                   "Supported: 100rel, timer, geolocation, replaces, norefersub, gruu, path, histinfo"]
        headers.append(f"P-{'Asserted' if proxies else 'Preferred'}-Identity: <tel:+999{SERIAL}>")
        if proxies and path[-1] != PSAP:
            headers.append(f"P-Charging-Vector: icid-value=i{SERIAL}" + ";orig-ioi=net.example" * (path[-1] == LRF))
        body = sdp(UE)
        if self.emergency:
            headers += [f"Geolocation: <cid:l{SERIAL}@ue.example>", "Geolocation-Routing: yes"]
        if self.emergency and not (self.loses_location and path[-1] == PSAP):
            headers.append("Content-Type: multipart/mixed;boundary=b1")
            body = (f"--b1\r\nContent-Type: application/sdp\r\n\r\n{body}\r\n--b1\r\n"
                    f"Content-Type: application/pidf+xml\r\nContent-ID: <l{SERIAL}@ue.example>\r\n"
                    f"Content-Disposition: render;handling=optional\r\n\r\n{PIDF}\r\n--b1--\r\n")
        else:
            headers.append("Content-Type: application/sdp")
        self.send(path, branch, f"INVITE {self.target} SIP/2.0", "1 INVITE", headers, body, tagged=False)

    def ask_lrf(self) -> None:
        path = [*self.path[:3], LRF]
        self.invite(path, "iil")
        self.respond(path, "iil", "300 Multiple Choices", "1 INVITE",
                     [f"Contact: <sip:psap@{PSAP};lr>",
                      f"P-Charging-Vector: icid-value=i{SERIAL};orig-ioi=net.example;term-ioi=net.example"])
        self.send(path, "iil", f"ACK {self.target} SIP/2.0", "1 ACK", ["Max-Forwards: 70"])

    def answer(self, status: str, body: str) -> None:
        for hop in (4, 3, 2):
            headers = [f"Record-Route: <sip:{self.path[2]};lr>, <sip:{P_CSCF};lr>", f"Contact: <sip:{self.path[3]}>"]
            headers += ["P-Asserted-Identity: <tel:112>"] * (self.emergency and hop < 4)
            headers.append("Allow: INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, OPTIONS, INFO, NOTIFY, MESSAGE, REFER")
            headers += ["Content-Type: application/sdp"] * bool(body)
            self.respond(self.path[:hop], "iii", status, "1 INVITE", headers, body)

    def in_dialog(self, method: str, number: int) -> None:
        for hop in range(3):
            routes = [f"Route: <sip:{host};lr>" for host in self.path[hop + 1:3]]
            self.send(self.path[:hop + 2], method[0] * 3, f"{method} sip:{self.path[3]} SIP/2.0", f"{number} {method}",
                      [f"Max-Forwards: {70 - hop}", *routes, *[ACCESS] * (method != "ACK")])


def frame(source: bytes, destination: bytes, port: int, payload: bytes) -> bytes:
    return (struct.pack("!12xHHHIBBH", 0x0800, 0x4500, len(payload) + 28, 0, 64, 17, 0) + source + destination
            + struct.pack("!HHHH", port, port, len(payload) + 8, 0) + payload)


def packets_of(call: Call, number: int, start: int, with_rtp: bool) -> Iterator[tuple[int, bytes]]:
    ue = f"10.{100 + number // 10000 % 100}.{100 + number // 100 % 100}.{100 + number % 100}"
    port = 10000 + number % 25000 * 2

    def packed(host: str) -> bytes:
        return bytes(map(int, (ue if host == UE else host).split(".")))

    def media() -> Iterator[tuple[int, bytes]]:
        ends = packed(UE), packed(call.path[-1])
        for count, time in enumerate(range(call.talks_from + 1, call.talks_until, RTP_INTERVAL)):
            for side in (0, 1):
                header = struct.pack("!BBHII", 0x80, 8, count & 0xFFFF, count * 160, number * 2 + side)
                yield start + time, frame(ends[side], ends[1 - side], port, header + b"\xd5" * 160)

    for step in call.steps:
        if with_rtp and step.microseconds == call.talks_until + 200:
            yield from media()
        text = step.text.replace(SERIAL, f"{number:07}").replace(UE, ue).replace(PORT, str(port))
        yield start + step.microseconds, frame(packed(step.source), packed(step.destination), 5060, text.encode())


def write_capture(file: BinaryIO, calls: int, emergency_every: int = 1, with_rtp: bool = False,
                  seconds: float = 3, calls_per_second: int = 100) -> None:
    """In every hundredth emergency call, from the eighth on, the E-CSCF loses the location."""
    ordinary, sound, faulty = Call(False, seconds), Call(True, seconds), Call(True, seconds, loses_location=True)
    file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    waiting: list[tuple[int, bytes]] = []

    def write_until(limit: float) -> None:
        while waiting and waiting[0][0] < limit:
            time, packet = heapq.heappop(waiting)
            file.write(struct.pack("<IIII", START + time // 1_000_000, time % 1_000_000, len(packet), len(packet))
                       + packet)

    for number in range(calls):
        start = number * 1_000_000 // calls_per_second
        write_until(start)
        call = ordinary if number % emergency_every else faulty if number // emergency_every % 100 == 7 else sound
        for entry in packets_of(call, number, start, with_rtp):
            heapq.heappush(waiting, entry)
    write_until(float("inf"))
