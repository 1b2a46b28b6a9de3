// The named methods as Boost.Hana tuples, to iterate over. Opt-in, since Hana takes time to
// compile.
#pragma once

#include <canonica/version.hpp>

#include <cstddef>
#include <string_view>

#include <boost/hana/for_each.hpp>
#include <boost/hana/tuple.hpp>

#include <canonica/method/families.hpp>
#include <canonica/methods.hpp>

namespace canonica {
namespace detail::maths {

template <template <std::size_t> class Alias>
struct family_entry : family_description {
  template <std::size_t R>
  using method = Alias<R>;
};

struct hbvm_entry : family_description {
  template <std::size_t K, std::size_t S = K>
  using method = hbvm<K, S>;
};

template <exact_method M>
struct method_entry {
  using type = M;
  std::string_view name;
};

inline constexpr std::string_view tang_lang_luo =
    "W. Tang, G. Lang and X. Luo, Construction of symplectic (partitioned) Runge-Kutta methods "
    "with continuous stage";
inline constexpr std::string_view sun_1993 =
    "G. Sun, Construction of high order symplectic Runge-Kutta methods, 1993";
inline constexpr std::string_view sun_1995 =
    "G. Sun, Construction of high order symplectic PRK methods, 1995";

constexpr auto make_families() {
  using enum kernel_family;
  using rule = rule_family;
  return boost::hana::make_tuple(
      family_entry<gauss>{{"gauss", "Gauss-Legendre",
                           "J. C. Butcher, Implicit Runge-Kutta processes, 1964", skew, 1,
                           rule::gauss}},
      family_entry<radau_ib>{{"radau_ib", "Radau IB", sun_1993, skew, 1, rule::radau_left}},
      family_entry<radau_iib>{{"radau_iib", "Radau IIB", sun_1993, skew, 1, rule::radau_right}},
      family_entry<lobatto_iiie>{
          {"lobatto_iiie", "Lobatto IIIE", tang_lang_luo, skew, 1, rule::lobatto}},
      family_entry<lobatto_iiia_iiib>{{"lobatto_iiia_iiib", "Lobatto IIIA-IIIB", tang_lang_luo,
                                       collocation, 0, rule::lobatto, true}},
      family_entry<lobatto_iiic_pair>{{"lobatto_iiic_pair", "Lobatto IIIC and its conjugate",
                                       sun_1995, diagonal, 1, rule::lobatto, true}},
      family_entry<radau_ia_pair>{{"radau_ia_pair", "Radau IA and its conjugate", sun_1995,
                                   diagonal, 1, rule::radau_left, true}},
      family_entry<radau_iia_pair>{{"radau_iia_pair", "Radau IIA and its conjugate", sun_1995,
                                    diagonal, 1, rule::radau_right, true}},
      family_entry<gauss_ia_pair>{{"gauss_ia_pair", "Gauss IA and its conjugate", sun_1995,
                                   diagonal, 1, rule::gauss, true}},
      family_entry<radau_iia>{
          {"radau_iia", "Radau IIA",
           "E. Hairer and G. Wanner, Solving Ordinary Differential Equations II, 1996", collocation,
           0, rule::radau_right}},
      hbvm_entry{{"hbvm", "Hamiltonian boundary value method",
                  "L. Brugnano, F. Iavernaro and D. Trigiante, Hamiltonian boundary value methods, "
                  "2010",
                  collocation, 0, rule::gauss, false, true}});
}

}  // namespace detail::maths

namespace catalogue {

/// One entry for each alias: its `name`, `title`, `source`, `min_stages()`, `max_stages()` and
/// `is_pair`, and the member `method<R>`.
inline constexpr auto families = detail::maths::make_families();

/// A small member of each family, as its `name` and its `type`.
inline constexpr auto methods = [] {
  using detail::maths::method_entry;
  return boost::hana::make_tuple(
      method_entry<gauss<3>>{"gauss<3>"}, method_entry<radau_ib<2>>{"radau_ib<2>"},
      method_entry<radau_iib<3>>{"radau_iib<3>"}, method_entry<lobatto_iiie<3>>{"lobatto_iiie<3>"},
      method_entry<lobatto_iiia_iiib<3>>{"lobatto_iiia_iiib<3>"},
      method_entry<lobatto_iiic_pair<3>>{"lobatto_iiic_pair<3>"},
      method_entry<radau_ia_pair<2>>{"radau_ia_pair<2>"},
      method_entry<radau_iia_pair<3>>{"radau_iia_pair<3>"},
      method_entry<gauss_ia_pair<2>>{"gauss_ia_pair<2>"},
      method_entry<radau_iia<2>>{"radau_iia<2>"}, method_entry<hbvm<4, 2>>{"hbvm<4, 2>"});
}();

}  // namespace catalogue
}  // namespace canonica
