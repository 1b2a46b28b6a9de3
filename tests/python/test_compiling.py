"""What is compiled and when, and what happens if it cannot be."""

import math
import os
import re
import shutil
import stat

import numpy as np
import pytest
from numpy.testing import assert_allclose

import canonica
from canonica import _cache, _core, _sources
from problems import oscillator

RATE = 1.0
TINY = _sources.Source(
    'extern "C" [[gnu::visibility("default")]] int answer() { return 42; }\n', is_hot=False
)
LOAD_TINY = (
    f"from canonica._cache import load\nfrom canonica._sources import Source\nprint(load({TINY!r}).answer())"
)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CANONICA_CACHE_DIR", str(tmp_path / "a cache; $(true)"))
    monkeypatch.setattr(_cache, "_libraries", {})
    monkeypatch.setattr(_cache, "_failures", {})
    return canonica.cache_directory()


@pytest.fixture
def logging_compiler(tmp_path):
    """A compiler that writes its arguments to the file `log` beside it."""
    script = tmp_path / "cxx"
    script.write_text(f'#!/bin/sh\necho "$@" >> "{tmp_path}/log"\nexec {shutil.which("g++")} "$@"\n')
    script.chmod(0o700)
    return script


def compilations(compiler):
    return compiler.with_name("log").read_text().count("source.cpp")


def test_numbers_are_never_compiled_in(builds, monkeypatch):
    """Neither an argument, nor a global, nor an array; and 0, 1 and equal values are nothing special."""
    weights = np.array([1.0, 1.0])

    def fun(t, y, k, n):
        return [-RATE * k * weights[0] * y[0], weights[1] * t**n]

    for rate, k, n, weight in [(1.0, 1, 2, 1), (2.0, 0, 3, 1), (0.25, 3.5, 4.0, 0), (-1, 1, 8.5, 7)]:
        monkeypatch.setitem(globals(), "RATE", rate)
        weights[1] = weight
        end = canonica.solve_ivp(fun, (1, 2), [1, 0], args=(k, n)).y[:, -1]
        assert_allclose(end, [np.exp(-rate * k), weight * (2 ** (n + 1) - 1) / (n + 1)], rtol=1e-14)
    canonica.solve_ivp(fun, (1, 3), [2, 2], args=(1, 1), t_eval=[2], dense_output=True, rtol=1e-6)
    assert len(builds) == 1


def test_no_text_of_the_users_is_compiled(builds, own_cache, logging_compiler, monkeypatch):
    def secret_function(t, y, secret_argument):
        return [y[1], -y[0] * len(secret_argument) * 123456.0]

    monkeypatch.setenv("CXX", str(logging_compiler))
    secret_function.__name__ = secret_function.__qualname__ = '*/ #error "secret"'
    result = canonica.solve_ivp(secret_function, (0, 1e-3), [1, 0], " VerLet ", args=("secret",), step=1e-5)
    assert result.success and len(builds) == 1
    assert not re.search(
        "secret|VerLet|123456|cache", builds[0] + logging_compiler.with_name("log").read_text()
    )


@pytest.mark.parametrize("options", [{}, {"step": 0.25}])
def test_callback_gives_the_same_result_and_one_warning(options):
    def untraceable(t, y):
        return [y[1], -math.sin(y[0]) + math.cos(t)]

    def solve(fun, **more):
        return canonica.solve_ivp(fun, (0, 5), [1, 0], t_eval=[2.1, 5], **options, **more).y

    with pytest.warns(
        canonica.CallbackWarning, match="fun is called back in Python, because it .*math.sin"
    ) as seen:
        called_back = solve(untraceable, events=lambda t, y: math.cos(t))
    assert [warning.filename for warning in seen] == [__file__]
    assert_allclose(called_back, solve(lambda t, y: [y[1], -np.sin(y[0]) + np.cos(t)]), rtol=1e-13)


def test_function_that_is_too_long_is_called_back():
    with pytest.warns(canonica.CallbackWarning, match="too many operations"):
        result = canonica.solve_ivp(lambda t, y: -y, (0, 0.1), np.ones(30_000), step=0.1)
    assert_allclose(result.y[:, -1], np.exp(-0.1), rtol=1e-15)


