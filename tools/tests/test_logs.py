"""A log gives the findings that a capture of the same traffic gives."""

import re
import shutil
import socket
import subprocess
import unittest

from support import DEADLINE, SHARED, Case, findings, is_bound, needs_namespace, report_of, running, wait_for

CALLER, PROXY, PSAP = "127.0.0.2", "127.0.0.10", "127.0.0.3"
SDP = "v=0\no=- 1 1 IN IP4 127.0.0.2\ns=-\nc=IN IP4 127.0.0.2\nt=0 0\nm=audio 6000 RTP/AVP 0\n"
# Its longitude stands first.
PIDF = """<?xml version="1.0"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
\txmlns:gml="http://www.opengis.net/gml" entity="pres:jo@ims.test"><tuple id="t"><status><gp:geopriv>
<gp:location-info><gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>131.5 48.1</gml:pos></gml:Point>
</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>"""
BODY = (f"--b\nContent-Type: application/sdp\n\n{SDP}\n"
        f"--b\nContent-Type: application/pidf+xml\nContent-ID: <l@ims.test>\n\n{PIDF}\n--b--\n").replace("\n", "\r\n")
INVITE = f"""INVITE urn:service:sos SIP/2.0
Via: SIP/2.0/UDP {CALLER}:5060;branch=z9hG4bK1
Max-Forwards: 70
From: <sip:jo@ims.test>;tag=1
To: <urn:service:sos>
Call-ID: log-1
CSeq: 1 INVITE
Contact: <sip:jo@{CALLER}>
Geolocation: <cid:l@ims.test>
Content-Type: multipart/mixed;boundary=b
Content-Length: {len(BODY)}

""".replace("\n", "\r\n") + BODY
RELAYED = INVITE.replace("Via:", f"Via: SIP/2.0/UDP {PROXY};branch=z9hG4bK2\r\nVia:")

KAMAILIO = f"""#!KAMAILIO
debug=3
children=1
disable_tcp=yes
auto_aliases=no
listen=udp:{PROXY}:5060
loadmodule "pv.so"
loadmodule "xlog.so"
loadmodule "sipdump.so"
modparam("sipdump", "enable", 1)
modparam("sipdump", "wait", 1000)
modparam("sipdump", "folder", ".")
request_route {{ xlog("L_NOTICE", "from $si:$sp\\n$mb\\n"); forward("{PSAP}", 5060); }}
reply_route {{ xlog("L_NOTICE", "$mb"); }}
"""
PRINTERS = ["ngrep -I", "ngrep -q -t -W byline -I", "ngrep -W single -I", "sipgrep -I", "tcpdump -n -A -r",
            "tcpdump -n -v -r"]


def verdicts(path, *kinds):
    _, report = report_of("check", path)
    kinds = kinds or ("pass", "fail", "warn", "inconclusive")
    return {(finding["rule"], finding["verdict"], finding["node"]) for finding in findings(report, *kinds)}


@unittest.skipUnless((SHARED / "user-agents").is_dir(), "../shared/data/user-agents is absent")
class UserAgents(Case):
    def test_each_log_gives_the_findings_of_its_capture(self):
        for log, capture in (("baresip-380.log", "baresip-380.pcap"), ("linphone-380.log", "linphone-380.pcap"),
                             ("sipp-uac-t1.messages.log", "sipp-sos-t1.pcap")):
            with self.subTest(log):
                # No log holds RTP.
                expected = {found for found in verdicts(SHARED / "user-agents" / capture) if found[0] != "call.media"}
                self.assertTrue(expected)
                self.assertEqual(verdicts(SHARED / "user-agents" / log), expected)


