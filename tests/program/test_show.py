"""`canonica list` and `canonica show`, against the paper and closed forms."""

import json
import re
import unittest
from itertools import chain

from support import PAST_LIMIT, USAGE, Case, sample

PAPER = [("rk<skew<1, 1/2>, gauss<3>>", 4), ("prk collocation 2 gauss 3", 4),
         ("prk collocation 2 radau_left 3", 4), ("prk collocation 2 radau_right 3", 4),
         ("prk collocation 2 lobatto 4", 4), ("prk diagonal 1 gauss 3", 3)]


def values_in(latex):
    """The entries of LaTeX arrays, by Python's arithmetic."""
    values = []
    for body in re.findall(r"\\begin\{array\}\{.*?\}(.*?)\\end", latex, re.DOTALL):
        for cell in re.split(r"&|\\\\(?:\[2pt\])?", body.replace("\\hline", "")):
            cell = cell.replace("\\frac12", "0.5").replace("\\cdot", "*")
            cell = re.sub(r"(?<=[\d)])\\sqrt", r"*\\sqrt", cell)
            cell = re.sub(r"\\sqrt\{(\d+)\}", r"\1**0.5", cell)
            cell = re.sub(r"\\frac\{(.*?)\}\{(.*?)\}", r"(\1)/(\2)", cell).strip()
            if cell:
                values.append(eval(cell, {}))
    return values


