"""What `check` prints and saves, for one call and for thousands."""

import ipaddress
import json
import os
import pty
import re
import resource
import shlex
import signal
import struct
import subprocess
import unittest
import xml.etree.ElementTree as ElementTree

from support import DEADLINE, SOSCHECK, Case, findings, needs_browser, report_of, running, shown_page, soscheck

NOON = 1740830400  # 2025-03-01T12:00:00Z
SOS = "urn:service:sos"
BAD_URN = "urn:service:sos:fire"
PROXY, PSAP = "192.0.2.20", "192.0.2.60"
SDP = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 6000 RTP/AVP 0\r\n"
URN_RULE = "message.service-urn"


def host(address):
    return f"[{address}]" if ":" in address else address


def in_ip(source, destination, protocol, payload):
    ends = ipaddress.ip_address(source).packed + ipaddress.ip_address(destination).packed
    if ":" in source:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + ends + payload
    return struct.pack("!HHIBBH", 0x4500, len(payload) + 20, 0, 64, protocol, 0) + ends + payload


def udp(source, destination, text):
    payload = text.encode("latin-1")
    return in_ip(source, destination, 17, struct.pack("!HHHH", 5060, 5060, len(payload) + 8, 0) + payload)


def call(number, target=SOS, status=200, agent="Phone/1", path=None, call_id=None, delay=0.2, extra=""):
    """The timed packets of a call through proxies. It starts `number` seconds after noon."""
    path = path or [f"10.{number >> 16}.{number >> 8 & 255}.{number & 255}", PROXY, PSAP]
    hops = list(zip(path, path[1:]))

    def message(line, hop, method, branch, more=""):
        vias = "".join(f"Via: SIP/2.0/UDP {host(node)};branch=z9hG4bK{branch}{number}.{i}\r\n"
                       for i, node in reversed(list(enumerate(path[:hop + 1]))))
        return (f"{line}\r\n{vias}Max-Forwards: {70 - hop}\r\n"
                f"From: <sip:+4420794{number:05}@ims.example;user=phone>;tag=a\r\n"
                f"To: <{SOS}>{'' if line.startswith('INVITE') else ';tag=b'}\r\n"
                f"Call-ID: {call_id or f'call-{number}'}\r\nCSeq: 1 {method}\r\n{more}"
                f"Content-Type: application/sdp\r\nContent-Length: {len(SDP)}\r\n\r\n{SDP}")

    start = NOON + number
    own = f"Contact: <sip:{host(path[0])}>\r\nUser-Agent: {agent}\r\n"
    packets = [(start + hop / 1000, udp(*ends, message(f"INVITE {target} SIP/2.0", hop, "INVITE", "i", own)))
               for hop, ends in enumerate(hops)]
    if status:
        theirs = f"Contact: <sip:{host(path[-1])}>\r\n{extra}"
        packets += [(start + delay - hop / 1000, udp(b, a, message(f"SIP/2.0 {status} Done", hop, "INVITE", "i",
                                                                   theirs)))
                    for hop, (a, b) in reversed(list(enumerate(hops)))]
    return packets


def tshark(file, *fields):
    return subprocess.run(["tshark", "-r", file, "-T", "fields", *(f"-e{field}" for field in fields)], check=True,
                          capture_output=True, text=True, timeout=DEADLINE).stdout.split()


def failed(report):
    return {(f["rule"], f["node"]) for f in findings(report, "fail")}


