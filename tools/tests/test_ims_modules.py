"""Kamailio's own IMS modules as clients of the HSS and PCRF stand-ins. The configurations are in ims/."""

import shlex
import shutil
import signal
import socket
import subprocess
import unittest
from pathlib import Path

from support import DEADLINE, SOSCHECK, TSHARK, Case, findings, needs_namespace, report_of, running, wait_for

DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org"
CX, RX = 16777216, 16777236
EMPTY_TABLES = "/usr/share/kamailio/dbtext/kamailio"
I_CSCF_TABLES = {"nds_trusted_domains": "trusted_domain(string)", "s_cscf": "id(int) s_cscf_uri(string)",
                 "s_cscf_capabilities": "id_s_cscf(int) capability(int)"}
LAB = f"""
network.domain = "{DOMAIN}"
timers = {{ response_ms = 10000, quiet_ms = 150 }}
ue = {{ addresses = ["127.0.0.128/26"], barred = {{ impu = "sip:barred@{DOMAIN}" }} }}
p-cscf.addresses = ["127.0.0.20:5060"]
i-cscf.addresses = ["127.0.0.25:5060"]
s-cscf.addresses = ["127.0.0.30:5060"]
e-cscf.addresses = ["127.0.0.40:5060"]
"""


class Modules(Case):
    def node(self, role, address, application):
        """The command that starts a node."""
        shutil.copytree(Path(__file__).parent / "ims", self.folder, dirs_exist_ok=True)
        shutil.copytree(EMPTY_TABLES, self.folder / "tables")
        for table, columns in I_CSCF_TABLES.items():
            self.write("tables/" + table, columns + "\n")
        self.write("peer.xml", (self.folder / "peer.xml").read_text().format(address=address, application=application))
        return ["kamailio", "-f", f"{self.folder}/{role}.cfg", "-l", f"udp:{address}:5060", "-DD", "-E", "-m", "32",
                "-M", "8", "-Y", str(self.folder), "-w", str(self.folder),
                "-A", f'TABLES="text://{self.folder}/tables"']

    def run_cases(self, role, command, server, *cases, code=1):
        profile = self.write("lab.toml", f"""under_test = ["{role}"]
            equipment = {{ start = '''exec {shlex.join(command)} ''', ready_timeout_ms = {DEADLINE * 500} }}
            {server}.addresses = ["127.0.0.90:3868"]""" + LAB)
        exit_code, report = report_of("run", *cases, "--profile", profile, "--out", self.folder / "out")
        self.assertEqual((exit_code, report["errors"]), (code, []))
        return report

    def dissect(self, trace, display_filter, *fields):
        """For each packet of a saved trace, those of the fields that it has."""
        done = subprocess.run([*TSHARK, "-r", self.folder / f"out/traces/{trace}.pcapng", "-Y", display_filter,
                               "-T", "fields", *(f"-e{field}" for field in fields)],
                              capture_output=True, text=True, timeout=DEADLINE, check=True)
        return [" ".join(line.split()) for line in done.stdout.splitlines()]


@needs_namespace
class Scscf(Modules):
    def test_it_registers_users_through_mar_and_sar(self):
        report = self.run_cases("s-cscf", self.node("s-cscf", "127.0.0.30", CX), "hss",
                                "s-cscf/emergency-deregistration-refused", "s-cscf/barred")
        trace = "s-cscf.emergency-deregistration-refused"
        flow = self.dissect(trace, 'diameter or (ip.src == 127.0.0.30 and sip.CSeq.method == "REGISTER")',
                            "diameter.cmd.code", "diameter.Server-Assignment-Type", "diameter.Result-Code",
                            "diameter.Digest-HA1", "sip.Status-Code")
        # A retransmitted REGISTER is answered again.
        flow = [step for before, step in zip([""] + flow, flow) if step != before]
        challenge = ["303", "303 2001 " + "*" * 32, "401"]
        self.assertEqual(flow, challenge + ["301 1", "301 2001", "200"] + challenge + ["301 5", "301 2001", "200"])

        verdicts = {(case["id"], f["rule"]): f["verdict"] for case in report["cases"] for f in case["findings"]}
        # The tel URI can have come only from the subscription in the SAA.
        for rule in ("contact", "tel-uri"):
            self.assertEqual(verdicts["s-cscf/emergency-deregistration-refused", "s-cscf.register." + rule], "pass")
        self.assertEqual(verdicts["s-cscf/barred-user-registers", "s-cscf.register.ignores-barring"], "pass")
        # The barred user has no identity that P-Associated-URI may list, so it has no tel URI there either.
        failed = [f for f in findings(report, "fail", "warn") if f["rule"] != "s-cscf.register.tel-uri"]
        self.assertEqual([(f["rule"], f["node"]) for f in failed],
                         [("s-cscf.register.no-deregistration", "127.0.0.30:5060")])
        self.assertIn("200 OK", failed[0]["actual"])

    def test_it_is_not_failed_when_the_hss_stand_in_has_no_aka(self):
        command = self.node("s-cscf", "127.0.0.30", CX)
        self.write("s-cscf.cfg", (self.folder / "s-cscf.cfg").read_text().replace("3GPP-Digest", "AKAv1-MD5"))
        report = self.run_cases("s-cscf", command, "hss", "s-cscf/barred", code=3)
        self.assertEqual(findings(report, "fail", "warn"), [])
        doubts = {f["rule"]: f["actual"] for f in findings(report, "inconclusive")}
        self.assertIn("answered the MAR with 5006", doubts["s-cscf.register.ignores-barring"])


