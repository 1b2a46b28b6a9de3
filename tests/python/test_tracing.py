"""A trace, its gradient and the code made of it, against NumPy on numbers."""

import ctypes
import functools
import math
import random

from numpy import zeros as blank  # isort: skip

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose

import canonica
from canonica import _cache, _codegen, _sources
from canonica._energies import by_differences
from canonica._equations import first_order_layout
from canonica._gradient import gradient
from canonica._graph import Graph, Untraceable
from canonica._user_function import UserFunction

SIZE = 6
MATRIX = np.random.default_rng(1).normal(size=(SIZE, SIZE))
SHARED = np.zeros(SIZE)


def by_element(t, y):
    out = np.zeros(SIZE)
    for i in range(SIZE - 1):
        out[i] += y[i + 1] * t
        out[i + 1] -= y[i]
    return out


def by_views(t, y):
    out = blank(SIZE) * 2
    rows = np.reshape(out, (2, 3))
    rows[0] = y[3:]
    rows[1] += np.cross(y[:3], [0, 0, 2.0])
    out *= 3
    return out


def bodies(t, y):
    q = np.asarray(y, dtype=float).reshape(3, 2)
    d = q[None, :] - q[:, None]
    r2 = (d**2).sum(axis=-1)
    np.fill_diagonal(r2, np.inf)
    return np.einsum("j,ij,ijk->ik", [1.0, 2, 3], r2**-1.5, d).ravel()


def bonds(t, y):
    out = np.zeros_like(y)
    np.add.at(out, [0, 0, 2], np.diff(y)[:3])
    out[y.size - 2 :] = np.divide(1, y[:2], out=np.ones(2), where=y[:2] > 0.5)
    return out


class Model:
    k = 3.0

    def __call__(self, t, y):
        return self.scaled(by_element(t, y))

    def scaled(self, x):
        out = np.empty(len(x))
        out[:] = self.k * x
        return out


def masks(t, y):
    out = y - 0.5
    out[out > 0] = 2 * out[out > 0] ** -1.5
    out[y < 0.3] *= y[y < 0.3]
    out[y > 0.8] = t
    return out


def shares(t, y):
    np.asarray(y, dtype=np.float64)[0] = 1
    y.astype(float, copy=False)[1] = 2
    out = np.zeros((1, SIZE))
    np.fliplr(out)[0] = y
    return out[0]


def made_complex(t, y):
    out = np.zeros(SIZE, dtype=complex)
    out[:] = -y
    roots = np.sqrt(out[0]) + np.sqrt(np.array([-y[0], 1j])[0]) + np.sqrt(-y, dtype=complex)
    return roots.imag + (y[0] == y[0] + 0j) + np.sqrt(np.zeros(SIZE, complex) - y).imag


def coincident(t, y):
    with np.errstate(invalid="ignore"):
        d = y[:, None] - y
        return np.nansum(d / abs(d) ** 1.5, axis=0) + np.nan_to_num(d / d**2).sum(axis=1)


