"""Results as Markdown, padded so that it also reads well in a terminal."""

from collections.abc import Callable

from case import Case
from results import Columns, Row, rows

Results = list[tuple[Case, Columns]]


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.{0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 2}f}"


def markdown(lines: list[list[str]], left_aligned: set[int]) -> str:
    widths = [max(4, *map(len, cells)) for cells in zip(*lines)]
    rule = ["-" * width if i in left_aligned else "-" * (width - 1) + ":"
            for i, width in enumerate(widths)]
    padded = [[cell.ljust(widths[i]) if i in left_aligned else cell.rjust(widths[i])
               for i, cell in enumerate(line)] for line in [lines[0], rule, *lines[1:]]]
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def goal(row: Row) -> str:
    if row.limit is not None:
        return f"≤ {row.limit:,g}"
    return "" if row.target is None else f"{row.target:g}×"


def verdict(row: Row) -> str:
    behind = f"**behind {', '.join(row.beaten_by)}**" if row.beaten_by else ""
    outcome = row.outcome if row.outcome in ("", "met") else f"**{row.outcome}**"
    return "; ".join(filter(None, [outcome, behind]))


def case_table(case: Case, columns: Columns, peers: tuple[str, ...] = ()) -> str:
    """`peers` get a column even if they cannot run the case."""
    names = list(dict.fromkeys([*columns, *peers]))
    lines = [["Figure", *names, "× redis", "Target", "Result"]]
    for row in rows(case, columns):
        gain = row.gain()
        lines.append([row.figure, *(number(row.values.get(name)) for name in names),
                      "" if gain is None else f"{gain:.2f}", goal(row), verdict(row)])
    used = [cells for cells in zip(*lines) if any(cells[1:]) or cells[0] == "Figure"]
    left_aligned = {i for i, cells in enumerate(used) if cells[0] in ("Figure", "Result")}
    failures = [f"**{name} failed:** {column.failure}"
                for name, column in columns.items() if column.failure]
    return "\n\n".join([markdown([list(line) for line in zip(*used)], left_aligned), *failures])


def listing(results: Results, belongs: Callable[[Row], object]) -> list[str]:
    names = {case.name: [row.figure.split()[0] for row in rows(case, columns) if belongs(row)]
             for case, columns in results}
    return [f"`{case}` ({', '.join(figures)})" for case, figures in names.items() if figures]


def summary(results: Results) -> str:
    outcomes = [row.outcome for case, columns in results for row in rows(case, columns)
                if row.outcome]
    lists = {
        "Missed": listing(results, lambda row: row.outcome == "missed"),
        "Not measured": listing(results, lambda row: row.outcome == "not measured"),
        "Behind another server": listing(results, lambda row: row.beaten_by),
        "Failed": [f"`{case.name}` ({name})" for case, columns in results
                   for name, column in columns.items() if column.failure],
    }
    lines = [f"- Targets met: {outcomes.count('met')} of {len(outcomes)}."]
    lines += [f"- **{title}:** {', '.join(names)}." for title, names in lists.items() if names]
    return "\n".join(lines)


def conditions(results: Results) -> str:
    measured = [(name, column) for case, columns in results for name, column in columns.items()
                if name in case.servers]
    facts: dict[str, dict[str, None]] = {}
    for name, column in measured:
        size = f"{column.scale:g} of the full size, so these are not results"
        for label, fact in [("Machine", column.machine), ("Date", column.date),
                            ("Size", "full" if is_full_size({name: column}) else size),
                            (name, column.version)]:
            facts.setdefault(label, {})[fact] = None
    return "\n".join(f"- {label}: {'; '.join(values)}" for label, values in facts.items())


def is_full_size(columns: Columns) -> bool:
    return all(column.scale == column.time_scale == 1 for column in columns.values())


def rounds_note(columns: Columns) -> str:
    counts = {column.rounds for column in columns.values()}
    if len(counts) == 1:
        return f"rounds: {counts.pop()}"
    return "rounds: " + ", ".join(f"{name} {column.rounds}" for name, column in columns.items())


def all_tables(results: Results) -> str:
    peers = tuple(peer for peer in ("valkey", "pogocache")
                  if any(peer in columns for _, columns in results))
    return "\n\n".join(
        f"### {case.title}\n\nCase `{case.name}`; {rounds_note(columns)}.\n\n"
        + case_table(case, columns, peers if "valkey" in case.servers else ())
        for case, columns in results)
