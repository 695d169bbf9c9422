#!/usr/bin/python3
"""Measures kvserver beside Redis and other peers. docs/performance.md has the method."""

import argparse
import resource
import signal
import sys
import time
from pathlib import Path

import lineup
import results
import rounds
import tables
from catalog import CASES, USUAL_CASES
from lineup import Entrant
from server import Setup

SERVERS = ("kvserver", "redis", "valkey", "pogocache", "floor")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--tools", type=Path, required=True, help="holds load, paced and floor")
    parser.add_argument("--results", type=Path, required=True, help="the folder for JSON files")
    parser.add_argument("--kvserver", default="./kvserver", metavar="PATH|COMMAND")
    parser.add_argument("--valkey", metavar="PATH|COMMAND")
    parser.add_argument("--pogocache", metavar="PATH|COMMAND")
    parser.add_argument("--floor", action="store_true", help="add the server that does no work")
    parser.add_argument("--servers", nargs="+", choices=SERVERS, help="measure only these")
    parser.add_argument("--rounds", type=int, help="instead of each case's own number")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of keys")
    parser.add_argument("--time-scale", type=float, default=1.0, help="multiplies the durations")
    args = parser.parse_args()
    if unknown := [name for name in args.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}; choose from {', '.join(CASES)}")
    if args.rounds is not None and not 1 <= args.rounds <= 100:
        parser.error("--rounds takes 1 to 100")
    if not (0.001 <= args.scale <= 10 and 0.001 <= args.time_scale <= 10):
        parser.error("--scale and --time-scale take 0.001 to 10")
    return args


def choose_entrants(args: argparse.Namespace, tools: Path) -> dict[str, Entrant]:
    entrants = {"kvserver": lineup.entrant(args.kvserver), "redis": lineup.debian_redis(tools)}
    if args.valkey:
        entrants["valkey"] = lineup.entrant(args.valkey)
    if args.pogocache:
        entrants["pogocache"] = lineup.entrant(args.pogocache, lineup.POGOCACHE_FLAGS)
    if args.floor or "floor" in (args.servers or ()):
        entrants["floor"] = lineup.floor(tools)
    if absent := [name for name in args.servers or () if name not in entrants]:
        sys.exit(f"Say where {absent[0]} is, with {absent[0].upper()}= or --{absent[0]}.")
    return {name: entrants[name] for name in args.servers or entrants}


def main() -> int:
    args = parse_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that servers are ended too
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    setup = Setup(args.tools.absolute(), args.scale, args.time_scale)
    entrants = choose_entrants(args, setup.tools)
    args.results.mkdir(parents=True, exist_ok=True)

    cases = [CASES[name] for name in args.cases or USUAL_CASES
             if set(CASES[name].servers) & {*entrants}]
    done: tables.Results = []
    began, failed = time.monotonic(), False
    for number, case in enumerate(cases, 1):
        print(f"[{number}/{len(cases)}, {time.monotonic() - began:.0f} s] {case.name}")
        fresh = rounds.measure(case, entrants, args.rounds or case.rounds, setup)
        failed |= any(column.failure for column in fresh.values())
        done.append((case, results.merge(args.results, case, fresh)))
        print(f"\n{tables.case_table(*done[-1])}\n", flush=True)
    print(tables.summary(done))
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("\nStopped. The cases that had finished are saved.")
