"""Each lab of the bundled network over the other transports, with only the profile changed."""

import re
import subprocess
import unittest

from support import REFERENCE, Case, findings, needs_namespace, report_of, soscheck

# The whole core shows too little without a capture.
LABS = sorted(path.name for path in REFERENCE.glob("[1-8]*.toml"))
SOME = [lab for lab in LABS if lab.endswith(("0-p-cscf.toml", "0-e-cscf.toml", "0-s-cscf.toml", "0-eatf.toml"))]


@needs_namespace
class Transports(Case):
    def over(self, transport, lab, keys=""):
        profile = self.reference_profile(lab, ("[network]", f'[lab]\ntransport = "{transport}"\n{keys}\n[network]'))
        if transport == "tls":
            profile.write_text(re.sub(r'(/node \S+ [^ "]+)', r"\1 TLS", profile.read_text()))
        return profile

    def run_all(self, profile, tries=1):
        for _ in range(tries):
            report = report_of("run", "--jobs", "8", "--profile", profile, "--out", self.folder / "out")[1]
            lost = [f for f in findings(report, "fail") if f["rule"] == "call.relayed"]
            if not lost and not any("the equipment stopped" in error for error in report["errors"]):
                break
        self.assert_all_pass(report, 1)
        return report

    def test_every_lab_over_tls(self):
        with_sipp = set()
        for lab in LABS:
            with self.subTest(lab):
                # Kamailio 5.6 now and then crashes inside OpenSSL 3, or does not send a message on over TLS.
                report = self.run_all(self.over("tls", lab), tries=3)
                passed = [case for case in report["cases"] if case["verdict"] == "pass"]
                with_sipp.update(scenario for case in passed for scenario in case["sipp"])
                for case in passed:
                    self.assertIn(b"Via: SIP/2.0/TLS", (self.folder / "out" / case["trace"]).read_bytes())
        self.assertLessEqual({"ue/anonymous-call.xml", "psap/answer.xml"}, with_sipp)

    def test_over_tcp(self):
        for lab in SOME:
            with self.subTest(lab):
                self.run_all(self.over("tcp", lab))

    def test_on_one_ipv6_address(self):
        for lab in SOME:
            with self.subTest(lab):
                profile = self.reference_profile(lab)
                text = re.sub(r"127\.66\.\d+\.(\d\d):\d+", r"[::1]:150\1", profile.read_text())
                text = re.sub(r"127\.66\.\d+\.128/26", "::1", re.sub(r"emergency_addresses.*", "", text))
                text = re.sub(r"127\.66\.\d+\.192/26", "::2/128", text)
                profile.write_text(text.replace('start = "', 'start = "set -f; '))
                self.run_all(profile)

    def test_equipment_whose_certificate_is_not_trusted_is_not_talked_to(self):
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                        "-subj", "/CN=lab.invalid", "-keyout", "key.pem", "-out", "own.pem"],
                       cwd=self.folder, check=True, capture_output=True)
        own = 'certificate = "own.pem"\nprivate_key = "key.pem"\n'
        self.run_all(self.over("tls", "80-bgcf.toml", own))
        profile = self.over("tls", "80-bgcf.toml", own + 'trusted_certificates = "own.pem"')
        profile.write_text(profile.read_text().replace("[equipment]", "[equipment]\nready_timeout_ms = 4000"))
        done = soscheck("run", "--profile", profile)
        self.assertEqual(done.returncode, 2)
        self.assertIn("does not answer over TLS (TLS: certificate verify failed)", done.stderr)

    def test_a_missing_certificate_is_named(self):
        done = soscheck("run", "--profile", self.over("tls", "80-bgcf.toml", 'certificate = "none.pem"'))
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, r"80-bgcf.toml:\d+: lab.certificate: .*none.pem: No such file")


if __name__ == "__main__":
    unittest.main()
