#!/usr/bin/env python3
"""Compile time and memory against stage count, as a ratio to a small Boost.Odeint program.

Prints a Markdown table. The exit status is 1 if a program that proves and runs a method misses its
target: 1.5 times Odeint for 8 stages, 3 times for 16, and 1 GB for either.
"""

import argparse
import os
import pathlib
import shutil
import subprocess
import sys

HERE = pathlib.Path(__file__).resolve().parent
TARGETS = {8: 1.5, 16: 3.0}
MEMORY_TARGET_MB = 1000


def compile_once(compiler, source, flags):
    """Processor seconds and peak megabytes of one compilation."""
    command = [compiler, "-std=c++20", "-O2", f"-I{HERE.parents[1] / 'include'}", *flags,
               "-c", str(HERE / source), "-o", os.devnull]
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    if status != 0:
        sys.exit(f"This failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure(compiler, stage_counts, repeats):
    """Prints one compiler's rows, and returns whether they meet the targets."""
    programs = [("Odeint, Fehlberg 7(8)", "odeint.cpp", [], None)]
    for stages in stage_counts:
        flag = f"-DSTAGES={stages}"
        programs += [
            (f"`gauss<{stages}>`, proved", "gauss.cpp", [flag, "-DWITHOUT_INTEGRATOR"], None),
            (f"`gauss<{stages}>`, proved and run", "gauss.cpp", [flag], TARGETS.get(stages)),
        ]
    # Whole rounds, so that a slow spell of the machine falls on every program alike.
    rounds = [[compile_once(compiler, source, flags) for _, source, flags, _ in programs]
              for _ in range(repeats)]
    best = [min(results) for results in zip(*rounds)]
    all_met = True
    for (name, _, _, target), (seconds, megabytes) in zip(programs, best):
        ratio = seconds / best[0][0]
        verdict = ""
        if target:
            met = ratio <= target and megabytes < MEMORY_TARGET_MB
            verdict = f"{target}: {'met' if met else 'MISSED'}"
            all_met &= met
        print(f"| {compiler} | {name} | {seconds:.1f} | {ratio:.2f} | {megabytes:.0f} | {verdict} |",
              flush=True)
    return all_met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compilers", nargs="+", default=["g++", "clang++-19"])
    parser.add_argument("--stages", nargs="+", type=int, default=[2, 4, 8, 12, 16])
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts (default: 3)")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    for compiler in options.compilers:
        if not shutil.which(compiler):
            parser.error(f"{compiler} is not installed; choose others with --compilers")
    print("| Compiler | Program | Seconds | Ratio | MB | Target |\n|---|---|---|---|---|---|")
    met = [measure(compiler, options.stages, options.repeats) for compiler in options.compilers]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