class Show(Case):
    def test_the_papers_tables(self):
        for number, (method, order) in enumerate(PAPER, 1):
            with self.subTest(method):
                printed = sample(f"tableaux/paper_{number}.tex")
                ours, theirs = values_in(self.output("show", method, "-f", "latex")), values_in(printed)
                self.assertTrue(len(ours) == len(theirs) >= 15)
                for x, y in zip(ours, theirs):
                    self.assertAlmostEqual(x, y, delta=1e-15)
                for found in (self.show(method), self.check(printed)):
                    self.assertEqual((found["symplectic"], found["order"], found["exact"]),
                                     (True, order, True))
        self.assertEqual(self.show(PAPER[1][0])["order_bound"], 3)

    def test_gauss_in_closed_form(self):
        found = self.show("gauss 2")
        self.assertEqual(found["a"], [["1/4", "1/4 - sqrt(3)/6"], ["1/4 + sqrt(3)/6", "1/4"]])
        self.assertEqual([found[key + "order_fails"] for key in ("separable_", "nystrom_")],
                         [{"tree": tree, "residual": "-1/180"} for tree in ("q[p^4]", "p[t^4]")])
        self.assertEqual(found["assumptions"], {"B": 4, "C": 2, "D": 2})
        self.assertIn("R(z) = (1 + 1/2 z + 1/12 z^2) / (1 - 1/2 z + 1/12 z^2)",
                      self.output("show", "gauss", 2))
        self.assertEqual(self.show("gauss 2", "--digits", 50)["c"][0],
                         "0.21132486540518711774542560974902127217619912436494")

    def test_spellings(self):
        for spelling in ("gauss<2>", "gauss2", "Gauss-2", "gauss(2)", "canonica::gauss<2>"):
            self.assertEqual(self.show(spelling)["name"], "gauss<2>")
        self.assertIn("std::ratio<-7, 3>", self.output("show", "rk", "skew", 1, "-7/3", "gauss", 3))

    def test_other_kernels_and_rules(self):
        gauss = "rk<symplectic<normalised<1, 0, 1/6, 3>, normalised<0, 1, -1/6, 3>>, gauss<2>>"
        self.assertEqual(self.show(gauss)["a"], self.show("gauss 2")["a"])
        self.assertEqual(self.show("rk<general<3, 2>, interpolatory<0, 1/2, 1>>")["a"][1],
                         ["5/24", "1/3", "-1/24"])
        self.assertEqual(self.show("rk conjugate collocation 2 lobatto 2")["a"], [["1/2", "0"]] * 2)
        self.assertFalse(self.show("prk collocation 2 lobatto 2 collocation 2")["symplectic"])

    def test_round_trips(self):
        for method in ("gauss 1", "gauss 3", "gauss 5", "radau_iia 4", "lobatto_iiia_iiib 2",
                       "radau_ia_pair 4", "hbvm 4 2", "rk skew 1 -50 interpolatory -1 1/3 2"):
            self.round_trip(method)

    def test_conserved_degree(self):
        for method, degree in [("hbvm 4 2", 4), ("hbvm 7 3", 4), ("hbvm 20 3", 13), ("hbvm 5 4", 2),
                               ("gauss 5", 2), ("radau_iia 3", 1), ("lobatto_iiia_iiib 3", 1),
                               ("rk collocation 1 lobatto 3", 4), ("verlet", 1)]:
            with self.subTest(method):
                self.assertEqual(self.show(method)["conserved_degree"], degree)
                self.assertEqual(self.check(self.output("show", method))["conserved_degree"], degree)
        self.assertIn("polynomial H up to degree 4", self.output("show", "hbvm 4 2"))

    def test_a_free_parameter(self):
        family = "rk skew 1 any gauss 3"
        found = self.show(family)
        self.assertEqual([found[key] for key in ("name", "symplectic", "symmetric", "order")],
                         ["rk<kernel::skew<1, any>, rule::gauss<3>>", True, True, 4])
        residual = found["order_fails"]["residual"].replace("^", "**")
        self.assertEqual([abs(eval(residual.replace("lambda", x))) < 1e-15 for x in "01"], [False, True])
        # The paper's first table is kept with lambda = 1/2.
        ours = re.sub(r"(?<=[\d}])\\lambda", r"\\cdot 0.5", self.output("show", family, "-f", "latex"))
        for x, y in zip(values_in(ours), values_in(sample("tableaux/paper_1.tex"))):
            self.assertAlmostEqual(x, y, delta=1e-15)
        for method in ("rk skew 2 {} gauss 5", "prk<general<1, 1, legendre<1, 2, {}>>, radau_left<4>>"):
            rows, at_two = self.show(method.format("any"))["a"], self.show(method.format(2))["a"]
            for entry, value in zip(chain(*rows), chain(*at_two)):
                self.assertAlmostEqual(eval(entry.replace("lambda", "2")), float(value), delta=1e-15)
        lacking = self.show("rk<general<2, 2, legendre<2, 2, any_times<-1/2>>>, gauss<4>>")
        self.assertIn("at lambda = 1", lacking["symplecticity_fails"]["residual"])
        for form in ("cpp", "python"):
            self.refused(USAGE, "give the free parameter a value", "show", family, "-f", form)
        self.refused(USAGE, "expected a number", "show", "gauss any")

    def test_list(self):
        families = {f["name"]: f for f in json.loads(self.output("list", "-f", "json"))["families"]}
        for name, *facts in [("gauss", "2R", True, True), ("radau_iia", "2R - 1", False, False),
                             ("lobatto_iiic_pair", "2R - 2", True, False), ("hbvm", "2S", False, True)]:
            self.assertEqual([families[name][key] for key in ("order", "symplectic", "symmetric")], facts)
        self.assertIn("Butcher", self.output("list"))

    def test_help_and_version(self):
        self.assertRegex(self.output("--version"), r"^canonica \d+\.\d+\.\d+\n$")
        self.assertIn("Exit codes", self.output("--help"))
        for command in ("list", "show", "check", "run"):
            self.assertIn(f"\n  canonica {command} ", self.output(command, "--help"))

    def test_refusals(self):
        for cause, *arguments in [
                ("no method is called", "gaus 3"), ("gauss<stages>", "gauss"), ("one node", "gauss 0"),
                ("two nodes", "lobatto_iiie 1"), ("S <= K", "hbvm 2 3"), ("whole", "gauss 2.5"),
                ("ends too early", "gauss<3"), ("distinct", "rk skew 1 interpolatory 1 1"),
                ("opposite sign", "rk<symplectic<legendre<1, 0, 1>>, gauss<2>>"),
                ("formats are", "gauss 2", "-f", "pdf"), ("at least 1", "gauss 2", "-d", 0),
                ("--name", "gauss 2", "-f", "cpp", "--name", "x{}; int y"),
                ("keyword", "gauss 2", "-f", "cpp", "--name", "class")]:
            self.refused(USAGE, cause, "show", *arguments)
        self.refused(USAGE, "command")
        self.refused(PAST_LIMIT, "100 stages", "show", "gauss 101")
        self.refused(PAST_LIMIT, "1000 digits", "show", "gauss 2", "--digits", 1001)


if __name__ == "__main__":
    unittest.main()
