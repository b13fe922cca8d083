"""Captures and logs that have `n` of something, for the limits and for how time grows below them."""

import struct

from framings import TCP, UDP, Message, Packet, ip, over_tcp, over_udp, pcap, udp

START = 1_700_000_000 * 10**6
UE, NODE = "198.51.100.1", "198.51.100.2"
PIDF = b'<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:a@b">%s</presence>'


def host(number):
    return "10.%d.%d.%d" % (number >> 16 & 255, number >> 8 & 255, number & 255)


def invite(headers=b"", body=b"", kind=b"text/plain", call=0, start=b"INVITE urn:service:sos SIP/2.0", cseq=1, to=b""):
    method = b"INVITE" if start.startswith(b"SIP") else start.split()[0]
    return (b"%s\r\nVia: SIP/2.0/TCP %s;branch=z9hG4bK%d-%d\r\nMax-Forwards: 70\r\nFrom: <sip:u%d@b>;tag=1\r\n"
            b"To: <urn:service:sos>%s\r\nCall-ID: excess%d\r\nCSeq: %d %s\r\n%sContent-Type: %s\r\n"
            b"Content-Length: %d\r\n\r\n%s"
            % (start, UE.encode(), call, cseq, call, to, call, cseq, method, headers, kind, len(body), body))


def sent(payloads, step=1):
    return over_tcp([Message(START + i * step, UE, NODE, payload) for i, payload in enumerate(payloads)])


def calls_with(times=1, **parts):
    return sent([invite(call=call, **parts) for call in range(times)])


def multipart(n, times=1):
    parts = b"".join(b"--b\r\nContent-ID: <%d@a>\r\n\r\nx\r\n" % i for i in range(n))
    return calls_with(times, body=parts + b"--b--", kind=b"multipart/mixed;boundary=b",
                      headers=b"".join(b"Geolocation: <cid:%d@a>\r\n" % i for i in range(min(n, 1000))))


def nested_multipart(n, times=1):
    body = b"".join(b"--%d.\r\nContent-Type: multipart/mixed;boundary=%d.\r\n\r\n" % (i, i + 1) for i in range(1, n))
    body += b"--%d.\r\n\r\nx" % n + b"".join(b"\r\n--%d.--" % i for i in range(n, 0, -1))
    return calls_with(times, body=body, kind=b"multipart/mixed;boundary=1.")


def tunnelled(n, times=1):
    packets = over_udp([Message(START, UE, NODE, invite(call=call)) for call in range(times)])
    for _ in range(n):
        packets = [Packet(time, ip(UE, NODE, 4, packet)) for time, packet in packets]
    return packets


def open_fragments(n):
    whole = [ip(host(i), NODE, UDP, udp(invite()[:200])) for i in range(n)]
    return [Packet(START, packet[:6] + b"\x20\0" + packet[8:]) for packet in whole]


def open_streams(n):
    header = struct.pack("!HHIIBBHI", 5060, 5060, 1, 1, 0x50, 0x18, 65535, 0)
    return [Packet(START, ip(host(i), NODE, TCP, header + invite()[:200])) for i in range(n)]


def one_call(n):
    return sent([invite()] + [invite(start=b"INFO sip:a SIP/2.0", cseq=i + 2, to=b";tag=2") for i in range(n)])


def forks(n):
    return over_udp([Message(START, UE, NODE, invite())] + [
        Message(START + i, NODE, UE, invite(start=b"SIP/2.0 180 Ringing", to=b";tag=%d" % i)) for i in range(n)])


def retransmissions(n):
    return over_udp([Message(START + i * 1000, UE, NODE, invite()) for i in range(n)])


def attempts_of_one_user(n):
    return sent([invite(call=i).replace(b"<sip:u%d@" % i, b"<sip:u@") for i in range(n)], step=1000)


def open_calls(n, size=0):
    return over_udp([Message(START + i, host(i), NODE, invite(call=i, body=bytes(size))) for i in range(n)])


def log(n):
    return b"".join(b"2026-12-21 10:00:00.%06d received from udp:%s:5060\n%s\n" % (i, UE.encode(), invite(call=i))
                    for i in range(n))


# Each with a size that is ten times below its limit.
GROWING = {
    "message size": (100_000, lambda n: pcap(calls_with(30, body=b"x" * n))),
    "one header's length": (100_000, lambda n: pcap(calls_with(30, headers=b"Subject: %s\r\n" % (b"x " * (n // 2))))),
    "headers": (190, lambda n: pcap(calls_with(500, headers=b"Subject: x\r\n" * n))),
    "Via values": (95, lambda n: pcap(calls_with(500, headers=b"Via: SIP/2.0/TCP a;branch=z9hG4bK1\r\n" * n))),
    "Route values": (190, lambda n: pcap(calls_with(500, headers=b"Route: <sip:a>%s\r\n" % (b",<sip:b>" * n)))),
    "malformed headers": (190, lambda n: pcap(calls_with(500, headers=b"Contact: <\r\n" * n))),
    "different defects": (190, lambda n: pcap(calls_with(200, headers=b"".join(b"t: %d\r\n" % i for i in range(n))))),
    "body parts": (25, lambda n: pcap(multipart(n, 1000))),
    "nested multiparts": (6, lambda n: pcap(nested_multipart(n, 2000))),
    "nested XML": (25, lambda n: pcap(calls_with(2000, body=PIDF % (b"<a>" * n + b"</a>" * n),
                                                 kind=b"application/pidf+xml"))),
    "XML elements": (5000, lambda n: pcap(calls_with(30, body=PIDF % (b"<tuple><a/></tuple>" * n),
                                                     kind=b"application/pidf+xml"))),
    "SDP formats": (3000, lambda n: pcap(calls_with(30, kind=b"application/sdp", body=(
        b"v=0\r\nm=audio 1 RTP/AVP" + b" 96" * n + b"\r\n" + b"a=rtpmap:97 A/8000\r\n" * n)))),
    "open fragments": (800, lambda n: pcap(open_fragments(n) * 50 + one_call(0))),
    "open streams": (1600, lambda n: pcap(open_streams(n) * 20 + one_call(0))),
    "open calls": (10_000, lambda n: pcap(open_calls(n))),
    "requests in a call": (2000, lambda n: pcap(one_call(n))),
    "forks of a call": (2000, lambda n: pcap(forks(n))),
    "retransmissions": (2000, lambda n: pcap(retransmissions(n))),
    "attempts of a user": (2000, lambda n: pcap(attempts_of_one_user(n))),
    "messages in a log": (5000, log),
}
