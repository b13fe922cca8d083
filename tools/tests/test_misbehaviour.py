"""Equipment that misbehaves gets a verdict. Here it is a P-CSCF of a few lines of Python."""

import contextlib
import itertools
import json
import random
import re
import socket
import subprocess
import threading
import unittest
from xml.etree import ElementTree

from support import Case, findings, needs_browser, needs_namespace, shown_page, soscheck
from test_limits import capped

CALL = "p-cscf/anonymous-call"
# The test gives its own namespace this address, and listens there.
OUTSIDE = "192.0.2.99"


def response(request, status, headers=b"", tag=b"1"):
    head = b"".join(re.findall(rb"^(?:Via|From|To|Call-ID|CSeq):.*\n", request, re.MULTILINE))
    head = re.sub(rb"(?m)^(To: <[^>]*>)\r", rb"\1;tag=" + tag + b"\r", head)
    return b"SIP/2.0 %s\r\n%s%sContent-Length: 0\r\n\r\n" % (status, head, headers)


def to_invite(behave):
    """Anything else gets a 200, so that it is found to be there."""
    def answer(request):
        if request.startswith(b"INVITE"):
            return behave(request)
        return [] if request.startswith((b"ACK", b"SIP/")) else [response(request, b"200 OK")]
    return answer


class Fake(Case):
    def start(self, behave, transport="udp"):
        server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM)
        server.bind(("127.0.0.1", 0))
        ended = threading.Event()
        self.addCleanup(server.close)
        self.addCleanup(ended.set)

        def in_background(task, *arguments):
            def quietly():
                with contextlib.suppress(OSError):
                    task(*arguments)
            threading.Thread(target=quietly, daemon=True).start()

        def reply(request, send):
            for each in itertools.takewhile(lambda _: not ended.is_set(), behave(request)):
                send(each)

        def converse(connection):
            with connection:
                while request := connection.recv(65536):
                    reply(request, lambda each: connection.sendall(each) if each else ended.wait())

        def serve():
            while transport == "udp":
                request, peer = server.recvfrom(65536)
                in_background(reply, request, lambda each, peer=peer: server.sendto(each, peer))
            while True:
                in_background(converse, server.accept()[0])

        if transport == "tcp":
            server.listen()
        in_background(serve)
        self.address = "127.0.0.1:%d" % server.getsockname()[1]
        return self.write("lab.toml", f"""under_test = ["p-cscf"]
            lab.transport = "{transport}"
            timers = {{ response_ms = 500, quiet_ms = 10 }}
            p-cscf = {{ addresses = ["{self.address}"], anonymous_calls = true }}""")

    def run_against(self, behave, *arguments, transport="udp"):
        return soscheck("run", *arguments, "--profile", self.start(behave, transport), preexec_fn=capped)

    def case_against(self, behave, transport="udp"):
        done = self.run_against(to_invite(behave), CALL, "--format", "json", transport=transport)
        self.assertIn(done.returncode, (1, 3), done.stderr)
        return json.loads(done.stdout)["cases"][0]


