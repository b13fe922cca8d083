"""From a capture to a case that fails until the node is mended."""

import os
import re
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from framings import over_udp, pcap
from support import (DEADLINE, ROOT, SHARED, SOSCHECK, Case, findings, is_bound, needs_namespace, report_of, running,
                     soscheck, traffic, wait_for)
from test_framing import flow
from test_scenarios import SIPP
from test_ue_network import K, OP

HOSTILE = b"X-Note: [call_id] [exec] ]]> $(touch owned) `id` \\x41 <&> '%s' \xc3\xa4\r\n"


def edited(messages, *replacements):
    for old, new in replacements:
        changed = [m._replace(payload=re.sub(old, lambda _: new, m.payload)) for m in messages]
        assert changed != messages, old
        messages = changed
    return messages


def blamed(report):
    return {(f["rule"], f["role"]) for f in findings(report, "fail", "warn")}


class Reproducing(Case):
    def capture(self, messages):
        (self.folder / "field.pcap").write_bytes(pcap(over_udp(messages)))
        return self.folder / "field.pcap"

    def reproduce(self, file, role, *options, name="case"):
        done = soscheck("reproduce", file, "--under-test", role, "--out", self.folder / name, *options)
        self.assertEqual(done.returncode, 0, done.stderr)
        return self.folder / name

    def replayed(self, case):
        """The report, and the bytes of the trace."""
        _, report = report_of("run", case, "--out", case / "run")
        self.assertEqual(report["errors"], [])
        return report, next((case / "run/traces").iterdir()).read_bytes()


class Choosing(Reproducing):
    def many(self, calls):
        with (self.folder / "many.pcap").open("wb") as file:
            traffic.write_capture(file, calls)
        return self.folder / "many.pcap"

    def test_it_takes_the_one_failing_call(self):
        case = self.reproduce(self.many(20), "e-cscf")
        self.assertIn('<proves rule="call.body-preserved"/>', (case / "case.xml").read_text())

    def test_it_lists_several(self):
        done = soscheck("reproduce", self.many(120), "--under-test", "e-cscf", "--out", self.folder / "case")
        calls = re.findall(r"--call (\S+)", done.stdout)
        self.assertEqual((done.returncode, calls), (2, ["c0000007@ue.example", "c0000107@ue.example"]))
        self.reproduce(self.folder / "many.pcap", "e-cscf", "--call", calls[1])

    def test_it_keeps_an_earlier_case(self):
        case = self.reproduce(self.capture(flow()), "e-cscf")
        before = (case / "case.xml").read_text()
        done = soscheck("reproduce", self.folder / "field.pcap", "--under-test", "p-cscf", "--out", case)
        self.assertEqual((done.returncode, (case / "case.xml").read_text()), (2, before))

    def test_timing_is_real_or_shortened(self):
        for timing, longest in (("real", 3000), ("short", 1000)):
            text = (self.reproduce(self.capture(flow()), "e-cscf", "--timing", timing, name=timing)
                    / "case.xml").read_text()
            self.assertEqual(max(map(int, re.findall(r'pause-ms="(\d+)"', text))), longest)

    def test_no_captured_address_is_kept(self):
        for six in (False, True):
            case = self.reproduce(self.capture(flow(six)), "p-cscf", "--no-redact", name=str(six))
            for file in case.iterdir():
                heads = re.findall(r"SIP/2\.0.*?\n\n", file.read_text(), re.S)
                self.assertNotRegex("".join(heads), r"192\.0\.2\.|10\.100\.|2001:db8")
                self.assertTrue(heads or file.name == "profile.toml")


