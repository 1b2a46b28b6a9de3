"""`canonica run` on tables of bodies with units, with odd headers or none, and from JPL Horizons."""

from __future__ import annotations

import json
import math
import unittest
from collections.abc import Sequence

from support import BAD_INPUT, Case, canonica, saved_as_text

AU, DAY, GM_SUN = 149597870.7, 86400, 1.32712440042e11  # km and s
MASS_LAST = "0,0,0,0,0,0,1\n1,0.5,0,-0.4,0.8,0,0.001\n"
MOON = "Earth,5.972e24,0,0,0,0\nMoon,7.348e22,384400,0,0,1024\n"
RULE = "*" * 79


def horizons(target: str, data: str, state: Sequence[float], units: str = "KM-S", layout: str = "labels",
             center: str = "Solar System Barycenter (0)", start: float = 2451544.5) -> str:
    """An answer in the layout of Horizons, with made-up numbers and two records."""
    if units == "AU-D":
        state = [x / AU * (DAY if k > 2 else 1) for k, x in enumerate(state)]
    date, names = "A.D. 2000-Jan-01 00:00:00.0000", ["X ", "Y ", "Z ", "VX", "VY", "VZ", "LT", "RG", "RR"]

    def record(time: float, values: Sequence[float]) -> str:
        cells = [f"{x: .15E}" for x in [*values, 1, 2, 3]]
        if layout == "csv":
            return f"{time:.9f}, {date}, " + ", ".join(cells) + ",\n"
        cells = [f"{name}={x}" if layout == "labels" else x for name, x in zip(names, cells)]
        return f"{time:.9f} = {date} TDB \n" + "".join(" " + " ".join(cells[k:k + 3]) + "\n" for k in (0, 3, 6))

    legend = ("JDTDB, Calendar Date (TDB), " + ", ".join(names) + "," if layout == "csv"
              else "JDTDB\n   X     Y     Z\n   VX    VY    VZ\n   LT    RG    RR")
    return (f"{RULE}\n Revised: July 31, 2013   {target}\n\n{data}\n{RULE}\nTarget body name: {target}    {{source: DE441}}\n"
            f"Center body name: {center}    {{source: DE441}}\nCenter-site name: BODY CENTER\n{RULE}\n"
            f"Output units    : {units}\nOutput type     : GEOMETRIC cartesian states\nReference frame : ICRF\n{RULE}\n"
            f"{legend}\n{RULE}\n$$SOE\n{record(start, state)}{record(start + 1, [9] * 6)}$$EOE\n{RULE}\n")


class Runs(Case):
    def run_of(self, given: str | bytes, *options: object, time: float = 0) -> tuple[dict[str, float], str]:
        """The last row, and standard error."""
        done = canonica("run", "-", "-t", time, "-n", 1, *options, given=given)
        self.assertEqual(done.returncode, 0, done.stderr)
        lines = done.stdout.split()
        return dict(zip(lines[0].split(","), map(float, lines[-1].split(",")))), done.stderr


class Headers(Runs):
    def test_a_header_need_not_have_the_delimiter_of_the_rows(self) -> None:
        for header in ("# x y z vx vy vz mass", "x y z vx vy vz m", "## x, y, z, vx, vy, vz, m", "% Columns: x;y;z;vx;vy;vz;m",
                       "# the columns are x y z vx vy vz and mass", "# x\ty\tz\tvx\tvy\tvz\tm\n# made on Monday"):
            for rows in (MASS_LAST, MASS_LAST.replace(",", " ")):
                with self.subTest(header=header, rows=rows):
                    start, said = self.run_of(f"{header}\n{rows}")
                    self.assertAlmostEqual(start["energy"], 0.001 * (0.4 - 1 / math.hypot(1, 0.5)), delta=1e-18)
                    self.assertNotIn("no header", said)

    def test_without_a_header_the_order_is_said(self) -> None:
        start, said = self.run_of("# positions x y in some unit\nPi,1,0,0,0,0\nRho,0,1,0,0,1\n", "--quiet")
        self.assertEqual((start["x2"], said), (1, "canonica: there is no header, so the columns are taken as name mass x y vx vy\n"))
        for rows in (MASS_LAST, "1 1 0 -1 3\n2 0 0 3 1\n"):
            self.assertRegex(self.run_of(rows)[1], "warning: .* the mass looks to be last; .*'# x y .*vy.* mass'")
        self.refused(BAD_INPUT, "looks to be last", "run", "-", given="-1 0 0 1 1\n1 0 0 -1 1\n")
        self.assertNotIn("warning", self.run_of("1 0 0 0 0.5\n2 1 0 0 1\n")[1])