@needs_namespace
class Misbehaving(Fake):
    def test_one_that_never_answers_is_reported_once(self):
        done = self.run_against(lambda request: [])
        self.assertEqual(done.returncode, 2)
        self.assertEqual((done.stdout + done.stderr).count(f"the P-CSCF at {self.address} does not answer"), 1)
        self.assertNotIn("PASS", done.stdout)

    def test_one_that_ignores_options_is_found_by_register_and_fails_for_ignoring_the_call(self):
        done = self.run_against(lambda r: [response(r, b"403 No")] if r.startswith(b"REGISTER") else [], CALL)
        self.assertEqual(done.returncode, 1)
        self.assertIn("neither done so nor answered INVITE urn:service:sos after 0.5 s", done.stdout)

    def dying(self, last_words):
        dead = threading.Event()

        def behave(request):
            if dead.is_set():
                return []
            if request.startswith(b"INVITE"):
                dead.set()
                return [response(request, status) for status in last_words]
            return [response(request, b"200 OK")]
        return behave

    def test_one_that_dies_ends_the_run(self):
        done = self.run_against(self.dying([]), CALL, "p-cscf/anonymous-caller-forges")
        self.assertEqual(done.returncode, 2)
        self.assertEqual(done.stderr.count("the equipment stopped during the run"), 1)
        self.assertIn("1 fail, 1 error", done.stdout)

    def test_one_that_dies_in_mid_call_ends_the_load_too(self):
        done = self.run_against(self.dying([b"180 Ringing", b"200 OK"]), CALL, "--rate", 20, "--duration", "1h")
        self.assertEqual(done.returncode, 2)
        self.assertIn("the equipment stopped during the run", done.stderr)
        self.assertIn("FAIL  " + CALL, done.stdout)

    def test_garbage(self):
        chance = random.Random(1)

        def garbage(request):
            for _ in range(200):
                damaged = bytearray(response(
                    request, chance.choice([b"183 Progress", b"200 OK", b"999"]),
                    b"RSeq: 1\r\nContact: <sip:a@127.0.0.1:9>\r\nRecord-Route: <sip:b;lr>\r\n"))
                for _ in range(chance.randrange(1, 6)):
                    damaged[chance.randrange(len(damaged))] = chance.randrange(256)
                yield from (chance.randbytes(chance.randrange(1, 2000)), bytes(damaged))

        for transport in ("udp", "tcp"):
            self.assertEqual(self.case_against(garbage, transport)["verdict"], "fail")

    def test_endless_responses(self):
        for transport, status, size in (("udp", b"180 Ringing", 0), ("tcp", b"200 OK", 0), ("tcp", b"183 A", 900_000)):
            with self.subTest(transport=transport, status=status):
                case = self.case_against(lambda request, status=status, size=size: (
                    response(request, status, b"Subject: %s\r\n" % (b"x" * size), b"%d" % n)
                    for n in itertools.count()), transport)
                self.assertIn("the equipment sent without end, so the case was cut short", case["notes"])

    def test_a_tcp_peer_that_stalls_or_never_ends_its_message(self):
        for behave in (lambda request: [b""], lambda request: [response(request, b"200 OK")[:60], b""],
                       lambda request: itertools.chain([b"SIP/2.0 200 OK\r\n"], itertools.repeat(b"A: b\r\n" * 1000))):
            case = self.case_against(behave, "tcp")
            self.assertNotIn(("call.answered", "pass"), [(f["rule"], f["verdict"]) for f in case["findings"]])

    def test_a_loop_of_redirects_or_challenges(self):
        for status, header in ((b"302 Moved", lambda n: b"Contact: <sip:%d@%s>" % (n, self.address.encode())),
                               (b"407 Again", lambda n: b'Proxy-Authenticate: Digest realm="a", nonce="%d"' % n)):
            invites = itertools.count()
            self.case_against(lambda request: [response(request, status, header(next(invites)) + b"\r\n")])
            self.assertLessEqual(next(invites), 4)

    def test_nothing_follows_a_pointer_out_of_the_lab(self):
        subprocess.run(["ip", "address", "replace", OUTSIDE, "dev", "lo"], check=True)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as outside:
            outside.bind((OUTSIDE, 5060))
            outside.setblocking(False)
            for header in (b"Contact", b"Record-Route"):
                case = self.case_against(
                    lambda request: [response(request, b"200 OK", b"%s: <sip:%s;lr>\r\n" % (header, OUTSIDE.encode()))])
                self.assertIn(f"nothing was sent to {OUTSIDE}:5060 over UDP: the address is outside [lab] networks",
                              case["notes"])
            self.assertRaises(BlockingIOError, outside.recv, 1)


@needs_namespace
class HostileText(Fake):
    CONTROLS = b"\x1b[2J\x07\x00\xc2\x9b\xe2\x80\xae\xff\xfe"
    MARKUP = b"**c**[a](http://b)|`</script><img src=x onerror=alert(1)>]]>&"

    def outputs(self, text=CONTROLS + MARKUP):
        """Of a run, and of its trace as a capture."""
        run = self.run_against(to_invite(lambda request: [response(
            request, b"500 " + text, b"Contact: <%s\r\nServer: %s\r\n" % (text, text))]),
            CALL, "--out", self.folder / "run")
        check = soscheck("check", self.folder / "run/traces", "--out", self.folder / "check", "--verbose")
        return (run, self.folder / "run"), (check, self.folder / "check")

    def test_it_stays_text_in_the_terminal_json_junit_and_markdown(self):
        for done, folder in self.outputs():
            report = json.loads((folder / "report.json").read_bytes().decode())
            junit = "".join(ElementTree.parse(folder / "junit.xml").getroot().itertext())
            summary = (folder / "summary.md").read_bytes().decode()
            for text in (done.stdout, " ".join(f["actual"] for f in findings(report, "fail")), junit, summary):
                self.assertNotRegex(text, "[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]")
                self.assertIn("x1B", text)
        for _, folder in self.outputs(self.MARKUP):
            self.assertIn("<img", "".join(ElementTree.parse(folder / "junit.xml").getroot().itertext()))
            summary = (folder / "summary.md").read_text()
            self.assertIn("script", summary)
            self.assertNotRegex(re.sub(r"\\.", "", summary), r"<img|</script|\]\(http://b|\*\*c")

    @needs_browser
    def test_it_stays_text_in_the_page(self):
        for _, folder in self.outputs():
            page = shown_page(folder / "report.html")
            self.assertIn("&lt;/script&gt;&lt;img src=x", page)
            self.assertNotRegex(re.sub(r'title="[^"]*"', "", page), "<img|[\0-\x08\x1b\x9b\u202e]")


if __name__ == "__main__":
    unittest.main()
