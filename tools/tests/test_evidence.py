"""The run folder: its page, its manifest, shards, baselines, and the installed program."""

import hashlib
import json
import os
import re
import shutil
import socket
import subprocess
import threading
import unittest
from pathlib import Path
from xml.etree import ElementTree

from browser import browser
from support import DEADLINE, ROOT, SOSCHECK, Case, needs_browser, needs_namespace, report_of, soscheck, traffic

FAILING, RULE, FAULT = "p-cscf/tel-uri-supplied", "p-cscf.identity.tel-uri", ["--fault", "p-cscf-omits-tel-uri"]
CASES = [FAILING, "p-cscf/anonymous-call", "p-cscf/sipp-anonymous-call", "e-cscf/routed-by-lrf", "ue/no-card"]


def shell(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=DEADLINE, **options)


def changes(report):
    return [(each["change"], each["case"]) for each in report["changes"]]


@needs_namespace
class Folders(Case):
    def run_into(self, name, *arguments):
        return report_of("run", *arguments, "--out", self.folder / name)

    def assert_valid(self, name, valid=True):
        done = shell("/usr/bin/python3", "-m", "jsonschema", "-i", self.folder / name,
                     ROOT / "reports/report.schema.json")
        self.assertEqual(done.returncode == 0, valid, done.stderr[-500:])

    def assert_refused(self, done, code, text):
        self.assertEqual(done.returncode, code, done.stderr)
        self.assertIn(text, done.stdout + done.stderr)

    def test_verify_names_what_differs(self):
        key, public, out = self.folder / "key.pem", self.folder / "public.pem", self.folder / "a"
        shell("openssl", "genpkey", "-algorithm", "ed25519", "-out", key)
        shell("openssl", "pkey", "-in", key, "-pubout", "-out", public)
        self.run_into("a", *CASES, *FAULT, "--sign", key)
        self.assert_refused(soscheck("verify", out, "--key", public), 0, "5 traces judged again: 0 differences")
        self.assertEqual(shell("sha256sum", "--strict", "-c", "manifest.sha256", cwd=out).returncode, 0)

        trace = out / "traces/p-cscf.anonymous-call.pcapng"
        before = trace.read_bytes()
        trace.write_bytes(before.replace(b"Ringing", b"ringing", 1))
        self.assert_refused(soscheck("verify", out), 1, "traces/p-cscf.anonymous-call.pcapng has changed")
        trace.write_bytes(before)

        old = (out / "report.json").read_bytes()
        new = old.replace(b'"fail"', b'"pass"')
        (out / "report.json").write_bytes(new)
        sums = (hashlib.sha256(each).hexdigest() for each in (old, new))
        (out / "manifest.sha256").write_text((out / "manifest.sha256").read_text().replace(*sums))
        self.assert_refused(soscheck("verify", out), 1, f"{FAILING} is pass in the report")
        self.assert_refused(soscheck("verify", out, "--key", public), 1, "is no signature of this manifest")

    def test_three_shards_equal_the_whole_run(self):
        def essence(name):
            report = json.loads((self.folder / name / "report.json").read_text())
            junit = ElementTree.parse(self.folder / name / "junit.xml").getroot()
            return ([report[key] for key in ("verdict", "headline", "exit_code", "errors", "shard")],
                    [(c["id"], c["verdict"], c["trace"], {(f["rule"], f["verdict"]) for f in c["findings"]
                                                          if f["rule"] in c["rules"]}) for c in report["cases"]],
                    junit.get("tests"), junit.get("failures"), {t.get("name") for t in junit.iter("testcase")})

        self.run_into("whole", *CASES, *FAULT)
        done = shell(ROOT / "examples/parallel.sh", *CASES, *FAULT, cwd=self.folder,
                     env={**os.environ, "HOME": str(self.folder), "PATH": f"{Path(SOSCHECK).parent}:/usr/bin:/bin"})
        self.assertEqual((done.returncode, essence("results")), (1, essence("whole")), done.stderr)
        self.assertEqual(soscheck("verify", self.folder / "results").returncode, 0)
        self.assertIn(RULE, (self.folder / "results/summary.md").read_text())
        self.assert_valid("results/report.json")

        one, two, three = sorted(self.folder.glob("shards.*/[123]"))
        self.run_into("other", *CASES, "--shard", "3/3")
        for folders, cause in (((one, three), "missing: 2"), ((one, two, two), "and so is"),
                               ((one, two, self.folder / "other"), "in its options")):
            self.assert_refused(soscheck("merge", *folders, "--out", self.folder / "none"), 2, cause)

    def test_captures_are_divided_too(self):
        (self.folder / "in").mkdir()
        for calls in (3, 10, 20, 120):
            with (self.folder / f"in/{calls}.pcap").open("wb") as file:
                traffic.write_capture(file, calls)
        code, whole = report_of("check", self.folder / "in", "--separate")
        for i in "123":
            soscheck("check", self.folder / "in", "--shard", i + "/3", "--out", self.folder / i)
        merged = report_of("merge", *(self.folder / i for i in "312"), "--out", self.folder / "all")
        for session in merged[1]["sessions"]:
            self.assertTrue((self.folder / "all" / (session["trace"] or "")).exists())
            session["trace"] = None
        self.assertEqual(merged, (code, whole))
        self.assert_valid("all/report.json")
        self.write("bad.json", json.dumps({**whole, "sessions": [{"verdict": "fine"}]}))
        self.assert_valid("bad.json", False)

    def test_only_a_new_failure_fails_the_job(self):
        good, bad = self.folder / "good", self.folder / "bad"
        self.run_into("good", FAILING)
        code, report = self.run_into("bad", *CASES[:2], *FAULT, "--baseline", good)
        self.assertEqual((code, set(changes(report))), (1, {("new-failure", FAILING), ("new-case", CASES[1])}))
        code, report = self.run_into("again", "--failed", bad, *FAULT, "--baseline", bad)
        self.assertEqual((code, len(report["cases"]), set(changes(report))), (0, 1, {("known", FAILING)}))
        self.assertIn('failures="0" errors="0" skipped="1"', (self.folder / "again/junit.xml").read_text())
        code, report = report_of("diff", bad, good)
        self.assertEqual((code, set(changes(report))), (0, {("mended", FAILING), ("gone", CASES[1])}))
        self.assertEqual(soscheck("diff", good, bad).returncode, 1)

    def test_a_waiver_holds_until_it_expires(self):
        for expires, fault, code, kinds in (("2099-01-01", FAULT, 0, ["waived"]),
                                            ("2020-01-01", FAULT, 1, ["waiver-expired", "new-failure"]),
                                            ("2099-01-01", [], 0, ["waiver-unneeded"])):
            waivers = self.write("waivers.xml", f'<waivers format="1">\n<waiver case="{FAILING}" rule="{RULE}" '
                                 f'expires="{expires}">Mended in 4.2</waiver></waivers>')
            got, report = report_of("run", FAILING, *fault, "--waivers", waivers)
            self.assertEqual((got, changes(report)), (code, [(kind, FAILING) for kind in kinds]))
        waivers.write_text(waivers.read_text().replace("2099-01-01", "01/02/2027"))
        self.assert_refused(soscheck("run", FAILING, "--waivers", waivers), 2, "waivers.xml:2:")

    def test_selection(self):
        for filters, wanted in ((["--role", "ue", "--official", "19.4.1"], "ue/no-card"),
                                (["--role", "e-cscf", "--tag", "sipp", "--clause", "RFC 8866"],
                                 "e-cscf/sipp-psap-early-media")):
            self.assertEqual([case["id"] for case in report_of("run", *filters)[1]["cases"]], [wanted])
        self.assert_refused(soscheck("run", "--tag", "ecal"), 2, "--tag ecal selects none")

    def test_flaky_equipment_and_the_doctor(self):
        def serve(node, calls):
            while (received := node.recvfrom(65535))[0]:
                lines = received[0].decode().split("\r\n")
                if lines[0].startswith("INVITE"):
                    calls.add(next(line for line in lines if line.startswith("Call-ID")))
                status = 200 if lines[0].startswith("OPTIONS") else 486 if len(calls) == 2 else 480
                kept = [
                    line + ";tag=1" * line.startswith("To") for line in lines
                    if re.match("Via|From|To|Call-ID|CSeq", line)
                ]
                if not lines[0].startswith("ACK"):
                    node.sendto("\r\n".join([f"SIP/2.0 {status} So", *kept, "Content-Length: 0\r\n\r\n"]).encode(),
                                received[1])

        profile = self.write("lab.toml", 'under_test = ["p-cscf"]\n[equipment]\nversion = "4.1B"\n'
                             '[p-cscf]\naddresses = ["127.0.0.1:16020"]\nanonymous_calls = false\n')
        case = self.write("own.xml", '<case format="1" id="p-cscf/own" under-test="p-cscf"><party role="ue">'
                          '<call service="urn:service:sos"/></party><check id="own"><status is="480"/></check></case>')
        self.assert_refused(soscheck("doctor", "--profile", profile), 1, "127.0.0.1:16020")
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as node:
            node.bind(("127.0.0.1", 16020))
            server = threading.Thread(target=serve, args=(node, set()), daemon=True)
            server.start()
            self.assert_refused(soscheck("doctor", "--profile", profile), 0, "the equipment answers")
            profile.write_text(profile.read_text().replace("anonymous_calls = false", "attestation = false"))
            code, report = self.run_into("a", case, "--profile", profile, "--repeat", 3)
            node.sendto(b"", node.getsockname())
            server.join(DEADLINE)
        self.assertEqual((code, report["cases"][0]["flaky"], [a["verdict"] for a in report["cases"][0]["attempts"]]),
                         (1, True, ["warn", "fail", "warn"]))
        equipment, = report["equipment"]
        self.assertEqual((equipment["version"], equipment["pics"]["p-cscf.attestation"],
                          equipment["pixit"]["p-cscf.addresses"]), ("4.1B", "false", "127.0.0.1:16020"))
        self.assert_refused(soscheck("verify", self.folder / "a"), 0, "3 traces")

    @needs_browser
    def test_the_page_filters_and_leads_to_the_marked_bytes(self):
        self.run_into("a", *CASES, *FAULT)
        url = (self.folder / "a/report.html").as_uri()
        with browser(self.folder) as page:
            def choose(name, value):
                return page.evaluate(f"""{{const select = document.querySelector("select[name={name}]");
                    select.value = "{value}"; select.dispatchEvent(new Event("input"));
                    [...document.querySelectorAll("#results > :not([hidden])")].map((card) => card.id)}}""")

            def text(selector):
                return page.evaluate(f'document.querySelector("{selector}")?.textContent')

            page.open(url)
            self.assertEqual(choose("role", "ue"), ["ue/no-card"])
            self.assertEqual(choose("verdict", "fail"), [])
            self.assertEqual(choose("role", ""), [FAILING])
            page.evaluate("document.querySelector('.ladder button').click()")
            self.assertIsNone(text("mark"))
            page.evaluate("location.hash = document.querySelector('.finding.fail a').hash")
            while text("mark") is None:
                pass
            self.assertRegex(text("mark"), r"^P-Asserted-Identity: <sip:user\d+@")
            self.assertIn("+ P-Asserted-Identity", text(".changes"))
            self.assertRegex(text(".matrix"),
                             f"{RULE}fail{FAILING}.*ue.380.retrynot tested|ue.380.retrynot tested.*{RULE}fail")
            self.assertEqual(page.seen("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled"), [])
            self.assertEqual({each["request"]["url"]
                              for each in page.seen("Network.requestWillBeSent")} - {"data:,"}, {url})

    def test_the_installed_program_finds_its_data_wherever_it_is_moved(self):
        shell("cmake", "--install", Path(SOSCHECK).parent, "--prefix", self.folder / "first")
        prefix = Path(shutil.move(self.folder / "first", self.folder / "second"))
        self.assertIn(f"{prefix}/share/soscheck/testcases", shell(prefix / "bin/soscheck", "doctor").stdout)
        self.assertEqual(shell(prefix / "bin/soscheck", "run", *CASES, cwd="/").returncode, 0)
        manual = shell("man", "--warnings", "-l", prefix / "share/man/man1/soscheck.1")
        self.assertEqual((manual.stderr, "--baseline DIR" in manual.stdout), ("", True))
        offered = shell(
            "bash", "-c", '. "$0"; COMP_WORDS=(x run --fault) COMP_CWORD=3; _soscheck "$1" p-cscf-omits-t --fault;'
            'echo "${COMPREPLY[@]}"', prefix / "share/bash-completion/completions/soscheck", SOSCHECK)
        self.assertIn(FAULT[1], offered.stdout.split())


if __name__ == "__main__":
    unittest.main()
