"""A NOTIFY of the reg event changes what later calls are held against, also in a capture that is streamed."""

import unittest

from framings import Message, over_udp, pcap
from support import Case, findings, report_of
from test_sessions import ORDINARY, P_CSCF, S_CSCF, UE, call, registration

NUMBER = "tel:+15550177"


def notice(seconds, state, event, length=None):
    body = ('<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="1" state="partial">'
            f'<registration aor="{NUMBER}" id="a" state="active"><contact id="b" state="{state}" event="{event}">'
            f'<uri>sip:{UE}</uri></contact></registration></reginfo>')[:length]
    lines = [
        f"NOTIFY sip:{P_CSCF} SIP/2.0", f"Via: SIP/2.0/UDP {S_CSCF};branch=z9hG4bKn{seconds}", "Max-Forwards: 70",
        "From: <sip:jo@ims.example>;tag=s", f"To: <sip:{P_CSCF}>;tag=p", "Call-ID: watch", f"CSeq: {seconds} NOTIFY",
        "Event: reg", "Subscription-State: active", "Content-Type: application/reginfo+xml",
        f"Content-Length: {len(body)}", "", body
    ]
    return over_udp([Message((1_700_000_000 + seconds) * 1_000_000, S_CSCF, P_CSCF, "\r\n".join(lines).encode())])


class RegEvent(Case):
    def test_a_call_is_held_against_the_identities_of_its_time(self):
        added, ended = notice(1000, "active", "created"), notice(9000, "terminated", "rejected")
        unreadable = notice(1000, "active", "created", length=80)
        rows = ([], "fail"), (added, "pass"), (added + ended, "fail"), (unreadable, "inconclusive")
        for name, surroundings in (("short", []), ("long", ORDINARY)):
            for notices, verdict in rows:
                with self.subTest(name, notices=len(notices), verdict=verdict):
                    packets = registration(0, sos="") + notices + call(20000, NUMBER) + surroundings
                    (self.folder / "a.pcap").write_bytes(pcap(sorted(packets)))
                    report = report_of("check", self.folder / "a.pcap", "--rule", "p-cscf.identity.validated")[1]
                    self.assertEqual([f["node"] for f in findings(report, verdict)], [P_CSCF + ":5060"])


if __name__ == "__main__":
    unittest.main()
