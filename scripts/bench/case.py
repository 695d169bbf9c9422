"""What a case is: some work, the servers that do it, and the goals for its figures."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from server import Server

# A list holds the longest wait in each part of the work, or the points of a series.
Sample = float | list[float]

# A figure's name ends with its unit. More is better for a unit that ends in /s, else less.
# The unit `series` is for plots alone.
Figures = Iterator[tuple[str, Sample]]
Work = Callable[[Server], Figures]

ALONE = ("kvserver",)
BESIDE_REDIS = ("kvserver", "redis")
WITH_PEERS = ("kvserver", "redis", "valkey", "pogocache")


@dataclass(frozen=True)
class Variant:
    """A further column: kvserver with other flags, or doing other work."""

    name: str
    flags: str = ""
    work: Work | None = None


@dataclass(frozen=True)
class Case:
    work: Work
    title: str
    servers: tuple[str, ...] = BESIDE_REDIS
    # Pauses are measured unpinned, so that a child or a helper thread has a core to run on.
    pinned: bool = True
    rounds: int = 1
    # For close races. The servers are all up at once, and take turns at each figure. The work may
    # yield a figure many times, from short bursts, and the round's sample is then their mean.
    in_step: bool = False
    optional: bool = False  # runs only when it is named
    flags: str = ""
    variant: Variant | None = None
    targets: Mapping[str, float] = field(default_factory=dict)  # times better than Redis
    limits: Mapping[str, float] = field(default_factory=dict)  # the most, in the figure's unit

    @property
    def name(self) -> str:
        return self.work.__name__.replace("_", "-")

    @property
    def columns(self) -> tuple[str, ...]:
        return self.servers + ((self.variant.name,) if self.variant else ())
