"""Symplectic Runge-Kutta methods with proved properties, behind the interface of SciPy's solve_ivp.

>>> import canonica
>>> result = canonica.solve_ivp(lambda t, y: [y[1], -y[0]], (0, 10), [1.0, 0.0])
>>> round(float(result.y[0, -1]), 14)  # cos(10)
-0.83907152907645
"""

from ._cache import cache_directory
from ._core import version as __version__
from ._methods import Method, Tableau, method, method_names
from ._plan import CallbackWarning
from ._results import EnsembleResult, OdeResult, OdeSolution
from ._solve import solve_hamiltonian, solve_ivp, solve_potential, solve_second_order

__all__ = [
    "CallbackWarning",
    "EnsembleResult",
    "Method",
    "OdeResult",
    "OdeSolution",
    "Tableau",
    "__version__",
    "cache_directory",
    "method",
    "method_names",
    "solve_hamiltonian",
    "solve_ivp",
    "solve_potential",
    "solve_second_order",
]