class Units(Runs):
    def test_a_circular_orbit_closes_in_any_units(self) -> None:
        speed = math.sqrt(GM_SUN / AU)
        for mass, sun, length, km, velocity, km_s, seconds in [
                ("mass (Msun)", 1, "au", AU, "au/day", AU / DAY, DAY), ("m [M☉]", 1, "AU", AU, "km s^-1", 1, 1),
                ("mass in solar masses", 1, "10^6 km", 1e6, "AU per year", AU / DAY / 365.25, DAY * 365.25),
                ("mass_kg", GM_SUN / 6.6743e-20, "m", 1e-3, "kms", 1, 1), ("M/g", GM_SUN / 6.6743e-23, "cm", 1e-5, "m·s⁻¹", 1e-3, 1),
                ("GM (km^3/s^2)", GM_SUN, "km", 1, "km/h", 1 / 3600, 3600)]:
            with self.subTest(mass):
                table = f"{mass},x ({length}),y,vx,vy [{velocity}]\n{sun},0,0,0,0\n0,{AU / km},0,0,{speed / km_s}\n"
                end, said = self.run_of(table, time=math.pi * AU / speed / seconds)
                self.assertLess(math.hypot(end["x2"] * km / AU + 1, end["y2"] * km / AU), 1e-10)
                self.assertNotIn("warning", said)

    def test_where_units_may_stand(self) -> None:
        for table in ("name,mass_kg,x_km,y_km,vx_m/s,vy_m/s\n" + MOON, "name,mass,x,y,vx,vy\n,kg,km,km,m/s,m/s\n" + MOON,
                      "# name mass [kg] x [km] y [km] vx [m/s] vy [m/s]\n" + MOON,
                      "# name mass x y vx vy\n# kg km km m/s m/s\n" + MOON.replace(",", " ")):
            for options in ([], ["-G", "6.674e-20"]):
                with self.subTest(table=table, options=options):
                    end, said = self.run_of(table, *options, time=15000)
                    self.assertAlmostEqual(math.hypot(end["x2"], end["y2"]), 384400, delta=50)
                    self.assertIn("velocities are converted to lengths in 'km' and times in seconds", said)

    def test_units_that_agree_with_the_given_gravity_change_nothing(self) -> None:
        for headings, gravity, warns in [("m_kg,x_m,y_m,vx_m/s,vy_m/s", 6.674e-11, False), ("m_kg,x_m,y_m,vx_m/s,vy_m/s", 1e-10, True),
                                         ("m_kg,x_km,y_km,vx_m/s,vy_m/s", 6.674e-14, False),
                                         ("m_stone,x_mi,y_mi,vx_mi/s,vy_mi/s", 1e-10, True)]:
            with self.subTest(headings):
                found, said = self.run_of(f"name,{headings}\n{MOON}", "-G", gravity, time=0.1)
                self.assertEqual((found, "warning" in said), (self.run_of(MOON, "-G", gravity, time=0.1)[0], warns))

    def test_units_that_do_not_fix_gravity(self) -> None:
        self.refused(BAD_INPUT, "the unit 'furlong' of y is not known", "run", "-", given="name,m (kg),x (km),y (furlong),vx,vy\n" + MOON)
        self.refused(BAD_INPUT, "'km' of vx", "run", "-", given="name,m (kg),x (km),y,vx (km),vy\n" + MOON)
        self.assertIn("'code units' of mass is not known", self.run_of("name,m (code units),x,y,vx,vy\n" + MOON)[1])
        self.assertIn("warning: G = 1, since", self.run_of("name,m,x (km),y,vx (km/s),vy\n" + MOON)[1])

    def test_advice_on_values_that_look_physical(self) -> None:
        for planet, advice in [("5.972e24,1.496e11,0,0,29780", "SI (kg, m and s), which needs --gravity 6.674e-11"),
                               ("5.972e24,1.496e8,0,0,29.78", "--gravity 6.674e-20")]:
            table = f"mass,x,y,vx,vy\n1.989e30,0,0,0,0\n{planet}\n"
            self.assertIn(advice, self.run_of(table)[1])
            self.assertIn(advice, canonica("run", "-", "-t", 100, "-s", 1, given=table).stderr.splitlines()[-1])
            self.assertNotIn("warning", self.run_of(table, "-G", 1)[1])
        self.assertNotIn("warning", self.run_of("GM,x,y,vx,vy\n1.327e20,0,0,0,0\n0,1.496e11,0,0,29780\n")[1])


