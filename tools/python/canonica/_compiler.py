"""Finds the C++ compiler, and runs it."""

from __future__ import annotations

import contextlib
import functools
import os
import platform
import re
import shlex
import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

INCLUDE = Path(__file__).parent / "include"
CANDIDATES = ("g++", "c++", "clang++")
ADVICE = (
    "install GCC 12, Clang 16 or a later version of either (on Debian or Ubuntu: apt-get install g++), "
    "or name one in the environment variable CXX"
)


class CannotCompile(Exception):
    """The text completes "because ..."."""


@functools.cache
def processor() -> str:
    """What -march=native depends on. Machines that share a home folder may differ in it."""
    wanted = ("vendor_id", "cpu family", "model", "flags", "Features", "CPU ")
    lines = [platform.machine(), *platform.libc_ver()]
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as cores:
            lines += [
                line for line in cores.read(16384).partition("\n\n")[0].split("\n") if line.startswith(wanted)
            ]
    except OSError:
        lines.append(platform.node())
    return "\n".join(lines)


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    identity: str  # which changes when the compiler does

    @staticmethod
    def find() -> Compiler:
        """It runs nothing, since a call that is served from the cache should not wait for a process."""
        named = os.environ.get("CXX", "").strip()
        try:
            commands = [shlex.split(named)] if named else [[name] for name in CANDIDATES]
        except ValueError:
            commands = []
        for first, *rest in commands:
            if path := shutil.which(first):
                # A launcher such as ccache is followed by the true compiler.
                files = [os.path.realpath(found) for word in (path, *rest) if (found := shutil.which(word))]
                stamps = [(file, os.stat(file).st_size, os.stat(file).st_mtime_ns) for file in files]
                return Compiler((os.path.abspath(path), *rest), repr((stamps, rest)))
        where = f"CXX names no program ({named!r})" if named else "no C++ compiler was found"
        raise CannotCompile(f"{where}; {ADVICE}")

    def build(self, source: str, is_hot: bool, folder: Path) -> bytes:
        """The shared library. The command names no path but that of the package's own headers."""
        (folder / "source.cpp").write_text(source, encoding="ascii")
        flags = [
            "-std=c++20",
            "-O2" if is_hot else "-O1",
            "-march=native",
            "-fno-math-errno",
            "-DNDEBUG",
            "-w",
        ]
        flags += ["-DEIGEN_DONT_PARALLELIZE", "-fPIC", "-shared", "-fvisibility=hidden", "-s", f"-I{INCLUDE}"]
        flags += ["source.cpp", "-o", "library.so"]
        # GCC can share the work among two processes in this way, if it has its linker plugin.
        is_gcc = "Free Software Foundation" in self._run(["--version"], folder)[1]
        attempts = (
            [[*flags, "-flto=2", "--param=lto-partitions=2", "--param=lto-min-partition=1000"]]
            if is_gcc and is_hot
            else []
        )
        for attempt in [*attempts, flags]:
            succeeded, output = self._run(attempt, folder)
            if succeeded and (folder / "library.so").is_file():
                return (folder / "library.so").read_bytes()
        error = re.search(r"error.*", output)
        cause = (error[0] if error else output.strip())[:300]
        raise CannotCompile(f"the compiler {self.command[0]} failed ({cause}); {ADVICE}")

    def _run(self, arguments: list[str], folder: Path) -> tuple[bool, str]:
        try:
            process = subprocess.Popen(
                [*self.command, *arguments],
                cwd=folder,
                env={**os.environ, "TMPDIR": str(folder), "LC_ALL": "C"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            return False, str(error)
        with process:
            try:
                output = process.communicate()[0]
            except BaseException:  # Ctrl-C must also end the processes that the compiler has started
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                raise
        return process.returncode == 0, output.decode(errors="replace")
