"""`canonica run`: orbits with known ends, tables of bodies, pictures and failures."""

import csv
import math
import os
import pty
import re
import signal
import subprocess
import unittest
from xml.etree import ElementTree

from support import (
    BAD_INPUT,
    INTEGRATION,
    OUTPUT,
    PAST_LIMIT,
    PROGRAM,
    USAGE,
    Case,
    canonica,
    sample,
    saved_as_table,
    saved_as_text,
)

SHORT = ("run", "-", "--gravity", "1", "--time", "0.02", "--step", "0.01")
PLANETS = sample("bodies/planets.csv")
BURRAU = sample("bodies/pythagorean.csv")
# Two unit masses fall from rest at distance 1, and meet at t = (pi / 2) sqrt(r^3 / (2 G M)) = pi / 4.
HEAD_ON = "1 0 0 0 0\n1 1 0 0 0\n"
# The built-in Kepler orbit, which is at (-1.6, 0) at t = pi.
ELLIPSE = "1 0 0 0 0\n0 0.4 0 0 2\n"


def parsed(text):
    return [{key: float(x) for key, x in row.items()} for row in csv.DictReader(text.splitlines())]


class Orbits(Case):
    def rows(self, *arguments, given=b""):
        return parsed(self.output("run", *arguments, given=given))

    def test_kepler_is_at_its_apocentre_after_half_a_period(self):
        for time in (math.pi, -math.pi):
            end = self.rows("kepler", f"--time={time}")[-1]
            self.assertEqual(end["t"], time)
            self.assertLess(math.dist([end[k] for k in ("x", "y", "vx", "vy")], [-1.6, 0, 0, -0.5]), 1e-13)

    def test_energies(self):
        for problem, time, energy in [("henon-heiles", 2, 1 / 12), ("solar_system", 1000, -3.2177e-8),
                                      ("double_pendulum", 1, -2 * math.cos(0.8) - math.cos(0.3))]:
            rows = self.rows(problem, "--time", time)
            self.assertAlmostEqual(rows[-1]["energy"] / energy, 1, delta=1e-3)
            self.assertLess(max(abs(row["energy_error"]) for row in rows), 1e-14)
            self.assertNotEqual(list(rows[0].values())[1], list(rows[-1].values())[1])

    def test_the_figure_eight_closes(self):
        # Chenciner and Montgomery (2000), with Simo's start and period.
        start, end = self.rows("-", "-t", 6.32591398, "-s", 0.1, "-n", 1, given=sample("bodies/figure_eight.csv"))
        for key in ("x1", "y2", "vx3"):
            self.assertAlmostEqual(start[key], end[key], delta=1e-6)

    def test_gravity_and_a_massless_body(self):
        end = self.rows("-", "-G", 4, "-t", math.pi / 2, given="1 0 0 0 0\n0 1 0 0 2\n")[-1]
        self.assertAlmostEqual(end["x2"], -1, delta=1e-13)

    def test_massless_bodies_pass_through_each_other(self):
        # Verlet's step of 1 takes both to (1, 0), since the mass at (0, 0) is too light to matter.
        bodies = "1e-300 0 0 0 0\n0 1 1 0 -1\n0 1 -1 0 1\n"
        rows = self.rows("-", "-m", "lobatto_iiia_iiib 2", "-t", 2, "-s", 1, given=bodies)
        self.assertEqual([(row["y2"], row["y3"]) for row in rows], [(1, -1), (0, 0), (-1, 1)])

    def test_each_listed_method_runs_at_its_order(self):
        orders = {"gauss<1>": 2, "gauss<2>": 4, "gauss<3>": 6, "gauss<4>": 8, "gauss<6>": 12, "gauss<8>": 16,
                  "lobatto_iiia_iiib<2>": 2, "lobatto_iiia_iiib<3>": 4, "lobatto_iiie<3>": 4,
                  "lobatto_iiic_pair<3>": 4, "radau_ib<2>": 3, "radau_iib<3>": 5, "radau_ia_pair<2>": 3,
                  "radau_iia_pair<3>": 5, "gauss_ia_pair<2>": 3, "radau_iia<2>": 3, "hbvm<4, 2>": 4}
        listed = [line.strip() for line in self.output("run", "--help").split("Methods:")[1].strip().splitlines()]
        self.assertIn(listed, [sorted(orders), ["gauss<8>", "lobatto_iiia_iiib<2>"]])  # the second if sanitized

        def error(method, steps):
            end = self.rows("kepler", "-m", method, "-t", math.pi, "-s", math.pi / steps, "-n", 1)[-1]
            return math.dist([end["x"], end["y"]], [-1.6, 0])

        for method in listed:
            with self.subTest(method):
                if orders[method] > 8:  # rounding is reached before the order shows
                    self.assertLess(error(method, 50), 1e-12)
                else:
                    self.assertGreater(math.log2(error(method, 50) / error(method, 100)), orders[method] - 0.5)

    def test_output_does_not_change_the_orbit(self):
        few, many = (self.rows("kepler", "-m", "lobatto_iiia_iiib 2", "-t", 1, "-s", "1/100", "-n", n) for n in (7, 1000))
        self.assertEqual((len(few), len(many), few[-1]), (8, 101, many[-1]))

    def test_a_collision_keeps_what_came_before(self):
        done = canonica("run", "-", "-t", 5, "-s", 0.01, "-n", 2, given=HEAD_ON)
        self.assertEqual(done.returncode, INTEGRATION)
        self.assertIn("shorter --step, or leave it out for automatic steps", done.stderr)
        self.assertAlmostEqual(parsed(done.stdout)[-1]["t"], math.pi / 4, delta=0.03)

    def test_picture(self):
        path = self.folder() / "orbit.svg"
        self.output(*SHORT, "--svg", path, given=PLANETS.replace("Star", "<b>&\x1b'"))
        tree = ElementTree.parse(path)
        self.assertIn("<b>& '", [text.text for text in tree.iterfind(".//{*}text")])
        self.assertEqual(len(tree.findall(".//{*}path[@fill='none']")), 4)

    def test_progress_shows_on_a_terminal_only(self):
        for options in (["-t", "1"], ["--time=-1", "--tolerance", "1e-9"]):
            screen, terminal = pty.openpty()
            subprocess.run([PROGRAM, "run", "kepler", *options], stdout=subprocess.DEVNULL, stderr=terminal, check=True)
            self.assertRegex(os.read(screen, 4096), rb"\] +\d+%")
            self.assertNotIn("%", canonica("run", "kepler", *options).stderr)

    def test_a_step_that_is_far_too_long_is_warned_of_once(self) -> None:
        # Eccentricity 0.9, so the pericentre is passed in a tenth of a step.
        comet = f"1 0 0 0 0\n0 0.1 0 0 {math.sqrt(19)}\n"
        for quiet in ([], ["--quiet"]):
            done = canonica("run", "-", "-t", 3, "-s", 0.3, *quiet, given=comet)
            self.assertEqual((done.returncode, done.stderr.count("far too long")), (0, 1), done.stderr)
            self.assertRegex(done.stderr, r"warning: at t = 0 with h = 0.3: .*--step.*automatic steps")
            self.assertNotIn("advance(", done.stderr)
        for problem in ("kepler", "henon_heiles", "double_pendulum", "solar_system"):
            self.assertEqual(canonica("run", problem, "--quiet").stderr, "")


