#!/usr/bin/python3
"""Turns saved results into the tables and plots of a page, between the page's markers."""

import argparse
import sys
from pathlib import Path

import plots
import results
import tables
from catalog import CASES, USUAL_CASES

BEGIN, END = "<!-- results: begin -->", "<!-- results: end -->"
RATES_PLOT, LATENCY_PLOT = "performance-rates.png", "performance-latency.png"


def render(found: tables.Results, folder: Path) -> str:
    """Draws the plots into `folder`, and returns the text that shows them."""
    parts = [tables.conditions(found), "### Summary", tables.summary(found)]
    present = {case.name for case, _ in found}
    if absent := [f"`{name}`" for name in USUAL_CASES if name not in present]:
        parts[-1] += f"\n- **Not run:** {', '.join(absent)}."
    core_rows = [row for case, columns in found if "valkey" in case.servers
                 for row in results.rows(case, columns)]
    if plots.rates(core_rows, folder / RATES_PLOT):
        parts.append(f"![Commands a second beside the other servers]({RATES_PLOT})")
    for case, columns in found:
        if case.name == "latency" and plots.latency(columns, folder / LATENCY_PLOT):
            parts.append(f"![Latency while the keyspace grows]({LATENCY_PLOT})")
    return "\n\n".join([*parts, tables.all_tables(found)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the folder of JSON files")
    parser.add_argument("page", type=Path, help="made if it is absent; the plots go beside it")
    parser.add_argument("--full-size-only", action="store_true", help="refuse a scaled run")
    args = parser.parse_args()

    found = [(case, columns) for case in CASES.values()
             if (columns := results.load(args.results, case))]
    if not found:
        sys.exit(f"There are no results in {args.results}: run make bench first.")
    scaled = [case.name for case, columns in found if not tables.is_full_size(columns)]
    if scaled and args.full_size_only:
        sys.exit(f"These cases did not run at full size: {', '.join(scaled)}.")
    page = args.page.read_text() if args.page.exists() else f"# Results\n\n{BEGIN}\n{END}\n"
    head, _, rest = page.partition(BEGIN)
    _, marker, tail = rest.partition(END)
    if not marker:
        sys.exit(f"{args.page} lacks the lines {BEGIN} and {END}.")
    args.page.write_text(f"{head}{BEGIN}\n\n{render(found, args.page.parent)}\n\n{END}{tail}")
    print(f"Wrote {args.page}")


if __name__ == "__main__":
    main()
