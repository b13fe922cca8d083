#!/usr/bin/env python3
"""A starting point for `[device] adapter = "command"`; docs/devices.md has the protocol.

It drives a make-believe UE that has no IMS and makes every call in CS. Replace the methods of Ue with
whatever controls yours.
"""

import json
import sys
from typing import Any


def write(line: dict[str, Any]) -> None:
    print(json.dumps(line), flush=True)


class Refusal(Exception):
    pass


class Ue:
    def __init__(self) -> None:
        self.on = False
        self.in_call = False
        self.cs_fails = False

    def power(self, action: dict[str, Any]) -> None:
        self.hang_up(action)
        self.on = action["on"]
        if self.on:
            write({"event": "network", "cs": True, "ps": False})

    def network(self, action: dict[str, Any]) -> None:
        self.cs_fails = action.get("cs-fails", self.cs_fails)

    def dial(self, action: dict[str, Any]) -> None:
        if not self.on:
            raise Refusal("the UE is off")
        if action["number"] in ("112", "911"):
            write({"event": "cs-call", "emergency": True})
        else:
            write({"event": "cs-call", "emergency": False, "number": action["number"]})
        self.in_call = not self.cs_fails
        if self.cs_fails:
            write({"event": "cs-end", "failed": True})

    def hang_up(self, _action: dict[str, Any]) -> None:
        if self.in_call:
            write({"event": "cs-end", "failed": False})
        self.in_call = False


def main() -> None:
    ue = Ue()
    actions = {"power": ue.power, "network": ue.network, "dial": ue.dial, "hang-up": ue.hang_up}
    write({"format": 1, "actions": list(actions), "network": ["cs-fails"], "reports": ["cs"]})
    for line in sys.stdin:
        action = json.loads(line)
        try:
            actions[action["do"]](action)
            write({"ok": True})
        except Refusal as refusal:
            write({"ok": False, "error": str(refusal)})


if __name__ == "__main__":
    main()
