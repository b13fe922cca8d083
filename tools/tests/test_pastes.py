"""What a poster, a web page or a logger does to a call is nobody's fault, and hides no fault beside it."""

import html
import re
import socket
import unittest

from calls import CALLER, PROXY, PSAP, call
from framings import over_udp, pcap
from support import DEADLINE, Case, findings, is_bound, needs_namespace, report_of, running, wait_for

FAULTS = {"message.syntax": ("CSeq: 2 BYE", "CSeq: two BYE"), "message.sdp": ("t=0 0", "t=never")}
ADDRESS = r"[\w+.-]+@[\w.-]+"
HOSTS = ("<my ip>", "<IP>", "<ip of the first pbx>", "[local_ip]", "[PBX]", "${HOST}", "$HOST", "$(myhost)", "{{ip}}",
         "{{ trunk.host }}", "{addr}", "%SERVER_IP%", "(public ip)", "<<gw>>", "MY_PUBLIC_IP", "my_ip", "REDACTED",
         "[redacted]", "***", "x.x.x.x", "XXX.XXX.XXX.XXX", "198.51.y.y", "198.51.100.*", "19x.5x.10.7", "#.#.#.#",
         "?.?.?.?", "a.b.c.d", "198.51.100.___", "my public ip", "<ip:port>", "<\u043c\u043e\u0439 ip>", "**hidden**",
         "--redacted--", "pbx_a", "<10.x.x.x>", "(hidden)", "$local_ip", "<#ip#>",
         "198[.]51[.]100[.]7", "[2001:db8::xx]")
PORTS = ("myport", "PORT", "<port>", "[local_port]", "${PORT}", "xxxx", "50XX", "****", "pppp", "????")
NUMBERS = ("+1555010XXXX", "+155501001xx", "+1555***0123", "<my number>", "+[caller]", "PHONE_NUMBER", "+1555#######",
           "${CALLERID(num)}", "NNNNNNNNNN")


def replacing(old, new):
    return lambda text: text.replace(old, new)


def substituting(pattern, new):
    return lambda text: re.sub(pattern, new, text)


def in_messages(edit):
    """Leaves the log's own lines alone."""
    return lambda text: "".join(line if line.startswith("<---") else edit(line) for line in text.splitlines(True))


MANGLINGS = {
    **{host: replacing(CALLER, host) for host in HOSTS},
    **{"carrier " + host: substituting(f"{PSAP}|carrier.test", host) for host in HOSTS[:8]},
    **{":" + port: replacing(":5060", ":" + port) for port in PORTS},
    **{number: replacing("+15550100123", number) for number in NUMBERS},
    "both hosts": substituting(r"198\.51\.100\.\d+", "x.x.x.x"),
    "media port": substituting("audio 6000", "audio XXXX"),
    "named media port": substituting("audio 6000", "audio [media_port]"),
    "position": replacing("48.125 11.5", "<latitude> <longitude>"),
    "tags eaten": in_messages(substituting(r"<[^>]*>", "")),
    "brackets eaten": substituting(r"<((?:sip|tel|cid):[^>]*|here@[^>]*)>", r"\1"),
    "entities": in_messages(html.escape),
    "entities twice": in_messages(lambda text: html.escape(html.escape(text))),
    "numeric entities": in_messages(substituting("[<>@]", lambda mark: f"&#{ord(mark[0])};")),
    "email protected": substituting(f"(?!112@|12@|2@){ADDRESS}", "[email\u00a0protected]"),
    "at": replacing("@", " at "),
    "at and dot": lambda text: text.replace("@", " [at] ").replace(".test", " [dot] test"),
    "at in brackets": replacing("@", "(a)"),
    "at left out": replacing("@", " () "),
    "domain": replacing("firm.test", "my_domain.test"),
    "length": substituting(r"Content-Length: \d+", "Content-Length: [len]"),
    "no-break entities": lambda text: html.escape(text).replace(" ", "&nbsp;"),
    "lines of a page": in_messages(lambda line: f"<div>{html.escape(line.rstrip()) or '<br>'}</div>\n"),
    "markdown escapes": substituting(r"[<>_*]", r"\\\g<0>"),
    "bold names": substituting(r"(?m)^[A-Z][\w-]+:", r"**\g<0>**"),
    "inline code": substituting(r"(?m)^[^\r\n]+", r"`\g<0>`"),
    "line ends lost": lambda text: " ".join(text.split()),
    "hosts hidden": substituting(r"@[\w.-]+", "@xxxxxxxxxxx"),
    "semicolons": substituting(r'(<(sip|cid):[^>]*>|"http[^"]*")', r"\1;"),
    "links": substituting(r"(?<=[:<])([\w+]+@firm.test)(?=>)", r"\1 <mailto:\1>"),
}
LINE_ENDS = ("\\r\\n ", " \\r\\n ", "\\n ", "<CRLF>", "<br>", "^M ", "%0D%0A")


def bare(messages):
    return "\n".join(m.payload.decode().replace("\r", "") for m in messages)


