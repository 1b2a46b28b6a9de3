"""`canonica check`: verdicts, ways of writing, and refusals."""

import random
import unittest
from fractions import Fraction

from support import BAD_INPUT, DATA, PAST_LIMIT, UNMET, Case, canonica, sample, saved_as_table, saved_as_text

TRAPEZOIDAL = "0 | 0 0\n1 | 1/2 1/2\n | 1/2 1/2\n"


def midpoint(entry):
    return f"1/2 | {entry}\n | 1\n"


class Verdicts(Case):
    def expect(self, given, symplectic, order, exact, *options):
        with self.subTest(given=given[:200]):
            found = self.check(given, *options)
            self.assertEqual((found["symplectic"], found["order"], found["exact"]),
                             (symplectic, order, exact))

    def test_samples(self):
        for name, *verdict in [("gauss2.txt", True, 4, True), ("classical.txt", False, 4, True),
                               ("gauss3.csv", True, 6, False), ("verlet.md", True, 2, True),
                               ("dormand_prince.tex", False, 5, True),
                               ("radau_iia2.json", False, 3, False)]:
            self.expect(sample("tableaux/" + name), *verdict)
        self.assertEqual(self.check(sample("tableaux/dormand_prince.tex"))["embedded_order"], 4)

    def test_ways_of_saving(self):
        for name, ways in [("gauss2.txt", saved_as_text), ("radau_iia2.json", saved_as_text),
                           ("gauss3.csv", saved_as_table)]:
            text = sample("tableaux/" + name)
            expected = self.check(text)
            for way, saved in ways(text):
                with self.subTest(name=name, way=way):
                    self.assertEqual(self.check(saved), expected)

    def test_columns_go_by_their_headings(self):
        text = sample("tableaux/gauss3.csv")
        expected = self.check(text)
        reverse = "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())
        self.assertEqual(self.check(reverse), expected)
        self.assertEqual(self.check(text.replace("\n", ",seen\n")),
                         {**expected, "notes": ["the column 'seen' is ignored"]})

    def test_a_point_after_a_whole_number_changes_nothing(self):
        text = sample("tableaux/radau_iia2.json")
        self.assertEqual(self.check(text.replace("1]", "1.0]")), self.check(text))

    def test_spellings_of_a_half(self):
        for half in ("0.5", ".5", "0,5", "5D-1", "5.0e-01", "0.5_dp", "½", "2^-1", "sqrt(1/4)",
                     "√3/√12", "1 − 1/2", r"\tfrac12", "1/(1 + 1)", "０.５", "2sqrt(2)/sqrt(32)"):
            self.expect(midpoint(half), True, 2, True)

    def test_layouts_of_heuns_method(self):
        for layout in ("0 |\n1 | 1\n| 1/2 1/2", "0,0,0\n1,1,0\n0,1/2,1/2", "0 0\n1 0\n1/2 1/2",
                       "0;;\n1;1;\n;0,5;0,5", "0 | 0,0\n1 | 1,0\n | 1/2,1/2", "0\n1 1\nb 0.5 0.5",
                       "0 │\n1 │ 1  # Euler\n──┼──\n  │ ½ ½", "0\t|\t0\t\t0\n1\t|\t1\n\t|\t.5\t\t.5",
                       r"0 & \\ 1 & 1 \\ \hline & 0{,}5 & 0{,}5", '{"a": [[], [1]], "b": ["1/2", 0.5]}'):
            self.expect(layout, False, 2, True)

    def test_what_fails_is_named(self):
        found = self.check(TRAPEZOIDAL)
        self.assertEqual([found["symplecticity_fails"][key] for key in ("i", "j", "residual")],
                         [1, 1, "-1/4"])
        self.assertEqual(found["order_fails"], {"tree": "f[t^2]", "residual": "1/6"})
        self.assertTrue(found["symmetric"])

    def test_order_is_derived(self):
        self.expect("1/2 | 1/2 0\n3/2 | -1/2 2\n | -1/2 3/2", False, 1, True)
        wrong_time = self.check("0 | 1/2\n | 1")
        self.assertEqual((wrong_time["order"], wrong_time["autonomous_order"]), (1, 2))

    def test_pair_with_two_sets_of_weights(self):
        ruth = ("0 |\n2/3 | 2/3\n0 | 2/3 -2/3\n | 2/3 -2/3 1\n"
                "7/24 | 7/24\n25/24 | 7/24 3/4\n1 | 7/24 3/4 -1/24\n | 7/24 3/4 -1/24\n")
        found = self.check(ruth)
        self.assertEqual((found["symplectic"], found["symplectic_if_separable"]), (False, True))

    def test_rounded_decimals_are_no_proof(self):
        for digits in (4, 8, 16, 40):
            # These are exactly symplectic as written, and still only rounded.
            rounded = self.output("show", "gauss 2", "--digits", digits)
            self.expect(rounded, True, 4, False)
            self.assertIn(self.check(rounded)["holds_to_digits"], (digits - 1, digits))
            self.assertNotIn("prove", self.output("check", "-", given=rounded))
        self.expect(rounded, True, 2, True, "--exact")

    def test_small_faults_are_found(self):
        self.expect(midpoint("0.501"), False, 1, False)
        self.expect(midpoint("1/2 + 1/10^40"), False, 1, True)
        mistyped = sample("tableaux/gauss3.csv").replace("0.300263194981", "0.300263194881")
        self.expect(mistyped, False, 1, False)

    def test_other_roots_are_checked_in_digits(self):
        # The triple jump: three midpoint steps of lengths x, 1 - 2x and x.
        x = "1/(2-2^(1/3))"
        y = "(1-2/(2-cbrt(2)))"
        self.expect(f"{x}/2 0 0\n{x} {y}/2 0\n{x} {y} {x}/2\n{x} {y} {x}", True, 4, False)

    def test_random_compositions_of_midpoint_steps(self):
        draw = random.Random(8)
        for _ in range(5):
            b = [Fraction(draw.randint(1, 40), 41) for _ in range(3)]
            b.append(1 - sum(b))
            a = [b[:i] + [b[i] / 2] for i in range(4)]
            for spell in (str, lambda x: f"{float(x):.10f}"):
                rows = [[spell(sum(row)), "|", *map(spell, row)] for row in a] + [["|", *map(spell, b)]]
                self.expect("\n".join(map(" ".join, rows)), True, 2, spell is str)

    def test_requirements(self):
        for options, code in [(["--require-symplectic"], UNMET), (["--require-order", 3], UNMET),
                              (["--require-order", 2], 0)]:
            self.assertEqual(canonica("check", "-", *options, given=TRAPEZOIDAL).returncode, code)


