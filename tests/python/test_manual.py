"""The Python blocks of the manual and of the docstrings run, and their assertions hold."""

import doctest
import re
from pathlib import Path

import pytest

import canonica

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_page(page, python):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    strict = "import warnings\nwarnings.filterwarnings('error', module='__main__')\n"
    process = python(strict + "\n".join(blocks), MPLBACKEND="agg")
    output = process.communicate()[0]
    assert blocks and process.returncode == 0, output


@pytest.mark.parametrize("module", [canonica, canonica._methods])
def test_docstrings(module):
    results = doctest.testmod(module)
    assert results.attempted and not results.failed


def test_package_is_typed_and_documented():
    assert Path(canonica.__file__).with_name("py.typed").is_file()
    assert all(getattr(canonica, name).__doc__ for name in canonica.__all__)
    assert re.fullmatch(r"\d+\.\d+\.\d+", canonica.__version__)
