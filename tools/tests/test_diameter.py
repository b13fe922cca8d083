"""The PCRF and HSS stand-ins against freeDiameter, Wireshark and bad input."""

import contextlib
import hashlib
import re
import signal
import socket
import struct
import subprocess
import unittest
from pathlib import Path

from support import DEADLINE, ROOT, SOSCHECK, Case, needs_namespace, report_of, running, wait_for

BASE, CX, SH, RX, GX = 0, 16777216, 16777217, 16777236, 16777238
CE, RA, AA, CC, ST, DW, DP, UA, SA, LI, MA, RT, UD = 257, 258, 265, 272, 275, 280, 282, 300, 301, 302, 303, 304, 306
TGPP = 10415
PORT = 3868
REALM = "lab.invalid"
HOSTS = {"pcrf": "127.0.0.90", "hss": "127.0.0.91"}


def avp(code, value):
    """Codes over 500 are 3GPP's."""
    data = struct.pack("!I", value) if isinstance(value, int) else value.encode() if isinstance(value, str) else value
    flags, vendor = (0xC0, struct.pack("!I", TGPP)) if code > 500 else (0x40, b"")
    return struct.pack("!II", code, flags << 24 | 8 + len(vendor + data)) + vendor + data + bytes(-len(data) % 4)


def decode(data):
    """The data of the AVPs at one level, by their code."""
    avps = {}
    while data:
        code, word = struct.unpack_from("!II", data)
        length = word & 0xFFFFFF
        avps[code] = data[12 if word >> 31 else 8:length]
        data = data[max(8, length + -length % 4):]
    return avps


def message(application, command, *avps, flags=0x80, identifiers=b"hop_end_"):
    body = avp(263, "peer;1") if application != BASE else b""
    body += avp(264, "peer." + REALM) + avp(296, REALM) + b"".join(avps)
    return struct.pack("!III", 1 << 24 | 20 + len(body), flags << 24 | command, application) + identifiers + body


def cer(application):
    return message(BASE, CE, avp(257, b"\0\1\x7f\0\0\1"), avp(266, 0), avp(269, "test"), avp(258, application))


def cx(command, *avps, user="sip:alice@" + REALM):
    return message(CX, command, avp(1, "alice@" + REALM), avp(601, user), *avps)


def mar(scheme):
    return cx(MA, avp(607, 1), avp(612, avp(608, scheme)))


def result_of(answer):
    avps = decode(answer[20:])
    return int.from_bytes(avps.get(268) or decode(avps[297])[298], "big")


def output_of(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE, check=True, **options).stdout


class Peer(socket.socket):
    def __init__(self, host):
        super().__init__()
        self.received = []
        self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.settimeout(DEADLINE)
        self.connect((host, PORT))

    def read(self, size):
        data = b""
        with contextlib.suppress(ConnectionResetError):
            while len(data) < size and (more := self.recv(size - len(data))):
                data += more
        return data

    def next(self):
        """Empty if the connection is closed."""
        if not (head := self.read(4)):
            return b""
        self.received.append(head + self.read(int.from_bytes(head[1:], "big") - 4))
        return self.received[-1]

    def ask(self, request):
        self.sendall(request)
        answer = self.next()
        assert answer[5:20] == request[5:20] and not answer[4] & 0x80, f"{answer} does not answer {request}"
        return result_of(answer)


class StandIns(Case):
    def serve(self, role, host=None, profile=""):
        server = self.enterContext(running(
            SOSCHECK, "serve", role, "--listen", f"{host or HOSTS[role]}:{PORT}", "--out", self.folder / role,
            "--profile", self.write(role + ".toml", profile), stderr=subprocess.PIPE))
        self.assertIn(b"Serving", server.stderr.readline())
        return server

    def stop(self, server):
        self.assertIsNone(server.poll())
        server.send_signal(signal.SIGINT)
        self.assert_ends(server)

    def assert_ends(self, server):
        # Inconclusive, as there was no call to judge.
        self.assertEqual(server.wait(DEADLINE), 3)

    def connect(self, role, application=None):
        peer = self.enterContext(Peer(HOSTS[role]))
        if application:
            self.assertEqual(peer.ask(cer(application)), 2001)
        return peer


