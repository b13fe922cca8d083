"""`redact` leaves no personal value, and changes no verdict."""

import json
import re
import socket
import struct
import subprocess
import unittest
from urllib.parse import quote

from framings import Message, fragmented, over_tcp, over_udp, pcap
from support import DEADLINE, SHARED, Case, findings, report_of, soscheck, traffic
from test_diameter import CX, MA, RX, SH, UD, AA, avp, message

UE, P_CSCF, E_CSCF, LRF, PSAP, PCRF = "203.0.113.177", *(f"10.0.0.{host}" for host in (20, 40, 50, 60, 90))
NUMBER, IMSI, IMEI, CELL, VIN = "4915123456789", "262019876543210", "35693803-564380-0", "262011A2B3C4D5E6", \
    "WDB9634031L738295"
LATITUDE, LONGITUDE = "48.137154", "11.576124"
NONCE, RESPONSE, KEY = "bm9uY2VzZWNyZXQ5", "6629fae49393a05397450978507c4ef1", "d0RmdmcmVCspeEc3QGZi" * 2
PERSONAL = [NUMBER[-8:], IMSI[-8:], "564380", CELL[-7:], VIN, LATITUDE[:6], LONGITUDE[:6], NONCE, RESPONSE, KEY, UE,
            "Erika", "Mustermann", "Heidestrasse", "Ottobrunn", "85521", "Diabetiker", "a4c3f0851d22", "Zq8vLocRef"]

PIDF = f"""<?xml version="1.0"?><presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:mustermann@ims.example"
 xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"
 xmlns:gml="http://www.opengis.net/gml"><tuple id="t{NUMBER}"><status><gp:geopriv><gp:location-info>
<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{LATITUDE} {LONGITUDE}</gml:pos></gml:Point>
<ca:civicAddress><ca:country>DE</ca:country><ca:A3>Ottobrunn</ca:A3><ca:RD><![CDATA[Heidestrasse]]></ca:RD>
<ca:PC>85521</ca:PC><ca:NAM>Erika Mustermann</ca:NAM></ca:civicAddress></gp:location-info><gp:usage-rules/>
</gp:geopriv></status><!-- Diabetiker --></tuple></presence>"""


def bits(data):
    return "".join(f"{byte:08b}" for byte in data)


VIN_BITS = "".join(f"{'0123456789ABCDEFGHJKLMNPRSTUVWXYZ'.index(letter):06b}" for letter in VIN)
POSITION_BITS = [f"{round(float(degrees) * 3600000) + 2**31:032b}" for degrees in (LATITUDE, LONGITUDE)]