@needs_namespace
class Icscf(Modules):
    def test_it_passes_its_case(self):
        report = self.run_cases("i-cscf", self.node("i-cscf", "127.0.0.25", CX), "hss", "i-cscf", code=0)
        self.assert_all_pass(report, 1)

    def bind(self, address):
        own = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(own.close)
        own.bind((address, 5060))
        own.settimeout(0.1)
        return own

    def ask(self, listener, call, method, user, parameters=""):
        """Repeats a request until `listener` hears of its call, and gives the first line of that."""
        uri = f"sip:{user}@{DOMAIN}"
        request = "\r\n".join([
            f"{method} {'sip:' + DOMAIN if method == 'REGISTER' else uri} SIP/2.0",
            f"Via: SIP/2.0/UDP 127.0.0.20:5060;branch=z9hG4bK{call}", "Max-Forwards: 70", f"From: <{uri}>;tag=1",
            f"To: <{uri}>", f"Call-ID: {call}", f"CSeq: 1 {method}", f"Contact: <sip:{user}@127.0.0.130{parameters}>",
            f'Authorization: Digest username="{user}@{DOMAIN}", realm="{DOMAIN}", nonce="", uri="{uri}", response=""',
            f"P-Visited-Network-ID: {DOMAIN}", "Expires: 600", "Content-Length: 0", "", ""])
        heard = [""]

        def is_heard():
            self.p_cscf.sendto(request.encode(), ("127.0.0.25", 5060))
            try:
                while f"Call-ID: {call}\r\n" not in heard[-1]:
                    heard.append(listener.recv(65536).decode())
            except TimeoutError:
                return False
            return True

        wait_for(is_heard, call)
        return heard[-1].splitlines()[0]

    def test_the_emergency_flag_takes_a_barred_user_to_the_s_cscf(self):
        """The test is both the P-CSCF before it and the S-CSCF after it."""
        self.p_cscf, s_cscf = self.bind("127.0.0.20"), self.bind("127.0.0.30")
        profile = self.write("lab.toml", 'under_test = ["p-cscf", "s-cscf", "e-cscf"]' + LAB)
        with running(SOSCHECK, "serve", "hss", "--listen", "127.0.0.90:3868", "--profile", profile,
                     "--out", self.folder / "out", stderr=subprocess.PIPE) as hss:
            self.assertIn(b"Serving", hss.stderr.readline())
            with running(*self.node("i-cscf", "127.0.0.25", CX)):
                self.assertEqual(self.ask(self.p_cscf, "ready", "OPTIONS", "nobody"), "SIP/2.0 200 OK")
                self.assertIn("SIP/2.0 403", self.ask(self.p_cscf, "normal", "REGISTER", "barred"))
                self.assertEqual(self.ask(s_cscf, "emergency", "REGISTER", "barred", ";sos"),
                                 "REGISTER sip:127.0.0.30:5060 SIP/2.0")
                self.assertIn("MESSAGE sip:", self.ask(s_cscf, "terminating", "MESSAGE", "alice"))
                hss.send_signal(signal.SIGINT)
                hss.wait(DEADLINE)
        flow = self.dissect("hss", f"diameter.applicationId == {CX}", "diameter.cmd.code", "diameter.UAR-Flags",
                            "diameter.Result-Code", "diameter.Experimental-Result-Code", "diameter.Server-Name")
        self.assertEqual(flow, ["300", "300 5003", "300 1", "300 2002 sip:127.0.0.30:5060",
                                "302", "302 2001 sip:127.0.0.30:5060"])


@needs_namespace
class Pcscf(Modules):
    def test_ims_qos_fails_for_not_naming_the_service(self):
        report = self.run_cases("p-cscf", self.node("p-cscf", "127.0.0.20", RX), "pcrf", "p-cscf/rx-names-the-service")
        # The rest of a P-CSCF's duties are not in p-cscf.cfg, so only Rx says anything about the modules.
        on_rx = {f["rule"]: f for f in report["cases"][0]["findings"] if f["rule"].startswith("p-cscf.rx.")}
        self.assertEqual({rule: f["verdict"] for rule, f in on_rx.items()},
                         {"p-cscf.rx.service-urn": "fail", "p-cscf.rx.no-sharing": "pass"})
        failure = on_rx["p-cscf.rx.service-urn"]
        self.assertEqual(failure["node"], "127.0.0.20:5060")
        self.assertEqual(failure["expected"], 'Service-URN "sos.fire" in the AAR')
        self.assertIn("the AAR has no Service-URN", failure["actual"])
        flow = self.dissect("p-cscf.rx-names-the-service", "diameter.cmd.code == 265", "diameter.flags.request",
                            "diameter.Media-Type", "diameter.Service-URN", "diameter.Result-Code")
        self.assertEqual(flow[:2], ["1 0", "0 2001"])


if __name__ == "__main__":
    unittest.main()