UNARY = (
    "sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh "
    "arctanh abs fabs floor ceil trunc square reciprocal negative sign deg2rad degrees"
)
BINARY = "arctan2 hypot power fmod mod floor_divide copysign fmin fmax minimum maximum heaviside"
REAL = {
    **{name: lambda t, y, f=getattr(np, name): f(y) for name in UNARY.split()},
    **{name: lambda t, y, f=getattr(np, name): f(y, y[::-1] - 0.5) for name in BINARY.split()},
    "arccosh": lambda t, y: np.arccosh(1 + y),
    "erf": lambda t, y: scipy.special.erf(y) * scipy.special.erfc(t * y),
    "signs": lambda t, y: abs(y - 0.5) + np.sign(y - 0.5) * (y - 0.5) % 0.3,
    "powers": lambda t, y: [
        y[0] ** 7,
        y[1] ** -2.5,
        2 ** y[2],
        y[3] ** 0.3,
        np.sqrt(y[4]) ** 5,
        pow(y[5], -6),
    ],
    "more powers": lambda t, y: [y[0] ** 0, y[1] ** 1, y[2] ** 0.5, (-y[3]) ** 3, y[4] ** 8, y[5] ** SIZE],
    "where": lambda t, y: np.where((y > 0.5) & ~(y >= 0.8) | (t < 0), np.sqrt(y - 0.5), y * (y != 0)),
    "clip": lambda t, y: np.clip(y, 0.3, 0.6) * (y[0] < 0.5),
    "matrix": lambda t, y: MATRIX @ y + y @ MATRIX + MATRIX.dot(y) * y.dot(y) + np.dot(np.outer(y, y), y),
    "solve": lambda t, y: np.linalg.solve(MATRIX + np.diag(y), y),
    "inverse": lambda t, y: np.linalg.inv(np.array([[0, y[0]], [y[1], 1]])).sum() * y,
    "numeric inverse": lambda t, y: np.linalg.inv(np.array([[1.0, 2], [3, 4]]) + np.eye(2))[0, 1] * y,
    "norms": lambda t, y: [
        *np.linalg.norm(y.reshape(3, 2), axis=1),
        *(np.linalg.norm(y, n) for n in (1, 2, np.inf)),
    ],
    "reductions": lambda t, y: [
        y.mean(),
        np.prod(y),
        y.max(),
        sum(y),
        np.cumsum(y)[3],
        np.trace(y[:4].reshape(2, 2)),
    ],
    "moves": lambda t, y: (
        np.roll(y, 1) + np.r_[y[1:], 0] + np.hstack((t, y[:5])) + np.pad(y[:4], 1) + np.flip(y)
    ),
    "mixed array": lambda t, y: np.sin(np.array([y[0], 1.0, 2, t, *y[4:]], dtype=float)),
    "scalars": lambda t, y: [
        np.sin(t),
        np.float64(2) * y[0],
        np.where(t > 0, y[0], 1),
        3,
        y[1] / 3,
        np.exp(1j * y[0]).imag,
    ],
    "select": lambda t, y: np.select([y < 0.3, y < 0.6], [y, t], np.max([y[0], 0.5])) * np.isfinite(y),
    "soft": lambda t, y: scipy.special.expit(y) + np.logaddexp(y, 0.5),
    "masks": masks,
    "shares": lambda t, y: shares(t, y.copy()),
    "made complex": made_complex,
    "counts": lambda t, y: y * np.asarray(y > 0.5, dtype=float).sum() + (y > 0.5).astype(int),
    "coincident": coincident,
    "elements": by_element,
    "views": by_views,
    "bodies": bodies,
    "bonds": bonds,
    "object": Model(),
    "method": Model().__call__,
    "partial": functools.partial(lambda k, t, y: k * np.ones(SIZE) * y, 2),
}
COMPLEX = {
    **{
        name: lambda t, z, f=getattr(np, name): f(z - 0.5 - 0.5j)
        for name in "exp log sqrt sin cos sinh cosh".split()
    },
    "arithmetic": lambda t, z: (1j * z.conj() - 2) / z[::-1] * t + 1 / z - z / 2,
    "parts": lambda t, z: abs(z) ** 2 * z + z.imag + np.real(z) * np.angle(z),
    "powers": lambda t, z: z**3 + z**-2 + z**0.5 + 2**z + z**z + z ** len(z),
    "stores": lambda t, z: np.zeros(3, dtype=complex) + np.array([z[0], 1j, 0], dtype=z.dtype),
}
CASES = {**REAL, **{f"complex {name}": function for name, function in COMPLEX.items()}}


def user_function(function, is_complex=False, shape=None):
    size = SIZE // 2 if is_complex else SIZE
    return UserFunction(function, "f", (), (), 1, size, is_complex, (size,) if shape is None else shape)


def points(count=5):
    return np.random.default_rng(2).uniform(0.1, 0.9, (count, SIZE))


def compiled(traces):
    codes = [_codegen.code_of_values(trace, first_order_layout(SIZE)) for trace in traces]
    library = _cache.load(_sources.functions(codes))

    def call(number, t, y):
        out = np.zeros(len(traces[number].outputs))
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in (codes[number].parameters, y, out)]
        library[f"function_{number}"](pointers[0], ctypes.c_double(t), pointers[1], None, pointers[2], None)
        return out

    return call


@pytest.mark.parametrize("name", CASES)
def test_trace(name):
    function = user_function(CASES[name], name.startswith("complex"))
    trace = function.record(Graph(), 0.7, points()[0])
    for y in points():
        with np.errstate(invalid="ignore"):
            assert_allclose(trace.graph.evaluate(trace.outputs, 0.7, y), function(0.7, y), rtol=1e-12)


def test_generated_code():
    functions = [user_function(function, name.startswith("complex")) for name, function in CASES.items()]
    call = compiled([function.record(Graph(), 0.7, points()[0]) for function in functions])
    for number, (name, function) in enumerate(zip(CASES, functions, strict=True)):
        for y in points():
            with np.errstate(invalid="ignore"):
                assert_allclose(call(number, 0.7, y), function(0.7, y), rtol=1e-12, err_msg=name)


