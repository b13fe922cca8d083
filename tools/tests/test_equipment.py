"""The same cases against other equipment, with only the profile changed."""

import shutil
import unittest
from pathlib import Path

from support import REFERENCE, Case, findings, is_bound, needs_namespace, report_of, running, soscheck, wait_for

STOCK = Path("/etc/kamailio/kamailio.cfg")


@needs_namespace
class StockKamailio(Case):
    """Debian's configuration, started apart from soscheck. It is a registrar that knows nothing of emergencies."""

    def run_against(self, profile):
        with running("kamailio", "-f", STOCK, "-l", "udp:127.0.0.1:5060", "-l", "tcp:127.0.0.1:5060", "-DD", "-E",
                     "-n", "1", "-N", "1", "-Y", self.folder, "-w", self.folder):
            wait_for(lambda: is_bound("127.0.0.1", 5060), "Kamailio")
            code, report = report_of("run", "--jobs", "8", "--profile", self.write("lab.toml", profile))
        self.assertEqual((code, report["errors"]), (1, []))
        self.assertEqual({f["node"] for f in findings(report, "fail", "warn")}, {"127.0.0.1:5060"})
        return {f["rule"]: f for f in findings(report, "fail")}

    def test_with_the_least_profile(self):
        failed = self.run_against('under_test = ["p-cscf"]\n[p-cscf]\naddresses = ["127.0.0.1"]\n')
        self.assertEqual(set(failed), {"p-cscf.forward.next-hop", "p-cscf.reject.non-emergency-call"})
        self.assertIn("sent on to an E-CSCF", failed["p-cscf.forward.next-hop"]["expected"])
        self.assertIn("403 Not relaying", failed["p-cscf.forward.next-hop"]["actual"])

    def test_as_a_p_cscf(self):
        failed = self.run_against(soscheck("init", "p-cscf").stdout)
        self.assertEqual(set(failed), {"p-cscf.forward.next-hop", "p-cscf.reject.non-emergency-call",
                                       "p-cscf.detect.number", "p-cscf.forward.anonymous", "p-cscf.reject.cs-media"})

    def test_as_an_e_cscf(self):
        failed = self.run_against(soscheck("init", "e-cscf").stdout)
        self.assertEqual(set(failed), {"e-cscf.location.retrieve", "e-cscf.location.validate"})


@needs_namespace
class ReferenceVariants(Case):
    def run_all(self, profile, at_least, *cases):
        self.assert_all_pass(report_of("run", *cases, "--jobs", "8", "--profile", profile)[1], at_least)

    def test_a_p_cscf_that_hides_its_topology_and_changes_call_ids(self):
        copy = shutil.copytree(REFERENCE, self.folder / "reference")
        with open(copy / "common.cfg", "r+") as config:
            text = config.read().replace('loadmodule "htable.so"', """loadmodule "htable.so"
                loadmodule "topoh.so"
                modparam("topoh", "mask_callid", 1)""")
            config.seek(0)
            config.write(text)
        profile = copy / "10-p-cscf.toml"
        self.run_all(profile, 7, "p-cscf/undetected", "p-cscf/failover", "p-cscf/tel-uri", "p-cscf/own-tel")

    def test_a_real_registrar_with_declared_subscribers(self):
        user = "user777@ims.mnc001.mcc001.3gppnetwork.org"
        for password, verdict in (("soscheck", "pass"), ("not-this-one", "inconclusive")):
            subscribers = f'[ue]\nsubscribers = [{{ impu = "sip:{user}", password = "{password}" }}]'
            profile = self.reference_profile("90-core.toml", ("[ue]", subscribers))
            report = report_of("run", "s-cscf/call-through", "s-cscf/sipp", "--profile", profile,
                               "--out", self.folder / "out")[1]
            self.assertEqual({case["verdict"] for case in report["cases"]}, {verdict})
        for saved in (self.folder / "out").rglob("*.*"):
            self.assertNotIn(b"not-this-one", saved.read_bytes())


if __name__ == "__main__":
    unittest.main()
