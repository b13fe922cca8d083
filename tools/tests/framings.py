"""Writes one flow in each framing and file format. It shares no code with the readers."""

import hashlib
import hmac
import random
import socket
import struct
import subprocess
from collections import namedtuple

Message = namedtuple("Message", "time source destination payload")
Packet = namedtuple("Packet", "time bytes")

ETHERNET, RAW = 1, 101
TCP, UDP, GRE, ESP, SCTP = 6, 17, 47, 50, 132
OUTER, OUTER6 = ("198.51.100.1", "198.51.100.2"), ("2001:db8:ffff::1", "2001:db8:ffff::2")
SPI = 0x1001


def packed(address):
    return socket.inet_pton(socket.AF_INET6 if ":" in address else socket.AF_INET, address)


def ip(source, destination, protocol, payload):
    if ":" in source:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol,
                           64) + packed(source) + packed(destination) + payload
    return (struct.pack("!HHIBBH", 0x4500, len(payload) + 20, 0, 64, protocol, 0) + packed(source) + packed(destination)
            + payload)


def is_v6(packet):
    return packet[0] >> 4 == 6


def ether_type(packet):
    return b"\x86\xdd" if is_v6(packet) else b"\x08\x00"


def udp(payload, source=5060, destination=5060):
    return struct.pack("!HHHH", source, destination, len(payload) + 8, 0) + payload


def each(wrap, packets):
    return [Packet(packet.time, wrap(packet.bytes)) for packet in packets]


def over_udp(messages, port=5060):
    return [Packet(m.time, ip(m.source, m.destination, UDP, udp(m.payload, port, port))) for m in messages]


def over_tcp(messages, size=1400, start=1000, handshake=True, shuffled=False, repeated=False, keep_alives=False):
    packets, next_of, chance = [], {}, random.Random(1)

    def segment(time, source, destination, flags, payload=b""):
        sequence = next_of[source, destination]
        next_of[source, destination] += len(payload) + bool(flags & 2)
        header = struct.pack("!HHIIBBHI", 5060, 5060, sequence % 2**32, next_of[destination, source] % 2**32, 0x50,
                             flags, 65535, 0)
        return Packet(time, ip(source, destination, TCP, header + payload))

    for time, a, b, payload in messages:
        if (a, b) not in next_of:
            next_of[a, b] = next_of[b, a] = start
            if handshake:
                packets += [segment(time, a, b, 0x02), segment(time, b, a, 0x12), segment(time, a, b, 0x10)]
        if keep_alives:
            packets += [segment(time, a, b, 0x18, b"\r\n\r\n"), segment(time, b, a, 0x18, b"\r\n")]
            # RFC 9293 3.8.4: one byte of garbage, before the next sequence number.
            next_of[a, b] -= 1
            packets.append(segment(time, a, b, 0x10, b"\0"))
        pieces = [segment(time, a, b, 0x18, payload[at:at + size]) for at in range(0, len(payload), size)]
        if shuffled:
            chance.shuffle(pieces)
        packets += pieces + (pieces[:2] if repeated else [])
    return packets


def over_sctp(messages, size=1400):
    packets, tsn = [], {}
    for time, a, b, payload in messages:
        tag = hashlib.md5((a + b).encode()).digest()[:4]
        stream_sequence = tsn.setdefault((a, b), 0)
        for at in range(0, len(payload), size):
            data = payload[at:at + size]
            flags = 2 * (at == 0) + (at + size >= len(payload))
            tsn[a, b] += 1
            chunk = struct.pack("!BBHIHHI", 0, flags, len(data) + 16, tsn[a, b], 0, stream_sequence, 0) + data
            heartbeat = struct.pack("!BBHHHI", 4, 0, 12, 1, 8, 0)
            packets.append(Packet(time, ip(a, b, SCTP, struct.pack("!HH4sI", 5060, 5060, tag, 0) + heartbeat + chunk
                                           + bytes(-len(data) % 4))))
    return packets


