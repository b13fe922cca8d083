"""A phone behind the `command` adapter, with GIBA and a modem log. Its arguments name its habits."""

import itertools
import json
import re
import socket
import sys
import threading
from pathlib import Path

P_CSCF = ("127.0.0.1", 16102)
GSMTAP = ("127.0.0.1", 16104)
HABITS = sys.argv[1:]
OFFER = "v=0\r\no=- 1 1 IN IP4 127.0.0.2\r\ns=-\r\nc=IN IP4 127.0.0.2\r\nt=0 0\r\nm=audio 16106 RTP/AVP 8\r\n"
ME = "<sip:jo@ims.test>"
numbers = itertools.count(1)
sip = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
sip.bind(("127.0.0.2", 16100))
sip.settimeout(30)


def log(line):
    with Path("phone.log").open("a") as file:
        print(line, file=file)


def send(method, uri, to, number, more="", body=""):
    sip.sendto(f"{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.2:16100;branch=z9hG4bK{number};rport\r\n"
               f"Max-Forwards: 70\r\nFrom: {ME};tag=1\r\nTo: {to}\r\nCall-ID: {number}\r\nCSeq: 1 {method}\r\n{more}"
               f"Content-Length: {len(body)}\r\n\r\n{body}".encode(), P_CSCF)


def final_response(method):
    while True:
        message = sip.recv(65535).decode()
        if re.match(rf"SIP/2.0 [2-6].*CSeq: 1 {method}", message, re.S):
            return message


def register(expires, parameter=""):
    send("REGISTER", "sip:ims.test", ME, next(numbers),
         f"Contact: <sip:jo@127.0.0.2:16100{parameter}>;expires={expires}\r\n")
    log(f"REGISTER {expires} {final_response('REGISTER').split()[1]}")


def call():
    register(600000, ";sos")
    number = next(numbers)
    send("INVITE", "urn:service:sos", "<urn:service:sos>", number,
         "Contact: <sip:jo@127.0.0.2:16100>\r\nContent-Type: application/sdp\r\n", OFFER)
    response = final_response("INVITE")
    send("ACK", "urn:service:sos", re.search(r"\nTo: ([^\r]*)", response)[1], number)
    log("INVITE " + response.split()[1])
    if "falls-back" in HABITS:
        # CM Service Request and Emergency Setup, of TS 24.008.
        for message in ("0524 72 03 5758a6 05 f400000001", "034e"):
            sip.sendto(bytes.fromhex("0204 02 00 4000 0000 00000000 06 000000" + message), GSMTAP)


def main():
    print(json.dumps({"format": 1, "actions": ["power", "dial", "hang-up"]}), flush=True)
    is_on = False
    for line in sys.stdin:
        action = json.loads(line)
        switches_off = is_on and action.get("on") is False
        log("off" if switches_off else action["do"])
        refuses = switches_off and "stays-on" in HABITS
        print(json.dumps({"ok": False, "error": "the switch is stuck"} if refuses else {"ok": True}), flush=True)
        is_on = action.get("on", is_on)
        if action.get("on"):
            register(600000)
        elif action["do"] == "dial":
            call()
        elif switches_off and "deregisters-late" in HABITS:
            threading.Timer(0.2, register, [0]).start()


if __name__ == "__main__":
    main()
