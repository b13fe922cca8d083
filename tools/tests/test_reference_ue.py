"""The reference UE against a scripted P-CSCF, for what the bundled network never does to it."""

import itertools
import os
import random
import re
import select
import socket
import unittest

from support import DEADLINE, SOSCHECK, Case, running, soscheck, wait_for

HOST = "127.65.0.1"
PROFILE = """format = 1
under_test = ["ue"]
[network]
domain = "ims.example"
[ue]
addresses = ["127.65.1.0/24"]
capabilities = ["ecall", "hold", "preconditions"]
subscribers = [{ impu = "sip:ue@ims.example" }]
[p-cscf]
addresses = ["%s:%d"]
"""
SDP = f"v=0\r\no=- 1 1 IN IP4 {HOST}\r\ns=-\r\nc=IN IP4 {HOST}\r\nt=0 0\r\nm=audio 9 RTP/AVP 0\r\n"
QOS = "a=curr:qos local %s\r\na=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\n"


def header(message, name):
    found = re.search(rf"^{name}: ([^\r]*)", message, re.M)
    return found[1] if found else ""


def with_body(head, body):
    kind = "Content-Type: application/sdp\r\n" if body else ""
    return f"{head}{kind}Content-Length: {len(body)}\r\n\r\n{body}"


class ReferenceUe(Case):
    def setUp(self):
        super().setUp()
        self.socket = self.enterContext(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self.socket.bind((HOST, 0))
        self.socket.settimeout(DEADLINE)
        self.route = "<sip:%s:%d;lr>" % self.socket.getsockname()
        self.profile = self.write("ue.toml", PROFILE % self.socket.getsockname())
        self.link = self.folder / "tty"
        self.process = self.enterContext(
            running(SOSCHECK, "reference-ue", "--profile", self.profile, "--tty", self.link))
        wait_for(self.link.exists, "the serial port")
        self.tty = os.open(self.link, os.O_RDWR | os.O_NOCTTY)
        self.addCleanup(os.close, self.tty)
        self.serial = itertools.count(1)
        self.peer = None
        self.at("ATE0")

    def at(self, command):
        os.write(self.tty, command.encode() + b"\r")
        text = ""
        while not (result := re.search(r"\n(OK|.*ERROR.*)\r\n", text)):
            self.assertTrue(select.select([self.tty], [], [], DEADLINE)[0], "no answer to " + command)
            text += os.read(self.tty, 65536).decode()
        return result[1]

    def expect(self, start):
        while True:
            data, self.peer = self.socket.recvfrom(65536)
            if data.startswith(start.encode()):
                return data.decode(errors="replace")

    def send(self, message):
        self.socket.sendto(message.encode(), self.peer)

    def response(self, request, status, headers="", body=""):
        head = f"SIP/2.0 {status} Whatever\r\n"
        for name in ("Via", "From", "To", "Call-ID", "CSeq"):
            value = header(request, name)
            head += f"{name}: {value}{';tag=net' if name == 'To' and ';tag=' not in value else ''}\r\n"
        return with_body(head + headers, body)

    def request(self, method, sequence, to="<sip:ue@ims.example>", headers="", body="", call_id="in"):
        return with_body(
            f"{method} sip:ue SIP/2.0\r\nVia: SIP/2.0/UDP {HOST};branch=z9hG4bK{next(self.serial)};rport\r\n"
            f"From: <tel:112>;tag=net\r\nTo: {to}\r\nCall-ID: {call_id}\r\nCSeq: {sequence} {method}\r\n"
            f"Contact: {self.route}\r\n{headers}", body)

    def register(self):
        self.at("AT+CFUN=1")
        self.send(self.response(self.expect("REGISTER"), 200, f"Path: {self.route}\r\nExpires: 600\r\n"))
        self.expect("SUBSCRIBE")

    def test_a_registrar_that_never_agrees_gets_an_anonymous_call(self):
        self.register()
        self.at("ATD112;")
        for attempt in range(5):
            challenge = f'WWW-Authenticate: Digest realm="ims.example", nonce="{attempt}"\r\n'
            self.send(self.response(self.expect("REGISTER"), 401, challenge))
        self.assertIn("anonymous.invalid", header(self.expect("INVITE urn:service:sos"), "From"))

    def test_an_answer_that_crosses_the_cancel_is_ended(self):
        self.at('AT%SIM={"event":"card","present":false}')
        self.at("AT+CFUN=1")
        self.at("ATD112;")
        invite = self.expect("INVITE")
        self.send(self.response(invite, 180))
        self.at("AT+CHUP")
        self.expect("CANCEL")
        self.send(self.response(invite, 200, body=SDP))
        self.expect("ACK")
        self.expect("BYE")

    def test_keep_alives_start_behind_a_nat(self):
        self.at('AT%SIM={"event":"card","present":false}')
        self.at("AT+CFUN=1")
        self.at("ATD112;")
        self.send(self.response(self.expect("INVITE"), 180).replace(";keep", ";keep=1;received=127.65.9.9"))
        self.expect("\0\1\0\0")

    def test_an_incoming_call_rings_once_its_preconditions_are_met(self):
        self.register()
        self.send(self.request("INVITE", 1, headers="Supported: 100rel, precondition\r\n", body=SDP + QOS % "none"))
        progress = self.expect("SIP/2.0 183")
        to = header(progress, "To")
        self.send(self.request("PRACK", 2, to, f"RAck: {header(progress, 'RSeq')} 1 INVITE\r\n"))
        self.expect("SIP/2.0 200")
        self.assertEqual(self.at("ATA"), "+CME ERROR: 3")
        self.send(self.request("UPDATE", 3, to, body=SDP + QOS % "sendrecv"))
        self.expect("SIP/2.0 180")
        self.assertEqual(self.at("ATA"), "OK")
        self.assertEqual(header(self.expect("SIP/2.0 200"), "CSeq"), "1 INVITE")

    def odd_message(self, rng, request):
        """An answer to the request, or a request in its dialog, and often damaged."""
        headers = "".join(line + "\r\n" for line in rng.sample([
            "Expires: 1", "Expires: 99999999999999999999", "Min-Expires: 4000000000", "Require: 100rel\r\nRSeq: 1",
            "Contact: <urn:service:sos.fire>", "Contact: <", "Unsupported: sec-agree", "Event: reg",
            "P-Asserted-Identity: <tel:112>", "P-Associated-URI: <>", "Info-Package: EmergencyCallData.eCall.MSD",
            'WWW-Authenticate: Digest nonce="x"', "Proxy-Authenticate: Digest algorithm=AKAv1-MD5"], 3))
        body = rng.choice(["", SDP, SDP + QOS % "none", "v=0\r\nm=audio\r\n"])
        if rng.random() < 0.7:
            status = rng.choice([100, 180, 183, 200, 200, 200, 200, 380, 401, 407, 420, 423, 481, 491, 503, 999])
            message = self.response(request, status, headers, body)
        else:
            method = rng.choice(["INVITE", "ACK", "BYE", "CANCEL", "INFO", "NOTIFY", "PRACK", "UPDATE", "REFER"])
            to = rng.choice([header(request, "From"), "<sip:ue@ims.example>"])
            message = self.request(method, rng.randrange(3), to, headers, body, header(request, "Call-ID"))
        cut = rng.randrange(len(message))
        return message if rng.random() < 0.7 else message[:cut] + message[cut + rng.randrange(60):]

    def test_odd_answers_neither_crash_nor_hang_it(self):
        rng = random.Random(1)
        commands = ["ATD112;", "ATD5550100;", "AT+CECALL=3", "ATA", "AT+CHUP", "AT+CHUP", "AT+CHLD=2",
                    'AT%SIM={"event":"reattach"}', 'AT%SIM={"event":"network","access":"wlan"}',
                    'AT%SIM={"event":"network","access":"fixed"}', 'AT%SIM={"event":"network","access":"nr"}']
        self.register()
        for _ in range(400):
            self.at(rng.choice(commands))
            for _ in range(12):
                if not select.select([self.socket], [], [], 0.002)[0]:
                    break
                received = self.expect("")
                for _ in range(2):
                    self.send(self.odd_message(rng, received))
        self.assertEqual(self.at("AT+CFUN=0"), "OK")
        self.process.terminate()
        self.assertEqual(self.process.wait(DEADLINE), 0)
        self.assertFalse(self.link.is_symlink())

    def test_bad_arguments_are_named(self):
        bare = self.write("bare.toml", "format = 1\n")
        for arguments, cause in [((self.profile, "--tty", bare), "File exists"),
                                 ((bare, "--tty", self.folder / "other"), "p-cscf.addresses"),
                                 ((self.profile, "--tty", bare, "--fault", "p-cscf-breaks-sdp"), "belongs to")]:
            done = soscheck("reference-ue", "--profile", *arguments)
            self.assertEqual(done.returncode, 2)
            self.assertIn(cause, done.stderr)
        self.assertEqual(bare.read_text(), "format = 1\n")


if __name__ == "__main__":
    unittest.main()