class AutomaticSteps(Case):
    def rows(self, *arguments: object, given: str = "") -> list[dict[str, float]]:
        return parsed(self.output("run", *arguments, given=given))

    def test_burrau(self) -> None:
        for time, place, within in [(20, (3.0042926367, 0.5119252350), 1e-8), (70, (6.933, 20.262), 0.05)]:
            end = self.rows("-", "--time", time, given=BURRAU)[-1]
            self.assertEqual(end["t"], time)
            self.assertLess(math.dist((end["x1"], end["y1"]), place), within)
            self.assertAlmostEqual(end["energy"] / (-769 / 60), 1, delta=1e-10)

    def test_the_tolerance_sets_the_accuracy_in_both_directions(self) -> None:
        for problem, x, y in [("kepler", "x", "y"), ("-", "x2", "y2")]:
            for time in (math.pi, -math.pi):
                loose, tight = (self.rows(problem, f"--time={time}", "--tolerance", tolerance, given=ELLIPSE)
                                for tolerance in (1e-6, 1e-15))
                self.assertLess(len(loose), len(tight))
                for end, within in [(loose[-1], 1e-5), (tight[-1], 1e-13)]:
                    self.assertEqual(end["t"], time)
                    self.assertLess(math.dist((end[x], end[y]), (-1.6, 0)), within)

    def test_every_method(self) -> None:
        for method in re.findall(r"\w+<[\d, ]+>", self.output("run", "--help").split("Methods:")[1]):
            with self.subTest(method):
                done = canonica("run", "-", "-m", method, "-t", math.pi, given=ELLIPSE)
                end = parsed(done.stdout)[-1]
                is_loose = method not in ("gauss<3>", "gauss<4>", "gauss<6>", "gauss<8>")
                self.assertEqual((done.returncode, "looser tolerance" in done.stderr), (0, is_loose))
                if is_loose:
                    order = self.show(method)["order"]
                    tolerance = {2: "1e-08", 3: "1e-10", 4: "1e-12", 5: "1e-14"}[order]
                    self.assertRegex(done.stderr, f"has order {order}, .* tolerance {tolerance};")
                self.assertLess(math.dist((end["x2"], end["y2"]), (-1.6, 0)), 1e-4 if is_loose else 1e-12)
                self.assertLess(int(re.findall(r"(\d+) automatic steps", done.stderr)[0]), 10_000)
                end = self.rows("double_pendulum", "-m", method, "-t", 1, "--tolerance", 1e-8)[-1]
                self.assertLess(abs(end["energy_error"]), 1e-5)

    def test_rows_are_the_steps_that_first_pass_even_times(self) -> None:
        every, few = (self.rows("-", "-t", 10, "-n", samples, given=BURRAU) for samples in ("1e30", 5))
        self.assertEqual(few, [next(row for row in every if row["t"] >= t) for t in range(0, 11, 2)])
        self.assertEqual(len(self.rows("-", "-t", 0, given=BURRAU)), 1)

    def test_the_default_time_and_its_picture(self) -> None:
        path = self.folder() / "orbit.svg"
        rows = self.rows("-", "--svg", path, given="1 0 0 0 0\n0 1 0 0 1\n")
        self.assertEqual(rows[-1]["t"], 50)
        self.assertGreater(len(rows), 900)
        self.assertLess(math.dist((rows[-1]["x2"], rows[-1]["y2"]), (math.cos(50), math.sin(50))), 1e-12)
        self.assertIn("automatic steps", path.read_text())
        self.assertEqual(len(ElementTree.parse(path).findall(".//{*}path[@fill='none']")), 3)

    def test_a_collision_ends_at_its_time(self) -> None:
        for sign in (1, -1):
            done = canonica("run", "-", f"--time={5 * sign}", "-n", 2, given=HEAD_ON)
            self.assertEqual(done.returncode, INTEGRATION)
            self.assertRegex(done.stderr, "collision.*--time. The last row is the last good state")
            end = parsed(done.stdout)[-1]
            self.assertAlmostEqual(end["t"], sign * math.pi / 4, delta=1e-10)
            self.assertTrue(0 < end["x2"] - end["x1"] < 1e-6)

    def test_an_interrupt_keeps_the_last_state(self) -> None:
        command = [PROGRAM, "run", "kepler", "-t", "1e9", "-n", "1e8", "--tolerance", "1e-12"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as run:
            assert run.stdout is not None
            first = run.stdout.read(1)  # the steps have begun
            run.send_signal(signal.SIGINT)
            rest, said = run.communicate()
        self.assertEqual(run.returncode, 130)
        self.assertIn(b"interrupted", said)
        self.assertAlmostEqual(parsed((first + rest).decode())[-1]["energy"], -0.5, delta=1e-6)

    def test_wrong_tolerances(self) -> None:
        for tolerance in ("0", "-1e-9", "1e400", "inf", "nan"):
            self.refused(USAGE, "--tolerance", "run", "kepler", f"--tolerance={tolerance}")
        self.refused(USAGE, "only one", "run", "kepler", "--tolerance", 1e-9, "--step", 0.1)


class Tables(Case):
    def test_ways_of_saving(self):
        expected = self.output(*SHORT, given=PLANETS)
        self.assertEqual([parsed(expected)[0][k] for k in ("x3", "z2", "vy1")], [-1250.5, 0.125, -0.0144])
        header, body = PLANETS.split("\n", 1)
        reverse = "\n".join(",".join(line.split(",")[::-1]) for line in PLANETS.splitlines())
        for way, saved in [
                *saved_as_text(PLANETS.replace("Star", "Étoile")), *saved_as_table(PLANETS),
                ("no header", body), ("reversed", reverse), ("header as a comment", "# " + reverse),
                ("units", "Body,Mass (kg),X [m],y_m,pos z,V_x,vy (m/s),z velocity\n" + body),
                ("row of units", header + "\n,kg,m,m,m,m/s,m/s,m/s\n" + body),
                ("totals", PLANETS + "Total,1048.65,1,2,3,4,5,6\n"),
                ("thousands", PLANETS.replace("1047.35", '"1,047.35"').replace("1250.5", "1\u00a0250.5")),
                ("Fortran", PLANETS.replace("5.2", "0.52D+01")),
                ("name on two lines", PLANETS.replace("Star", '"The\n""big"" one, 1"'))]:
            with self.subTest(way):
                self.assertEqual(self.output(*SHORT, given=saved), expected)

    def test_broken_tables(self):
        for old, new, cause in [
                ("5.2", "", "line 3, column 16: this row has no value for x"), ("5.2", "NaN", "line 3"),
                ("5.2", "5,2", "9 cells"), ("5.2", "1e400", "finite"), ("5.2", "5.2-", "sign"),
                ("1047.35", '"1,047"', "thousands"), ("0.3", "-0.3", "negative"),
                ("5.2,0,0.125", "0,0,0", "same place"), (",vz", ",w", "no column vz"),
                ("name", "x", "second column"), ("mass,x,y,z,vx,vy,vz", "a,b,c,d,e,f,g", "no column mass")]:
            self.refused(BAD_INPUT, cause, *SHORT, given=PLANETS.replace(old, new))
        self.refused(BAD_INPUT, "two bodies", *SHORT, given="1 0 0 0 0")
        self.refused(BAD_INPUT, "built-in problems", "run", "keplr")
        self.refused(PAST_LIMIT, "1000 bodies", *SHORT, given="".join(f"1,{k},0,0,0\n" for k in range(1001)))

    def test_wrong_options_lose_nothing(self):
        table = self.folder() / "bodies.csv"
        table.write_text(PLANETS)
        self.refused(USAGE, "overwrite", "run", table, "-o", table)
        self.refused(USAGE, "not compiled", "run", "kepler", "-m", "gauss 50", "-o", table)
        self.refused(USAGE, "step is zero", "run", "kepler", "-s", 0, "-o", table)
        self.refused(OUTPUT, "cannot write", "run", "kepler", "-o", table, "--svg", table / "x.svg")
        self.assertEqual(table.read_text(), PLANETS)
        self.refused(OUTPUT, "cannot write", "run", "kepler", "-t", 1, "-o", "/dev/full")


if __name__ == "__main__":
    unittest.main()
