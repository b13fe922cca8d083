"""Runs clang-tidy on the source files of a build, or on those named, unless they have passed with the same content."""

import argparse
import hashlib
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# From version 21 on it skips system headers, which makes it four times as fast.
TIDY = "clang-tidy-22"
# An enum names only the values of a wire field that we read, so others are cast to it on purpose.
ANALYSER = "--checks=-*,clang-analyzer-*,-clang-analyzer-optin.core.EnumCastOutOfRange"
ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "soscheck-tidy"


def with_own_headers(source: Path, build: Path) -> list[Path]:
    found = [source]
    for file in found:
        for name in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
            places = (folder / name for folder in (ROOT / "harness", build / "generated", ROOT / "harness/tests"))
            header = next(place for place in places if place.exists())
            if header not in found:
                found.append(header)
    return found


def check(entry: dict[str, str], build: Path, settings: bytes, options: list[str]) -> bool:
    source = Path(entry["file"])
    command = entry["command"].replace(str(build), "/build").replace(str(ROOT), "")
    digest = hashlib.sha256(settings + command.encode())
    for file in with_own_headers(source, build):
        digest.update(file.read_bytes())
    stamp = CACHE / digest.hexdigest()
    if stamp.exists():
        return True
    result = subprocess.run([TIDY, "-p", str(build), *options, str(source)], capture_output=True, text=True)
    if result.returncode == 0:
        stamp.touch()
    else:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--analyser", action="store_true", help="run the static analyser, and no other check")
    parser.add_argument("build", type=Path)
    parser.add_argument("files", type=Path, nargs="*")
    arguments = parser.parse_args()
    # Warnings are the compiler's job, and clang finds some in GCC's own headers.
    options = ["--quiet", "--extra-arg=-w", *([ANALYSER] if arguments.analyser else [])]
    build = arguments.build.resolve()
    entries = json.loads((build / "compile_commands.json").read_text())
    if chosen := {file.resolve() for file in arguments.files}:
        entries = [entry for entry in entries if Path(entry["file"]) in chosen]
    version = subprocess.check_output([TIDY, "--version"]).splitlines()[0]
    settings = (ROOT / ".clang-tidy").read_bytes() + version + " ".join(options).encode()
    CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = list(pool.map(lambda entry: check(entry, build, settings, options), entries))
    print(f"{TIDY}: {sum(clean)} of {len(clean)} files are clean")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
