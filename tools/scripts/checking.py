"""What the check-* scripts share: the include graph, and running commands on every core."""
import functools
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INCLUDE = ROOT / "include"


def chosen(everything):
    """The files named on the command line, or else everything."""
    files = [Path(name).resolve() for name in sys.argv[1:]]
    for file in files:
        if not file.is_file():
            sys.exit(f"{file}: no such file")
    return files or sorted(everything)


def headers():
    return sorted(INCLUDE.rglob("*.hpp"))


def name_of(header):
    """As it is written in an #include."""
    return header.relative_to(INCLUDE).as_posix()


@functools.cache
def includes(name):
    """What a header of ours, or a file by its full path, includes directly; else nothing."""
    path = INCLUDE / name
    text = path.read_text() if path.is_file() else ""
    return re.findall(r'^\s*#\s*include\s*[<"]([^>"]+)', text, re.MULTILINE)


@functools.cache
def reached(name):
    """What a header includes, directly or through headers of ours."""
    found, pending = set(), [name]
    while pending:
        new = set(includes(pending.pop())) - found
        found |= new
        pending += new
    return found


@functools.cache
def dependency_flags():
    """Where Eigen and MPI are, and the flags that link MPI."""
    def ask(option):
        command = ["pkg-config", option, "eigen3", "ompi-c"]
        return subprocess.check_output(command, text=True).split()

    folders = [flag.replace("-I", "-isystem", 1) for flag in ask("--cflags-only-I")]
    return [f"-I{INCLUDE}", "-DOMPI_SKIP_MPICXX", *folders], ask("--libs")


def run_job(commands):
    for command in commands:
        words = [str(word) for word in command]
        done = subprocess.run(words, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              text=True, errors="replace", check=False)
        if done.returncode != 0:
            print(f"FAILED: {shlex.join(words)}\n{done.stdout}", flush=True)
            return False
    return True


def run_jobs(jobs):
    """Each job is a list of commands that stops at the first failure. Returns how many failed."""
    workers = int(os.environ.get("JOBS", len(os.sched_getaffinity(0))))
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(run_job, jobs)).count(False)
