"""scikit-build-core's build backend, which here takes Boost and Eigen from PyPI if the system lacks them."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403

Settings = dict[str, str | list[str]] | None

# For each package, a program that compiles only if the system makes it needless.
SUBSTITUTES = {
    "cmeel-boost": "#include <boost/version.hpp>\n#if BOOST_VERSION < 107400\n#error\n#endif\n",
    "cmeel-eigen<3.5": "#include <eigen3/Eigen/src/Core/util/Macros.h>\n"
    "#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)\n#error\n#endif\n",
}


def compiles(source: str) -> bool:
    command = [*shlex.split(os.environ.get("CXX") or "c++"), "-E", "-xc++", "-"]
    try:
        return subprocess.run(command, input=source.encode(), capture_output=True).returncode == 0
    except OSError:
        sys.exit("Building canonica needs GCC 12, Clang 16 or later. On Debian 12: apt-get install g++")


def missing() -> list[str]:
    return [package for package, probe in SUBSTITUTES.items() if not compiles(probe)]


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    return build.get_requires_for_build_wheel(config_settings) + missing()


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    prefixes = [str(prefix) for folder in sys.path if (prefix := Path(folder, "cmeel.prefix")).is_dir()]
    if prefixes and missing():
        prefixes += filter(None, [os.environ.get("CMAKE_PREFIX_PATH")])
        os.environ["CMAKE_PREFIX_PATH"] = os.pathsep.join(prefixes)
    return build.build_wheel(wheel_directory, config_settings, metadata_directory)