def msd():
    """EN 15722, version 3: an automatic call from a petrol car."""
    text = ("0000" + "00000001" + "101" + "000000" + VIN_BITS + "0" + "1000000" + "1" + f"{1700000000:032b}"
            + "".join(POSITION_BITS) + "00101101" + "1000000000" * 4)
    text += "0" * (-len(text) % 8)
    return bytes([3, len(text) // 8]) + int(text, 2).to_bytes(len(text) // 8, "big")


def bcd(digits):
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(digits[i + 1] + digits[i] for i in range(0, len(digits), 2)))


def sip(start, path, method, *headers, body=b"", to="<urn:service:sos>"):
    vias = [f"Via: SIP/2.0/UDP {host};branch=z9hG4bK{method}{host[-2:]}" for host in path[::-1]]
    return "\r\n".join([
        start, *vias, f'From: "Erika Mustermann" <sip:+{NUMBER}@ims.example>;tag=a', f"To: {to}",
        f"Call-ID: {method}-{IMSI}@{UE}", f"CSeq: 1 {method}", *headers, f"Content-Length: {len(body)}", "", ""
    ]).encode() + body


def multipart(*parts):
    return b"".join(f"--b\r\nContent-Type: {head}\r\n\r\n".encode() + content + b"\r\n"
                    for head, content in parts) + b"--b--\r\n"


def planted_sip():
    contact = f'Contact: <sip:{IMSI}@{UE};sos>;+sip.instance="<urn:gsma:imei:{IMEI}>"'
    own = f"<sip:{IMSI}@ims.example>"
    body = multipart(
        ("application/sdp", (f"v=0\r\no=Erika 1 1 IN IP4 {UE}\r\ns=-\r\np=+49 151 2345 6789\r\nc=IN IP4 {UE}\r\n"
                             f"t=0 0\r\nm=audio 6000 RTP/SAVP 0\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:{KEY}\r\n"
                             ).encode()),
        ("application/pidf+xml\r\nContent-ID: <here@ue.example>", PIDF.encode()),
        ("application/EmergencyCallData.eCall.MSD\r\nContent-ID: <msd@ue.example>", msd()),
        ('text/plain; name="Diabetiker.txt"', b"Erika is Diabetiker"))
    headers = [
        "Max-Forwards: 70", contact, "P-Preferred-Identity: <tel:+49-151-2345-6789>",
        f"P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp={CELL}, IEEE-802.11;i-wlan-node-id=a4c3f0851d22",
        "Geolocation: <cid:here@ue.example>, <https://lis.example/Zq8vLocRef>", "Subject: Diabetiker",
        f"X-Subscriber: imsi={IMSI}", "History-Info: <sip:112@ims.example>;index=1, <tel:911>;index=2",
        "Call-Info: <cid:msd@ue.example>;purpose=EmergencyCallData.eCall.MSD",
        "Content-Type: multipart/mixed;boundary=b"
    ]
    invite, register = "INVITE urn:service:sos SIP/2.0", "REGISTER sip:ims.example SIP/2.0"
    embedded = f"P-Asserted-Identity={quote(f'<tel:+{NUMBER}>')}&body={quote(PIDF)}"
    flow = [
        (UE, P_CSCF, sip(register, [UE], "REGISTER", "Max-Forwards: 70", contact,
                         f'Authorization: Digest username="{IMSI}@ims.example", realm="ims.example", nonce="{NONCE}", '
                         f'uri="sip:ims.example", response="{RESPONSE}"', to=own)),
        (P_CSCF, UE, sip("SIP/2.0 200 OK", [UE], "REGISTER", contact, f"P-Associated-URI: <tel:+{NUMBER}>",
                         to=own + ";tag=b")),
        (UE, P_CSCF, sip(invite, [UE], "INVITE", *headers, body=body)),
        (P_CSCF, E_CSCF, sip(invite, [UE, P_CSCF], "INVITE", *headers, body=body)),
        (E_CSCF, LRF, sip(invite, [UE, P_CSCF, E_CSCF], "INVITE", *headers, body=body)),
        (LRF, E_CSCF, sip("SIP/2.0 300 Multiple Choices", [UE, P_CSCF, E_CSCF], "INVITE",
                          f"Contact: <sip:psap@{PSAP};lr?{embedded}>", to="<urn:service:sos>;tag=c")),
    ]
    return [Message(1_700_000_000_000_000 + 1000 * i, *each) for i, each in enumerate(flow)]


def planted_diameter():
    location = b"\x82" + bcd("262f10") + bytes.fromhex(CELL[5:9]) + bcd("262f10") + bytes.fromhex("0" + CELL[9:])
    flow = [
        message(RX, AA, avp(8, socket.inet_aton(UE)), avp(525, "sos"),
                avp(443, avp(450, 1) + avp(444, IMSI)), avp(443, avp(450, 0) + avp(444, NUMBER)),
                avp(458, avp(459, 0) + avp(460, bcd(IMEI.replace("-", "") + "1"))), avp(999, "Diabetiker"),
                struct.pack("!III", 22, 0xC0 << 24 | 12 + len(location), 10415) + location + bytes(3)),
        message(CX, MA, avp(1, IMSI + "@ims.example"), avp(601, f"sip:+{NUMBER}@ims.example"),
                avp(612, avp(609, NONCE) + avp(610, RESPONSE) + avp(625, KEY))),
        message(SH, UD, avp(700, avp(701, bcd(NUMBER))), avp(702, f"<Sh-Data><MSISDN>{NUMBER}</MSISDN></Sh-Data>")),
    ]
    return [Message(1_700_000_000_002_500 + i, P_CSCF, PCRF, each) for i, each in enumerate(flow)]


def on_port_3868(packets):
    return [p._replace(bytes=p.bytes[:20] + struct.pack("!HH", 3868, 3868) + p.bytes[24:]) for p in packets]


def verdicts(file):
    return {(f["rule"], f["verdict"], f["role"])
            for f in findings(report_of("check", file)[1], "pass", "fail", "warn", "inconclusive")}


def tshark(file, *arguments):
    return subprocess.run(["tshark", "-n", "-r", file, *arguments], capture_output=True, text=True, check=True,
                          timeout=DEADLINE).stdout


class Redact(Case):
    def redact(self, file):
        done = soscheck("redact", file, "--out", self.folder / "safe.pcapng")
        self.assertEqual(done.returncode, 0, done.stderr)
        return self.folder / "safe.pcapng", done.stdout

    def plant(self, packets):
        noise = over_udp([Message(1_700_000_000_009_000, UE, PSAP, b"\x80\0" + bytes(10) + b"Diabetiker" * 16)], 6000)
        everything = packets + on_port_3868(over_tcp(planted_diameter(), size=7)) + noise
        (self.folder / "real.pcap").write_bytes(pcap(sorted(everything, key=lambda packet: packet.time)))
        return self.folder / "real.pcap"

    def leaks(self, data):
        text = data.decode("latin-1").lower()
        found = [value for value in PERSONAL if value.lower() in text or value in re.sub("[ -]", "", text)]
        found += [value.hex() for value in (bcd(NUMBER)[3:], bcd(IMEI.replace("-", ""))[4:7], socket.inet_aton(UE),
                                            bytes.fromhex(CELL[-6:])) if value in data]
        return found + [value for value in (VIN_BITS, *POSITION_BITS) if value in bits(data)]

    def test_the_search_finds_what_was_planted(self):
        found = self.leaks(b"".join(each.payload for each in planted_sip() + planted_diameter()))
        self.assertEqual(set(PERSONAL) - set(found), {VIN})
        self.assertEqual(len(found), len(PERSONAL) - 1 + 7)

    def test_no_planted_value_is_left_however_it_was_split(self):
        for name, packets in {"UDP": over_udp(planted_sip()), "fragments": fragmented(over_udp(planted_sip()), 8),
                              "segments": over_tcp(planted_sip(), size=5, shuffled=True)}.items():
            with self.subTest(name):
                real = self.plant(packets)
                safe, _ = self.redact(real)
                self.assertEqual(self.leaks(safe.read_bytes()), [])
                self.assertEqual(verdicts(safe), verdicts(real))
                lines = tshark(safe, "-T", "fields", "-e", "sip.CSeq.method", "-e", "diameter.cmd.code", "-e",
                               "_ws.malformed").split()
                self.assertEqual(sorted(lines), ["265", "303", "306", *["INVITE"] * 4, *["REGISTER"] * 2])

    def test_one_value_has_one_stand_in_and_emergency_numbers_stay(self):
        safe, said = self.redact(self.plant(over_udp(planted_sip())))
        text = safe.read_bytes().decode("latin-1")
        number, = set(re.findall(r"sip:\+(491\d{10})@", text))
        imsi, = set(re.findall(r"262\d{12}", text))
        self.assertEqual(re.search(r"Preferred-Identity: <tel:\+(.*?)>", text)[1].replace("-", ""), number)
        self.assertIn(bcd(number), safe.read_bytes())
        self.assertEqual(tshark(safe, "-Y", "diameter.cmd.code == 265", "-T", "fields", "-e",
                                "diameter.Subscription-Id-Data").strip(), f"{imsi},{number}")
        self.assertIn("<sip:112@ims.example>;index=1, <tel:911>", text)
        for loss in ("dropped   all other packets", "body parts other than", "other Diameter AVPs"):
            self.assertIn(loss, said)

    def test_branches_that_resemble_a_number_stay_apart(self):
        with (self.folder / "many.pcap").open("wb") as file:
            traffic.write_capture(file, 20)
        files = self.folder / "many.pcap", self.redact(self.folder / "many.pcap")[0]
        real, safe = (set(re.findall(rb"branch=z9hG4bK(\w+)", file.read_bytes())) for file in files)
        self.assertGreater(len({branch[2:] for branch in safe}), 3 * len({branch[2:] for branch in real}))
        self.assertEqual(verdicts(files[1]), verdicts(files[0]))

    def test_the_msd_still_decodes(self):
        real = self.plant(over_udp(planted_sip()))
        shown = [json.dumps(report_of("check", file)[1]) for file in (real, self.redact(real)[0])]
        vins = [set(re.findall(r'vin\W+([0-9A-Z]{17})\b', text, re.I)) for text in shown]
        self.assertEqual((vins[0], len(vins[1] - {VIN})), ({VIN}, 1))

    def test_reproduce_redacts_unless_told_not_to(self):
        real = self.plant(over_udp(planted_sip()))
        for folder, options in (("safe", []), ("real", ["--no-redact"])):
            soscheck("reproduce", real, "--under-test", "e-cscf", "--out", self.folder / folder, *options)
        safe, whole = (b"".join(file.read_bytes() for file in (self.folder / name).iterdir())
                       for name in ("safe", "real"))
        self.assertEqual(self.leaks(safe), [])
        self.assertIn("Heidestrasse", self.leaks(whole))

    def test_it_does_not_overwrite_its_input(self):
        real = self.plant(over_udp(planted_sip()))
        before = real.read_bytes()
        done = soscheck("redact", real, "--out", real)
        self.assertEqual((done.returncode, real.read_bytes()), (2, before))
        self.assertIn("would overwrite", done.stderr)

    @unittest.skipUnless(SHARED.is_dir(), "the sample captures are not here")
    def test_field_captures_keep_their_verdicts(self):
        files = [*SHARED.glob("captures/ng911-*"), *SHARED.glob("user-agents/*")]
        self.assertGreater(len(files), 15)
        for file in files:
            with self.subTest(file.name):
                self.assertEqual(verdicts(self.redact(file)[0]), verdicts(file))


if __name__ == "__main__":
    unittest.main()
