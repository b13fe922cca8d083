"""Each scenario under plain SIPp, with no key or variable given."""

import subprocess
import unittest

from support import DEADLINE, REFERENCE, ROOT, Case, is_bound, needs_namespace, running, wait_for

SIPP = ["sipp", "-nostdin", "-ci", "127.0.0.1", "-m", "1", "-r", "1000", "-recv_timeout", "10000"]


@needs_namespace
class PlainSipp(Case):
    def test_each_caller_completes_a_call_to_each_callee(self):
        environment = {"SOSCHECK_SCRATCH": str(self.folder), "PATH": "/usr/bin:/bin"}
        callers = sorted(ROOT.glob("scenarios/ue/*.xml"))
        callees = sorted(set(ROOT.glob("scenarios/*/*.xml")) - set(callers))
        # It needs a registration, which the overload case makes for it.
        callers.remove(ROOT / "scenarios/ue/ordinary-call.xml")
        self.assertTrue(callers and callees)
        with running(REFERENCE / "node", "s-cscf", "127.0.0.30:5060", env=environment), \
                running(REFERENCE / "node", "p-cscf", "127.0.0.20:5060", "S_CSCF=127.0.0.30:5060",
                        "E_CSCF_1=127.0.0.40:5060", "E_CSCF_2=127.0.0.40:5060", "EMERGENCY_PDN=127.9.0.0/16",
                        env=environment):
            wait_for(lambda: is_bound("127.0.0.20", 5060) and is_bound("127.0.0.30", 5060), "Kamailio")
            for port, (caller, callee) in enumerate(((a, b) for a in callers for b in callees), 6100):
                with self.subTest(caller=caller.name, callee=callee.name), \
                        running(*SIPP, "-sf", callee, "-i", "127.0.0.40", "-p", 5060, cwd=self.folder) as answering:
                    wait_for(lambda: is_bound("127.0.0.40", 5060), "the callee")
                    calling = subprocess.run([*SIPP, "127.0.0.20:5060", "-sf", caller, "-i", "127.0.0.1", "-p",
                                              str(port), "-s", f"user{port}", "-ap", "soscheck"],
                                             capture_output=True, text=True, timeout=DEADLINE, cwd=self.folder)
                    self.assertEqual(calling.returncode, 0, calling.stderr)
                    self.assertEqual(answering.wait(DEADLINE), 0)

    def test_the_ordinary_call_logs_its_times(self):
        with running(*SIPP, "-sn", "uas", "-i", "127.0.0.30", "-p", 5060, cwd=self.folder):
            wait_for(lambda: is_bound("127.0.0.30", 5060), "the callee")
            subprocess.run([*SIPP, "127.0.0.30:5060", "-sf", ROOT / "scenarios/ue/ordinary-call.xml", "-i", "127.0.0.1",
                            "-trace_logs", "-log_file", "log"],
                           capture_output=True, check=True, timeout=DEADLINE, cwd=self.folder)
        self.assertRegex((self.folder / "log").read_text(), r"^called (\S+ \S+)\nanswered \1 \S+ \S+\n$")


if __name__ == "__main__":
    unittest.main()
