"""Turns the JSON results of bench_work_precision into a CSV file, SVG plots and Markdown tables.

Usage: report.py OUTPUT_FOLDER RESULTS.json...
"""

import csv
import json
import sys
from dataclasses import astuple, dataclass, fields
from math import inf
from pathlib import Path

import matplotlib

matplotlib.use("svg")
matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "canonica", "font.size": 9})
from matplotlib import pyplot

OURS = "Canonica, vectorized"
PLAIN = "Canonica, plain callable"
APPROXIMATED = "Canonica, with_approximation"
EXPLICIT = "Canonica, splitting"
KINDS = {"plain": PLAIN, "approximated": APPROXIMATED, "explicit": EXPLICIT}
LEVELS = (1e-4, 1e-7, 1e-10, 1e-13)
STYLES = {
    OURS: ("#c00000", "-", 2.6),
    PLAIN: ("#c00000", "--", 1.5),
    APPROXIMATED: ("#c00000", "-.", 1.5),
    EXPLICIT: ("#c00000", ":", 2.0),
    "A19": ("#cc79a7", "-", 1.1),
    "multistep": ("#7b3294", "-", 1.1),
    "heyoka": ("#8c510a", "-", 1.1),
    "IAS15": ("#8c510a", "--", 1.1),
    "SABA(10,6,4)": ("#8c510a", ":", 1.1),
    "hand SIMD Gauss-8": ("#000000", "-", 1.1),
    "hand scalar Gauss-8": ("#000000", "--", 1.1),
    "hand scalar Gauss-3": ("#888888", "--", 1.1),
    "hand scalar Gauss-2": ("#888888", ":", 1.1),
    "Kahan-Li 8": ("#e69f00", "-", 1.1),
    "Odeint SB3A": ("#56b4e9", "-", 1.1),
    "Odeint Fehlberg fixed": ("#0072b2", "-", 1.1),
    "Odeint Fehlberg controlled": ("#0072b2", "--", 1.1),
    "Odeint Bulirsch-Stoer": ("#0072b2", ":", 1.1),
    "GSL rk8pd fixed": ("#009e73", "-", 1.1),
    "GSL rk8pd controlled": ("#009e73", "--", 1.1),
    "GSL rk4imp": ("#009e73", ":", 1.1),
}


@dataclass
class Point:
    problem: str
    method: str
    effort: int
    ms: float = inf
    force_ms: float = inf
    energy_error: float = inf
    position_error: float = inf
    iterations_a_step: float = 0

    @property
    def line(self) -> str:
        if not self.method.startswith("canonica"):
            return self.method
        return KINDS.get(self.method.split()[-1], OURS)


def read(paths: list[str]) -> list[Point]:
    """One point a rung, with the best time of its repetitions."""
    points: dict[tuple[str, str, int], Point] = {}
    for path in paths:
        for run in json.loads(Path(path).read_text())["benchmarks"]:
            if run["run_type"] != "iteration":
                continue
            problem, method, effort, what = run["name"].split("/")[:4]
            key = (problem, method, int(effort))
            point = points.setdefault(key, Point(*key))
            if what == "force":
                point.force_ms = min(point.force_ms, run["real_time"])
                continue
            point.ms = min(point.ms, run["real_time"])
            for counter in ("energy_error", "position_error", "iterations_a_step"):
                setattr(point, counter, run.get(counter, getattr(point, counter)))
    return [points[key] for key in sorted(points)]


def front(points: list[Point], error: str) -> list[Point]:
    """The points that no quicker one matches in accuracy."""
    result: list[Point] = []
    for point in sorted(points, key=lambda p: p.ms):
        if getattr(point, error) < (getattr(result[-1], error) if result else inf):
            result.append(point)
    return result


def quickest(points: list[Point], line: str, level: float, error: str = "energy_error") -> Point | None:
    good = [p for p in points if p.line == line and getattr(p, error) <= level]
    return min(good, key=lambda p: p.ms, default=None)


