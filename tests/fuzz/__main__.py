# SPDX-License-Identifier: GPL-2.0
"""Run fuzz targets that make has built, and write build/results/fuzz.json.

A long run goes on from the corpus of the last. A short one starts from the seeds and the inputs
under regressions/ alone, with a fixed seed, and writes no results.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from fuzz.targets import TARGETS, TOP

LLVM = "-14"


def regressions(name: str) -> list[bytes]:
    """Each is a paragraph of hexadecimal digits, under comments that say what it found."""
    path = Path(__file__).parent / "regressions" / f"{name}.txt"
    text = re.sub(r"(?m)^#.*\n", "", path.read_text()) if path.exists() else ""
    return [bytes.fromhex(digits) for digits in text.split("\n\n") if digits.strip()]


def cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def prepare(name: str, folder: Path, short: bool) -> list[str]:
    """Write the seeds and the dictionary; return libFuzzer's arguments for them."""
    target = TARGETS[name]
    corpus, seeds = folder / ("short" if short else "corpus"), folder / "seeds"
    for stale in [seeds, corpus] if short else [seeds]:
        shutil.rmtree(stale, ignore_errors=True)
    corpus.mkdir(parents=True, exist_ok=True)
    seeds.mkdir()
    inputs = [*target.seeds(), *regressions(name)]
    for number, data in enumerate(inputs):
        (seeds / str(number)).write_bytes(data)
    arguments = [f"-max_len={max(target.max_len, *map(len, inputs))}", str(corpus), str(seeds)]
    if words := target.words():
        (folder / "words").write_text("".join(
            '"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in words))
        arguments.append(f"-dict={folder}/words")
    return arguments


def coverage(program: Path, folder: Path) -> dict[str, list[int]]:
    """For each file of the product: the lines that the corpus reaches, and all that have code."""
    raw, merged = folder / "profraw", folder / "profdata"
    subprocess.run([program, "-runs=0", folder / "corpus", folder / "seeds"], check=True,
                   env={**os.environ, "LLVM_PROFILE_FILE": str(raw)}, capture_output=True)
    subprocess.run([f"llvm-profdata{LLVM}", "merge", "-o", merged, raw], check=True)
    exported = json.loads(subprocess.check_output(
        [f"llvm-cov{LLVM}", "export", "-summary-only", f"-instr-profile={merged}", program]))
    return {os.path.relpath(file["filename"], TOP):
            [file["summary"]["lines"]["covered"], file["summary"]["lines"]["count"]]
            for file in exported["data"][0]["files"] if file["filename"].endswith(".c")}


def run(name: str, args: argparse.Namespace) -> dict[str, Any]:
    target, folder = TARGETS[name], args.build / "fuzz/work" / name
    runs = args.runs or (target.short_runs if args.short else target.runs)
    command = [args.build / "fuzz/checked" / name, f"-runs={runs}", f"-seed={int(args.short)}",
               "-timeout=60", "-reload=0", "-print_funcs=0", "-print_final_stats=1",
               f"-artifact_prefix={folder}/", *prepare(name, folder, args.short)]
    started = cpu_seconds()
    with open(folder / "log", "w") as log:
        failed = subprocess.run(command, stderr=log).returncode != 0
    text = (folder / "log").read_text(errors="replace")
    result: dict[str, Any] = {
        "runs": int([0, *re.findall(r"number_of_executed_units: (\d+)", text)][-1]),
        "findings": int(failed),
        "cpu_seconds": round(cpu_seconds() - started, 1),
        "edges": int([0, *re.findall(r" cov: (\d+)", text)][-1]),
    }
    if failed:
        print(*[line for line in text.splitlines() if not re.match(r"#\d+\t", line)][-70:],
              sep="\n", file=sys.stderr)
    elif not args.short:
        files = coverage(args.build / "fuzz/covered" / name, folder)
        result["lines_covered"], result["lines"] = map(sum, zip(*files.values()))
        result["files"] = files
    print(f"  {name:9}", *(f"{key} {value}" for key, value in result.items() if key != "files"),
          sep="  ", flush=True)
    return result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--short", action="store_true")
    parser.add_argument("--runs", type=int)
    parser.add_argument("targets", nargs="+", choices=TARGETS)
    args = parser.parse_args()

    path, failed = args.build / "results/fuzz.json", 0
    for name in args.targets:
        result = run(name, args)
        failed += result["findings"]
        if not args.short:
            earlier = json.loads(path.read_text()) if path.exists() else {}
            path.parent.mkdir(exist_ok=True)
            path.write_text(json.dumps({**earlier, name: result}, indent=2) + "\n")
    print(f"fuzz: {len(args.targets) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