def asterisk(messages):
    return "".join((f"<--- Transmitting SIP request ({len(m.payload)} bytes) to UDP:{PSAP}:5060 --->\n"
                    if m.source == CALLER else
                    f"<--- Received SIP response ({len(m.payload)} bytes) from UDP:{PSAP}:5060 --->\n")
                   + m.payload.decode() + "\n" for m in messages)


def audiocodes(messages, size, prefix="", line_end="\n", lost=None):
    entries = []
    for m in messages:
        way = "Outgoing SIP Message to" if m.source == CALLER else "Incoming SIP Message from"
        text = f"(N {len(entries)}) ---- {way} {PSAP}:5060 SIPInterface #0 (Main) UDP TO(#2) ---- \n"
        first, rest = text + m.payload.decode().replace("\r", "")[:size], m.payload.decode().replace("\r", "")[size:]
        for piece in (first, *(rest[at:at + size] for at in range(0, len(rest), size))):
            entries.append(("7:1", piece, m.time))
            entries.append(("7:2", "(N 9) |  |(SIPTU#2) another call", m.time))
    return "".join(f"{prefix}[S={number}] [SID=00aa11:{session}]  {text.replace(chr(10), line_end)} "
                   f"[Time:03-04@10:00:{time % 10**7 / 10**6:06.3f}]\n"
                   for number, (session, text, time) in enumerate(entries) if number != lost)


class Pasted(Case):
    def blame(self, content):
        (self.folder / "input").write_bytes(content if isinstance(content, bytes) else content.encode())
        self.code, self.report = report_of("check", self.folder / "input")
        return {f["rule"] for f in findings(self.report, "fail", "warn")}

    def assert_quiet(self, content):
        self.blame(content)
        self.assertEqual((findings(self.report, "fail", "warn"), self.code), ([], 0))
        self.assertEqual([session["outcome"] for session in self.report["sessions"]], ["connected"])


class Mangled(Pasted):
    def test_a_healthy_call_draws_no_alarm(self):
        for name, mangle in MANGLINGS.items():
            for form in (bare, asterisk):
                with self.subTest(name, form=form.__name__):
                    self.assert_quiet(mangle(form(call())))

    def test_faults_elsewhere_are_found(self):
        for name, mangle in MANGLINGS.items():
            with self.subTest(name):
                found = self.blame(mangle(bare(call(*FAULTS.values()))))
                self.assertEqual(found, set(FAULTS))

    def test_a_fault_beside_a_placeholder_is_found(self):
        text = bare(call(('"Main desk"', "Desk, Main"))).replace("firm.test", "<my domain>")
        self.assertEqual(self.blame(text), {"message.syntax"})

    def test_what_a_page_would_do_to_all_headers_is_a_fault_in_one(self):
        for edit in (("udp>", "udp>;"), (f"<sip:desk@{CALLER}:5060;transport=udp>", ""),
                     ("<cid:here@firm.test>", "cid:here@firm.test"), (":5060;branch", ":50a0;branch")):
            with self.subTest(edit):
                self.assertTrue(self.blame(bare(call(edit))))

    def test_a_capture_has_no_such_excuse(self):
        for edit in ((CALLER, "${HOST}"), (":5060", ":myport"), ("desk@", "desk at "), ("<sip:112@carrier.test>", "")):
            with self.subTest(edit):
                self.assertIn("message.syntax", self.blame(pcap(over_udp(call(edit)))))

    def test_nor_has_a_log_that_proves_the_size(self):
        self.assertIn("message.syntax", self.blame(asterisk(call(("desk@", "desk at ")))))

    def test_one_line_with_spelt_line_ends(self):
        for end in LINE_ENDS:
            with self.subTest(end):
                def lines(messages):
                    return "".join(m.payload.decode().replace("\r\n", end) + "\n" for m in messages)

                self.assert_quiet(lines(call()))
                self.assertEqual(self.blame(lines(call(*FAULTS.values()))), set(FAULTS))

    def test_a_placeholder_that_makes_up_for_the_lost_carriage_returns(self):
        for size in range(12, 22):
            with self.subTest(size):
                self.assert_quiet(asterisk(call()).replace("\r", "").replace(CALLER, "x" * size))

    def test_messages_on_one_line_cite_that_line(self):
        self.blame("\n\n" + " ".join(bare(call(FAULTS["message.syntax"])).split()))
        self.assertEqual({frame for f in findings(self.report, "fail") for frame in f["frames"]}, {3})

    def test_words_after_a_flattened_body_are_no_part_of_it(self):
        text = " ".join(bare(call()[:2]).split()) + " Any ideas?"
        self.assertEqual(self.blame(text), set())
        self.assertEqual(self.report["sessions"][0]["verdict"], "pass")
        self.assertEqual(self.blame(text.replace(PSAP, "x.x.x.x")), set())
        self.assertEqual(self.report["sessions"][0]["verdict"], "inconclusive")


def through_proxy(old="", new=""):
    """The proxy makes the change in the INVITE."""
    messages = call(proxied=True)
    messages[1] = messages[1]._replace(payload=messages[1].payload.replace(old.encode(), new.encode()))
    return bare(messages)