def test_all_functions_on_simd_values_and_in_pieces(monkeypatch):
    """With a slope that depends on the time alone, one step gives the Gauss quadrature of it."""
    monkeypatch.setattr(_codegen, "LONGEST_WHOLE", 0)
    monkeypatch.setattr(_codegen, "PIECE", 7)
    chosen = [REAL[name] for name in (*UNARY.split(), *BINARY.split(), "erf", "powers", "where", "arccosh")]

    def fun(t, y):
        return np.concatenate([np.asarray(f(t, points()[0] + t / 10))[:2] for f in chosen])

    with np.errstate(invalid="ignore"):
        result = canonica.solve_ivp(fun, (0, 0.5), np.zeros(2 * len(chosen)), "gauss<3>", step=0.5)
        nodes, weights = np.polynomial.legendre.leggauss(3)
        exact = sum(w / 4 * fun((x + 1) / 4, None) for x, w in zip(nodes, weights, strict=True))
    assert_allclose(result.y[:, -1], exact, rtol=1e-13, atol=1e-16)


@pytest.mark.parametrize("name", REAL)
def test_gradient(name):
    energy = user_function(lambda t, y, f=REAL[name]: np.dot(MATRIX[0], f(t, y)), shape=())
    trace = user_function(REAL[name]).record(Graph(), 0.7, points()[0])
    graph = trace.graph
    total = graph.literal(0)
    for weight, node in zip(MATRIX[0], trace.outputs, strict=True):
        total = graph.apply("add", total, graph.apply("mul", graph.constant(weight), node))
    slopes = [x.node for x in gradient(graph, total, SIZE)]
    for y in points(2):
        with np.errstate(invalid="ignore"):
            differences = [(energy(0.7, y + d) - energy(0.7, y - d))[0] / 2e-6 for d in 1e-6 * np.eye(SIZE)]
        assert_allclose(
            graph.evaluate(slopes, 0.7, y), differences, rtol=1e-6, atol=1e-6 * np.abs(differences).max()
        )


def test_only_an_exponent_that_is_written_out_is_part_of_the_code():
    def operations(function):
        return {
            operation[0]
            for operation in user_function(function).record(Graph(), 0.7, points()[0]).graph.operations
        }

    n = 3
    assert "pow" not in operations(lambda t, y: y**3 + y[0] ** -1.5 + np.power(y, 2.5) + pow(t, 4))
    assert "half_power" not in operations(lambda t, y: y[3] ** n + y**n + np.power(y, n))


def test_random_expressions():
    """Simplification must not change a value."""
    draws = random.Random(3)
    operations = [
        "({} + {})",
        "({} - {})",
        "({} * {})",
        "({} / (2 + {} ** 2))",
        "(-{})",
        "abs({})",
        "{} ** 2",
    ]
    operations += [
        "np.sqrt({} ** 2 + {} ** 2) ** 3",
        "np.zeros(1)[0] * {}",
        "np.maximum({}, {})",
        "np.sin({})",
    ]

    def expression(depth):
        if depth == 0:
            return draws.choice(["y[0]", "y[1]", "(y[1] - y[0])", "(y[0] - y[1])", "t", "1.0", "0.0"])
        return "(" + draws.choice(operations).format(expression(depth - 1), expression(depth - 1)) + ")"

    texts = [f"lambda t, y: [{', '.join(expression(4) for _ in range(SIZE))}]" for _ in range(40)]
    functions = [user_function(eval(text)) for text in texts]
    call = compiled([function.record(Graph(), 0.7, points()[0]) for function in functions])
    for number, function in enumerate(functions):
        for y in points():
            assert_allclose(
                call(number, 0.7, y), function(0.7, y), rtol=1e-9, atol=1e-13, err_msg=texts[number]
            )


def swallows(t, y):
    try:
        return y * math.sin(t)
    except Exception:
        return y


def into_global(t, y):
    SHARED[:] = y
    return SHARED


class Car:
    """Its motor reads the time from it, and would not see the copy that is traced."""

    def __init__(self):
        self.parts = [lambda: 1.0 if self.t < 5 else 0.0]

    def slope(self, t, y):
        self.t = t
        return y * self.parts[0]()


def writes_into_real_part(t, y):
    z = y + 0j
    np.real(z)[y > 5] = 0
    return z.real


def two_masks(t, y):
    out = y.copy()
    out[y > -1] = y[y > -2]
    return out


def aliases(t, y):
    out = MATRIX[0].copy()
    same = out
    out += y
    return same


