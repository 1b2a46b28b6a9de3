"""Exported code is really compiled and run."""

import os
import runpy
import subprocess
import unittest
from decimal import Decimal

from support import ROOT, Case

FROZEN_ALONE = """
#include "gauss_8.hpp"
#include <canonica/stepping.hpp>
#if defined(BOOST_VERSION) || defined(BOOST_MP_VERSION)
#error "a frozen method must need no Boost"
#endif
"""

SAME_BITS = FROZEN_ALONE + """
#include "pair.hpp"
#include "s6.hpp"
#include <canonica/methods.hpp>
namespace cn = canonica;
using pair = cn::lobatto_iiia_iiib<6>;

template <class F, class M, class... T>
constexpr bool same = F::order == cn::order<M> &&
    ((F::template a<T> == M::template a<T> && F::template b<T> == M::template b<T> &&
      F::template c<T> == M::template c<T>) && ...);
static_assert(same<frozen::gauss_8, cn::gauss<8>, float, double, long double, cn::detail::widest_builtin>);
static_assert(same<frozen::pair, pair, float, double, long double, cn::detail::widest_builtin>);
static_assert(frozen::pair::a_hat<long double> == pair::a_hat<long double>);

using s6 = cn::blanes_moan<4>;
static_assert(same<frozen::s6, s6, double, long double> && frozen::s6::weight_digits == 15 &&
              frozen::s6::b_hat<double> == s6::b_hat<double> && frozen::s6::is_splitting &&
              frozen::s6::c_hat<double> == s6::c_hat<double>);

template <class M, class T>
auto end() {
  auto duffing = cn::second_order([](auto, const auto& q, auto& ddq) { ddq[0] = -q[0] * q[0] * q[0]; });
  auto run = cn::make_integrator<M>(duffing, 0, std::array<T, 1>{1}, std::array<T, 1>{0});
  if (!run.advance(50, 0.125)) throw 0;
  return std::array{run.q()[0], run.p()[0]};
}
int main() {
  return end<frozen::gauss_8, double>() != end<cn::gauss<8>, double>() ||
         end<frozen::pair, long double>() != end<pair, long double>();
}
"""

FORTRAN = """
program test
  use verlet, only: a_hat, hat_stages => stages
  use gauss_20
  use blanes_moan_6, only: kicks => b_hat
  implicit none
  if (order /= 40 .or. hat_stages /= 2 .or. a_hat(2, 1) /= 0.5 .or. a_hat(1, 2) /= 0) error stop
  if (maxval(abs(matmul(a, c) - c**2 / 2)) > 1e-32_wp) error stop
  if (abs(sum(b * c**39) - 1 / 40.0_wp) > 1e-32_wp) error stop
  if (abs(sum(kicks) - 1) > 1e-15) error stop
end program
"""


class Exports(Case):
    def export(self, path, *arguments):
        path.write_text(self.output("show", *arguments))
        return path

    def build_and_run(self, folder, name, source, *command):
        (folder / name).write_text(source)
        for step in ([*command, name, "-o", "test"], [folder / "test"]):
            done = subprocess.run(step, cwd=folder, capture_output=True, text=True, check=False)
            self.assertEqual(done.returncode, 0, done.stderr[:3000])

    def test_cpp_gives_the_bits_of_the_generated_type(self):
        folder = self.folder()
        self.export(folder / "gauss_8.hpp", "gauss 8", "-f", "cpp")
        self.export(folder / "pair.hpp", "lobatto_iiia_iiib 6", "-f", "cpp", "--name", "pair")
        self.export(folder / "s6.hpp", "blanes_moan 4", "-f", "cpp", "--name", "s6")
        self.build_and_run(folder, "test.cpp", SAME_BITS, os.environ["CXX"], "-std=c++20", "-Wall",
                           "-Wextra", "-Wpedantic", "-Wconversion", "-Werror", f"-I{ROOT}/include",
                           "-idirafter", os.environ["BOOST"])

    def test_fortran(self):
        folder = self.folder()
        modules = [self.export(folder / "gauss.f90", "gauss 20", "-f", "fortran", "-d", 40),
                   self.export(folder / "srkn.f90", "blanes_moan 6", "-f", "fortran"),
                   self.export(folder / "verlet.f90", "lobatto_iiia_iiib 2", "-f", "fortran", "--name", "verlet")]
        self.build_and_run(folder, "test.f90", FORTRAN, os.environ["FC"], "-std=f2008", "-Wall", "-Werror", *modules)

    def test_python(self):
        module = runpy.run_path(self.export(self.folder() / "pair.py", "lobatto_iiia_iiib 3", "-f", "python"))
        self.assertEqual((module["order"], module["c"]), (4, [0, 0.5, 1]))
        self.assertEqual(module["a"][1], [5 / 24, 1 / 3, -1 / 24])
        self.assertEqual(module["a_hat"][0], [1 / 6, -1 / 6, 0])
        self.assertEqual(module["tableau"](Decimal)[2][1], Decimal("0." + "6" * 39 + "7"))

    def test_julia(self):
        code = self.output("show", "radau_iia 2", "-f", "julia", "-d", 3)
        self.assertIn("function radau_iia_2(::Type{T}=Float64)", code)
        self.assertIn('"0.417", "-0.0833",\n        "0.750", "0.250",', code)


if __name__ == "__main__":
    unittest.main()
