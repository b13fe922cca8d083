"""A small emergency call on a trunk, straight or through a proxy, to be cut and mangled."""

from framings import Message

CALLER, PROXY, PSAP = "198.51.100.7", "198.51.100.8", "198.51.100.99"
START = 1_700_000_000 * 10**6
PIDF = """<?xml version="1.0"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
 xmlns:gml="http://www.opengis.net/gml" entity="pres:desk@firm.test">
<tuple id="t"><status><gp:geopriv><gp:location-info>
<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>48.125 11.5</gml:pos></gml:Point>
</gp:location-info><gp:usage-rules/><gp:method>Manual</gp:method></gp:geopriv></status></tuple>
</presence>"""


def sdp(host):
    return f"v=0\no=- 1 1 IN IP4 {host}\ns=-\nc=IN IP4 {host}\nt=0 0\nm=audio 6000 RTP/AVP 8\na=rtpmap:8 PCMA/8000\n"


def call(*edits, proxied=False):
    """Each edit is a text and what replaces it, before Content-Length is counted."""
    ends = [CALLER, PROXY, PSAP] if proxied else [CALLER, PSAP]
    messages = []

    def send(start, cseq, headers="", body=""):
        is_request = not start.startswith("SIP/")
        for hop in range(len(ends) - 1)[::1 if is_request else -1]:
            vias = "".join(f"Via: SIP/2.0/UDP {host}:5060;branch=z9hG4bK{cseq[2]}{at}\n"
                           for at, host in reversed(list(enumerate(ends[:hop + 1]))))
            text = (f"{start}\n{vias}" + (f"Max-Forwards: {70 - hop}\n" if is_request else "")
                    + 'From: "Main desk" <sip:+15550100123@firm.test>;tag=a1\n'
                    + f"To: <sip:112@carrier.test>{'' if start.startswith('INVITE') else ';tag=b2'}\n"
                    + f"Call-ID: c77@{CALLER}\nCSeq: {cseq}\n{headers}\n{body}")
            for old, new in edits:
                text = text.replace(old, new)
            head, _, content = text.replace("\n", "\r\n").encode().partition(b"\r\n\r\n")
            source, destination = ends[hop:hop + 2][::1 if is_request else -1]
            messages.append(Message(START + len(messages) * 100_000, source, destination,
                                    b"%s\r\nContent-Length: %d\r\n\r\n%s" % (head, len(content), content)))

    send("INVITE sip:112@carrier.test SIP/2.0", "1 INVITE",
         f"Contact: <sip:desk@{CALLER}:5060;transport=udp>\nP-Asserted-Identity: <tel:+15550100123>\n"
         "Geolocation: <cid:here@firm.test>\nContent-Type: multipart/mixed;boundary=b\n",
         f"--b\nContent-Type: application/sdp\n\n{sdp(CALLER)}\n"
         f"--b\nContent-Type: application/pidf+xml\nContent-ID: <here@firm.test>\n\n{PIDF}\n--b--\n")
    send("SIP/2.0 200 OK", "1 INVITE", f"Contact: <sip:taker@{PSAP}:5060>\nContent-Type: application/sdp\n", sdp(PSAP))
    send(f"ACK sip:taker@{PSAP}:5060 SIP/2.0", "1 ACK")
    send(f"BYE sip:taker@{PSAP}:5060 SIP/2.0", "2 BYE")
    send("SIP/2.0 200 OK", "2 BYE")
    return messages