@needs_namespace
class FreeDiameter(StandIns):
    def setUp(self):
        super().setUp()
        # freeDiameter ignores every address in 127.0.0.0/8.
        for host in (20, 90, 91):
            output_of("ip", "address", "replace", f"192.0.2.{host}/32", "dev", "lo")
        hosts = {"pcrf": "192.0.2.90", "hss": "192.0.2.91"}
        self.servers = [self.serve(role, host, 'lab.networks = ["192.0.2.0/24"]') for role, host in hosts.items()]
        peers = "".join(f'ConnectPeer = "{role}.{REALM}" {{ ConnectTo = "{host}"; Port = {PORT}; No_TLS; }};\n'
                        for role, host in hosts.items())
        config = self.write("peer.conf", f"""Identity = "peer.{REALM}"; Realm = "{REALM}";
            ListenOn = "192.0.2.20"; Port = {PORT}; SecPort = 0; No_SCTP; No_IPv6;
            TwTimer = 6;  # the least that it takes
            LoadExtension = "dbg_msg_dumps.fdx" : "0x0040";  # a line for each message
            {peers}""")
        self.log = self.folder / "peer.log"
        self.daemon = self.enterContext(running("freeDiameterd", "-c", config, stderr=subprocess.STDOUT,
                                                stdout=self.enterContext(self.log.open("w"))))
        self.wait_for_each("-> 'STATE_OPEN'\t'{peer}'")

    def wait_for_each(self, pattern):
        for role in HOSTS:
            line = pattern.format(peer=f"{role}.{REALM}")
            wait_for(lambda: re.search(line, self.log.read_text(errors="replace")), line)

    def assert_no_complaint(self):
        """It discards a DPA if the connection is closed before that."""
        log = self.log.read_text(errors="replace")
        self.assertNotRegex(log, "Message discarded|Parsing error|STATE_SUSPECT")

    def test_it_keeps_watch_and_then_disconnects(self):
        self.wait_for_each("RCV from '{peer}': Device-Watchdog-Answer.*DIAMETER_SUCCESS")
        self.daemon.terminate()
        self.wait_for_each("RCV from '{peer}': Disconnect-Peer-Answer.*DIAMETER_SUCCESS")
        self.assert_no_complaint()
        for server in self.servers:
            self.stop(server)

    def test_the_stand_ins_disconnect(self):
        for server in self.servers:
            self.stop(server)
        self.wait_for_each("Peer '{peer}' sent a DPR with cause: REBOOTING")
        self.wait_for_each("SND to '{peer}': Disconnect-Peer-Answer.*DIAMETER_SUCCESS")
        self.daemon.terminate()
        self.daemon.wait(DEADLINE)
        self.assert_no_complaint()


