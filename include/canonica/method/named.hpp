// The classical families of methods, each as a kernel on a rule of R nodes (Examples 3.1 to 3.3 of
// Tang, Lang and Luo). No coefficient is typed in. catalogue.hpp gives the source of each family.
#pragma once

#include <cstddef>

#include <canonica/method/rk.hpp>

namespace canonica {
namespace detail::maths {

/// The kernel's S for R stages. A bad R is left for the rule to report.
constexpr std::size_t degree_for(std::size_t stages, std::size_t less) {
  return stages == 0 || stages > max_nodes ? 1 : stages - less;
}

template <std::size_t K, std::size_t S>
struct hbvm_degree {
  static_assert(K == 0 || (S >= 1 && S <= K), "canonica: hbvm<K, S> needs 1 <= S <= K");
  static constexpr std::size_t value = degree_for(S, 0);
};

}  // namespace detail::maths

/// Gauss-Legendre collocation: order 2R, symplectic and symmetric.
template <std::size_t R>
using gauss = rk<kernel::skew<detail::maths::degree_for(R, 1)>, rule::gauss<R>>;

/// Order 2R - 1, symplectic.
template <std::size_t R>
using radau_ib = rk<kernel::skew<detail::maths::degree_for(R, 1)>, rule::radau_left<R>>;
template <std::size_t R>
using radau_iib = rk<kernel::skew<detail::maths::degree_for(R, 1)>, rule::radau_right<R>>;

/// The mean of Lobatto IIIC and its conjugate: order 2R - 2, symplectic and symmetric.
template <std::size_t R>
using lobatto_iiie = rk<kernel::skew<detail::maths::degree_for(R, 1)>, rule::lobatto<R>>;

/// Order 2R - 2, symplectic and symmetric. R = 2 is the Stormer-Verlet method.
template <std::size_t R>
using lobatto_iiia_iiib =
    prk<kernel::collocation<detail::maths::degree_for(R, 0)>, rule::lobatto<R>>;

/// Lobatto IIIC with its conjugate: order 2R - 2, symplectic.
template <std::size_t R>
using lobatto_iiic_pair = prk<kernel::diagonal<detail::maths::degree_for(R, 1)>, rule::lobatto<R>>;

/// Radau IA, Radau IIA and Gauss IA, each with its conjugate: order 2R - 1, symplectic.
template <std::size_t R>
using radau_ia_pair = prk<kernel::diagonal<detail::maths::degree_for(R, 1)>, rule::radau_left<R>>;
template <std::size_t R>
using radau_iia_pair = prk<kernel::diagonal<detail::maths::degree_for(R, 1)>, rule::radau_right<R>>;
template <std::size_t R>
using gauss_ia_pair = prk<kernel::diagonal<detail::maths::degree_for(R, 1)>, rule::gauss<R>>;

/// Order 2R - 1 and L-stable; not symplectic.
template <std::size_t R>
using radau_iia = rk<kernel::collocation<detail::maths::degree_for(R, 0)>, rule::radau_right<R>>;

/// The Hamiltonian boundary value method with K stages: order 2S, symmetric. It conserves a
/// polynomial energy of degree up to 2K / S, and is not symplectic for K > S.
template <std::size_t K, std::size_t S>
using hbvm = rk<kernel::collocation<detail::maths::hbvm_degree<K, S>::value>, rule::gauss<K>>;

}  // namespace canonica
