// The named methods as Boost.Hana tuples, to iterate over and to filter by their proved properties.
// canonica.hpp leaves this header out, since Hana takes time to compile.
#pragma once

#include <canonica/version.hpp>

#include <array>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string_view>
#include <tuple>
#include <type_traits>

#include <boost/hana/bool.hpp>
#include <boost/hana/filter.hpp>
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

inline constexpr std::string_view tang_lang_luo =
    "W. Tang, G. Lang and X. Luo, Construction of symplectic (partitioned) Runge-Kutta methods "
    "with continuous stage";
inline constexpr std::string_view sun_1993 =
    "G. Sun, Construction of high order symplectic Runge-Kutta methods, 1993";
inline constexpr std::string_view sun_1995 =
    "G. Sun, Construction of high order symplectic PRK methods, 1995";

// Each family has its name, title and source; then its kernel, R - S for the kernel's degree S, and
// its rule; then whether it is a pair, and whether S may be chosen.
inline constexpr family_entry<gauss> gauss_family{
    {"gauss", "Gauss-Legendre", "J. C. Butcher, Implicit Runge-Kutta processes, 1964",
     kernel_family::skew, 1, rule_family::gauss}};
inline constexpr family_entry<radau_ib> radau_ib_family{
    {"radau_ib", "Radau IB", sun_1993, kernel_family::skew, 1, rule_family::radau_left}};
inline constexpr family_entry<radau_iib> radau_iib_family{
    {"radau_iib", "Radau IIB", sun_1993, kernel_family::skew, 1, rule_family::radau_right}};
inline constexpr family_entry<lobatto_iiie> lobatto_iiie_family{
    {"lobatto_iiie", "Lobatto IIIE", tang_lang_luo, kernel_family::skew, 1, rule_family::lobatto}};
inline constexpr family_entry<lobatto_iiia_iiib> lobatto_iiia_iiib_family{
    {"lobatto_iiia_iiib", "Lobatto IIIA-IIIB", tang_lang_luo, kernel_family::collocation, 0,
     rule_family::lobatto, true}};
inline constexpr family_entry<lobatto_iiic_pair> lobatto_iiic_pair_family{
    {"lobatto_iiic_pair", "Lobatto IIIC and its conjugate", sun_1995, kernel_family::diagonal, 1,
     rule_family::lobatto, true}};
inline constexpr family_entry<radau_ia_pair> radau_ia_pair_family{
    {"radau_ia_pair", "Radau IA and its conjugate", sun_1995, kernel_family::diagonal, 1,
     rule_family::radau_left, true}};
inline constexpr family_entry<radau_iia_pair> radau_iia_pair_family{
    {"radau_iia_pair", "Radau IIA and its conjugate", sun_1995, kernel_family::diagonal, 1,
     rule_family::radau_right, true}};
inline constexpr family_entry<gauss_ia_pair> gauss_ia_pair_family{
    {"gauss_ia_pair", "Gauss IA and its conjugate", sun_1995, kernel_family::diagonal, 1,
     rule_family::gauss, true}};
inline constexpr family_entry<radau_iia> radau_iia_family{
    {"radau_iia", "Radau IIA",
     "E. Hairer and G. Wanner, Solving Ordinary Differential Equations II, 1996",
     kernel_family::collocation, 0, rule_family::radau_right}};
inline constexpr hbvm_entry hbvm_family{
    {"hbvm", "Hamiltonian boundary value method",
     "L. Brugnano, F. Iavernaro and D. Trigiante, Hamiltonian boundary value methods, 2010",
     kernel_family::collocation, 0, rule_family::gauss, false, true}};

template <class F>
concept catalogue_family = std::derived_from<std::remove_cvref_t<F>, family_description>;

/// A method's name as C++ spells it, such as "hbvm<4, 2>", followed by at least one zero.
template <const auto& Family, std::size_t... Arguments>
  requires catalogue_family<decltype(Family)>
inline constexpr auto method_name = [] {
  static_assert(((Arguments < 100) && ...), "canonica: the catalogue spells two digits at most");
  std::array<char, Family.name.size() + sizeof...(Arguments) * sizeof("<99>")> name{};
  std::size_t size = 0;
  for (const char c : Family.name) name[size++] = c;
  std::string_view separator = "<";
  for (const std::size_t argument : {Arguments...}) {
    for (const char c : separator) name[size++] = c;
    if (argument >= 10) name[size++] = static_cast<char>('0' + argument / 10);
    name[size++] = static_cast<char>('0' + argument % 10);
    separator = ", ";
  }
  name[size] = '>';
  return name;
}();

template <exact_method M>
struct method_entry {
  using type = M;
  std::string_view name;
};

/// The entry for one method of a family. Its name and its type come from the same arguments, so
/// they cannot disagree.
template <const auto& Family, std::size_t... Arguments>
  requires catalogue_family<decltype(Family)>
inline constexpr method_entry<
    typename std::remove_cvref_t<decltype(Family)>::template method<Arguments...>>
    entry_for{method_name<Family, Arguments...>.data()};

inline constexpr auto one_method_of_each_family = boost::hana::make_tuple(
    entry_for<gauss_family, 3>, entry_for<radau_ib_family, 2>, entry_for<radau_iib_family, 3>,
    entry_for<lobatto_iiie_family, 3>, entry_for<lobatto_iiia_iiib_family, 3>,
    entry_for<lobatto_iiic_pair_family, 3>, entry_for<radau_ia_pair_family, 2>,
    entry_for<radau_iia_pair_family, 3>, entry_for<gauss_ia_pair_family, 2>,
    entry_for<radau_iia_family, 2>, entry_for<hbvm_family, 4, 2>);

