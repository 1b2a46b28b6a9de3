"""C++ from a graph. It is made of fixed words and of numbers that count nodes; no text of the user's."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ._equations import Layout
from ._graph import CONDITIONS, FUNCTIONS, Graph, Node, Untraceable
from ._user_function import Row, Trace

OPERATORS = {
    **{"add": "+", "sub": "-", "mul": "*", "div": "/"},
    **{"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "and": "&&", "or": "||"},
}
LONG_FUNCTIONS = frozenset({"exp", "log", "sin", "cos"})  # whose vector code is inline
LONG_FUNCTION_COST = 40  # in operations

# A step has several copies of an inline function. With more operations than this, a call costs little.
MOST_INLINE = 150
# The compiler's time grows faster than the length of a function, so a long one is cut into pieces.
LONGEST_WHOLE = 1500
PIECE = 400
# Each takes about a millisecond to compile, and NumPy is not much slower on arrays of this size.
MOST_OPERATIONS = 20_000

ARGUMENTS = "const double* k, const Own* own, const V& t, const V* q, const V* p, V* dq, V* dp"


@dataclass(frozen=True)
class Code:
    """A function template for each group of outputs. They read the user's numbers from `parameters`."""

    text: str
    parameters: Row


def _lowered(source: Graph, outputs: list[Node]) -> tuple[Graph, dict[Node, Node]]:
    """The nodes that are needed, with powers as products, and one reciprocal for a shared divisor.

    The dictionary gives the new number of each.
    """
    graph, renamed = Graph(), {}
    needed = source.needed_for(outputs)
    divisors = Counter(source.operations[node][2] for node in needed if source.operations[node][0] == "div")
    one = graph.literal(1)

    def power(x: Node, halves: int) -> Node:
        if halves < 0:
            return graph.apply("div", one, power(x, -halves))
        if halves <= 2:
            return graph.apply("sqrt", x) if halves == 1 else x if halves else one
        if halves % 2:
            return graph.apply("mul", power(x, halves - 1), power(x, 1))
        if halves % 4 and graph.operations[x][0] == "sqrt":
            return power(graph.operations[x][1], halves // 2)
        root = power(x, halves // 4 * 2)
        square = graph.node(("mul", root, root))
        return graph.apply("mul", square, x) if halves % 4 else square

    for node in needed:
        name, *operands = source.operations[node]
        literal = source.literal_value(node)
        if literal is not None:
            renamed[node] = graph.literal(literal)
        elif name == "constant":
            renamed[node] = graph.constant(source.values[node])
        elif not source.operands(node):
            renamed[node] = graph.node(source.operations[node])
        elif name == "half_power":
            renamed[node] = power(renamed[operands[0]], round(2 * source.values[operands[1]]))
        elif name == "div" and divisors[operands[1]] > 1 and operands[1] not in source.values:
            inverse = graph.apply("div", one, renamed[operands[1]])
            renamed[node] = graph.apply("mul", renamed[operands[0]], inverse)
        else:
            renamed[node] = graph.node((name, *(renamed[operand] for operand in operands)))
    return graph, renamed


def _literal(value: float) -> str:
    if math.isfinite(value):
        return value.hex()
    return '__builtin_nan("")' if math.isnan(value) else f"{'-' * (value < 0)}__builtin_inf()"


class _Writer:
    def __init__(self, graph: Graph, layout: Layout) -> None:
        self.graph = graph
        self.parameters: dict[Node, int] = {}
        self.places = {k: f"q[{i}]" for i, k in enumerate(layout.q)}
        self.places |= {k: f"p[{i}]" for i, k in enumerate(layout.p)}

    def number(self, node: Node) -> str:
        """A constant or a literal as a double."""
        literal = self.graph.literal_value(node)
        if literal is not None:
            return _literal(literal)
        return f"k[{self.parameters.setdefault(node, len(self.parameters))}]"

    def name(self, node: Node) -> str:
        kind, *index = self.graph.operations[node]
        if node in self.graph.values:
            is_truth = kind == "constant" and index[1]
            return f"(V({self.number(node)}) != V(0))" if is_truth else f"V({self.number(node)})"
        if kind == "state":
            return self.places[index[0]]
        return "t" if kind == "time" else f"V(own[{index[0]}])" if kind == "own" else f"v{node}"

    def expression(self, node: Node, is_inline: bool) -> str:
        name, *operands = self.graph.operations[node]
        names = [self.name(operand) for operand in operands]
        if name in OPERATORS:
            return f"{names[0]} {OPERATORS[name]} {names[1]}"
        if name in ("neg", "not"):
            return f"{'-' if name == 'neg' else '!'}{names[0]}"
        assert name in FUNCTIONS or name == "select"
        if name == "pow" and operands[1] in self.graph.values:
            names[1] = self.number(operands[1])
        is_outlined = name == "pow" or (name in LONG_FUNCTIONS and not is_inline)
        return f"{'outlined::' * is_outlined}{name}({', '.join(names)})"

    def schedule(self, outputs: Sequence[Node]) -> list[Node]:
        """Depth first. NumPy's order, one operation on a whole array, would keep every result waiting."""
        order, seen = [], set()
        stack = [(node, False) for node in reversed(outputs)]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                order.append(node)
            elif node not in seen and self.graph.operands(node):
                seen.add(node)
                stack.append((node, True))
                stack += [(operand, False) for operand in reversed(self.graph.operands(node))]
        return order

    def function(self, title: str, outputs: dict[str, Node]) -> str:
        """`outputs` has a node for each place that is written."""
        graph = self.graph
        order = self.schedule(list(outputs.values()))
        if len(order) > MOST_OPERATIONS:
            raise Untraceable("has too many operations to compile")
        cost = sum(LONG_FUNCTION_COST if graph.operations[n][0] in LONG_FUNCTIONS else 1 for n in order)
        is_inline = cost <= MOST_INLINE
        length = PIECE if len(order) > LONGEST_WHOLE else LONGEST_WHOLE
        piece_of = {node: at // length for at, node in enumerate(order)}
        kept: dict[Node, int] = {}  # for a later piece
        for node in order:
            for operand in graph.operands(node):
                if piece_of.get(operand, piece_of[node]) != piece_of[node]:
                    kept.setdefault(operand, len(kept))

        def place(node: Node) -> str:
            return f"{'truths' if graph.operations[node][0] in CONDITIONS else 'kept'}[{kept[node]}]"

        stores: dict[Node, str] = {}
        for target, node in outputs.items():
            stores[node] = stores.get(node, "") + f"  {target} = {self.name(node)};\n"
        pieces = [""] * (1 + max(piece_of.values(), default=0))
        defined: set[tuple[int, Node]] = set()
        for node in order:
            piece = piece_of[node]
            for operand in graph.operands(node):
                if piece_of.get(operand, piece) != piece and (piece, operand) not in defined:
                    defined.add((piece, operand))
                    pieces[piece] += f"  const auto& v{operand} = {place(operand)};\n"
            pieces[piece] += f"  const auto v{node} = {self.expression(node, is_inline)};\n"
            pieces[piece] += f"  {place(node)} = v{node};\n" if node in kept else ""
            pieces[piece] += stores.pop(node, "")
        pieces[-1] += "".join(stores.values())

        def template(kind: str, name: str, more: str, body: str) -> str:
            arguments = ARGUMENTS.replace("* ", "* __restrict ") + more
            return f"template <lanes V, lanes Own>\n{kind} inline void {name}({arguments}) {{\n{body}}}\n"

        if len(pieces) == 1:
            return template("CANONICA_INLINE" if is_inline else "CANONICA_RARE", title, "", pieces[0])
        text = ""
        body = f"  const scratch<V> room({len(kept)});\n"
        for number, piece_text in enumerate(pieces):
            more = ", V* __restrict kept, truth<V>* __restrict truths"
            text += template("CANONICA_RARE", f"{title}_{number}", more, piece_text)
            body += f"  {title}_{number}(k, own, t, q, p, dq, dp, room.numbers, room.truths);\n"
        return text + template("CANONICA_RARE", title, "", body)


@dataclass(frozen=True)
class _Shape:
    """Equal for traces that differ only in their constants, and so have the same code."""

    key: tuple[object, ...]
    trace: Trace = field(compare=False)
    layout: Layout = field(compare=False)
    groups: dict[str, dict[str, int]] = field(compare=False)


@functools.lru_cache(maxsize=32)
def _written(shape: _Shape) -> tuple[str, list[Node]]:
    """The text, and the constants that are its parameters."""
    outputs = shape.trace.outputs
    graph, renamed = _lowered(shape.trace.graph, outputs)
    writer = _Writer(graph, shape.layout)
    text = "".join(
        writer.function(title, {place: renamed[outputs[k]] for place, k in places.items()})
        for title, places in shape.groups.items()
    )
    origins = {renamed[node]: node for node in shape.trace.graph.values if node in renamed}
    return text, [origins[node] for node in writer.parameters]


def _code(trace: Trace, layout: Layout, groups: dict[str, dict[str, int]]) -> Code:
    """Each group has, for each place that it writes, the number of an output."""
    key = (tuple(trace.graph.operations), tuple(trace.outputs), repr((layout, groups)))
    text, constants = _written(_Shape(key, trace, layout, groups))
    return Code(text, np.array([trace.graph.values[node] for node in constants], dtype=np.float64))


def code_of_slopes(slopes: Trace, layout: Layout) -> Code:
    """The templates `slopes`, and `velocity` for the separable form."""
    dq = {f"dq[{i}]": k for i, k in enumerate(layout.q)}
    dp = {f"dp[{i}]": k for i, k in enumerate(layout.p)}
    if layout.form == "separable":
        return _code(slopes, layout, {"slopes": dp, "velocity": dq})
    return _code(slopes, layout, {"slopes": dq | dp if layout.form in ("first_order", "partitioned") else dp})


def code_of_values(trace: Trace, layout: Layout) -> Code:
    """The template `slopes`, which writes all the outputs to dq."""
    return _code(trace, layout, {"slopes": {f"dq[{k}]": k for k in range(len(trace.outputs))}})
