"""How `check` finds and joins calls without a profile, in a short capture and in one that it has to stream."""

import itertools
import re
import struct
import unittest

from framings import UDP, Message, Packet, ip, over_udp, pcap, udp
from support import Case, findings, report_of, traffic

UE, P_CSCF, S_CSCF, E_CSCF, SBC, PSAP = (f"192.0.2.{host}" for host in (10, 20, 30, 40, 45, 60))
SOS = "urn:service:sos"
SDP = "v=0\r\no=- 1 1 IN IP4 {0}\r\ns=-\r\nc=IN IP4 {0}\r\nt=0 0\r\nm=audio 6000 RTP/AVP 0\r\n"
ICID = "P-Charging-Vector: icid-value="
DEVICE = '+sip.instance="<urn:gsma:imei:35000000-17614{}-0>"'
ACCESS = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"
BRANCHES = itertools.count()


def exchange(seconds, path, call_id, target=SOS, *headers, method="INVITE", status=200, user="jo", contact="",
             answer=(), relayed=(), took=0.5):
    """A request through proxies, and its answer. `relayed` headers are added by the first proxy."""
    branch, hops = next(BRANCHES), list(zip(path, path[1:]))

    def text(line, hop, more, host, tagged):
        body = SDP.format(host) * (method == "INVITE")
        to = f"sip:{user}@ims.example" if method == "REGISTER" else target
        return "\r\n".join([
            line, *(f"Via: SIP/2.0/UDP {path[i]};branch=z9hG4bK{branch}.{i}" for i in range(hop, -1, -1)),
            f"Max-Forwards: {70 - hop}", f"From: <sip:{user}@ims.example>;tag=a", f"To: <{to}>" + ";tag=b" * tagged,
            f"Call-ID: {call_id}", f"CSeq: {1 + (method == 'BYE')} {method}", f"Contact: <sip:{host}{contact or '>'}",
            *more, *["Content-Type: application/sdp"] * bool(body), f"Content-Length: {len(body)}", "", body
        ]).encode()

    start = int((1_700_000_000 + seconds) * 1e6)
    messages = [
        Message(start + hop, a, b,
                text(f"{method} {target} SIP/2.0", hop, headers + relayed * bool(hop), path[0], method == "BYE"))
        for hop, (a, b) in enumerate(hops)
    ]
    responder = path[0] if method == "REGISTER" else path[-1]
    return over_udp(messages + [
        Message(start + int(took * 1e6) - hop, b, a, text(f"SIP/2.0 {status} Done", hop, answer, responder, True))
        for hop, (a, b) in enumerate(hops)
    ])


def registration(seconds, sos=";sos"):
    return exchange(seconds, [UE, P_CSCF, S_CSCF], "register", "sip:ims.example", ACCESS, "Expires: 90000",
                    method="REGISTER", contact=f"{sos}>;{DEVICE.format(1)}", relayed=(f"Path: <sip:{P_CSCF};lr>", ),
                    answer=("Expires: 90000", "P-Associated-URI: <sip:jo@ims.example>, <tel:+15550100>"))


def call(seconds, identity="tel:+15550100"):
    return exchange(seconds, [UE, P_CSCF, E_CSCF], "call", SOS, ACCESS, contact=f">;{DEVICE.format(1)}",
                    relayed=(f"P-Asserted-Identity: <{identity}>", ICID + "1"))


# Those before the start are more than is judged as a whole.
ORDINARY = [
    packet for n in range(-1500, 1500)
    for packet in exchange(n / 3 - 1, ["198.51.100.1", "198.51.100.2"], f"other-{n}", "tel:+15550123",
                           "Subject: " + "x" * 700, user=f"u{n}")
]