struct splitting_description {
  std::string_view name;  // as C++ spells it
  std::string_view title;
  std::string_view source;
};

/// The entry has a number, and not the method, as its template argument. Otherwise each call on it
/// would make the compiler read that method's weights, in search of friend functions.
template <std::size_t K>
struct splitting_entry : splitting_description {
  using type = std::tuple_element_t<K, std::tuple<verlet, blanes_moan<4>, blanes_moan<6>,
                                                  kahan_li<8>, blanes_casas_escorihuela<8>>>;
};

inline constexpr std::string_view blanes_moan_2002 =
    "S. Blanes and P. C. Moan, Practical symplectic partitioned Runge-Kutta and "
    "Runge-Kutta-Nystrom methods, 2002";

inline constexpr auto published_splittings = boost::hana::make_tuple(
    splitting_entry<0>{{"verlet", "Stormer-Verlet",
                        "L. Verlet, Computer \"experiments\" on classical fluids, 1967"}},
    splitting_entry<1>{{"blanes_moan<4>", "Blanes-Moan S6", blanes_moan_2002}},
    splitting_entry<2>{{"blanes_moan<6>", "Blanes-Moan SRKN11b", blanes_moan_2002}},
    splitting_entry<3>{{"kahan_li<8>", "Kahan-Li composition",
                        "W. Kahan and R.-C. Li, Composition constants for raising the orders of "
                        "unconventional schemes for ordinary differential equations, 1997"}},
    splitting_entry<4>{{"blanes_casas_escorihuela<8>", "Blanes-Casas-Escorihuela A19",
                        "S. Blanes, F. Casas and A. Escorihuela-Tomas, Runge-Kutta-Nystrom "
                        "symplectic splitting methods of order 8, 2022"}});

template <class Entry>
concept catalogue_entry = exact_method<typename Entry::type>;

/// A filter decides the type of the result, so its answer can depend on its own type alone.
template <class P>
concept stateless = std::is_empty_v<P> && std::default_initializable<P>;

template <class P, class M>
concept predicate_on = requires {
  { P().template operator()<M>() } -> std::convertible_to<bool>;
  typename std::bool_constant<static_cast<bool>(P().template operator()<M>())>;
};

/// One predicate after another, so that each is compiled only for the methods that are left.
template <catalogue_entry... Entries>
constexpr auto filter_entries(const boost::hana::tuple<Entries...>& entries) {
  return entries;
}

template <catalogue_entry... Entries, stateless First, stateless... Rest>
constexpr auto filter_entries(const boost::hana::tuple<Entries...>& entries, First /*first*/,
                              Rest... rest) {
  constexpr bool is_predicate = (predicate_on<First, typename Entries::type> && ...);
  static_assert(is_predicate,
                "canonica: a predicate takes the method as a template argument and returns a "
                "constant bool; write it as []<class M>() { return M::stages == 2; }");
  if constexpr (is_predicate) {
    const auto passes = []<catalogue_entry Entry>(const Entry&) {
      using M = typename Entry::type;
      return boost::hana::bool_c<static_cast<bool>(First().template operator()<M>())>;
    };
    return filter_entries(boost::hana::filter(entries, passes), rest...);
  } else {
    return entries;  // so that the assertion is the only error
  }
}

// The predicates that `catalogue` names.
struct symplectic_predicate {
  template <exact_method M>
  constexpr bool operator()() const {
    return is_symplectic<M>;
  }
};

struct symmetric_predicate {
  template <exact_method M>
  constexpr bool operator()() const {
    return is_symmetric<M>;
  }
};

struct pair_predicate {
  template <exact_method M>
  constexpr bool operator()() const {
    return M::definition_type::parts == 2;
  }
};

template <int P>
struct order_at_least_predicate {
  template <exact_method M>
  constexpr bool operator()() const {
    return order<M> >= P;
  }
};

}  // namespace detail::maths

namespace catalogue {

/// One entry for each alias: its `name`, `title`, `source`, `min_stages()`, `max_stages()` and
/// `is_pair`, and the member `method<R>`.
inline constexpr auto families = [] {
  using namespace detail::maths;
  return boost::hana::make_tuple(
      gauss_family, radau_ib_family, radau_iib_family, lobatto_iiie_family,
      lobatto_iiia_iiib_family, lobatto_iiic_pair_family, radau_ia_pair_family,
      radau_iia_pair_family, gauss_ia_pair_family, radau_iia_family, hbvm_family);
}();

/// A small member of each family, as its `name` and its `type`.
inline constexpr auto methods = detail::maths::one_method_of_each_family;

/// The entries of `methods` for which every predicate holds, in the same order. A predicate is one
/// of those below, or a lambda without captures, such as `[]<class M>() { return M::stages == 2;
/// }`. No proof runs until a predicate asks for it.
template <detail::maths::stateless... Predicates>
constexpr auto methods_where(Predicates... predicates) {
  return detail::maths::filter_entries(methods, predicates...);
}

/// The published explicit methods, each as its `name`, `title`, `source` and `type`. They are not
/// among `methods`, since they run only on the `second_order` and `separable` forms.
inline constexpr auto splittings = detail::maths::published_splittings;

/// As `methods_where`, of the entries of `splittings`.
template <detail::maths::stateless... Predicates>
constexpr auto splittings_where(Predicates... predicates) {
  return detail::maths::filter_entries(splittings, predicates...);
}

inline constexpr detail::maths::symplectic_predicate symplectic;
inline constexpr detail::maths::symmetric_predicate symmetric;

/// Holds for a method with one tableau for q and another for p.
inline constexpr detail::maths::pair_predicate pair;

template <int P>
inline constexpr detail::maths::order_at_least_predicate<P> order_at_least;

}  // namespace catalogue
}  // namespace canonica
