"""The expression graph that a traced function records: real operations, each distinct one once.

A number of the user's is a *constant* node, whose value is kept apart from the graph. The graph's shape,
and so the generated code, never depends on such a value. A *literal* is a number that belongs to the shape.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

Node = int
# The name of the operation, and then its operands. Those of a leaf are not nodes.
Operation = tuple[Any, ...]

LEAVES = frozenset({"time", "state", "own", "constant", "literal"})
CONDITIONS = frozenset({"lt", "le", "eq", "ne", "and", "or", "not"})

# The functions of <cmath>, under their names there.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in "sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan sinh cosh tanh hypot fabs "
        "floor ceil trunc fmod copysign fmin fmax".split()
    },
    **{"a" + name: getattr(np, "arc" + name) for name in "sin cos tan tan2 sinh cosh tanh".split()},
    "erf": lambda x: np.float64(math.erf(x)),
    "erfc": lambda x: np.float64(math.erfc(x)),
    "pow": np.power,
}

EVALUATORS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **{name: getattr(operator, name) for name in "add sub mul neg lt le eq ne".split()},
    "div": operator.truediv,
    "and": operator.and_,
    "or": operator.or_,
    "not": np.logical_not,
    "select": lambda condition, a, b: a if condition else b,
    "half_power": np.power,  # with a literal exponent that is a multiple of 1/2
}

# Beyond this a trace takes longer than NumPy does for thousands of calls, and is never compiled.
MOST_NODES = 60_000


class Untraceable(Exception):
    """The function does something that a graph cannot hold. The text completes "because it ..."."""


class Graph:
    """Nodes are numbered in the order of their making, so each follows its operands."""

    def __init__(
        self, point: tuple[float, Sequence[float]] | None = None, signed_zeros: bool = False
    ) -> None:
        """With a `point`, a time and a state, conditions are decided there and the graph holds only there."""
        self.operations: list[Operation] = []
        self.values: dict[Node, Any] = {}  # of the constants and the literals
        self.point = point
        self.own: Sequence[float] = ()  # a member's parameters at the point
        self.most_nodes: float = MOST_NODES
        # Whether a real number that becomes complex gets an imaginary part that is never simplified away.
        # That doubles the work, but the sign of such a zero chooses the side of a branch cut.
        self.signed_zeros = signed_zeros
        self.meets_branch_cut = False
        self.refusal: str | None = None
        self._nodes: dict[Operation, Node] = {}
        self._literals: dict[Node, float] = {}
        self._not_negative: set[Node] = set()

    def refuse(self, reason: str) -> NoReturn:
        """The reason is kept, since the traced function may catch the exception."""
        self.refusal = self.refusal or reason
        raise Untraceable(reason)

    def node(self, operation: Operation) -> Node:
        """The operation as it stands."""
        found = self._nodes.get(operation)
        if found is None:
            if len(self.operations) >= self.most_nodes:
                self.refuse("has too many operations to compile")
            found = self._nodes[operation] = len(self.operations)
            self.operations.append(operation)
        return found

    def constant(self, value: Any) -> Node:
        is_truth = isinstance(value, np.bool_)
        made = self.node(("constant", len(self.operations), is_truth))
        self.values[made] = value if is_truth else np.float64(value)
        return made

    def literal(self, value: float) -> Node:
        made = self.node(("literal", float(value).hex()))
        self.values[made] = np.float64(value)
        self._literals[made] = float(value)
        return made

    def literal_value(self, node: Node) -> float | None:
        return self._literals.get(node)

    def apply(self, name: str, *operands: Node) -> Node:
        """The operation, simplified in ways that are exact or that only round less."""
        values = self.values
        if name == "select":
            return operands[1] if operands[1] == operands[2] else self.node((name, *operands))
        simpler = self._simplified(name, operands[0], operands[-1])
        if simpler is not None:
            return simpler
        if operands[0] in values and operands[-1] in values:
            with np.errstate(all="ignore"):
                value = EVALUATORS[name](*(values[node] for node in operands))
            is_literal = name not in CONDITIONS and all(node in self._literals for node in operands)
            return self.literal(value) if is_literal else self.constant(value)
        if name in ("add", "mul") and operands[0] > operands[1]:
            operands = operands[::-1]
        made = self.node((name, *operands))
        if (name == "mul" and operands[0] == operands[1]) or (
            name == "add" and self._not_negative.issuperset(operands)
        ):
            self._not_negative.add(made)
        return made

    def _simplified(self, name: str, a: Node, b: Node) -> Node | None:
        left, right = self._literals.get(a), self._literals.get(b)
        if name == "add":
            return b if left == 0 else a if right == 0 else None
        if name == "sub":
            if a == b:
                return self.literal(0)
            return a if right == 0 else self.apply("neg", b) if left == 0 else None
        if name == "mul":
            if a == b:
                return self._square(a)
            if left == 0 or right == 1:
                return a
            if right == 0 or left == 1:
                return b
            return self.apply("neg", b) if left == -1 else self.apply("neg", a) if right == -1 else None
        if name == "div":
            return a if right == 1 or (left == 0 and right is None) else None
        if name == "neg" and self.operations[a][0] == "neg":
            return int(self.operations[a][1])
        if name == "half_power":
            if self.operations[a][0] == "sqrt" and self.operations[a][1] in self._not_negative:
                if right is not None and right % 1 == 0:  # which has a derivative at zero
                    return self.apply("half_power", self.operations[a][1], self.literal(right / 2))
            if right == 2:
                return self.apply("mul", a, a)
            return self.literal(1) if right == 0 else a if right == 1 else None
        return None

    def _square(self, x: Node) -> Node | None:
        """The distance from i to j is then shared with that from j to i, and a norm's root is undone."""
        name, *operands = self.operations[x]
        if name in ("neg", "fabs"):
            return self.apply("mul", operands[0], operands[0])
        if name == "hypot":
            return self.apply("add", *(self.apply("mul", side, side) for side in operands))
        if name == "sub" and operands[0] > operands[1]:
            turned = self.node(("sub", operands[1], operands[0]))
            return self.apply("mul", turned, turned)
        return int(operands[0]) if name == "sqrt" and operands[0] in self._not_negative else None

    def operands(self, node: Node) -> Operation:
        operation = self.operations[node]
        return () if operation[0] in LEAVES else operation[1:]

    def are_alike(self, a: Node, b: Node) -> bool:
        """Whether the two are the same expression, given the present values of the constants."""
        pending, seen = [(a, b)], set()
        while pending:
            a, b = pair = pending.pop()
            if a == b or pair in seen or (a in self.values and self.values[a] == self.values.get(b)):
                continue
            if self.operations[a][0] != self.operations[b][0] or not self.operands(a):
                return False
            seen.add(pair)
            pending += zip(self.operands(a), self.operands(b), strict=True)
        return True

    def needed_for(self, outputs: Iterable[Node]) -> list[Node]:
        """The nodes on which the outputs depend, in order."""
        needed = set(outputs)
        for node in range(max(needed, default=-1), -1, -1):
            if node in needed:
                needed.update(self.operands(node))
        return sorted(needed)

    def states_read(self, outputs: Iterable[Node]) -> set[int]:
        leaves = (self.operations[node] for node in self.needed_for(outputs))
        return {leaf[1] for leaf in leaves if leaf[0] == "state"}

    def evaluate(
        self,
        outputs: Sequence[Node],
        t: float,
        state: Sequence[float],
        own: Sequence[float] = (),
        disturb: Callable[[], float] | None = None,
    ) -> list[float]:
        """If `disturb` is given, each result is multiplied by a number from it."""
        found = dict(self.values)
        with np.errstate(all="ignore"):
            for node in self.needed_for(outputs):
                name, *operands = self.operations[node]
                if name in LEAVES:
                    if node not in found:
                        given = t if name == "time" else (state if name == "state" else own)[operands[0]]
                        found[node] = np.float64(given)
                    continue
                found[node] = EVALUATORS[name](*[found[operand] for operand in operands])
                if disturb and name not in CONDITIONS:
                    found[node] *= disturb()
        return [float(found[node]) for node in outputs]
