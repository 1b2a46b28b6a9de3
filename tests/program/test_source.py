"""`canonica check` on source code, on lists of equations, and on tables with named constants."""

import json
import random
import unittest
from fractions import Fraction

from support import BAD_INPUT, DATA, PAST_LIMIT, Case, canonica, sample, saved_as_text

VERDICT = ("stages", "order", "symplectic", "symmetric", "exact", "order_fails", "symplecticity_fails")
KUTTA = "0 |\n1/2 | 1/2\n1 | -1 2\n | 1/6 2/3 1/6\n"
RADAU = "1/3 | 5/12 -1/12\n1 | 3/4 1/4\n | 3/4 1/4\n"
# Bogacki and Shampine's method, whose last stage is the first of the next step.
FSAL = "0 |\n1/2 | 1/2\n3/4 | 0 3/4\n1 | 2/9 1/3 4/9\n | 2/9 1/3 4/9 0\n"
SDIRK = "1-sqrt(2)/2 | 1-sqrt(2)/2 0\n1 | sqrt(2)/2 1-sqrt(2)/2\n | sqrt(2)/2 1-sqrt(2)/2\n"
NUMPY = "import numpy as np\n"


class Forms(Case):
    def same(self, table: str, *forms: str) -> None:
        """Each form must get the verdict of the table, down to the residuals."""
        expected = self.check(table)
        for form in forms:
            with self.subTest(form):
                found = self.check(form)
                self.assertEqual({key: found[key] for key in VERDICT}, {key: expected[key] for key in VERDICT})

    def test_python(self) -> None:
        self.same(
            KUTTA,
            "A = [[0, 0, 0], [1/2, 0, 0], [-1, 2, 0]]\nb = [1/6, 2/3, 1/6]",
            "from fractions import Fraction as Q\nA = [[], [Q(1, 2)], [Q(-1), Q('2')]]\nb = Q(1, 6), Q('2/3'), Q(1)/6",
            NUMPY + "A = np.zeros((3, 3))\nA[1, 0] = .5\nA[2, :2] = [-1, 2]\nb = np.array([1, 4, 1]) / 6\nc = A.sum(axis=1)",
            NUMPY + 'class K(Base):\n    """A = [[9]]"""\n    C = np.array([0, .5, 1])\n'
            "    A = np.array([\n [0, 0],\n [1/2, 0],  # two\n [-1, 2],\n ], dtype=float)\n    B: Vector = np.array([1/6, 2/3, 1/6])",
            NUMPY + "A = np.array([[0, .5, -1], [0, 0, 2], [0, 0, 0]]).T\nb = [1/6] + [2/3, 1/6]",
            NUMPY + "A = np.array([0, 0, 0, .5, 0, 0, -1, 2, 0]).reshape(3, 3)\nb = [1/6, 2/3, 1/6]",
            "def f(self):\n  s = 3\n  self.a = [[0]*s for _ in range(s)]\n  self.a[1][0] = 0.5\n  self.a[2][0], self.a[2][1] = -1, 2\n"
            "  self.b = (1/6, 2/3, 1/6)",
            "{'A': [[1/2], [-1, 2]], 'b': [1/6, 2/3, 1/6]}",
            "kutta = Method(a=[[0, 0, 0], [.5, 0, 0], [-1, 2, 0]],\n  b=[1/6, 2/3, 1/6], name='Kutta')",
            "A_rk3 = [[0, 0, 0], [2**-1, 0, 0], [-1, 2, 0]]; b_rk3 = [1/6, \\\n 2/3, 1/6]",
            "A = [[0.  0.  0. ]\n [0.5 0.  0. ]\n [-1.  2.  0. ]]\nb = [1/6 2/3 1/6]")
        self.same(SDIRK, "import math\ng = 1 - math.sqrt(2)/2\nA = [[g, 0], [1 -g, g]]\nb = A[-1]\nc = [g, 1]",
                  "from sympy import *\nhalf = Rational(1, 2)\ng = 1 - half**half\nA = Matrix([[g, 0], [1 - g, g]])\nb = A[1, :]")

    def test_matlab(self) -> None:
        self.same(
            KUTTA, "A = [0 0 0; 1/2 0 0; -1 2 0]; b = [1 4 1]/6; c = [0 1/2 1]';",
            "function [A, b, c] = kutta()\n%{\nA = 1;\n%}\nA = [0, 0, 0   % one\n 1/2, ...\n 0, 0\n -1, 2, 0];\nb = [1/6; 2/3; 1/6];\nc = sum(A, 2);\nend",
            "A = zeros(3); A(2,1) = 1/2; A(3,1:2) = [-1 2];\nb(1) = 1/6; b(3) = b(1); b(2) = 1 - sum(b);",
            "A(1,:) = [0 0 0]; A(2,:) = [1/2 0 0]; A(3,:) = [-1 2 0]; b = [1 4 1]/6;",
            "% by columns\nA = reshape([0 .5 -1 0 0 2 0 0 0], 3, 3);\nb = [1 4 1]./6;",
            "rk.A = [0 1/2 -1; 0 0 2; 0 0 0].';\nrk.b = [1/6 2/3 1/6];")
        self.same(RADAU, "A = [5/12 -1/12; 1 - 1/4 1/4];\nb = A(end,:);", "A = [\n5/12 -1/12\n3/4 +1/4\n];\nb = [3/4 1/4];")
        # As Octave has it: b holds the nodes, and c the weights.
        self.same(KUTTA, "persistent a = [0 0 0; 1/2 0 0; -1 2 0];\npersistent b = [0, 1/2, 1, 1];\npersistent c = [1/6, 2/3, 1/6];")
        # As ode45 has it: A holds the nodes, and each column of B a stage.
        self.same(FSAL, "A = [1/2, 3/4, 1];\nB = [\n 1/2 0 2/9\n 0 3/4 1/3\n 0 0 4/9\n 0 0 0\n ];\nE = [-5/72; 1/12; 1/9; -1/8];")

    def test_the_rows_of_a_matrix_are_not_taken_for_a_whole_table(self) -> None:
        found = self.check("A = [\n0 0 0 0\n1/2 0 0 0\n0 1/2 0 0\n0 0 1 0\n];\nb=[1,2,2,1]/6;")
        self.assertEqual((found["stages"], found["order"]), (4, 4))

    def test_julia(self) -> None:
        self.same(
            KUTTA, "function kutta(T::Type = Float64)\n A = [0 0 0\n 1//2 0 0\n -1 2 0]\n c = [0; 1//2; 1]\n α = [1//6; 2//3; 1//6]\n"
            " A = map(T, A)\n α = map(T, α)\n return Tableau(A, c, α, 3)\nend",
            "a = @big [[ 0 0 0 ]\n [ 1//2 0 0 ]\n [ -1 2 0 ]]\nb = @big [1//6, 4//6,\n 1//6]",
            "A = zeros(T, 3, 3)\nA[2, 1] = 1 // 2\nA[3, 1] = -1\nA[3, 2] = 2\n#= A[3, 3] = 1\n=#\nb = T[1//6, 2//3, 1//6]",
            "const A = [[0, 1//2, -1] [0, 0, 2] [0, 0, 0]]\nconst b = [1//6, 2//3, 1//6]")
        self.same(SDIRK, "γ = 1 - √2/2\nA = [γ 0; 1-γ 2γ - γ]\nb = [1-γ, γ]")
        self.same(RADAU, "1//3 | 5//12  -1//12\n1 | 3//4 1//4  // a comment\n | 3//4 1//4")
        # As OrdinaryDiffEq has it: c1 belongs to the second stage, and btilde estimates the error.
        self.same(FSAL, "".join(f"{name} = convert(T, {x})\n" for name, x in {
            "a21": "1 // 2", "a32": "3 // 4", "a41": "2 // 9", "a42": "1 // 3", "a43": "4 // 9", "c1": "1 // 2", "c2": "3 // 4",
            "btilde1": "5 // 72", "btilde2": "-1 // 12", "btilde3": "-1 // 9", "btilde4": "1 // 8"}.items()))

    def test_fortran(self) -> None:
        self.same(
            RADAU, "real(dp), parameter :: a(2,2) = reshape([5.0_dp/12, 0.75_dp, &  ! first\n  & -1.0_dp/12, 0.25_dp], [2, 2])\n"
            "real(dp), parameter :: b(2) = (/ 3.d0/4, 1.d0/4 /), c(2) = [1/3.d0, 1.d0]",
            "real(8), dimension(2,2) :: A = reshape([real(8) :: 5, -1, 9, 3]/12, [2, 2], order=[2, 1])\nreal(8) :: B(2)\nb = a(2,:)",
            "real :: a(0:1,0:1), b(0:1)\na = transpose(reshape([5., -1., 9., 3.], [2, 2]))/12\nb(0) = a(1,0); b(1) = 0.25")
        self.same(
            KUTTA, "      SUBROUTINE COEF(A21,A31,\n     &  A32)\nC     A21=9.D0\n      IMPLICIT DOUBLE PRECISION (A-H,O-Z)\n      A21=0.5D0\n"
            "      A31=-1.D0\n      A32=1.D0\n     &   +1.D0\n      PARAMETER (B1=1.D0/6.D0, B2=2.D0/3,\n     1  B3=B1)\n      END",
            "      DOUBLE PRECISION A(3,3), B(3)\n      DATA A /0.D0, .5D0, -1.D0, 2*0.D0, 2.D0, 3*0.D0/\n      B = [1, 4, 1]/6.D0",
            "real(wp) :: a(3,3), b(3), two\ntwo = 2\na = 0\na(2,1) = 1/two\na(3,1) = -1\na(3,2) = 4/2\nb = [1, 4, 1]/6._wp")

    def test_c(self) -> None:
        self.same(
            KUTTA, "#define S 3\n#define HALF (1.0 / 2)\nstatic const double a[S][S] = {\n  {0}, /* first */\n  {HALF},\n  {-1, 2}, // last\n};\n"
            "static const double b[] = {1. / 6, (double)2 / 3, 1.0f / 6.0L};",
            "B = Alloc(3);\nif (B == NULL) { return NULL; }\nB->A[1][0] = RCONST(0.5);\nB->A[2][0] = RCONST(-1.0);\nB->A[2][1] = RCONST(1.0)\n  + 1;\n"
            "B->b[0] = B->b[2] = RCONST(1.0) / RCONST(6.0);\nB->b[1] = 2.0 / 3;",
            "constexpr std::array<std::array<double, 3>, 3> a{{{0, 0, 0}, {0.5, 0, 0}, {-1, 2, 0}}};\nstd::vector<double> b{1./6, 2./3, 1./6};",
            "const double a[9] = {0, 0, 0, 0.5, 0, 0, -1, 2, 0}, b[3] = {1./6, 2./3, 1./6};",
            # As GSL and Numerical Recipes have it: b is the matrix, and c holds the weights.
            "static const double ah[] = {0.5, 1.0};\nstatic const double b21 = 0.5;\nstatic const double b3[] = {-1.0, 2.0};\n"
            "static const double c1 = 1.0/6.0, c2 = 2.0/3.0, c3 = 1.0/6.0;",
            "static float a2=0.5,a3=1.0,b21=0.5,\n  b31 = -1.0,b32=2.0,c1=1.0/6.0,c2=2.0/3.0,c3=1.0/6.0;")
        self.same(SDIRK, "const double g = 1 - pow(2, -0.5);\ndouble A[2][2] = {{g, 0}, {1 - g, g}};\ndouble b[2] = {std::sqrt(2.0) / 2, g};")

    def test_equations(self) -> None:
        self.same(KUTTA, "Kutta's method (1901)\na21 = 1/2\na31 = -1\na32 = 2\nb1 = 1/6\nb2 = 2/3\nb3 = 1/6\nc2 = 1/2\nc3 = 1",
                  "a_{21} = 1/2, a_{3,1} = −1, a₃₂ = 2\nb_1 = b_3 = 1/6  b_2 = 2/3.", "a10 = 1/2; a20 = -1; a21 = 2; b0 = 1/6; b1 = 2/3; b2 = 1/6",
                  "Z. Math. Phys. 46\na[2,1]=1/2,\na[3,1]=-1,\na[3,2]=2,\nb[1]=1/6,\nb[2]=2/3,\nb[3]=1/6,\nb*[2]=1",
                  "$a_{21} = \\frac{1}{\\sqrt{4}}$, $a_{31} = -1$, $a_{32} = 2$\n$b_1 = b_3 = \\frac{1}{6}$, $b_2 = 4b_1$",
                  "a[1][0] = 1/2\na[2][0] = -1\na[2][1] = 2\nb = [1/6, 2/3, 1/6]")

    def test_constants_beside_a_table(self) -> None:
        self.same(SDIRK, "g = 1 - sqrt(2)/2\ng | g 0\n1 | 1-g g\n | 1-g g", "γ,γ,0\n1,d,γ\n,d,2γ-γ\nwhere γ = 1 - √2/2, d = 1 - γ.",
                  "\\begin{array}{c|cc}\n\\gamma & \\gamma & 0 \\\\ 1 & 1-\\gamma & \\gamma \\\\ \\hline & 1-\\gamma & \\gamma\n\\end{array}\n"
                  "with $\\gamma = 1 - \\frac{\\sqrt{2}}{2}$")
        self.same(RADAU, "s = 2\ns = 3\n" + RADAU)

    def test_pi_and_its_functions(self) -> None:
        # Crouzeix's method has order 4 for the three roots 1/2 + cos(k pi/18)/sqrt(3) with k = 1, 11 and 13.
        for cosine, order in [("cos(pi/18)", 4), ("sin(4*pi/9)", 4), ("cos(-1091*pi/18)", 4), ("cos(pi/18 + 1/10^50)", 2)]:
            definitions = f"g = 1/2 + {cosine}/sqrt(3)\nd = 1/(6*(2*g - 1)^2)\n"
            for form in ("A = [g 0 0; 1/2-g g 0; 2*g 1-4*g g]\nb = [d 1-2*d d]", "g 0 0\n1/2-g g 0\n2*g 1-4*g g\nd 1-2*d d"):
                with self.subTest(cosine=cosine, form=form):
                    found = self.check(definitions + form)
                    self.assertEqual((found["order"], found["exact"], found["holds_to_digits"]), (order, False, 60))
        for half in ("sin(pi/6)", "\\cos(\\pi/3)", "cos(2π)/2", "(sin(1)^2 + cos(1)^2)/2"):
            self.assertEqual(self.check(json.dumps({"a": [[half]], "b": [1]}))["order"], 2, half)
        self.assertEqual(self.check("real(8) :: a(1,1), b(1)\npi = 4*atan(1.d0)\na(1,1) = dcos(pi/3)\nb(1) = 1")["order"], 2)

    def test_embedded_methods_and_pairs(self) -> None:
        heun = "A = [0 0; 1 0]; b = [1/2 1/2];\n"
        self.assertEqual(self.check(heun + "bhat = [1 0];")["embedded_order"], 1)
        errors = self.check(heun + "btilde = [1/2 -1/2];")
        self.assertEqual((errors["embedded_order"], errors["notes"][0]), (None, "this array is ignored: 'btilde'"))
        verlet = self.check("A = [0 0; 1/2 1/2]; A_hat = [1/2 0; 1/2 0]; b = [1/2 1/2];")
        self.assertEqual((verlet["pair"], verlet["symplectic"]), (True, True))

    def test_a_typo_is_cited_where_it_stands(self) -> None:
        gauss = "A = [0.25 -0.038675134694812866\n0.538675134594812866 0.25];\nb = [0.5 0.5];\nc = [0.211324865405187134 0.788675134594812866];"
        self.assertIn("'-0.038675134694812866' at line 1, column 11", self.output("check", "-", given=gauss))

    def test_what_show_exports_is_read_back(self) -> None:
        for method, order in [("radau_iia 3", 5), ("lobatto_iiia_iiib 3", 4)]:
            for language in ("python", "julia", "fortran"):
                with self.subTest(method=method, language=language):
                    found = self.check(self.output("show", method, "--format", language))
                    self.assertEqual((found["order"], found["symplectic"]), (order, order == 4))

    def test_random_tableaux_in_every_language(self) -> None:
        draw = random.Random(19)
        for stages in (2, 3, 11):
            a = [[Fraction(draw.randint(-9, 9), draw.randint(1, 9)) for _ in range(stages)] for _ in range(stages)]
            b = [Fraction(draw.randint(1, 9), 10) for _ in range(stages - 1)]
            b.append(1 - sum(b))

            def written(rows: list[list[Fraction]], bar: str, gap: str, row_gap: str) -> str:
                return row_gap.join(gap.join(f"{x.numerator}{bar}{x.denominator}" for x in row) for row in rows)

            self.same(json.dumps({"a": [list(map(str, row)) for row in a], "b": list(map(str, b))}),
                      f"A = [[{written(a, '/', ', ', '], [')}]]\nb = [{written([b], '/', ', ', '')}]",
                      f"A = [{written(a, '//', ' ', '; ')}]\nb = [{written([b], '//', ' ', '')}]",
                      f"double a[][{stages}] = {{{{{written(a, './', ',', '},{')}}}}};\ndouble b[] = {{{written([b], './', ',', '')}}};",
                      f"a = reshape([{written(list(map(list, zip(*a))), 'd0/', ',', ',')}], [{stages}, {stages}])\nb = [{written([b], 'd0/', ',', '')}]",
                      "".join(f"a_{i + 1}_{j + 1} = {x}\n" for i, row in enumerate(a) for j, x in enumerate(row))
                      + "".join(f"b{i + 1} = {x}\n" for i, x in enumerate(b)))

    def test_samples_however_they_are_saved(self) -> None:
        paths = sorted((DATA / "source").iterdir())
        self.assertEqual(len(paths), 6)
        for path in paths:
            expected = json.loads(self.output("check", path, "--format", "json"))
            self.assertEqual(expected["order"], int(path.stem[-1]), path.name)
            for way, saved in saved_as_text(sample(f"source/{path.name}")):
                with self.subTest(name=path.name, way=way):
                    self.assertEqual(self.check(saved), expected)

    def test_the_extension_tells_the_language(self) -> None:
        for name, code in [("heun.m", 0), ("heun.f90", BAD_INPUT)]:
            path = self.folder() / name
            path.write_text("a(2,1) = 1\nb(1) = 1/2\nb(2) = 1/2\n")
            self.assertEqual(canonica("check", path).returncode, code)


