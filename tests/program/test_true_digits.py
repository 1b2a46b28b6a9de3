"""`canonica check` judges by the digits that are true, and tells a typo from rounding."""

import json
import random
import struct
import unittest
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from support import UNMET, Case, canonica, sample

Spelling = Callable[[Fraction], str]
Tableau = dict[str, Any]

METHODS = [("gauss 3", 6), ("radau_iia 4", 7), ("lobatto_iiia_iiib 4", 6), ("hbvm 4 2", 4)]
# Each with the digits that it leaves true.
SPELLINGS: list[tuple[Spelling, int]] = [
    (lambda x: f"{float(x):.25f}", 16), (lambda x: f"{float(x):.10f}000000", 10),
    (lambda x: repr(struct.unpack("f", struct.pack("f", x))[0]), 7),
    (lambda x: str(x.limit_denominator(10**12)), 24)]


class TrueDigits(Case):
    def spelled(self, method: str, spell: Spelling, with_c: bool = True) -> Tableau:
        def each(entries: Any) -> Any:
            return list(map(each, entries)) if isinstance(entries, list) else spell(Fraction(entries))

        shown = self.show(method, "--digits", 50)
        keys = ("a", "a_hat", "b", "b_hat", "c")[:5 if with_c else 4]
        return {key: each(shown[key]) for key in keys if key in shown}

    def test_fractions_that_stand_for_irrational_numbers(self) -> None:
        given = sample("tableaux/rational_approximants.txt")
        found = self.check(given)
        self.assertEqual([found[key] for key in ("order", "exact", "rounded_order", "typo")],
                         [0, True, 3, None])
        self.assertAlmostEqual(found["rounded_digits"], 25, delta=1)
        self.assertRegex(self.output("check", "-", given=given), r"order: +3, holds to 2\d digits")
        self.assertRegex(self.output("check", "-", "--exact", given=given), r"order: +0, proved")
        for options, code in [([], 0), (["--exact"], UNMET)]:
            done = canonica("check", "-", "--require-order", 3, *options, given=given)
            self.assertEqual(done.returncode, code)

    def test_entries_beyond_exact_arithmetic_keep_their_verdict_too(self) -> None:
        found = self.check("1/2 | 1/2 + cbrt(2)/10^40\n | 1")
        self.assertEqual([found[key] for key in ("order", "rounded_order", "rounded_digits")], [1, 2, 39])

    def test_decimals_with_untrue_digits(self) -> None:
        for name, digits in [("fewer_true_digits", 16), ("zero_padded", 10)]:
            found = self.check(sample(f"tableaux/{name}.txt"))
            self.assertEqual([found[key] for key in ("order", "rounded_order", "symplectic", "symmetric")],
                             [4, 4, True, True])
            self.assertAlmostEqual(found["holds_to_digits"], digits, delta=1)

    def test_every_way_of_losing_digits(self) -> None:
        for method, order in METHODS:
            for spell, digits in SPELLINGS:
                for with_c in (True, False):
                    with self.subTest(method=method, digits=digits, with_c=with_c):
                        found = self.check(json.dumps(self.spelled(method, spell, with_c)))
                        self.assertEqual((found["rounded_order"], found["typo"]), (order, None))
                        self.assertAlmostEqual(found["rounded_digits"], digits, delta=2)

    def test_a_splitting_is_judged_on_separable_problems(self) -> None:
        found = self.check(json.dumps(self.spelled("blanes_moan 6", SPELLINGS[1][0])))
        self.assertEqual((found["separable_order"], found["nystrom_order"]), (4, 6))

    def test_small_true_residuals_are_not_rounding(self) -> None:
        for method in ("radau_iia 12", "gauss_ia_pair 8", "rk skew 1 9999/10000 gauss 3"):
            found = self.check(self.output("show", method))
            self.assertEqual((found["rounded_order"], found["typo"]), (self.show(method)["order"], None))
        found = self.check(sample("tableaux/dormand_prince.tex"))
        self.assertEqual([found[key] for key in ("rounded_order", "rounded_digits", "rounded", "typo")],
                         [5, None, None, None])

    def test_a_typo_is_pointed_at(self) -> None:
        given = sample("tableaux/gauss3.csv").replace("0.300263194981", "0.300263194881")
        found = self.check(given)
        self.assertEqual(found["rounded_order"], 1)
        self.assertEqual([found["typo"][key] for key in ("entry", "line", "suggested", "order")],
                         ["a(2, 1)", 3, "0.300263194981", 6])
        self.assertIn("a(2, 1) = '0.300263194881' at line 3", self.output("check", "-", given=given))

    def test_a_typo_in_an_approximant(self) -> None:
        given = sample("tableaux/rational_approximants.txt").replace("640167445237", "640167445287")
        found = self.check(given)
        self.assertEqual((found["rounded_order"], found["typo"]["entry"]), (1, "a(3, 2)"))

    def test_a_typo_in_a_pair_or_in_the_second_weights(self) -> None:
        given = sample("tableaux/ruth.txt").replace("25/24 | 7/24  3/4", "25/24 | 7/24  3/5")
        self.assertRegex(self.output("check", "-", given=given),
                         r"a_hat\(2, 2\) .* 0.75 in its place gives order 3 for H = T")
        found = self.check(sample("tableaux/dormand_prince.tex").replace("92097", "92079"))
        self.assertEqual((found["order"], found["typo"]["entry"], found["typo"]["order"]), (5, "b_hat(5)", 4))

    def test_random_typos(self) -> None:
        draw = random.Random(19)
        for method, order in METHODS[:2]:
            for spell in (SPELLINGS[0][0], SPELLINGS[3][0], lambda x: f"{float(x):.14f}"):
                for with_c in (True, False, True, False):
                    tableau = self.spelled(method, spell, with_c)
                    rows = {f"a({i + 1}, ": row for i, row in enumerate(tableau["a"])}
                    rows.update({f"{key}(": tableau[key] for key in "bc" if key in tableau})
                    name, row, j = draw.choice([(name, row, j) for name, row in rows.items()
                                                for j, entry in enumerate(row) if len(entry) > 12])
                    at = draw.choice([k for k in range(3, 10) if row[j][k].isdigit()])
                    row[j] = row[j][:at] + str((int(row[j][at]) + draw.randint(1, 9)) % 10) + row[j][at + 1:]
                    with self.subTest(tableau=tableau, entry=(name, j + 1)):
                        found = self.check(json.dumps(tableau))
                        self.assertLess(found["rounded_order"], order)
                        self.assertEqual((found["typo"]["entry"], found["typo"]["order"]),
                                         (f"{name}{j + 1})", order))


if __name__ == "__main__":
    unittest.main()