def plot(points: list[Point], path: Path) -> None:
    figure, panels = pyplot.subplots(1, 2, figsize=(10, 4.8), sharey=True, layout="constrained")
    for panel, error in zip(panels, ("energy_error", "position_error")):
        for line, (colour, dashes, width) in STYLES.items():
            if best := front([p for p in points if p.line == line], error):
                panel.loglog([getattr(p, error) for p in best], [p.ms for p in best], color=colour,
                             linestyle=dashes, linewidth=width, label=line,
                             marker="." if len(best) == 1 else "")
        panel.invert_xaxis()
        panel.set_xlabel("largest relative " + error.replace("_", " "))
        panel.grid(color="#e4e4e4")
    panels[0].set_xlim(left=1e-6)
    panels[1].set_xlim(left=1e-3)
    panels[0].set_ylabel("time in ms (lower is better)")
    figure.suptitle(points[0].problem.replace("_", " "))
    figure.set_layout_engine("constrained", rect=(0, 0.18, 1, 0.82))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=5, frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
    pyplot.close(figure)


def row(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |")


def table(by_problem: dict[str, list[Point]], level: float) -> None:
    print(f"\nEnergy error {level:g}: our time, and the others' as multiples of it\n")
    row(["", *by_problem])
    row(["---"] * (len(by_problem) + 1))
    ours = [quickest(points, OURS, level) for points in by_problem.values()]
    for title, cell in {
        "method, steps an output": lambda p: f"`{p.method.split()[1]}`, {p.effort}",
        "time in ms": lambda p: f"{p.ms:.3g}",
        "iterations a step": lambda p: f"{p.iterations_a_step:.1f}",
        "share of the force": lambda p: f"{p.force_ms / p.ms:.0%}" if p.force_ms < inf else "-",
    }.items():
        row([title, *(cell(p) if p else "-" for p in ours)])
    for line in list(STYLES)[1:]:
        row([line, *(ratio(its, line, level, o) for its, o in zip(by_problem.values(), ours))])


def ratio(points: list[Point], line: str, level: float, ours: Point | None) -> str:
    """A star marks a line that rounding keeps above the level, but within ten times of it. Its time
    is that for twice its least error."""
    least = min((p.energy_error for p in points if p.line == line), default=inf)
    theirs = quickest(points, line, level if least <= level else 2 * least)
    if not theirs or not ours or least > 10 * level:
        return "-"
    return f"{theirs.ms / ours.ms:.3g}" + ("*" if least > level else "")


def our_methods(by_problem: dict[str, list[Point]], level: float) -> None:
    print(f"\nEnergy error {level:g}: the time in ms of each of our methods\n")
    names = sorted({p.method for ps in by_problem.values() for p in ps if p.line != p.method})
    for name in names:
        times = (
            min((p.ms for p in ps if p.method == name and p.energy_error <= level), default=None)
            for ps in by_problem.values()
        )
        row([name.removeprefix("canonica "), *(f"{ms:.3g}" if ms else "-" for ms in times)])


def closest_peers(by_problem: dict[str, list[Point]]) -> None:
    print("\nThe peer that comes closest at any error from 1e-7 to 1e-14 that it reached\n")
    for error in ("energy_error", "position_error"):
        for problem, points in by_problem.items():
            ratios = []
            for theirs in points:
                level = max(getattr(theirs, error), 1e-14)
                ours = quickest(points, OURS, level, error)
                if ours and level <= 1e-7 and theirs.line == theirs.method:
                    ratios.append((theirs.ms / ours.ms, theirs.line, level))
            if ratios:
                print("- {}, {}: {:.2f} times our time, {} at {:.0e}".format(problem, error, *min(ratios)))


def main() -> None:
    folder = Path(sys.argv[1])
    points = read(sys.argv[2:])
    with (folder / "work_precision.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[field.name for field in fields(Point)], *map(astuple, points)])
    by_problem: dict[str, list[Point]] = {}
    for point in points:
        by_problem.setdefault(point.problem, []).append(point)
    for problem, its_points in by_problem.items():
        plot(its_points, folder / f"{problem}.svg")
    for level in LEVELS:
        table(by_problem, level)
        our_methods(by_problem, level)
    closest_peers(by_problem)


if __name__ == "__main__":
    main()
