"""The gradient of a traced energy, by reverse accumulation within its graph."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from ._graph import CONDITIONS, LEAVES, Graph, Node
from ._symbols import Condition, Real


def _one(x: Real) -> Real:
    return x.literal(1)


def _sign(x: Real) -> Real:
    return _one(x).call("copysign", x)


def _power_slopes(f: Real, x: Real, n: Real) -> tuple[Any, Any]:
    zero = x.literal(0)
    return (n == zero).choose(zero, n * x.call("pow", n - _one(x))), (f == zero).choose(
        zero, f * x.call("log")
    )


# The partial derivatives of f by each operand, from f and the operands.
SLOPES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda f, x, y: (_one(f), _one(f)),
    "sub": lambda f, x, y: (_one(f), -_one(f)),
    "mul": lambda f, x, y: (y, x),
    "div": lambda f, x, y: (_one(f) / y, -f * (_one(f) / y)),
    "neg": lambda f, x: (-_one(f),),
    "half_power": lambda f, x, n: (n * x.call("half_power", n - _one(f)), None),
    "pow": _power_slopes,
    "sqrt": lambda f, x: (f.literal(0.5) * (_one(f) / f),),
    "cbrt": lambda f, x: (_one(f) / (f.literal(3) * f * f),),
    "exp": lambda f, x: (f,),
    "exp2": lambda f, x: (f * f.literal(math.log(2)),),
    "expm1": lambda f, x: (x.call("exp"),),
    "log": lambda f, x: (_one(f) / x,),
    "log2": lambda f, x: (f.literal(1 / math.log(2)) / x,),
    "log10": lambda f, x: (f.literal(1 / math.log(10)) / x,),
    "log1p": lambda f, x: (_one(f) / (_one(f) + x),),
    "sin": lambda f, x: (x.call("cos"),),
    "cos": lambda f, x: (-x.call("sin"),),
    "tan": lambda f, x: (_one(f) + f * f,),
    "asin": lambda f, x: (_one(f) / ((_one(f) - x) * (_one(f) + x)).call("sqrt"),),
    "acos": lambda f, x: (-_one(f) / ((_one(f) - x) * (_one(f) + x)).call("sqrt"),),
    "atan": lambda f, x: (_one(f) / (_one(f) + x * x),),
    "atan2": lambda f, y, x: (x / (x * x + y * y), -y / (x * x + y * y)),
    "sinh": lambda f, x: (x.call("cosh"),),
    "cosh": lambda f, x: (x.call("sinh"),),
    "tanh": lambda f, x: (_one(f) / (x.call("cosh") * x.call("cosh")),),
    "asinh": lambda f, x: (_one(f) / x.call("hypot", _one(f)),),
    "acosh": lambda f, x: (_one(f) / ((x - _one(f)) * (x + _one(f))).call("sqrt"),),
    "atanh": lambda f, x: (_one(f) / ((_one(f) - x) * (_one(f) + x)),),
    "hypot": lambda f, x, y: (x / f, y / f),
    "erf": lambda f, x: (f.literal(2 / math.sqrt(math.pi)) * (-(x * x)).call("exp"),),
    "erfc": lambda f, x: (f.literal(-2 / math.sqrt(math.pi)) * (-(x * x)).call("exp"),),
    "fabs": lambda f, x: (_sign(x),),
    "copysign": lambda f, x, y: (_sign(x) * _sign(y), None),
    "fmod": lambda f, x, y: (_one(f), -(x / y).call("trunc")),
    "fmin": lambda f, x, y: ((f == x).as_real(), (f != x).as_real()),
    "fmax": lambda f, x, y: ((f == x).as_real(), (f != x).as_real()),
    **dict.fromkeys(("floor", "ceil", "trunc"), lambda f, x: (None,)),
}
LINEAR = frozenset({"add", "sub", "neg"})
# Their slopes can be infinite where the energy is smooth, as in cos(|q|) at 0, or 1 / (1 + exp(900)).
STEEP = frozenset({"sqrt", "hypot", "exp"})


def gradient(graph: Graph, energy: Node, size: int) -> list[Real]:
    """The derivatives by the components of the state."""
    nodes = graph.needed_for([energy])
    varying: set[Node] = set()
    for node in nodes:
        name = graph.operations[node][0]
        if name == "state" or (name not in CONDITIONS and not varying.isdisjoint(graph.operands(node))):
            varying.add(node)

    zero = Real(graph, graph.literal(0))
    adjoints = {energy: zero.literal(1)}
    # The alternative that np.where does not choose may be infinite or NaN, and zero times that is NaN.
    optional: set[Node] = set()
    divisors = {graph.operations[node][2] for node in nodes if graph.operations[node][0] == "div"}
    for node in reversed(nodes):
        name, *operands = graph.operations[node]
        if node not in adjoints or node not in varying or name in LEAVES:
            continue
        adjoint = adjoints[node]
        if name == "select":
            holds = Condition(graph, operands.pop(0))
            terms = [holds.choose(adjoint, zero), holds.choose(zero, adjoint)]
        else:
            slopes = SLOPES[name](Real(graph, node), *(Real(graph, operand) for operand in operands))
            terms = [None if slope is None else adjoint * slope for slope in slopes]
            if (node in optional and name not in LINEAR) or (name in STEEP and node not in divisors):
                terms = [None if term is None else (adjoint == zero).choose(zero, term) for term in terms]
        for operand, term in zip(operands, terms, strict=True):
            if operand in varying and term is not None:
                adjoints[operand] = adjoints.get(operand, zero) + term
                if node in optional or name in ("select", "fmin", "fmax"):
                    optional.add(operand)
    return [adjoints.get(graph.node(("state", k)), zero) for k in range(size)]