class SeveralNodes(Pasted):
    LOSS = ("Geolocation: <cid:here@firm.test>\r\n", "")

    def test_a_mask_does_not_hide_a_lost_header(self):
        self.assert_quiet(through_proxy().replace("firm", "xxxx"))
        self.assertEqual(self.blame(through_proxy(*self.LOSS).replace("firm", "xxxx")),
                         {"call.headers-preserved"})

    def test_digits_that_are_masked_on_one_hop_only(self):
        self.assert_quiet(through_proxy("0100123", "010XXXX"))

    def test_nodes_with_one_mask_are_not_told_apart(self):
        self.assertEqual(self.blame(re.sub(r"198\.51\.100\.\d+", "x.x.x.x", through_proxy(*self.LOSS))), set())
        self.assertEqual(self.report["sessions"][0]["verdict"], "inconclusive")

    def test_a_request_that_follows_a_redirection_has_another_receiver(self):
        messages = call(("SIP/2.0 200 OK", "SIP/2.0 302 Moved Temporarily"),
                        ("Max-Forwards", f"Route: <sip:{PROXY};lr>\nMax-Forwards"))[:2]
        messages += call(("z9hG4bK", "z9hG4bKn"), ("CSeq: 2", "CSeq: 3"), ("CSeq: 1", "CSeq: 2"))
        messages[3] = messages[3]._replace(payload=messages[3].payload.replace(b"t=0 0", b"t=0 z"))
        self.blame(bare(messages))
        self.assertEqual({f["node"] for f in findings(self.report, "fail")}, {f"{PSAP}:5060"})


class AudioCodes(Pasted):
    def test_a_message_may_go_on_in_the_next_entry_anywhere(self):
        for size in (*range(97, 700, 43), 5000):
            for options in ({}, {"prefix": "Apr  3 10:00:00 sbc ", "line_end": "#012"}):
                with self.subTest(size=size, **options):
                    self.assert_quiet(audiocodes(call(), size, **options))
                    self.assertEqual((self.report["inputs"][0]["format"], self.report["sessions"][0]["verdict"]),
                                     ("AudioCodes syslog", "pass"))

    def test_a_fault_in_a_later_entry_is_found(self):
        self.assertEqual(self.blame(audiocodes(call(("48.125", "148.125")), 300)), {"message.pidf-lo"})

    def test_a_damaged_banner_fails_nobody(self):
        for banner in ("\nSIPInterface #0 (Main) UDP TO(#2) ----", "SIPInterface #0 (Main)\nUDP TO(#2) \u2014\u2014"):
            with self.subTest(banner):
                text = audiocodes(call(), 700).replace("SIPInterface #0 (Main) UDP TO(#2) ----", banner)
                self.assertEqual(self.blame(text), set())
                self.assertTrue(self.report["sessions"])

    def test_a_lost_entry_fails_nobody(self):
        for lost in (2, 4, 6):
            with self.subTest(lost):
                self.assertEqual(self.blame(audiocodes(call(), 330, lost=lost)), set())
                self.assertEqual(self.report["sessions"][0]["verdict"], "inconclusive")


MSD = ("\n--b--", "\n--b\nContent-Type: application/EmergencyCallData.eCall.MSD\nContent-ID: <msd@firm.test>\n\n"
       "\3\x24\x10\x1a\0\1\2 and so on, for some forty bytes in all\n--b--")


class ZeroBytes(Pasted):
    def test_asterisk_logs_up_to_the_first(self):
        self.assert_quiet(re.sub("(?s)\0.*?--b--\r\n", "", asterisk(call(MSD))))
        self.assertEqual(self.report["sessions"][0]["verdict"], "inconclusive")
        self.assertEqual(self.report["inputs"][0]["sip_messages"], 5)

    def test_a_message_that_was_sent_so_is_a_fault(self):
        messages = call(MSD)
        messages[0] = messages[0]._replace(payload=messages[0].payload.partition(b"\0")[0])
        self.assertTrue(self.blame(pcap(over_udp(messages))))

    @needs_namespace
    def test_so_does_sipp(self):
        log, invite = self.folder / "sipp.log", call(MSD, (CALLER, "127.0.0.2"), ("AVP 8", "AVP 8 0"))[0].payload
        with (running("sipp", "-sn", "uas", "-i", "127.0.0.3", "-p", 5060, "-nostdin", "-trace_msg", "-message_file",
                      log, cwd=self.folder), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as caller):
            wait_for(lambda: is_bound("127.0.0.3", 5060), "SIPp")
            caller.bind(("127.0.0.2", 5060))
            caller.settimeout(DEADLINE)
            caller.sendto(invite, ("127.0.0.3", 5060))
            wait_for(lambda: log.exists() and b"a=rtpmap:0" in log.read_bytes(), "the answer in the log")
            text = log.read_bytes()
        self.assertIn(b"[%d] bytes" % len(invite), text)
        self.assertNotIn(b"forty bytes", text)
        self.assertEqual(self.blame(text), set())
        self.assertEqual(self.report["sessions"][0]["verdict"], "inconclusive")


if __name__ == "__main__":
    unittest.main()
