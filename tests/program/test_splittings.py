"""Splittings, and properties on separable problems, in `list`, `show`, `check` and `run`."""

import json
import math
import runpy
import unittest

from support import USAGE, Case, sample

# The name, the order for H = T(p) + V(q) and for q'' = g(t, q), and the digits of the weights.
PUBLISHED = [("verlet", 2, 2, None), ("blanes_moan<4>", 4, 4, 15), ("blanes_moan<6>", 4, 6, 15),
             ("kahan_li<8>", 8, 8, 26), ("blanes_casas_escorihuela<8>", 4, 8, 30)]
KEYS = ("separable_order", "nystrom_order", "symplectic_if_separable", "symmetric_if_separable")


class Splittings(Case):
    def test_list_and_show(self) -> None:
        listed = json.loads(self.output("list", "-f", "json"))["splittings"]
        self.assertEqual([entry["name"] for entry in listed], [name for name, *_ in PUBLISHED])
        for entry, (name, separable, nystrom, digits) in zip(listed, PUBLISHED):
            with self.subTest(name):
                for found in (entry, self.show(name)):
                    self.assertEqual([found[key] for key in KEYS], [separable, nystrom, True, True])
                    self.assertEqual((found["order"], found["symplectic"], found["exact"]),
                                     (separable, True, digits is None))
                    self.assertIn(found["holds_to_digits"], (digits, digits and digits - 1))
        self.assertRegex(self.output("list"), r"blanes_moan<6> .* 4 +6 +1[45] digits")
        self.assertRegex(self.output("show", "kahan_li", 8), r"order: +8 .*, holds to 2[56] digits")

    def test_check_reads_what_show_writes(self) -> None:
        for name, separable, nystrom, _ in PUBLISHED:
            for form in ("text", "json", "latex"):
                with self.subTest(name=name, format=form):
                    found = self.check(self.output("show", name, "-f", form))
                    self.assertEqual([found[key] for key in KEYS], [separable, nystrom, True, True])

    def test_weights_are_exported_as_published(self) -> None:
        self.assertEqual(self.show("verlet")["b_hat"], ["1", "0"])
        self.assertEqual(self.show("blanes_moan 4", "-d", 40)["b"][0], "0.0792036964311957")
        self.assertEqual(self.show("blanes_moan 4", "-d", 3)["b"][0], "0.0792")
        path = self.folder() / "s6.py"
        path.write_text(self.output("show", "blanes_moan 4", "-f", "python"))
        self.assertEqual(runpy.run_path(str(path))["b_hat"][1], -0.143851773179818)
        self.assertIn("struct verlet {", self.output("show", "verlet", "-f", "cpp"))

    def test_pairs_that_do_better_on_separable_problems(self) -> None:
        ruth, leapfrog = sample("tableaux/ruth.txt"), sample("tableaux/leapfrog.txt")
        found = self.check(ruth)
        self.assertEqual([found[key] for key in ("order", "exact", *KEYS)], [1, True, 3, 3, True, False])
        self.assertEqual(found["nystrom_order_fails"], {"tree": "p[t^3]", "residual": "-1/36"})
        self.assertIn("order 3 for H = T(p) + V(q), proved", self.output("check", "-", given=ruth))
        found = self.check(leapfrog)
        self.assertEqual([found[key] for key in ("order", "symmetric", *KEYS)], [1, False, 2, 2, True, True])
        self.assertIn("symmetric for H = T(p) + V(q)", self.output("check", "-", given=leapfrog))

    def test_each_runs_at_its_order(self) -> None:
        def end(method: str, step: float) -> list[float]:
            rows = self.output("run", "henon_heiles", "-m", method, "-t", 6, "-s", step, "-n", 1)
            return list(map(float, rows.split()[-1].split(",")[1:5]))

        truth = end("gauss 8", 0.05)
        for name, _, order, _ in PUBLISHED:
            if name not in self.output("run", "--help"):
                continue  # a build with sanitizers has only verlet
            with self.subTest(name):
                coarse, fine = (math.dist(end(name, step), truth) for step in (0.5, 0.25))
                self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.8)

    def test_refusals(self) -> None:
        self.refused(USAGE, "needs H = T(p) + V(q)", "run", "double_pendulum", "-m", "verlet")
        self.refused(USAGE, "write blanes_moan<4> or blanes_moan<6>", "show", "blanes_moan 5")
        self.refused(USAGE, "write kahan_li<8>", "show", "kahan_li")
        self.refused(USAGE, "write verlet", "show", "verlet 2")


if __name__ == "__main__":
    unittest.main()