class Output(Case):
    def capture(self, packets, name="a.pcap"):
        file = self.folder / name
        file.parent.mkdir(exist_ok=True)
        with open(file, "wb") as out:
            out.write(struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
            for time, packet in packets:
                out.write(struct.pack("<IIII", *divmod(round(time * 1e6), 10**6), len(packet), len(packet)) + packet)
        return file

    def busy_hour(self, count=300):
        """Every tenth call has a bad URN, from one of two kinds of phone, and every fourth is refused."""
        return self.capture(packet for n in range(1, count + 1) for packet in call(
            n, SOS if n % 10 else BAD_URN, 200 if n % 4 else 486, "Phone/1" if n % 30 else "Phone/2",
            delay=0.1 if n % 50 != 1 else 0.9))

    def text(self, *arguments, columns=110):
        return soscheck("check", *arguments, env={**os.environ, "COLUMNS": str(columns)}).stdout

    def call_ids(self, *arguments):
        return [session["call_ids"][0] for session in report_of("check", *arguments)[1]["sessions"]]


class Ladder(Output):
    def test_the_failure_is_at_its_arrow_and_then_explained(self):
        text = self.text(self.capture(call(1, BAD_URN)))
        self.assertRegex(text, rf"\n +1 +0\.000 +\|=+ INVITE =+>\| +\| +INVITE {BAD_URN}\n +\| \^ FAIL {URN_RULE}\n")
        self.assertRegex(text, r"\n +4 +0\.200 +\|<-+ 200 -+\| +\| +200 Done \(INVITE\)\n")
        self.assertIn("2025-03-01T12:00:01.000Z", text)
        self.assertRegex(text, r"at fault .*10\.0\.0\.1:5060")

    def test_retransmissions_and_their_icmp_errors_are_folded(self):
        time, invite = call(1, path=["10.0.0.1", PROXY], status=None)[0]
        error = in_ip(PROXY, "10.0.0.1", 1, struct.pack("!BBHI", 3, 3, 0, 0) + invite[:548])
        text = self.text(self.capture((time + wait, packet) for wait in (0, 0.5, 1.5) for packet in (invite, error)))
        self.assertEqual(re.findall(r"[>x]\| +(.*)", text),
                         [f"INVITE {SOS} x3", f"ICMP port unreachable from {PROXY} x3"])

    def test_eight_nodes_with_long_addresses_fit(self):
        path = [f"2001:db8:aaaa:bbbb:cccc:dddd:eeee:f00{n}" for n in range(8)]
        file = self.capture(call(1, BAD_URN, path=path))
        for columns in (80, 100, 120):
            lines = self.text(file, columns=columns).splitlines()[1:]
            self.assertEqual([line for line in lines if len(line) > columns], [])
            self.assertEqual(sum(bool(re.search(r"[-=]>\||\|<[-=]", line)) for line in lines), 14)
            self.assertTrue(all(any(f"[{node}]:5060" in line for line in lines) for node in path))

    def test_undecided_rules_are_folded_into_what_would_settle_them(self):
        arguments = (self.capture(call(1)), "--node", f"p-cscf={PROXY}", "--node", f"e-cscf={PSAP}")
        undecided = findings(report_of("check", *arguments)[1], "inconclusive")
        keys = [key for f in undecided for key in re.findall("does not declare (.*)", f["actual"])]
        self.assertTrue(keys)
        text = self.text(*arguments, columns=160)
        self.assertEqual(text.count("  INCONCLUSIVE"), 1)
        self.assertTrue(all(key in " ".join(text.split()) for key in keys))
        self.assertEqual(self.text(*arguments, "--verbose").count("  INCONCLUSIVE"), len(undecided))


class Roles(Output):
    def test_an_inference_is_shown_and_can_be_corrected_or_withdrawn(self):
        case = report_of("run", "p-cscf/emergency-registered-call", "--out", self.folder)[1]["cases"][0]
        trace = self.folder / case["trace"]
        self.assertEqual(report_of("check", trace)[1]["roles"], [])
        inferred = next(r for r in report_of("check", trace, "--no-profile")[1]["roles"] if r["role"] == "p-cscf")
        text = self.text(trace, "--no-profile", columns=160)
        self.assertRegex(text, f"--node p-cscf={inferred['node']} +{re.escape(inferred['reason'])}")
        self.assertIn(f"P-CSCF* {inferred['node']}", text)
        for role in ("ibcf", "unknown"):
            report = report_of("check", trace, "--no-profile", "--node", f"{role}={inferred['node']}")[1]
            self.assertEqual({f["role"] for f in findings(report, "pass") if f["node"] == inferred["node"]}, {role})


class Files(Output):
    def test_files_are_merged_by_time_and_each_frame_names_its_file(self):
        packets = call(1, BAD_URN)
        core, access = self.capture(packets[1:3], "core.pcap"), self.capture(packets[::3], "access.pcap")
        report = report_of("check", core, access)[1]
        self.assertEqual([(f["files"], f["frames"]) for f in findings(report, "fail")], [([str(access)], [1])])
        self.assertEqual(re.findall(r"(\[\d\] \d) +0\.", self.text(core, access)), ["[2] 1", "[1] 1", "[1] 2", "[2] 2"])
        separate = report_of("check", core, access, "--separate")[1]
        self.assertEqual([session["file"] for session in separate["sessions"]], [str(core), str(access)])

    def test_a_folder_may_hold_anything_and_its_own_report(self):
        self.capture(call(1), "in/a.pcap")
        (self.folder / "in/photo.jpg").write_bytes(b"\xff\xd8\xff\xe0\0\x10JFIF\0" + bytes(range(256)))
        for _ in range(2):
            code, report = report_of("check", self.folder / "in", self.folder / "in/./a.pcap", "--out",
                                     self.folder / "in")
            self.assertEqual((code, len(report["inputs"]), len(report["warnings"])), (0, 1, 1))
            self.assertIn("photo.jpg", report["warnings"][0])

    def test_a_missing_file_costs_the_others_nothing(self):
        code, report = report_of("check", self.folder / "none.pcap", self.capture(call(1, BAD_URN)))
        self.assertEqual((code, len(report["errors"]), failed(report)), (2, 1, {(URN_RULE, "10.0.0.1:5060")}))


class Summary(Output):
    def test_failures_are_grouped_by_user_agent_with_a_command_that_shows_one(self):
        text = self.text(self.busy_hour())
        self.assertIn("300 emergency calls, 225 answered (75.0%)", text)
        self.assertIn("200 x225, 486 x75", text)
        self.assertRegex(text, "to answer +median 100 ms, 95% within 100 ms, 99% within 900 ms")
        self.assertEqual(re.findall(r'(\d+) sessions: .* many addresses, User-Agent "(.*)"', text)[:2],
                         [("20", "Phone/1"), ("10", "Phone/2")])
        self.assertIn("frame 37, 2025-03-01T12:00:10.000Z, Call-ID call-10", text)
        self.assertLess(len(text.splitlines()), 100)
        one = soscheck(*shlex.split(re.search("see one +soscheck (.*)", text)[1]))
        self.assertEqual(one.returncode, 1)
        self.assertIn(f"^ FAIL {URN_RULE}", one.stdout)

    def test_a_proxy_is_not_given_the_user_agent_that_it_relays(self):
        packets = [
            packet for n in range(1, 9)
            for packet in call(n, agent=f"Phone/{n}")[:1] + call(n, BAD_URN, agent=f"Phone/{n}")[1:]
        ]
        groups = report_of("check", self.capture(packets), "--rule", URN_RULE)[1]["summary"]["groups"]
        self.assertEqual([(g["node"], g["user_agent"], g["sessions"]) for g in groups], [(PROXY + ":5060", None, 8)])

    def test_groups_are_bounded_and_still_add_up(self):
        file = self.capture(packet for n in range(1, 151) for packet in call(n, BAD_URN, agent=f"Phone/{n}"))
        groups = report_of("check", file, "--rule", URN_RULE)[1]["summary"]["groups"]
        self.assertEqual((len(groups), sum(group["sessions"] for group in groups)), (101, 150))

    def test_every_session_is_in_json_and_junit_and_the_same_each_time(self):
        file = self.busy_hour(2000)
        for name in ("one", "two"):
            printed = soscheck("check", file, "--format", "json", "--out", self.folder / name).stdout
        self.assertEqual(sorted(session["call_ids"] for session in json.loads(printed)["sessions"]),
                         sorted([f"call-{n}"] for n in range(1, 2001)))
        one, two = ({path.name: path.read_bytes()
                     for path in (self.folder / name).rglob("*.*")} for name in ("one", "two"))
        self.assertTrue(one == two and one["report.json"] == printed.encode())
        suites = ElementTree.fromstring(one["junit.xml"])
        self.assertEqual((suites.get("tests"), len(suites.findall("*/testcase")), suites.get("failures")),
                         ("2000", 2000, "600"))

    def test_no_room_for_the_sessions_is_an_error(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        done = soscheck("check", self.busy_hour(1000), "--format", "json", preexec_fn=limit_files)
        self.assertEqual((done.returncode, json.loads(done.stdout)["verdict"]), (2, "error"))
        self.assertIn("File too large; set TMPDIR", done.stderr)

    def test_progress_is_live_on_a_terminal_only(self):
        file = self.capture(call(1) + [(NOON + 2, udp(PROXY, PSAP, "\0" * 1400))] * 12000)
        self.assertEqual(soscheck("check", file).stderr, "")
        try:
            terminal, its_end = pty.openpty()
        except OSError:
            self.skipTest("there are no pseudo-terminals")
        with running(SOSCHECK, "check", file, stderr=its_end, env={**os.environ, "TERM": "xterm"}) as process:
            process.wait(DEADLINE)
        os.set_blocking(terminal, False)
        self.assertRegex(os.read(terminal, 4096), rb"\[[#.]{20}\] \d+% of 17 MB")

    @needs_browser
    def test_the_page_has_the_summary_and_says_what_it_left_out(self):
        soscheck("check", self.busy_hour(), "--out", self.folder)
        page = shown_page(self.folder / "report.html")
        self.assertIn("This page has 200 of the 300 sessions", page)
        self.assertIn("<dd>225 of 300 (75%)</dd>", page)
        self.assertEqual(page.count('<summary><span class="badge fail">'), 30)
        self.assertIn(f'<button class="row marked fail" title="INVITE {BAD_URN}"', page)


class Filters(Output):
    def test_each_filter_selects_its_sessions(self):
        file = self.capture(call(1, "tel:112") + call(2) + call(3, BAD_URN) + call(70) + call(43205))
        for flags, numbers in [
            (("--call", "call-2", "--call", "call-70"), [2, 70]),
            (("--number", "112"), [1]),
            (("--number", "+44 (0)20 7940-0002"), [2]),
            (("--number", "020 7940 0002", "--number", "tel:00442079400003"), [2, 3]),
            (("--number", SOS.upper(), "--until", "2025-03-01T12:00:02"), [1, 2]),
            (("--since", "12:01"), [70]),
            (("--since", "12:01", "--until", "00:10"), [70, 43205]),
            (("--since", "2025-03-01T13:00:03+01:00", "--until", "2025-03-01"), [3, 70]),
        ]:
            with self.subTest(flags):
                self.assertEqual(self.call_ids(file, *flags), [f"call-{n}" for n in numbers])

    def test_the_exit_code_follows_the_selection(self):
        file = self.capture(call(1) + call(2, BAD_URN))
        for flags, code, words in [
            (("--call", "call-1"), 0, "1 of 2 sessions. Nothing else counts"),
            (("--rule", "MESSAGE.service"), 1, "1 pass, 1 fail"),
            (("--rule", "message.syntax"), 0, "2 pass"),
            (("--call", "call"), 2, "--call call selects none of the 2 emergency sessions"),
            (("--rule", "eatf"), 2, "selects none"),
            (("--rule", "mesage.syntax"), 2, 'did you mean "message.syntax"'),
            (("--since", "noon"), 2, "--since noon: expected a time"),
            (("--since", "2025-03-02", "--until", "2025-03-01"), 2, "is before"),
        ]:
            with self.subTest(flags):
                done = soscheck("check", file, *flags)
                self.assertEqual(done.returncode, code)
                self.assertIn(words, done.stdout + done.stderr)

    def test_an_odd_call_id_survives_the_shell(self):
        file = self.capture(call(1, BAD_URN, call_id="-it's\x07\xff*") + call(2))
        command = report_of("check", file)[1]["summary"]["groups"][0]["command"]
        self.assertEqual(self.call_ids(*shlex.split(command)[2:]), [r"-it's\x07\xFF*"])

    def test_an_empty_profile_is_refused(self):
        done = soscheck("check", self.capture(call(1)), "--profile", self.write("p.toml", "\n"))
        self.assertEqual(done.returncode, 2)
        self.assertIn("p.toml: the profile is empty", done.stderr)


class SavedCalls(Output):
    def test_each_failing_call_is_a_capture_of_its_own_without_keys(self):
        challenge = 'WWW-Authenticate: Digest realm="r", nonce="n", ck="c0ffee00", ik="c0ffee11"\r\n'
        file = self.capture(call(1) + call(2, BAD_URN, 401, call_id="../../up", extra=challenge) + call(3))
        profile = self.write("p.toml",
                             f'ue.password = "c0ffee22"\nue.k = "{"c0ffee33" * 4}"\nue.op = "{"c0ffee44" * 4}"')
        report = report_of("check", file, "--profile", profile, "--out", self.folder / "out")[1]
        saved, = (self.folder / "out/traces").iterdir()
        self.assertEqual([session["trace"] for session in report["sessions"]], [None, f"traces/{saved.name}", None])
        self.assertEqual(tshark(saved, "sip.Call-ID"), ["../../up"] * 4)
        self.assertNotIn(b"c0ffee", saved.read_bytes())
        self.assertEqual(failed(report_of("check", saved)[1]), failed(report))
        self.assertIn("give another folder", soscheck("check", saved, "--out", self.folder / "out").stderr)

    def test_a_failure_that_rests_on_roles_or_on_silence_is_kept(self):
        for fault in ("p-cscf-omits-tel-uri", "p-cscf-no-failover"):
            with self.subTest(fault):
                case = next(entry["case"] for entry in report_of("list", "faults")[1] if entry["id"] == fault)
                out = self.folder / fault
                trace = report_of("run", case, "--fault", fault, "--out", out)[1]["cases"][0]["trace"]
                self.assertEqual(soscheck("check", out / trace, "--out", out).returncode, 2)
                report = report_of("check", out / trace, "--out", out / "calls")[1]
                self.assertTrue(failed(report) and (out / trace).exists())
                self.assertEqual(failed(report_of("check", *out.glob("calls/traces/*"))[1]), failed(report))


if __name__ == "__main__":
    unittest.main()