class Horizons(Runs):
    SUN = ("Sun (10)", f"  GM, km^3/s^2          = {GM_SUN}  Mass, 10^24 kg        = ~1988500", [0.0] * 6)
    STATE = (0, AU, 0, -math.sqrt(GM_SUN / AU), 0, 0)
    PROBE = ("Probe (spacecraft) (-99)", "Comet physical (GM= km^3/s^2; RAD= km):\n   GM= n.a.   RAD= 2.", STATE)

    def test_layouts_and_units(self) -> None:
        period = 2 * math.pi * math.sqrt(AU**3 / GM_SUN)
        for layout in ("labels", "bare", "csv"):
            for first, second in [("KM-S", "KM-S"), ("AU-D", "KM-S"), ("KM-S", "AU-D")]:
                with self.subTest(layout=layout, first=first, second=second):
                    text = horizons(*self.SUN, first, layout) + horizons(*self.PROBE, second, layout)
                    end, said = self.run_of(text, time=period / 4 / (DAY if first == "AU-D" else 1))
                    self.assertAlmostEqual(end["x2"] / (1 if first == "AU-D" else AU), -1, delta=1e-12)
                    self.assertAlmostEqual(end["y2"] / end["x2"], 0, delta=1e-10)
                    self.assertIn("taken as massless", said)

    def test_ways_of_saving(self) -> None:
        answers = [horizons(*self.SUN), horizons(*self.PROBE)]
        as_json = "".join(json.dumps({"result": answer}) for answer in answers)
        for way, saved in [*saved_as_text("".join(answers)), ("JSON", as_json)]:
            with self.subTest(way):
                self.assertEqual(self.run_of(saved, time=1e5), self.run_of("".join(answers), time=1e5))

    def test_spellings_of_the_mass(self) -> None:
        for data, kg in [("GM 1-sigma (km^3/s^2) = 9   Mass ratio (Sun/plnt) = 9\n GM (km^3/s^2) = 6.6743+-0.1", 1e20),
                         ("Mass x10^22 (kg) = 9\n GM (planet) km^3/s^2  = 6.6743", 1e20), ("GM (10^3 km^3 s^-2) = 6,674.3", 1e26),
                         ("GM= 6.6743   RAD= 469.7", 1e20), ("Radius, km = 9   Mass x 10^22 (g) = 189 +- 8 Density = 1", 1.89e21),
                         ("Mass (10^20 kg ) =  1.08 (10^-4)   Geometric Albedo = 0.06", 1.08e16)]:
            with self.subTest(data):
                start, _ = self.run_of(horizons(*self.SUN) + horizons("Moonlet (401)", data, self.STATE))
                self.assertAlmostEqual(start["energy"] / (-GM_SUN / AU / 2) / kg, 1, delta=1e-9)

    def test_the_center(self) -> None:
        start, said = self.run_of(horizons(*self.PROBE, center="Sun (10)"))
        self.assertEqual((start["y1"], start["y2"], "is added" in said), (AU, 0, True))
        self.assertIn("no table for the Sun", self.run_of(horizons("Moonlet (401)", "GM= 1", [0.0] * 6) + horizons(*self.PROBE))[1])
        self.assertEqual(self.run_of(horizons(*self.SUN) + horizons(*self.PROBE, start=2451543.5))[0]["y2"], 9)

    def test_refusals(self) -> None:
        sun, probe = horizons(*self.SUN), horizons(*self.PROBE)
        for given, cause in [
                (sun, "at least two"), (sun + sun, "same body"), (sun + horizons(*self.PROBE, start=2451600.5), "same start time"),
                (sun + horizons(*self.PROBE, center="Earth (399)"), "same center"), (sun + probe.replace("ICRF", "Ecliptic"), "frame"),
                (sun + horizons("Jupiter Barycenter (5)", "", self.STATE), "no GM or mass"), (sun + probe.replace("KM-S", "MI-S"), "'MI-S'"),
                (sun + probe.replace("   VX    VY    VZ\n", ""), "no column vx"), (sun + probe.replace("$$EOE", ""), "cut short"),
                (sun + probe.replace(" Y = 1.495978707000000E+08", ""), "8 values"), (sun.split("$$SOE")[0] + probe, "no table of its own")]:
            self.refused(BAD_INPUT, cause, "run", "-", given=given)


if __name__ == "__main__":
    unittest.main()