class Refusals(Case):
    def test_two_readings_or_none(self) -> None:
        heun, weights = "A = [0 0; 1 0];\n", "\nb = [1/2, 1/2]"
        for given, cause in [
                ("double a[2][2] = {{0, 0}, {1, 0}};\ndouble b[2] = {1/2, 1/2};", "line 2, column 17: this divides integers, and in C"),
                ("int two = 2;\ndouble a21 = 1, b1 = 1/two, b2 = 0.5;", "divides integers"),
                ("real(dp) :: a(2,2), b(2)\na(2,1) = 1\nb = 2**(-1)", "in Fortran 1/2 is 0"),
                ("#define G 1 - 0.5\ndouble a11 = 2 * G, b1 = 1;", "macro"), ("double a11 = 010, b1 = 1;", "octal"),
                (NUMPY + "A = [[1//2]]\nb = [1]", "rounds down"), (NUMPY + "A = [[2^-1]]\nb = [1]", "not a power"),
                (NUMPY + "A = np.array([[0, 0], [0, 0]])\nA[1, 0] = 0.5" + weights, "array of integers"),
                (NUMPY + "A = np.array([[0, 0], [.5, 0]], dtype=int)" + weights, "not read"),
                (NUMPY + "A = np.eye(2)" + weights, "nothing is executed"),
                (NUMPY + "A = [[0, 0], [1, 0]]" + weights + "\ne = b\ne[0] = 1", "share"),
                (NUMPY + "A = np.zeros((2, 2))\nnp.fill_diagonal(A, 1)" + weights, "not a plain assignment"),
                (NUMPY + "A = np.zeros((2, 2))\nA[2, 1] = 1" + weights, "taken to start at 0"),
                ("A = zeros(2); A(1,0) = 1;" + weights, "taken to start at 1"),
                ("a21 = 1\nb0 = 1/2\nb1 = 1/2", "counts the stages from 0"), ("a10 = 1\nb1 = 1/2\nb2 = 1/2", "same number"),
                ("a12 = 1\na111 = 1\nb1 = 1", "two ways"),
                ("A = [1/4, 1/4 -1/6; 1/4, 1/4];" + weights, "one entry in Python and two in Matlab"),
                ("A = [1/4 1/4 -1/6; 1/4 1/4];" + weights, "[1 -2] has two"),
                ("a21 = 1\nb = [1/4, 1/4]*2", "repeat"), ("A = [2^3^2]; b = [1]", "power of a power"),
                ("g = 1\nA = [1/2g]; b = [1]", "ambiguous"), ("a21 = 0,5\nb2 = 1", "decimals"),
                ("a = reshape([0d0, 0d0, 1d0, 0d0], [2, 2])\nb = [.5d0, .5d0]", "upper triangular"),
                ("a = reshape([5d0, -1d0, 9d0, 3d0], [2, 2])/12\nb = [.75d0, .25d0]\nc = [1/3d0, 1d0]", "column by column"),
                ("double a[] = {1, 2, 3, 4}, b[] = {0.5, 0.5};", "flat list"),
                (heun + "A = [0 0; 2 0];" + weights, "line 2, column 1: 'A' is assigned on line 1 and again here"),
                ("g = 1\ng = 2\nA = [0 0; g 0]" + weights, "assigned on line 1"), ("g = 1\ng = 2\ng | g\n | 1", "defined on line 1"),
                ("a(2,1) = 1\na(2,1) = 2" + weights, "already has a value"), ("a21 = 1\na_2_1 = 2" + weights, "already has a value"),
                (heun + "for i = 1:2\n A(i,i) = 1;\nend" + weights, "loop"), (heun + "if stiff\n A(2,2) = 1;\nend" + weights, "condition"),
                (heun + "a = [0 0; 2 0];" + weights, "keep only one"), (heun + "A = A*A;" + weights, "products"),
                ("A_e = [0 0; 1 0]; b_e = [0 1]; A_i = [1 0; 0 1]; b_i = [0 1];", "two tableaux"),
                (heun, "weights that go with 'A' are missing"), (heun + "b = [1 0 0];", "call for 3"),
                (heun + "c = [0 1 1];" + weights, "3 entries"), ("A = [0 0; x 0]" + weights, "'x' has no value"),
                ("a21 = 1\na31 1/4\na32 = 1/4\nb3 = 1", "line 2"), ("a21 = 0.123\n456\nb2 = 1", "unexpected '456'"),
                ("A = [[0, 0], [1, 0]" + weights, "not closed"), ("A = [0 0; 1/0 0]" + weights, "divides by zero"),
                ("a = 1/2\nb = 1\na | a x\n | b", "'x' is not a number"),
                ("alpha = [0 0; 1 0; 1/2 1/2]; beta = [0 0; 1 0; 0 1/2];", "Shu and Osher"),
                ("import os\nA = [[os.system('x')]]\nb = [1]", "nothing is executed")]:
            self.refused(BAD_INPUT, cause, "check", "-", given=given)

    def test_constants_do_not_get_past_the_limits(self) -> None:
        doubling = "g0 = 1\n" + "".join(f"g{k + 1} = g{k} + g{k}\n" for k in range(64))
        filled = "A = ones(100, 100);\nb = ones(1, 100);\n"
        for given, cause in [
                (doubling + "A = [g64]; b = [1];", "200 numbers"), (doubling + "g64 | g64\n | 1", "200 numbers"),
                ("g = 1" + "+1" * 50 + ";\n" + filled + "A = A*g;", "in a tableau"),
                ("g = 0." + "3" * 1000 + ";\n" + filled + "A = A*(g + g);", "digits in a tableau"),
                ("g = 1" + "+1" * 90 + "\n" + ("0 |" + " g" * 100 + "\n") * 100 + "|" + " g" * 100, "values computed"),
                (filled + "A = sin(A);", "sines"), (filled + "X = A';\n" * 200, "values computed"),
                ("A = zeros(99999, 99999); b = [1];", "cells"), ("a(101,1) = 1; b(1) = 1;", "100 stages"),
                ("A = " + "[" * 40 + "1" + "]" * 40 + "; b = [1];", "nesting"), ("A = [2^65]; b = [1];", "power"),
                ("A = [" + "sqrt(" * 40 + "1" + ")" * 40 + "]; b = [1];", "nesting"), ("A = [sin(10^16)]; b = [1];", "angle")]:
            self.refused(PAST_LIMIT, cause, "check", "-", given=given)


if __name__ == "__main__":
    unittest.main()