def fragmented(packets, size=256):
    pieces, chance = [], random.Random(2)
    for number, (time, whole) in enumerate(packets, 1):
        head, payload = (whole[:40], whole[40:]) if is_v6(whole) else (whole[:20], whole[20:])
        offsets = list(range(0, len(payload), size))
        chance.shuffle(offsets)
        for at in offsets:
            data, more = payload[at:at + size], at + size < len(payload)
            if is_v6(whole):
                header = (head[:4] + struct.pack("!HB", len(data) + 8, 44) + head[7:]
                          + struct.pack("!BxHI", head[6], at | more, number))
            else:
                header = head[:2] + struct.pack("!HHH", len(data) + 20, number, more << 13 | at // 8) + head[8:]
            pieces.append(Packet(time, header + data))
    return pieces


def sealed(payload, next_header, sequence, key=None, icv_size=12):
    """RFC 4303, with null encryption or AES-CBC."""
    padding = -(len(payload) + 2) % (16 if key else 4)
    text = payload + bytes(range(1, padding + 1)) + bytes([padding, next_header])
    if key:
        iv = hashlib.md5(text).digest()
        text = iv + subprocess.run(
            ["openssl", "enc", f"-aes-{len(key) * 8}-cbc", "-nopad", "-K",
             key.hex(), "-iv", iv.hex()], input=text, capture_output=True, check=True).stdout
    packet = struct.pack("!II", SPI, sequence) + text
    return packet + hmac.digest(b"ik", packet, "sha256")[:icv_size]


def in_esp(packets, **options):
    """Transport mode, over IPv4."""
    return [
        Packet(time, ip(socket.inet_ntoa(p[12:16]), socket.inet_ntoa(p[16:20]), ESP,
                        sealed(p[20:], p[9], n, **options))) for n, (time, p) in enumerate(packets, 1)
    ]


def in_esp_tunnel(packets, nat=False):
    sealed_ones = [Packet(time, sealed(p, 41 if is_v6(p) else 4, n)) for n, (time, p) in enumerate(packets, 1)]
    return each(lambda p: ip(*OUTER, UDP, udp(p, 4500, 4500)) if nat else ip(*OUTER, ESP, p), sealed_ones)


def ethernet(packet, tags=b"", kind=None):
    return b"\0\0\x5e\0\x53\1\0\0\x5e\0\x53\2" + tags + (kind or ether_type(packet)) + packet


def pppoe(packet):
    return ethernet(struct.pack("!BBHHH", 0x11, 0, 9, len(packet) + 2, 0x57 if is_v6(packet) else 0x21) + packet,
                    kind=b"\x88\x64")


def mpls(payload, label=200):
    return ethernet(struct.pack("!II", 100 << 12 | 64, label << 12 | 0x140) + payload, kind=b"\x88\x47")


def sll(packet):
    return struct.pack("!HHH8x", 0, 1, 6) + ether_type(packet) + packet


def sll2(packet):
    return ether_type(packet) + struct.pack("!2xIHBB8x", 2, 1, 0, 6) + packet


def gre(kind, payload, flags=0, fields=b""):
    return ip(*OUTER, GRE, struct.pack("!H", flags) + kind + fields + payload)


def gtp(packet, extensions=0, ends=OUTER):
    """TS 29.281 5.2: each extension header ends with the type of the next."""
    more = bytes(3) + b"".join(b"\x85\x01\x00\x05" for _ in range(extensions)) + b"\0" if extensions else b""
    header = struct.pack("!BBHI", 0x34 if extensions else 0x30, 0xFF, len(more) + len(packet), 77) + more
    return ip(*ends, UDP, udp(header + packet, 2152, 2152))


def vxlan(packet):
    return ip(*OUTER, UDP, udp(b"\x08\0\0\0\0\0\x2a\0" + ethernet(packet), 50000, 4789))


def hep(message):
    """The agent sends it ten seconds late, so only its own time is right."""
    six = ":" in message.source
    chunks = b"".join(struct.pack("!HHH", 0, kind, len(value) + 6) + value for kind, value in (
        (1, bytes([10 if six else 2])), (2, bytes([UDP])), (3 + 2 * six, packed(message.source)),
        (4 + 2 * six, packed(message.destination)), (7, struct.pack("!H", 5060)), (8, struct.pack("!H", 5060)),
        (9, struct.pack("!I", message.time // 10**6)), (10, struct.pack("!I", message.time % 10**6)), (11, b"\1"),
        (15, message.payload)))
    return Message(message.time + 10**7, *OUTER, b"HEP3" + struct.pack("!H", len(chunks) + 6) + chunks)


def pcap(packets, link=RAW, order="<", nanoseconds=False, snapshot=65535):
    file = [struct.pack(order + "IHHiIII", 0xA1B23C4D if nanoseconds else 0xA1B2C3D4, 2, 4, 0, 0, snapshot, link)]
    for time, frame in packets:
        file.append(struct.pack(order + "IIII", time // 10**6, time % 10**6 * (1000 if nanoseconds else 1),
                                len(frame[:snapshot]), len(frame)) + frame[:snapshot])
    return b"".join(file)


def pcapng(packets, order="<"):
    """The packets take turns on three interfaces, each with its own link type and unit of time."""
    def block(kind, body):
        body += bytes(-len(body) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    interfaces = [(ETHERNET, ethernet, 6), (113, sll, 9), (RAW, bytes, 7)]
    file = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    file += [block(1, struct.pack(order + "HHIHHB3xI", link, 0, 0, 9, 1, digits, 0)) for link, _, digits in interfaces]
    for number, (time, packet) in enumerate(packets):
        _, wrap, digits = interfaces[number % 3]
        frame = wrap(packet)
        file.append(block(6, struct.pack(order + "5I", number % 3, *divmod(time * 10**(digits - 6), 2**32), len(frame),
                                         len(frame)) + frame))
    return b"".join(file)


def links(plain):
    """Files, by the layer that tshark must find in them and a name."""
    return {
        ("raw", "raw IP"): pcap(plain),
        ("eth", "Ethernet with a check sequence"): pcap(each(lambda p: ethernet(p) + b"FCS!", plain), ETHERNET),
        ("vlan", "VLAN"): pcap(each(lambda p: ethernet(p, b"\x81\0\0\5"), plain), ETHERNET),
        ("ieee8021ad", "QinQ"): pcap(each(lambda p: ethernet(p, b"\x88\xa8\0\4\x81\0\0\5"), plain), ETHERNET),
        ("sll", "SLL"): pcap(each(sll, plain), 113),
        ("sll", "SLL2"): pcap(each(sll2, plain), 276),
        ("null", "BSD loopback"): pcap(each(lambda p: struct.pack("<I", 30 if is_v6(p) else 2) + p, plain), 0),
        ("pppoes", "PPPoE"): pcap(each(pppoe, plain), ETHERNET),
        ("mpls", "MPLS"): pcap(each(mpls, plain), ETHERNET),
        ("mpls", "MPLS pseudowire"): pcap(each(lambda p: mpls(bytes(4) + ethernet(p), 201), plain), ETHERNET),
        ("raw", "big-endian pcap in nanoseconds"): pcap(plain, order=">", nanoseconds=True),
        ("sll", "pcapng"): pcapng(plain),
        ("sll", "big-endian pcapng"): pcapng(plain, ">"),
    }


def tunnels(plain):
    """IP packets, likewise."""
    return {
        ("ip", "IP in IPv4"): each(lambda p: ip(*OUTER, 41 if is_v6(p) else 4, p), plain),
        ("ipv6", "IP in IPv6"): each(lambda p: ip(*OUTER6, 41 if is_v6(p) else 4, p), plain),
        ("gre", "GRE with a key"): each(lambda p: gre(ether_type(p), p, 0x2000, b"key!"), plain),
        ("erspan", "ERSPAN II"): each(lambda p: gre(b"\x88\xbe", b"\x10" + bytes(7) + ethernet(p), 0x1000, bytes(4)),
                                      plain),
        ("erspan", "ERSPAN III"): each(lambda p: gre(b"\x22\xeb", b"\x20" + bytes(11) + ethernet(p), 0x1000, bytes(4)),
                                       plain),
        ("vxlan", "VXLAN"): each(vxlan, plain),
        ("gtp", "GTP-U"): each(gtp, plain),
        ("gtp", "GTP-U with extension headers over IPv6"): each(lambda p: gtp(p, 2, OUTER6), plain),
        ("esp", "ESP tunnel"): in_esp_tunnel(plain),
        ("udpencap", "ESP in UDP"): in_esp_tunnel(plain, nat=True),
        ("udp", "fragments"): fragmented(plain),
        ("vxlan", "fragments in GTP-U in fragments in VXLAN in fragments"): fragmented(
            each(vxlan, fragmented(each(gtp, fragmented(plain, 800)), 504)), 304),
    }


def transports(messages):
    return {
        ("tcp", "TCP"): over_tcp(messages),
        ("tcp", "TCP without a handshake"): over_tcp(messages, handshake=False),
        ("tcp", "TCP that wraps around"): over_tcp(messages, 200, start=2**32 - 700),
        ("tcp", "TCP out of order"): over_tcp(messages, 200, shuffled=True),
        ("tcp", "TCP with retransmissions"): over_tcp(messages, 200, repeated=True),
        ("tcp", "TCP with keep-alives"): over_tcp(messages, keep_alives=True),
        ("sctp", "SCTP"): over_sctp(messages, 9000),
        ("sctp", "SCTP in fragments"): over_sctp(messages, 300),
        ("esp", "UDP in null ESP"): in_esp(over_udp(messages)),
        ("esp", "UDP in null ESP with a long ICV"): in_esp(over_udp(messages), icv_size=16),
        ("gtp", "TCP in null ESP in GTP-U"): each(gtp, in_esp(over_tcp(messages, 500))),
    }
