#!/usr/bin/env python3
"""Runs the peer benchmarks and prints Markdown tables. See README.md for the method."""

import argparse
import json
import resource
import subprocess
import sys

from harness.plan import BUILDS
from harness.processes import ROOT
from harness.samples import experiments
from harness.tables import Results, markdown

RAW = ROOT / "results.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help="label prefixes, such as W1, 'W2 100' or footprint (default: all)")
    parser.add_argument("--only", action="append", help="run this contender only (repeatable)")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--no-build", action="store_true")
    parser.add_argument("--save", action="store_true", help="merge into results.json and rewrite results.md")
    args = parser.parse_args()

    for packages in [] if args.no_build else BUILDS:
        subprocess.run(["cargo", "build", "--release", *(f"-p{p}" for p in packages)], cwd=ROOT, check=True)
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    chosen = [
        (e.key, e.take)
        for e in experiments()
        if e.label.startswith(tuple(args.workloads) or "") and e.contender in (args.only or [e.contender])
    ]
    results: Results = {key: [] for key, _ in chosen}
    for _ in range(args.repeat):  # in rounds, so that a noisy spell does not hit all of a row's samples
        for key, take in chosen:
            if any("failed" in sample for sample in results[key]):
                continue
            results[key].append(take())
            print(key, json.dumps(results[key][-1]), file=sys.stderr)
    print(markdown(results))
    if args.save:
        saved = (json.loads(RAW.read_text()) if RAW.exists() else {}) | results
        RAW.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in saved.items()) + "\n}\n")
        intro = "Written by `run.py --save`; README.md has the method and the caveats. Each figure is the median of n\nprocesses; ± is half the range, shown from 10 % up."
        (ROOT / "results.md").write_text(f"# Peer baselines\n\n{intro}\n\n{markdown(saved)}")


if __name__ == "__main__":
    main()
