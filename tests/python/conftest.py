"""The tests run on the installed package. They share one cache, which is new for each run."""

import os
import subprocess
import sys
import textwrap

import pytest

from canonica import _compiler


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["CANONICA_CACHE_DIR"] = str(shared / "cache")


@pytest.fixture
def builds(monkeypatch):
    """The sources that have been compiled in this test."""
    sources, build = [], _compiler.Compiler.build

    def noting(compiler, source, *rest):
        sources.append(source)
        return build(compiler, source, *rest)

    monkeypatch.setattr(_compiler.Compiler, "build", noting)
    return sources


@pytest.fixture
def python(tmp_path):
    """Starts a script in a process of its own, with these environment variables."""

    def start(script, **environment):
        return subprocess.Popen(
            [sys.executable, "-c", textwrap.dedent(script)],
            cwd=tmp_path,
            env={**os.environ, **{name: str(value) for name, value in environment.items()}},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start
