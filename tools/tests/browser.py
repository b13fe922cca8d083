"""Headless Chromium, driven over the pipe of its DevTools protocol."""

import contextlib
import json
import os

from support import running


class Page:
    def __init__(self, commands, replies):
        self.commands, self.replies, self.session, self.events, self.pending = commands, replies, {}, [], b""
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(domain + ".enable")

    def next(self):
        while b"\0" not in self.pending:
            self.pending += self.replies.read(1 << 20) or self.fail()
        text, _, self.pending = self.pending.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]

    def fail(self):
        raise AssertionError("Chromium has ended")

    def call(self, method, **parameters):
        self.commands.write(
            json.dumps({
                "id": 1,
                "method": method,
                "params": parameters,
                **self.session
            }).encode() + b"\0")
        while "id" not in (reply := self.next()):
            pass
        return reply["result"]

    def open(self, url):
        self.call("Page.navigate", url=url)
        while not self.evaluate("document.readyState === 'complete' && location.protocol === 'file:'"):
            self.next()

    def evaluate(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"].get("value")

    def seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]


@contextlib.contextmanager
def browser(folder):
    (theirs_in, ours_out), (ours_in, theirs_out) = os.pipe(), os.pipe()
    with running("sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", "--headless", "--disable-gpu",
                 "--disable-background-networking", "--no-first-run", "--remote-debugging-pipe",
                 "--window-size=1400,1200", f"--user-data-dir={folder}/chromium",
                 *["--no-sandbox"] * (os.geteuid() == 0), stdin=theirs_in, stdout=theirs_out,
                 env={**os.environ, "HOME": str(folder)}), \
            open(ours_out, "wb", 0) as commands, open(ours_in, "rb", 0) as replies:
        os.close(theirs_in)
        os.close(theirs_out)
        page = Page(commands, replies)
        yield page
        commands.close()
        replies.read()