@pytest.mark.parametrize(
    "environment", [{"PATH": "", "CXX": ""}, {"CXX": "no-such-compiler"}, {"CXX": "false"}]
)
def test_no_compiler(monkeypatch, own_cache, environment):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    calls = [
        lambda: canonica.solve_ivp(oscillator, (0, 1), [1, 0], events=lambda t, y: y[0]),
        lambda: canonica.solve_ivp(oscillator, (0, 1), [[1, 0]]),
        lambda: canonica.solve_ivp(oscillator, (0, 1), [1, 0], "radau_iia<5>"),
        lambda: canonica.solve_potential(lambda t, q: q[0] ** 2 / 2, (0, 1), [1], [0]),
        lambda: canonica.solve_hamiltonian(lambda t, q, p: (q[0] ** 2 + p[0] ** 2) / 2, (0, 1), [1], [0]),
    ]
    for call in calls:
        with pytest.warns(canonica.CallbackWarning, match=r"apt-get install g\+\+") as seen:
            assert_allclose(call().y[..., -1].ravel(), [np.cos(1), -np.sin(1)], rtol=1e-13)
        assert len(seen) == 1
    with pytest.raises(RuntimeError, match=r"apt-get install g\+\+.*need no compiler are gauss<8>"):
        canonica.solve_ivp(oscillator, (0, 1), [1, 0], "gauss<3>")


def test_newton_with_another_method_compiles_against_the_shipped_headers(
    builds, logging_compiler, monkeypatch
):
    """A stiff spring keeps its energy. Neither Boost nor Eigen may come from the system."""
    monkeypatch.setenv("CXX", f"{logging_compiler} -MD -MF {logging_compiler}.d")
    result = canonica.solve_second_order(
        lambda t, q: -1e6 * q, (0, 10), [1], [0], method="gauss<1>", solver="newton", step=0.1, compile=False
    )
    assert_allclose(np.hypot(result.q[0], result.p[0] / 1e3), 1, rtol=1e-13)
    headers = logging_compiler.with_suffix(".d").read_text()
    assert "canonica/include/Eigen/LU" in headers and "/boost/" not in headers and "eigen3" not in headers


def test_cache_is_private(own_cache):
    previous = os.umask(0)
    try:
        _cache.load(TINY)
    finally:
        os.umask(previous)
    made = [own_cache, *own_cache.rglob("*")]
    assert len(made) > 2 and not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in made)


@pytest.mark.parametrize("loose", [".", "compiled-1"])
def test_cache_that_others_can_write_to_is_not_used(own_cache, loose):
    (own_cache / "compiled-1").mkdir(parents=True)
    (own_cache / loose).chmod(0o777)
    with pytest.warns(UserWarning, match="others can write"):
        assert _cache.load(TINY).answer() == 42
    assert not list(own_cache.rglob("*.so"))


def test_cache_that_cannot_be_made(own_cache):
    own_cache.write_text("a file")
    with pytest.warns(UserWarning, match="CANONICA_CACHE_DIR"):
        assert _cache.load(TINY).answer() == 42


def test_processes_share_one_compilation_and_repair_damage(own_cache, logging_compiler, python):
    def load_in(processes):
        started = [python(LOAD_TINY, CXX=logging_compiler) for _ in range(processes)]
        assert [process.communicate()[0] for process in started] == ["42\n"] * processes
        return compilations(logging_compiler)

    assert load_in(4) == 1
    (file,) = own_cache.rglob("*.so")
    whole = file.read_bytes()
    flipped = whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]
    for count, damaged in enumerate([b"", whole[: len(whole) // 2], flipped], start=2):
        file.write_bytes(damaged)
        assert load_in(1) == count


def test_key_has_the_version_the_compiler_and_the_processor(own_cache, logging_compiler, builds, monkeypatch):
    changes = [
        lambda: None,
        lambda: monkeypatch.setattr(_core, "version", "9.9.9"),
        lambda: monkeypatch.setattr(_core, "source_digest", "other headers"),
        lambda: monkeypatch.setattr(_cache, "processor", lambda: "another"),
        lambda: monkeypatch.setenv("CXX", str(logging_compiler)),
        lambda: logging_compiler.write_text(logging_compiler.read_text() + "# upgraded\n"),
    ]
    for count, change in enumerate(changes, start=1):
        change()
        _cache.load(TINY)
        _cache.load(TINY)
        assert len(builds) == count


def test_trace_that_goes_wrong_far_from_the_start_is_not_believed():
    def fun(t, y, k):
        return [y[1], (y[0] < -0.5) * (k if isinstance(y[0], float) else 0) - y[0]]

    with pytest.warns(canonica.CallbackWarning, match="repeated with callbacks, because fun gives other"):
        result = canonica.solve_ivp(fun, (0, 3), [1, 0], args=(0.1,))
    assert_allclose(result.y, canonica.solve_ivp(fun, (0, 3), [1, 0], args=(0.1,), compile=False).y)