@needs_namespace
class Replaying(Reproducing):
    def test_every_network_fault_is_reproduced_from_its_capture(self):
        def outcome(fault):
            field = self.folder / (fault["id"] + "-field")
            soscheck("run", fault["case"], "--fault", fault["id"], "--out", field)
            case = self.reproduce(next((field / "traces").iterdir()), fault["node"], name=fault["id"])
            faulty, sound = (report_of("run", case, *seed)[1] for seed in (["--fault", fault["id"]], []))
            return fault["rule"] in dict(blamed(faulty)), sound["cases"][0]["verdict"]

        # A replay is of one call, and brings no load with it.
        faults = [fault for fault in report_of("list", "faults")[1]
                  if fault["node"] != "ue" and fault["rule"] != "p-cscf.priority.under-load"]
        self.assertGreater(len(faults), 130)
        with ThreadPoolExecutor(4) as pool:
            outcomes = dict(zip((fault["id"] for fault in faults), pool.map(outcome, faults)))
        self.assertEqual({name: each for name, each in outcomes.items() if each != (True, "pass")}, {})

    def test_a_policy_that_the_capture_shows_needs_no_profile(self):
        for fault, source in (("p-cscf-380-wrong-type", "p-cscf/undetected-call-rejected"),
                              ("p-cscf-omits-service-urn", "p-cscf/rx-names-the-service")):
            with self.subTest(fault):
                soscheck("run", source, "--fault", fault, "--out", self.folder / source)
                case = self.reproduce(self.folder / source / "traces", "p-cscf", "--no-profile", name=fault)
                self.assertEqual([soscheck("run", case, *seed).returncode for seed in (["--fault", fault], [])], [1, 0])

    def test_a_ues_faults_appear_unchanged(self):
        field = self.capture(edited(flow(), (b"<cid:l0000007@", b"<cid:nowhere@"), (rb';\+sip.instance="[^"]*"', b""),
                                    (rb"From: <sip:\+[^>]*>", b'f :  "Anonymous" <sip:anonymous@anonymous.invalid>'),
                                    (rb"P-(Preferred|Asserted)-Identity: <tel:\+.*\n", b"")))
        faults = {each for each in blamed(report_of("check", field)[1]) if each[1] == "ue"}
        self.assertGreaterEqual(len(faults), 2)
        case = self.reproduce(field, "p-cscf")
        _, trace = self.replayed(case)
        invite = re.search(rb"INVITE urn.*?--b1--", trace, re.S)[0]
        for quirk in (b"Geolocation: <cid:nowhere@ue.example>", b'\nf :  "Anonymous"', b"Content-ID: <l"):
            self.assertIn(quirk, invite)
        self.assertNotIn(b"sip.instance", invite)
        self.assertLessEqual(faults, blamed(report_of("check", case / "run/traces", "--no-profile")[1]))

    def test_hostile_text_stays_text_in_the_case_and_under_plain_sipp(self):
        field = self.capture(edited(flow(), (b"User-Agent: Bench/1.0\r\n", HOSTILE), (rb"Allow: .*\n", HOSTILE)))
        case = self.reproduce(field, "p-cscf", "--no-redact")
        self.assertGreaterEqual(self.replayed(case)[1].count(HOSTILE), 6)

        node = ROOT / "tools/reference/node"
        environment = {"SOSCHECK_SCRATCH": str(self.folder), "PATH": "/usr/bin:/bin"}
        log = ["-trace_msg", "-message_file", "callee.log"]
        with running(node, "s-cscf", "127.0.0.30:5060", env=environment), \
                running(node, "p-cscf", "127.0.0.20:5060", "S_CSCF=127.0.0.30:5060", "E_CSCF_1=127.0.0.40:5060",
                        "E_CSCF_2=127.0.0.40:5060", "EMERGENCY_PDN=127.9.0.0/16", env=environment), \
                running(*SIPP, "-sf", "e-cscf.xml", "-i", "127.0.0.40", "-p", 5060, *log, cwd=case) as callee:
            wait_for(lambda: all(is_bound(f"127.0.0.{host}", 5060) for host in (20, 30, 40)), "the network")
            caller = subprocess.run([*SIPP, "127.0.0.20:5060", "-sf", "ue.xml", "-i", "127.9.0.1", "-p", "6100", "-s",
                                     "user1", "-ap", "soscheck"], capture_output=True, timeout=DEADLINE, cwd=case)
            self.assertEqual((caller.returncode, callee.wait(DEADLINE)), (0, 0), caller.stderr)
        self.assertEqual((case / "callee.log").read_bytes().count(HOSTILE.strip()), 3)
        self.assertFalse((case / "owned").exists())

    def test_the_caller_answers_an_aka_challenge(self):
        case = self.reproduce(self.capture(flow()), "p-cscf")
        keys, node = f'k = "{K}"\nop = "{OP}"\n', '[p-cscf]\naddresses = ["127.0.0.1:16002"]\n'
        served = self.write("served.toml",
                            f'under_test = ["ue"]\n[ue]\naddresses = ["127.0.0.0/8"]\nsecurity = "aka"\n{keys}{node}')
        with running(SOSCHECK, "serve", "p-cscf", "--profile", served):
            wait_for(lambda: is_bound("127.0.0.1", 16002), "the network")
            soscheck("run", case, "--profile", self.write("lab.toml", f'under_test = ["p-cscf"]\n[ue]\n{keys}{node}'),
                     "--out", case / "run")
        trace = next((case / "run/traces").iterdir()).read_bytes()
        self.assertIn(b"algorithm=AKAv1-MD5", trace)
        self.assertEqual(re.findall(rb"SIP/2.0 (\d+)(?:.+\n)*?CSeq: \d+ REGISTER", trace)[:2], [b"401", b"200"])

    def test_a_case_for_the_ue_fails_until_it_is_mended(self):
        seed = ["--fault", "ue-anonymous-without-imei"]
        soscheck("run", "ue/no-card", *seed, "--out", self.folder / "field")
        case = self.reproduce(self.folder / "field/traces", "ue")
        self.assertEqual(blamed(report_of("run", case, *seed)[1]), {("ue.anonymous.equipment-id", "ue")})
        self.assert_all_pass(report_of("run", case)[1], 1)

    def test_there_is_nothing_to_minimise_on_sound_equipment(self):
        done = soscheck("reproduce", self.capture(flow()), "--under-test", "e-cscf", "--out", self.folder / "case",
                        "--minimise")
        self.assertEqual((done.returncode, (self.folder / "case").exists()), (2, False))
        self.assertIn("nothing to minimise", done.stderr)

    @unittest.skipUnless(SHARED.is_dir(), "the sample captures are not here")
    def test_field_captures_run_against_the_bundled_network(self):
        esrp, baresip = SHARED / "captures/ng911-esrp-labrun-pidflo.pcapng", SHARED / "user-agents/baresip-380.pcap"
        sources = (esrp, "e-cscf"), (esrp, "p-cscf"), (baresip, "p-cscf"), (baresip, "ue")
        for index, (file, role) in enumerate(sources):
            with self.subTest(file=file.name, role=role):
                self.assert_all_pass(self.replayed(self.reproduce(file, role, name=str(index)))[0], 1)


@needs_namespace
class Docs(Case):
    def test_the_walk_through(self):
        blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/reproduce.md").read_text(), re.S)
        commands = "".join(blocks).split("$ ")[1:]
        self.assertGreater(len(commands), 6)
        for command, *shown in map(str.splitlines, commands):
            done = subprocess.run(command, shell=True, cwd=self.folder, capture_output=True, text=True,
                                  timeout=DEADLINE, env={
                                      **os.environ, "PATH": f"{Path(SOSCHECK).parent}:{os.environ['PATH']}"
                                  })
            self.assertLess(done.returncode, 2, done.stderr)
            for line in shown:
                self.assertIn(line, done.stdout)

    def test_the_examples_of_a_replay_and_of_checks(self):
        case, checks = (self.write(f"{name}.xml", re.search(r"```xml\n(.*?)```", (ROOT / f"docs/{name}.md").read_text(),
                                                            re.S)[1]) for name in ("replay", "checks"))
        self.assert_all_pass(report_of("run", case)[1], 1)
        self.assertEqual(blamed(report_of("run", case, "--checks", checks)[1]), {("acme.location", "e-cscf")})


if __name__ == "__main__":
    unittest.main()
