from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._job import Job

version: str
source_digest: str
# The address of an integrator for each method, form and solver that needs no compiler.
prebuilt: dict[tuple[str, str, str], int]

# The tables of binding/interface.hpp, and the failures and the warnings by member.
def run(entry: int, job: Job) -> tuple[list[NDArray[np.float64]], dict[int, str], dict[int, str]]: ...

# The library's spelling, the stages, and whether it is a pair, is a splitting, and has a free parameter.
def outline(name: str) -> tuple[str, int, bool, bool, bool]: ...
def describe(name: str, digits: int) -> dict[str, Any]: ...
def frozen(name: str) -> str: ...
def names() -> list[str]: ...
