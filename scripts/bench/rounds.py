"""Runs one case. The servers take turns, so that a slow spell of the machine falls on all."""

import contextlib
import datetime
import statistics
import time
from collections import defaultdict, deque
from collections.abc import Generator
from dataclasses import dataclass

import lineup
from case import Case, Sample, Work
from lineup import Entrant
from results import Column, Columns
from server import Refused, Setup, running


@dataclass(frozen=True)
class Runner:
    command: str
    work: Work
    column: Column


def choose_runners(case: Case, entrants: dict[str, Entrant], rounds: int,
                   setup: Setup) -> dict[str, Runner]:
    def runner(entrant: Entrant, flags: str, work: Work) -> Runner:
        column = Column(entrant.version, lineup.machine(), str(datetime.date.today()), setup.scale,
                        setup.time_scale, rounds)
        return Runner(f"{entrant.command} {case.flags} {flags}", work, column)

    runners = {name: runner(entrants[name], "", case.work)
               for name in case.servers if name in entrants}
    if case.variant and "kvserver" in entrants:
        runners[case.variant.name] = runner(entrants["kvserver"], case.variant.flags,
                                            case.variant.work or case.work)
    return runners


def mean(bursts: list[Sample]) -> Sample:
    rates = [burst for burst in bursts if not isinstance(burst, list)]
    return statistics.fmean(rates) if len(bursts) > 1 else bursts[0]


def one_round(runner: Runner, pinned: bool, setup: Setup) -> Generator[str, None, None]:
    """Yields each figure's name once it is measured, and adds the samples to the column."""
    bursts: dict[str, list[Sample]] = defaultdict(list)
    try:
        with running(runner.command, pinned, setup) as server:
            for figure, sample in runner.work(server):
                bursts[figure].append(sample)
                yield figure
    except (Refused, OSError) as why:
        runner.column.failure = str(why)
        print(f" failed: {why}", end="")
    for figure, samples in bursts.items():
        runner.column.samples.setdefault(figure, []).append(mean(samples))


def run_in_step(runners: list[Runner], pinned: bool, setup: Setup) -> None:
    shown = ""
    with contextlib.ExitStack() as stack:
        waiting = deque(stack.enter_context(contextlib.closing(one_round(runner, pinned, setup)))
                        for runner in runners)
        while waiting:
            steps = waiting.popleft()
            if figure := next(steps, None):
                waiting.append(steps)
                print("." * (figure != shown), end="", flush=True)
                shown = figure


def measure(case: Case, entrants: dict[str, Entrant], rounds: int, setup: Setup) -> Columns:
    runners = choose_runners(case, entrants, rounds, setup)
    heats = [list(runners)] if case.in_step else [[name] for name in runners]
    for round_number in range(1, rounds + 1):
        for names in heats:
            print(f"  round {round_number}/{rounds}, {', '.join(names)} ", end="", flush=True)
            began = time.monotonic()
            run_in_step([runners[name] for name in names], case.pinned, setup)
            print(f" {time.monotonic() - began:.0f} s")
    return {name: runner.column for name, runner in runners.items()}
