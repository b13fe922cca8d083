"""The network that a UE under test talks to: AKA, IPsec, its guards, and what the report says of official cases."""

import json
import os
import re
import signal
import subprocess
import unittest

from support import DEADLINE, ROOT, SOSCHECK, TSHARK, Case, needs_namespace, report_of, running, soscheck, wait_for

K = "11223344556677889911aabbccddeeff"
OP = "cdc202d5123e20f62b6d676ac72cb318"
IPSEC = ('security = "aka"', 'security = "ipsec"')
can_do_ipsec = unittest.skipUnless(os.access("/dev/net/tun", os.R_OK | os.W_OK), "/dev/net/tun cannot be opened")


@needs_namespace
class Network(Case):
    def phone(self, *replacements):
        return self.reference_profile("95-ue.toml", *replacements)

    def phone_with_other(self, old, new, *replacements):
        """The reference UE reads a profile that differs from the network's."""
        card = self.write("card.toml", self.phone((old, new), *replacements).read_text())
        return self.phone(("$SOSCHECK_PROFILE", str(card)), *replacements)

    @can_do_ipsec
    def test_the_suite_passes_inside_esp(self):
        report = report_of("run", "ue", "--profile", self.phone(IPSEC), "--out", self.folder / "out")[1]
        self.assert_all_pass(report, 60)
        refresh = next(case for case in report["cases"] if case["id"] == "ue/refresh-during-call")
        trace = (self.folder / "out" / refresh["trace"]).read_bytes()
        # The normal registration, the emergency one and its refresh each have their own associations.
        self.assertGreaterEqual(len(set(re.findall(rb"Security-Server: [^\r]*", trace))), 3)
        self.assertEqual(refresh["not_observed"], ["radio", "bearers"])

    @can_do_ipsec
    def test_esp_carries_tcp_over_ipv6(self):
        subprocess.run(["ip", "route", "replace", "local", "fd00:66::/64", "dev", "lo"], check=True)
        subprocess.run(["sysctl", "-qw", "net.ipv6.ip_nonlocal_bind=1"], check=True)
        profile = self.phone(IPSEC, ("[network]", '[lab]\nnetworks = ["fd00:66::/64"]\ntransport = "tcp"\n[network]'),
                             ("127.66.95.128/26", "fd00:66::100/120"), ("127.66.95.192/26", "fd00:66::200/120"),
                             ("127.66.95.20:", "[fd00:66::20]:"), ("127.66.95.21:", "[fd00:66::21]:"))
        cases = ("ue/call-with-location", "ue/audio-both-ways", "ue/refresh-during-call", "ue/callback")
        self.assert_all_pass(report_of("run", *cases, "--profile", profile)[1], len(cases))

    def test_ipsec_without_privileges_says_what_is_missing(self):
        done = subprocess.run(["setpriv", "--bounding-set=-all", "--inh-caps=-all", SOSCHECK, "run", "ue", "--profile",
                               self.phone(IPSEC)], capture_output=True, text=True, timeout=DEADLINE)
        self.assertEqual(done.returncode, 2)
        self.assertEqual(done.stderr.count("CAP_NET_RAW"), 1, done.stderr)

    def test_a_wrong_key_is_named_once_and_never_shown(self):
        for key, name in ((K, "k"), (OP, "op")):
            with self.subTest(name):
                out = self.folder / name
                done = soscheck("run", "ue", "--profile", self.phone_with_other(key, "0" * 32), "--out", out)
                self.assertEqual(done.returncode, 2)
                self.assertEqual(done.stderr.count("[ue] k and op"), 1, done.stderr)
                saved = b"".join(path.read_bytes() for path in out.rglob("*") if path.is_file())
                for secret in (K, OP):
                    self.assertNotIn(secret, done.stdout + done.stderr + saved.decode("latin-1").lower())

    def test_a_ue_that_needs_ipsec_names_the_setting(self):
        done = soscheck("run", "ue/emergency-call", "--profile", self.phone_with_other(*IPSEC))
        self.assertEqual(done.returncode, 2)
        self.assertIn('needs [ue] security = "ipsec"', " ".join(done.stdout.split()))

    def test_digest_and_giba(self):
        for security, replacement in (("digest", '"cs", '), ("giba", '"cs", "giba", ')):
            with self.subTest(security):
                profile = self.phone(('"aka"', f'"{security}"'), ('"cs", ', replacement))
                cases = ("ue/emergency-call", "ue/refresh-during-call", "ue/380-to-ims")
                self.assert_all_pass(report_of("run", *cases, "--profile", profile)[1], len(cases))

    def test_no_device_is_dialled_until_it_is_declared_isolated(self):
        profile = self.phone(("isolated = true", ""), ("start = '''", "start = '''touch ran;"))
        done = soscheck("run", "--profile", profile)
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, r"95-ue.toml:\d+: device.isolated: .* real emergency centre")
        self.assertFalse((self.folder / "ran").exists())

    def test_a_case_names_its_official_twin_for_the_access(self):
        for access, official in (("e-utran", "34.229-1 19.1.1"), ("nr", "34.229-5 10.1")):
            with self.subTest(access):
                profile = self.phone(('"e-utran"', f'"{access}"'))
                report = report_of("run", "ue/call-with-location", "--profile", profile)[1]
                self.assert_all_pass(report, 1)
                self.assertEqual(report["cases"][0]["official"], [official])
                self.assertEqual(report["cases"][0]["not_observed"], ["radio", "bearers", "IPsec"])
                self.assertEqual(report["official_versions"][official.split()[0]], "V17.0.0")

    def test_a_callback_is_acknowledged_and_released_at_the_ue(self):
        report = report_of("run", "ue/callback", "--profile", self.phone(), "--out", self.folder / "out")[1]
        self.assert_all_pass(report, 1)
        to_ue = "sip.from.tag && ip.src == 127.66.95.20 && ip.dst == 127.66.95.128/26 && sip.Method"
        listed = subprocess.run([*TSHARK, "-r", self.folder / "out" / report["cases"][0]["trace"], "-Y", to_ue,
                                 "-T", "fields", "-e", "sip.Method"], capture_output=True, text=True, check=True)
        self.assertLessEqual({"INVITE", "ACK", "BYE"}, set(listed.stdout.split()))

    def test_the_report_shows_the_msd(self):
        report = report_of("run", "ue/ecall-automatic-new-msd", "--profile", self.phone())[1]
        self.assert_all_pass(report, 1)
        msds = report["cases"][0]["msds"]
        self.assertEqual(len(msds), 2)
        self.assertNotEqual(msds[0]["fields"], msds[1]["fields"])
        self.assertRegex(msds[0]["fields"]["VIN"], "^[A-Z0-9]{17}$")

    def sipp_registers(self, password):
        """The statuses that SIPp got from a served P-CSCF, and SIPp's exit code."""
        profile = self.write("lab.toml", f'under_test = ["ue"]\n[ue]\naddresses = ["127.0.0.2"]\nsecurity = "aka"\n'
                                         f'k = "{K}"\nop = "{OP}"\n[p-cscf]\naddresses = ["127.0.0.1:16002"]\n')
        scenario = (ROOT / "tools/tests/aka-registration.xml").read_text().replace(K, password)
        log = self.folder / "serve.log"
        with log.open("w") as errors, running(SOSCHECK, "serve", "p-cscf", "--profile", profile, "--format", "json",
                                              stdout=subprocess.PIPE, stderr=errors) as server:
            wait_for(lambda: "Serving" in log.read_text() or server.poll() is not None, "the stand-in")
            done = subprocess.run(["sipp", "127.0.0.1:16002", "-sf", self.write("aka.xml", scenario), "-i", "127.0.0.2",
                                   "-p", "16000", "-ci", "127.0.0.1", "-m", "1", "-r", "1000", "-nostdin",
                                   "-recv_timeout", "20000"], cwd=self.folder, capture_output=True, timeout=DEADLINE)
            wait_for(lambda: ("200 OK" if done.returncode == 0 else "401") in log.read_text(), "the last response")
            server.send_signal(signal.SIGINT)
            self.report = json.loads(server.communicate(timeout=DEADLINE)[0])
        return re.findall(r"  (\d{3}) ", log.read_text()), done.returncode

    def test_sipp_registers_with_aka(self):
        self.assertEqual(self.sipp_registers(K), (["401", "200"], 0))
        passed = {f["rule"] for f in self.report["sessions"][0]["findings"] if f["verdict"] == "pass"}
        self.assertLessEqual({"ue.register.sos-parameter", "ue.register.authentication"}, passed)
        self.assertEqual(self.sipp_registers("22" * 16), (["401"], 255))


class Catalogue(Case):
    def test_each_official_case_has_one_counterpart(self):
        official = [each for case in report_of("list", "cases")[1] for each in case["official"]]
        self.assertEqual(len(official), 54)
        self.assertEqual(len(set(official)), 54)


if __name__ == "__main__":
    unittest.main()