class Short(Case):
    def surroundings(self):
        return []

    def check(self, packets, *arguments):
        (self.folder / "a.pcap").write_bytes(pcap(sorted(packets + self.surroundings())))
        return report_of("check", self.folder / "a.pcap", *arguments)[1]

    def sessions(self, packets):
        return sorted(session["call_ids"] for session in self.check(packets)["sessions"])

    def test_a_b2bua_is_crossed_by_icid_device_or_identity(self):
        for name, inward, outward in (
                ("icid", {"user": "a"}, {"user": "b"}),
                ("device", *({"user": user, "contact": ">;" + DEVICE.format(1)} for user in "ab")),
                ("identity", {}, {})):
            with self.subTest(name):
                headers = [ICID + "7"] * (name == "icid")
                packets = (exchange(0, [UE, SBC], "in", SOS, *headers, **inward)
                           + exchange(0.1, [SBC, PSAP], "out", SOS, *headers, took=0.3, **outward))
                self.assertEqual(self.sessions(packets), [["in", "out"]])

    def test_a_leg_that_no_longer_shows_the_emergency_is_still_joined(self):
        packets = exchange(0, [UE, SBC], "in") + exchange(0.1, [SBC, PSAP], "out", "tel:+15550199", took=0.3)
        self.assertEqual(self.sessions(packets), [["in", "out"]])

    def test_two_callers_at_once_are_kept_apart(self):
        packets = [packet for n, user in enumerate(("jo", "al")) for packet in
                   exchange(n / 100, [f"192.0.2.{n + 1}", SBC], f"in-{user}", user=user)
                   + exchange(0.1 - n / 100, [SBC, PSAP], f"out-{user}", user=user, took=0.3)]
        self.assertEqual(self.sessions(packets), [["in-al", "out-al"], ["in-jo", "out-jo"]])

    def test_the_same_caller_later_is_another_call(self):
        packets = exchange(0, [UE, SBC], "in") + exchange(30, [SBC, PSAP], "later")
        self.assertEqual(self.sessions(packets), [["in"], ["later"]])

    def test_the_registration_before_and_the_callback_after_join_the_call(self):
        release = exchange(70, [UE, P_CSCF, E_CSCF], "call", f"sip:{E_CSCF}", method="BYE")
        back = exchange(400, [PSAP, S_CSCF], "back", "tel:+15550100", "Priority: psap-callback", user="psap")
        self.assertEqual(self.sessions(registration(0) + call(60) + release + back), [["register", "call", "back"]])

    def test_a_call_is_held_against_a_normal_registration_of_hours_ago(self):
        for identity, verdict in (("tel:+15550100", "pass"), ("tel:+15550666", "fail")):
            report = self.check(registration(0, sos="") + call(20000, identity), "--rule", "p-cscf.identity.tel-uri")
            self.assertEqual([f["node"] for f in findings(report, verdict)], [P_CSCF + ":5060"])

    def test_calls_that_only_look_like_emergencies_are_found(self):
        found = {
            "number": ("sip:112@example.com", ),
            "tel": ("tel:911", ),
            "priority": ("sip:desk@example.com", "Priority: emergency"),
            "mangled": ("sip:urn%3aservice%3asos@example.com", ),
            "user": ("sip:sos@example.com", )
        }
        ordinary = {
            "201": ("sip:110@ims.example", ),  # One extension calls another.
            "longer": ("tel:1120", ),
            "urgent": ("sip:a@b", "Priority: urgent")
        }
        packets = [packet for n, (name, request) in enumerate({**found, **ordinary}.items())
                   for packet in exchange(n, [f"192.0.2.{n + 1}", SBC], name, *request, user=name)]
        self.assertEqual(self.sessions(packets), sorted([name] for name in found))

    def test_plain_sip_gives_no_role_and_only_the_rules_for_any_sender(self):
        report = self.check(exchange(0, [UE, SBC, PSAP], "call"))
        self.assertEqual(report["sessions"][0]["roles"], [])
        self.assertEqual({f["rule"].split(".")[0] for f in report["sessions"][0]["findings"]}, {"message", "call"})

    def test_a_registrar_that_also_takes_the_call_gets_no_role(self):
        taken = exchange(1, [UE, P_CSCF, S_CSCF], "call", SOS, ACCESS, relayed=(ICID + "1",),
                         answer=("P-Asserted-Identity: <tel:112>",))
        for packets, is_e_cscf in ((taken, True), (registration(0) + taken, False)):
            self.assertEqual("e-cscf" in [role["role"] for role in self.check(packets)["sessions"][0]["roles"]],
                             is_e_cscf)

    def test_one_way_audio_is_found(self):
        def audio(source, destination):
            return [Packet(1_700_000_001_000_000 + n * 20000, ip(source, destination, UDP, udp(
                struct.pack("!BBHII", 0x80, 0, n, n * 160, 1) + bytes(160), 6000, 6000))) for n in range(200)]

        signalling = exchange(0, [UE, PSAP], "call") + exchange(5, [UE, PSAP], "call", f"sip:{PSAP}", method="BYE")
        report = self.check(signalling + audio(UE, PSAP), "--rule", "call.media")
        self.assertEqual([f["node"] for f in findings(report, "warn")], [PSAP + ":5060"])
        self.assertEqual(
            self.check(signalling + audio(UE, PSAP) + audio(PSAP, UE), "--rule", "call.media")["verdict"], "pass")


class Long(Short):
    """The same between ordinary calls."""

    def surroundings(self):
        return ORDINARY

    def test_each_of_many_calls_gets_the_findings_that_it_gets_alone(self):
        def judged(calls):
            with open(self.folder / "many.pcap", "wb") as file:
                traffic.write_capture(file, calls)
            return {
                int(re.sub(r"\D", "", session["call_ids"][0])):
                [(f["rule"], f["verdict"], f["role"]) for f in session["findings"]]
                for session in report_of("check", self.folder / "many.pcap")[1]["sessions"]
            }

        alone, many = judged(8), judged(1500)
        self.assertNotEqual(alone[0], alone[7])
        self.assertEqual(sorted(many), list(range(1500)))
        self.assertEqual([n for n in many if many[n] != alone[7 if n % 100 == 7 else 0]], [])


if __name__ == "__main__":
    unittest.main()