@needs_namespace
class Wireshark(StandIns):
    def dissect(self, capture):
        """The command and result of each message of a stand-in, with the AVPs in it and the complaints about it."""
        fields = ("diameter.cmd.code", "diameter.Result-Code", "diameter.Experimental-Result-Code",
                  "diameter.avp.code", "_ws.expert.message", "_ws.malformed", "diameter.avp.unknown")
        rows = output_of("tshark", "-n", "-r", capture, "-d", "tcp.port==13868,diameter", "-T", "fields",
                         "-Y", 'diameter.Origin-Host matches "^(pcrf|hss)[.]"', *(f"-e{field}" for field in fields))
        return [((int(row[0]), int(row[1] + row[2] or 0)), row[3].split(","), "".join(row[4:]))
                for row in (line.split("\t") for line in rows.splitlines())]

    def test_the_answers_to_a_client(self):
        profile = f'ue.barred = {{ impu = "sip:barred@{REALM}" }}\nunder_test = ["s-cscf", "as"]\n' \
                  's-cscf.addresses = ["127.0.0.30"]\nas.addresses = ["127.0.0.35"]'
        servers = [self.serve("pcrf"), self.serve("hss", profile=profile)]
        pcrf, hss, stranger = self.connect("pcrf", RX), self.connect("hss", CX), self.connect("hss")
        questions = [
            (pcrf, message(BASE, DW), 2001),
            (pcrf, message(RX, AA, avp(8, bytes([127, 0, 0, 130])), avp(551, 1)), 2001),
            (pcrf, message(RX, ST, avp(295, 1)), 2001),
            (pcrf, message(GX, CC), 3007),
            (pcrf, message(RX, AA, struct.pack("!III", 258, 0x40000100, RX)), 5014),
            (pcrf, message(BASE, DP, avp(273, 0)), 2001),
            (stranger, cer(GX), 5010),
            (hss, cx(UA), 2002),
            (hss, cx(UA, user="sip:barred@" + REALM), 5003),
            (hss, cx(UA, user="tel:+15550100"), 5001),
            (hss, mar("SIP Digest"), 2001),
            (hss, mar("Digest-AKAv1-MD5"), 5006),
            (hss, cx(SA, avp(614, 1)), 2001),
            (hss, cx(LI), 2001),
            (hss, cx(RT), 3001),
            (hss, message(SH, UD, avp(700, avp(601, "sip:alice@" + REALM)), avp(703, 14)), 2001),
            (hss, message(SH, UD, avp(700, avp(601, "sip:alice@" + REALM)), avp(703, 0)), 5102)]
        self.assertEqual([peer.ask(request) for peer, request, _ in questions], [result for _, _, result in questions])
        for server in servers:
            self.stop(server)
        self.assertTrue(hss.next())

        sent = pcrf.received + stranger.received + hss.received
        # The last one shows that tshark would complain.
        spoilt = message(BASE, DW, avp(499999, 1)).replace(b"peer.", b"pcrf.")
        output_of("text2pcap", "-T", f"{PORT},40000", "-", self.folder / "sent.pcapng",
                  input="".join(f"000000 {each.hex(' ')}\n" for each in sent + [spoilt]))
        *seen, control = self.dissect(self.folder / "sent.pcapng")
        self.assertIn("Unknown AVP", control[2])
        self.assertEqual([(kind, complaint) for kind, _, complaint in seen if complaint], [])
        answers = [(int.from_bytes(request[5:8], "big"), result) for _, request, result in questions]
        self.assertCountEqual([kind for kind, _, _ in seen], answers + [(CE, 2001), (CE, 2001), (DP, 0)])

    def test_the_traces_of_the_bundled_cases(self):
        self.assert_all_pass(report_of("run", "p-cscf/rx-", "lrf/asks-hss", "--out", self.folder)[1], 6)
        output_of("mergecap", "-a", "-w", self.folder / "all.pcapng", *self.folder.glob("traces/*"))
        seen = self.dissect(self.folder / "all.pcapng")
        self.assertEqual([(kind, complaint) for kind, _, complaint in seen if complaint], [])
        self.assertLessEqual({(AA, 2001), (AA, 5063), (RA, 0), (UD, 2001)}, {kind for kind, _, _ in seen})
        # Subscription-Id, User-Equipment-Info and 3GPP-User-Location-Info
        self.assertLessEqual({"443", "458", "22"}, {code for _, codes, _ in seen for code in codes})


class Dictionary(unittest.TestCase):
    def test_names_codes_and_types_are_those_of_wireshark(self):
        def plain(name):
            return re.sub("^(3gpp|cx|sh)-", "", name.lower())

        theirs = set()
        for file in Path("/usr/share/wireshark/diameter").glob("*.xml"):
            text = re.sub("<!--.*?-->", "", file.read_text(errors="replace"), flags=re.DOTALL)
            for head, body in re.findall(r"<avp\s(.*?)>(.*?)</avp>", text, re.DOTALL):
                given = dict(re.findall(r'([\w-]+)="(.*?)"', head))
                is_number = re.search('type-name="(Enumerated|Unsigned32|Integer32|AppId|VendorId)"', body)
                kind = "group" if "<grouped" in body else "number" if is_number else "octets"
                theirs.add((plain(given["name"]), given["code"], given.get("vendor-id", "None"), kind))

        source = (ROOT / "harness/protocol/avp.cpp").read_text()
        entries = re.findall(r'^    \{\w+, "([^"]+)", (\d+)(.*)\},$', source, re.MULTILINE)
        self.assertEqual(len(entries), len(re.findall(r'\{\w+,\s+"[^"]', source)))
        self.assertGreater(len(entries), 50)
        ours = {(plain(name), code, "TGPP" if "k3gppVendor" in rest else "None",
                 "group" if "group" in rest else "number" if "number" in rest else "octets")
                for name, code, rest in entries}
        self.assertEqual(ours - theirs, set())