@needs_namespace
class RealPrograms(Case):
    def call(self):
        """Through Kamailio to SIPp, which both keep logs."""
        capture, options = self.folder / "call.pcap", {"cwd": self.folder}
        self.write("kamailio.cfg", KAMAILIO)
        with (open(self.folder / "kamailio.log", "w") as log,
              running("kamailio", "-DD", "-E", "-f", "kamailio.cfg", "-Y", ".", "-w", ".", stderr=log, **options),
              running("sipp", "-sn", "uas", "-i", PSAP, "-p", 5060, "-nostdin", "-trace_msg", "-message_file",
                      "sipp.log", **options),
              running("tcpdump", "-i", "lo", "-U", "--immediate-mode", "-Z", "root", "-w", capture, "udp",
                      stderr=subprocess.PIPE) as tcpdump,
              socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as caller):
            tcpdump.stderr.readline()
            wait_for(lambda: is_bound(PROXY, 5060) and is_bound(PSAP, 5060), "Kamailio and SIPp")
            caller.bind((CALLER, 5060))
            caller.settimeout(DEADLINE)
            caller.sendto(INVITE.encode(), (PROXY, 5060))
            while not caller.recv(65535).startswith(b"SIP/2.0 200"):
                pass
            for pattern, count in (("call.pcap", 2), ("*.data", 2), ("kamailio.log", 1), ("sipp.log", 1)):
                wait_for(lambda: sum(f.read_bytes().count(b"a=rtpmap:0") for f in self.folder.glob(pattern)) >= count,
                         "the answer in " + pattern)
        return capture

    def test_their_logs_give_the_findings_of_the_capture(self):
        capture = self.call()
        expected = verdicts(capture)
        failures = {("message.pidf-lo", "fail", f"{CALLER}:5060")}
        self.assertEqual(verdicts(capture, "fail", "warn"), failures)
        self.assertEqual(verdicts(next(self.folder.glob("*.data"))), expected)
        self.assertEqual(verdicts(self.folder / "kamailio.log", "fail", "warn"), failures)
        self.assertEqual(verdicts(self.folder / "sipp.log", "fail", "warn"),
                         {("message.pidf-lo", "fail", f"{PROXY}:5060")})
        for command in (printer.split() for printer in PRINTERS):
            with self.subTest(command):
                self.assertTrue(shutil.which(command[0]), "it is not installed")
                text = subprocess.run([*command, capture], capture_output=True, timeout=DEADLINE).stdout
                (self.folder / "text").write_bytes(text)
                self.assertEqual(verdicts(self.folder / "text"), expected)


class Tickets(Case):
    def check(self, text, *kinds):
        (self.folder / "ticket").write_text("Hello,\n\n" + re.sub(r"(?m)^", "> ", text.replace("\r", "")), "utf-16")
        return {(rule, verdict) for rule, verdict, _ in verdicts(self.folder / "ticket", *kinds)}

    def test_a_fault_is_found_at_its_line(self):
        self.assertEqual(self.check(INVITE, "fail", "warn"), {("message.pidf-lo", "fail")})
        code, report = report_of("check", self.folder / "ticket")
        self.assertEqual((code, findings(report, "fail")[0]["frames"]), (1, [3]))

    def test_what_is_cut_or_masked_fails_nobody(self):
        good = INVITE.replace("131.5 48.1", "48.1 131.5")
        for text in (good[:good.index("<gml:pos>")], good[:good.index("--b")] + "[body omitted]\n",
                     good.replace("48.1 131.5", "48.xxx 131.xxx"), good.replace("jo@ims.test>;", "<redacted>>;"),
                     good.replace("Max-Forwards: 70", "...")):
            with self.subTest(text):
                found = self.check(text)
                self.assertIn(("message.service-urn", "pass"), found)
                self.assertEqual([f for f in found if f[1] in ("fail", "warn")], [])

    def test_a_header_is_judged_although_the_body_is_cut(self):
        text = INVITE.replace("From: ", "From: Doe, Jo ")[:-200]
        self.assertEqual(self.check(text, "fail", "warn"), {("message.syntax", "fail")})

    def test_a_relayed_part_may_differ_in_white_space_only(self):
        for old, new, verdict in (("", "", "pass"), ("\txmlns", "    xmlns", "pass"), ("48.1", "47.1", "fail")):
            self.assertIn(("call.body-preserved", verdict), self.check(INVITE + RELAYED.replace(old, new)))


if __name__ == "__main__":
    unittest.main()