class Refusals(Case):
    def test_broken_or_ambiguous(self):
        for given, cause in [
                ("", "empty"), ("just words\n", "no tableau"), (b"PK\3\4", "workbook"),
                (midpoint("1/0"), "line 1, column 7: '1/0' divides by zero"),
                (midpoint("sqrt(-1)"), "negative"), (midpoint("1/2x"), "line 1, column 10"),
                (midpoint("NaN"), "line 1, column 7"), (midpoint("1/2sqrt(3)"), "ambiguous"),
                (midpoint("0.1(6)"), "ambiguous"), (midpoint("(0.5)"), "negative"),
                (midpoint("01/02/2024"), "date"), (midpoint("1½"), "column 8"),
                (b"1/2 | \x961/2\n | 1", "code page"), ("1;1,500\n;1", "thousands"),
                ("0,5;0.5\n;1", "one decimal mark"),
                ("0,0,0\n1,#DIV/0!,0\n,0.5,0.5", "line 2, column 3"),
                ("0 | 0 0\n1 | 1/2 1/2", "weights are missing"),
                ("0 | 0 0\n1 | 1/2 1/2\n | 1", "line 3"),
                ("0 | 0 0 0\n1 | 1/2 1/2\n | 1/2 1/2", "line 1, column 9"),
                ("0 | 1/4 -1/4\n2/3 | 1/4\n | 1/4 3/4", "entry 2 of this row"),
                ("0,0,0\n1,,0.5\n,0.5,0.5", "line 2, column 3"),
                ("0\n1/2\n0 1/2\n0 0 1\n1/6 1/3 1/3 1/6", "unclear"),
                (TRAPEZOIDAL + midpoint("1/2"), "line 4"),
                ('{"a": [[0.5]],\n "b": [1,]}', "line 2, column 10: invalid JSON"),
                ('{"a": [[null]], "b": [1]}', "line 1, column 9"), ('{"a": [[0.5]]}', "no key b"),
                ('{"a": [[0.5]], "b": [1], "B": [2]}', "second value"),
                ('{"format": "canonica-tableau", "version": 2}', "newer"),
                ("\\begin{array}{c|c}\n1 & \\alpha \\\\ & 1\\end{array}", "line 2, column 5"),
                (r"\begin{array}{c|c} 1 & 1 \\ & 1", r"no \end")]:
            self.refused(BAD_INPUT, cause, "check", "-", given=given)
        self.refused(BAD_INPUT, "cannot be opened", "check", DATA / "absent")
        self.refused(BAD_INPUT, "cannot be read", "check", DATA)

    def test_limits(self):
        for given, cause in [
                (b" " * (2**24 + 1), "bytes"), (midpoint("0." + "3" * 1001), "1000 digits"),
                (midpoint("(" * 40 + "1" + ")" * 40), "nesting"), (midpoint("1e999999999999"), "exponent"),
                (midpoint("2^65"), "power"), (midpoint("((9^64)^64)^64"), "exceeds"),
                (midpoint("1" + "+1" * 200), "operations"), ('{"a":' + "[" * 40, "nesting"),
                ("0 | 0\n" * 101 + "|" + " 1" * 101, "100 stages")]:
            self.refused(PAST_LIMIT, cause, "check", "-", given=given)


if __name__ == "__main__":
    unittest.main()
