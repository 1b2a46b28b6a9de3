"""The reference data, many stages, and every method that `run` offers."""

import json
import math
import re
import unittest
from decimal import Decimal, getcontext

from support import ROOT, Case


def flat(entries):
    return [x for row in entries for x in (row if isinstance(row, list) else [row])]


class Large(Case):
    def test_reference_data(self):
        methods = json.loads((ROOT / "tests/data/tableaux.json").read_text())
        self.assertEqual(len(methods), 144)
        for expected in methods:
            with self.subTest(expected["type"]):
                found = self.show(expected["type"], "--digits", 45)
                self.assertEqual(found["name"], expected["type"])
                for key in ("order", "symplectic", "symmetric"):
                    self.assertEqual(found[key], expected[key])
                for key in ("a", "a_hat", "b", "c"):
                    self.assertEqual(*(list(map(Decimal, flat(m.get(key, [])))) for m in (found, expected)))

    def test_gauss_with_64_stages(self):
        getcontext().prec = 120
        found = self.show("gauss 64", "--digits", 100)
        self.assertEqual((found["order"], found["symplectic"], found["symmetric"]), (128, True, True))
        b, c, row = (list(map(Decimal, line)) for line in (found["b"], found["c"], found["a"][40]))
        self.assertLess(abs(sum(w * x**127 for w, x in zip(b, c)) - 1 / Decimal(128)), 1e-99)
        self.assertLess(abs(sum(w * x**63 for w, x in zip(row, c)) - c[40]**64 / 64), 1e-99)

    def test_round_trips(self):
        for method in ("gauss 16", "radau_iia 20", "lobatto_iiia_iiib 12"):
            self.round_trip(method)
        self.round_trip("radau_ib 64", ["text"])

    def test_every_runnable_method_has_its_order(self):
        methods = re.findall(r"\w+<[\d, ]+>", self.output("run", "--help").split("Methods:")[1])
        self.assertGreaterEqual(len(methods), 17)
        for problem in ("henon_heiles", "double_pendulum"):
            def end(method, step, problem=problem):
                rows = self.output("run", problem, "-m", method, "-t", 2, "-s", step, "-n", 1)
                return list(map(float, rows.split()[-1].split(",")[1:5]))

            truth = end("gauss 8", 0.02)
            for method in methods:
                with self.subTest(problem=problem, method=method):
                    coarse, fine = (math.dist(end(method, step), truth) for step in (0.1, 0.05))
                    self.assertLess(fine, max(1e-13, 1.6 * coarse / 2**self.show(method)["order"]))


if __name__ == "__main__":
    unittest.main()
