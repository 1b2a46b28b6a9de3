"""What the benchmark knows of a problem and of an integrator, whatever their language."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

State = Sequence[float]  # all positions, then all velocities


@dataclass(frozen=True)
class Problem:
    name: str
    span: float
    gravity: float
    masses: tuple[float, ...]  # of the attracting bodies
    start: tuple[float, ...]
    reference: tuple[float, ...]  # the leading coordinates of the published answer

    @property
    def dimensions(self) -> int:
        return 3 if self.name == "solar_system" else 2


@dataclass(frozen=True)
class Trial:
    """One integration, set up so that it can be repeated. Only `advance` is timed."""

    reset: Callable[[], None]
    advance: Callable[[float], bool]  # to that time; says whether it arrived
    state: Callable[[], State]


@dataclass(frozen=True)
class Contender:
    """An integrator in one formulation. The fastest of a family represents it in the table."""

    family: str
    variant: str
    ladder: Sequence[float]  # tolerances, from loose to tight
    prepare: Callable[[float | None], Trial]  # for a tolerance, or None for the default
    prepare_for_ladder: Callable[[float], Trial] | None = None  # if one is quicker to set up
    is_default: bool = True  # whether the variant belongs in the table of default settings


def ladder(loosest: int, tightest: int, per_decade: int = 1) -> list[float]:
    """From 10^loosest to 10^tightest. Each integrator's rungs are about 15% apart in work."""
    exponents = range(loosest * per_decade, tightest * per_decade - 1, -1)
    return [10 ** (exponent / per_decade) for exponent in exponents]