@pytest.mark.parametrize(
    "function, reason",
    [
        (lambda t, y: y if y[0] > 0 else -y, "branches"),
        (lambda t, y: y * max(t, 0), "branches"),
        (lambda t, y: y * math.sin(t), "math.sin"),
        (lambda t, y: y * scipy.special.j0(t), "calls j0"),
        (lambda t, y: y * np.interp(t, [0, 1], [1, 2]), "plain number|raises"),
        (lambda t, y: y + np.random.default_rng().normal(), "from one call to the next"),
        (lambda t, y: y if isinstance(t, float) else y + t, "other values on symbols"),
        (lambda t, y: y.astype(np.float32), "float32"),
        (lambda t, y: y * ((y > 0) + (y > -1)), "truth values"),
        (lambda t, y: y * y[y > 0].sum(), "raises AttributeError"),
        (lambda t, y: y * np.sum(y[y > 0]), "picks elements"),
        (two_masks, "picks elements"),
        (Car().slope, "keeps a variable"),
        (writes_into_real_part, "read-only"),
        (lambda t, y: y * (t > 0.5) * np.random.default_rng().normal(), "from one call to the next"),
        (lambda t, y: y + (MATRIX > 0) @ (y > 5), "truth values"),
        (lambda t, y: y + (np.where(y > 5, True, False) + (y > 6) * (y < 7)), "truth values"),
        (swallows, "math.sin"),
        (into_global, "float array"),
        (aliases, "array of floats"),
    ],
)
def test_untraceable(function, reason):
    with pytest.raises(Untraceable, match=reason):
        user_function(function).trace(0.0, 1.0, points()[0])


def test_symbols_that_are_left_behind_become_numbers():
    kept = {"times": [], "sum": 0.0}

    def remembers(t, z):
        kept["times"].append(t)
        kept["sum"] = np.maximum(kept["sum"], 0) + abs(z[0])
        kept["state"] = z
        return z

    y = points()[0]
    with pytest.raises(Untraceable, match="keeps a variable"):
        user_function(remembers, is_complex=True).record(Graph(), 0.7, y)
    assert_allclose(np.sin(kept["state"]).tolist(), np.sin(y.view(complex)))
    remembers(0.5, [2.0])
    assert kept["times"] == [0.7, 0.5] and np.array(kept["times"]).dtype == float
    assert isinstance(kept["sum"], float) and kept["sum"] == np.hypot(*y[:2]) + 2


@pytest.mark.parametrize(
    "energy",
    [
        lambda t, q: np.linalg.norm(q) ** 3 + np.linalg.norm(q) ** 4,
        lambda t, q: np.hypot(q[0], q[1]) ** 2 + abs(q[2] + 1j * q[3]) ** 2 + np.cos(np.linalg.norm(q)),
        lambda t, q: 1 / (1 + np.exp(900 + q[0])),
    ],
)
def test_smooth_energy_is_flat_at_the_origin(energy):
    trace = user_function(energy, shape=()).record(Graph(), 0, np.zeros(SIZE))
    slopes = [x.node for x in gradient(trace.graph, trace.outputs[0], SIZE)]
    assert trace.graph.evaluate(slopes, 0, np.zeros(SIZE)) == [0] * SIZE


@pytest.mark.parametrize(
    "energy, x, slope",
    [
        (lambda x: x * x / 2 + 1e-3 * math.exp(-((x / 0.002) ** 2)), 0.002, 0.002 - math.exp(-1)),
        (lambda x: math.pow(1e-10 / x, 12), 1.2e-10, -12 / 1.2e-10 / 1.2**12),
        (lambda x: math.exp(-x * x) + 200, 1.0, -2 * math.exp(-1)),
        (lambda x: math.cos(x) + math.sin(x) - 1, 1e-13, 1.0),
        (lambda x: math.log(x), 1e-3, 1e3),
    ],
)
def test_differences(energy, x, slope):
    function = user_function(lambda t, q: energy(q[0]), shape=())
    assert_allclose(
        by_differences(function, 0, np.array([x, 200, 0, 0, 0, 0])), [slope, 0, 0, 0, 0, 0], rtol=1e-9
    )


def test_branch_cut_is_met_from_numpys_side():
    function = user_function(lambda t, y: np.sqrt((1 + 0j) * (y - 1)).imag + np.log(-(y + 0j)).imag)
    trace = function.trace(0.0, 1.0, points()[0] + 1)
    assert_allclose(trace.graph.evaluate(trace.outputs, 0, points()[1]), function(0, points()[1]))