@needs_namespace
class Client(StandIns):
    def test_the_password_hash_is_sent_but_not_saved(self):
        server = self.serve("hss", profile='ue.password = "not-for-traces"')
        with self.connect("hss", CX) as peer:
            self.assertEqual(peer.ask(mar("unknown")), 2001)
        secret = hashlib.md5(f"alice@{REALM}:{REALM}:not-for-traces".encode()).hexdigest().encode()
        self.assertEqual(decode(decode(decode(peer.received[-1][20:])[612])[635])[121], secret)
        self.stop(server)
        self.assertIn(avp(121, "*" * 32), (self.folder / "hss/traces/hss.pcapng").read_bytes())
        for saved in (self.folder / "hss").rglob("*.*"):
            self.assertNotRegex(saved.read_bytes(), secret + b"|not-for-traces")

    def test_a_peer_that_ignores_the_dpr_does_not_hold_up_the_end(self):
        server = self.serve("pcrf")
        peer = self.connect("pcrf", RX)
        self.stop(server)
        self.assertEqual(peer.next()[4:8], struct.pack("!I", 0x80 << 24 | DP))
        self.assertEqual(peer.next(), b"")

    def test_bad_input(self):
        for role, application in (("pcrf", RX), ("hss", CX)):
            with self.subTest(role):
                server = self.serve(role)
                peer = self.connect(role, application)
                self.check_bad_streams(role)
                self.check_bad_requests(peer, application)
                self.check_segments(role, peer)
                self.assertEqual(self.connect(role).ask(cer(GX)), 5010)
                self.connect(role, application).close()
                peer.close()
                self.stop(server)

    def check_bad_streams(self, role):
        """RFC 6733 2.1: a stream that cannot be framed is closed."""
        good = message(BASE, DW)
        for garbage in (bytes(range(255, 0, -1)), bytes(64), b"\2" + good[1:], b"\1\0\0\4" + good[4:],
                        b"\1\xff\xff\xfc" + good[4:], b"\1\0\0\x15" + good[4:]):
            peer = self.connect(role)
            peer.sendall(garbage)
            self.assertEqual(peer.next(), b"", garbage)
        with self.connect(role) as peer:
            peer.sendall(good[:30])

    def check_bad_requests(self, peer, application):
        """RFC 6733 7.1.3 and 7.1.5: only a protocol error has the E bit."""
        overrun, short = struct.pack("!III", 601, 0xC0000100, TGPP), struct.pack("!II", 1, 0x40000000)
        for request, result in ((message(application, 999), 3001), (message(BASE, 999), 3001),
                                (message(GX, CC), 3007), (message(application, AA, overrun), 5014),
                                (message(application, AA, short), 5014)):
            self.assertEqual(peer.ask(request), result)
            self.assertEqual(bool(peer.received[-1][4] & 0x20), result < 4000)
        self.assertEqual([list(decode(decode(answer[20:])[279])) for answer in peer.received[-2:]], [[601], [1]])
        # An answer to nothing gets none, however it is formed.
        peer.sendall(message(application, AA, flags=0) + message(application, AA, short, flags=0))
        self.assertEqual(peer.ask(message(BASE, DW)), 2001)

    def check_segments(self, role, peer):
        first, second = message(BASE, DW, identifiers=b"first___"), message(BASE, DW, identifiers=b"second__")
        with self.connect(role) as other:
            for piece in (first[:1], first[1:4], first[4:19], first[19:-1]):
                peer.sendall(piece)
                # By the time that it has answered another peer, it has read this piece.
                other.ask(message(BASE, DW))
        peer.sendall(first[-1:] + second)
        self.assertEqual([peer.next()[12:20], peer.next()[12:20]], [b"first___", b"second__"])


if __name__ == "__main__":
    unittest.main()
