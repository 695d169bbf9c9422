"""Results on disk, one JSON file for each case, and the figures that they come to."""

import json
import math
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from case import Case, Sample


@dataclass
class Column:
    """One server's rounds of one case."""

    version: str
    machine: str
    date: str
    scale: float
    time_scale: float
    rounds: int
    samples: dict[str, list[Sample]] = field(default_factory=dict)
    failure: str = ""

    def value(self, figure: str) -> float | None:
        """None unless every round gave the figure."""
        samples = self.samples.get(figure, [])
        if len(samples) != self.rounds:
            return None
        if waits := [sample for sample in samples if isinstance(sample, list)]:
            # A pause counts if it comes back in the same part of every round. Noise does not.
            return float(max(min(part) for part in zip(*waits)))
        return statistics.median(sample for sample in samples if not isinstance(sample, list))

    def series(self, name: str) -> list[float]:
        first_round = self.samples.get(f"{name} series", [[]])[0]
        return first_round if isinstance(first_round, list) else []


Columns = dict[str, Column]


def load(folder: Path, case: Case) -> Columns:
    path = folder / f"{case.name}.json"
    saved = json.loads(path.read_text()) if path.exists() else {}
    return {name: Column(**saved[name]) for name in case.columns if name in saved}


def merge(folder: Path, case: Case, fresh: Columns) -> Columns:
    """Saves the columns. Those of other servers stay, if they were measured in the same way."""
    ways = {(column.machine, column.scale, column.time_scale) for column in fresh.values()}
    kept = {name: column for name, column in load(folder, case).items()
            if (column.machine, column.scale, column.time_scale) in ways}
    merged = {name: asdict(column) for name, column in (kept | fresh).items()}
    draft = folder / f"{case.name}.draft"
    draft.write_text(json.dumps(merged) + "\n")
    draft.replace(draft.with_suffix(".json"))
    return load(folder, case)


@dataclass(frozen=True)
class Row:
    figure: str
    values: dict[str, float]
    target: float | None
    limit: float | None

    @property
    def is_rate(self) -> bool:
        return self.figure.endswith("/s")

    def gain(self, over: str = "redis") -> float | None:
        """How many times better kvserver is than another server."""
        if "kvserver" not in self.values or over not in self.values:
            return None
        ours, theirs = self.values["kvserver"], self.values[over]
        if ours == theirs:
            return 1
        more, less = (ours, theirs) if self.is_rate else (theirs, ours)
        return more / less if less > 0 else math.inf

    @property
    def outcome(self) -> Literal["", "met", "missed", "not measured"]:
        """Empty if the figure has no goal."""
        if self.limit is not None and "kvserver" in self.values:
            return "met" if self.values["kvserver"] <= self.limit else "missed"
        if self.target is not None and (gain := self.gain()) is not None:
            return "met" if gain >= self.target else "missed"
        return "" if self.limit is None and self.target is None else "not measured"

    @property
    def beaten_by(self) -> list[str]:
        gains = {rival: self.gain(rival) for rival in ("redis", "valkey", "pogocache")}
        return [rival for rival, gain in gains.items() if gain is not None and round(gain, 2) < 1]


def rows(case: Case, columns: Columns) -> list[Row]:
    figures = dict.fromkeys(figure for column in columns.values() for figure in column.samples)
    found = []
    for figure in figures | dict.fromkeys(case.limits):
        if figure.endswith(" series"):
            continue
        values = {name: value for name, column in columns.items()
                  if (value := column.value(figure)) is not None}
        if figure.endswith(" bytes"):
            values.pop("floor", None)  # it stores nothing
        found.append(Row(figure, values, case.targets.get(figure), case.limits.get(figure)))
    return found
