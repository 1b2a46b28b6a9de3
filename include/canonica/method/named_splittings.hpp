// The published explicit methods. Their weights solve the order conditions numerically, so unlike
// all other coefficients they are typed in, to the digits that their authors give. The tests check
// the order conditions on them. Each list is a template, so a program pays only for those it names.
#pragma once

#include <canonica/method/composed.hpp>

namespace canonica {
namespace detail::maths {

/// `decimal`, put off until the template that passes Order is instantiated.
template <int Order>
constexpr weight published(const char* digits) {
  return decimal(digits);
}

/// S6 of S. Blanes and P. C. Moan, Practical symplectic partitioned Runge-Kutta and
/// Runge-Kutta-Nystrom methods, 2002.
template <int P>
inline constexpr weight_list<7> s6_drifts =
    symmetric_weights<7>(published<P>("0.0792036964311957"), published<P>("0.353172906049774"),
                         published<P>("-0.0420650803577195"));
template <int P>
inline constexpr weight_list<6> s6_kicks =
    symmetric_weights<6>(published<P>("0.209515106613362"), published<P>("-0.143851773179818"));

/// SRKN11b of the same paper.
template <int P>
inline constexpr weight_list<11> srkn11b_drifts =
    symmetric_weights<11>(published<P>("0.123229775946271"), published<P>("0.290553797799558"),
                          published<P>("-0.127049212625417"), published<P>("-0.246331761062075"),
                          published<P>("0.357208872795928"));
template <int P>
inline constexpr weight_list<12> srkn11b_kicks =
    symmetric_weights<12>(published<P>("0.0414649985182624"), published<P>("0.198128671918067"),
                          published<P>("-0.0400061921041533"), published<P>("0.0752539843015807"),
                          published<P>("-0.0115113874206879"));

/// The composition of 17 steps of W. Kahan and R.-C. Li, Composition constants for raising the
/// orders of unconventional schemes for ordinary differential equations, 1997.
template <int P>
inline constexpr weight_list<17> kahan_li_steps = symmetric_weights<17>(
    published<P>("0.13020248308889008087881763"), published<P>("0.56116298177510838456196441"),
    published<P>("-0.38947496264484728640807860"), published<P>("0.15884190655515560089621075"),
    published<P>("-0.39590389413323757733623154"), published<P>("0.18453964097831570709183254"),
    published<P>("0.25837438768632204729397911"), published<P>("0.29501172360931029887096624"));

/// A19 of S. Blanes, F. Casas and A. Escorihuela-Tomas, Runge-Kutta-Nystrom symplectic splitting
/// methods of order 8, 2022. The first two drifts are free parameters, and exact.
template <int P>
inline constexpr weight_list<20> a19_drifts = symmetric_weights<20>(
    weight{published<P>("0.0505805").value}, weight{published<P>("0.149999").value},
    published<P>("-0.0551795510771615573511026950361"),
    published<P>("0.423755898835337951482264998051"),
    published<P>("-0.213495353584659048059672194633"),
    published<P>("-0.0680769774574032619111630736274"),
    published<P>("0.227917056974013435948887201671"),
    published<P>("-0.235373619381058906524740047732"),
    published<P>("0.387413869179878047816794031058"));
template <int P>
inline constexpr weight_list<19> a19_kicks =
    symmetric_weights<19>(published<P>("0.129478606560536730662493794395"),
                          published<P>("0.222257260092671143423043559581"),
                          published<P>("-0.0577514893325147204757023246320"),
                          published<P>("-0.0578312262103924910221345032763"),
                          published<P>("0.103087297437175356747933252265"),
                          published<P>("-0.140819612554090768205554103887"),
                          published<P>("0.0234462603492826276699713718626"),
                          published<P>("0.134854517356684096617882205068"),
                          published<P>("0.0287973821073779306345172160211"));

template <int Order>
struct stormer_verlet : listed_splitting<equal_weights<Order>, equal_weights<Order / 2>> {};

/// Only its type is used, as a base class. A wrong order gives one error, and leaves a usable base.
template <int Order>
constexpr auto blanes_moan_members() {
  static_assert(Order == 4 || Order == 6, "canonica: blanes_moan has the orders 4 and 6");
  if constexpr (Order == 6) {
    return listed_splitting<srkn11b_drifts<Order>, srkn11b_kicks<Order>>();
  } else {
    return listed_splitting<s6_drifts<Order>, s6_kicks<Order>>();
  }
}

}  // namespace detail::maths

namespace for_any_target::detail {

/// A template of its order only so that naming it instantiates nothing. It stands here so that,
/// like every method, it has one name whatever the instruction set.
template <int Order>
struct stormer_verlet : canonica::detail::maths::stormer_verlet<Order> {};

}  // namespace for_any_target::detail

/// The Stormer-Verlet method as half a drift, a kick and half a drift: order 2, one force a step.
using verlet = for_any_target::detail::stormer_verlet<2>;

/// Order 4 on any H = T(p) + V(q), with 6 forces a step; or order 6 on q'' = g(t, q) and otherwise
/// 4, with 11. The weights have 15 digits.
template <int Order>
struct blanes_moan : decltype(detail::maths::blanes_moan_members<Order>()) {};

/// Order 8 on any H = T(p) + V(q), from 17 steps of `verlet`. The weights have 26 digits.
template <int Order>
struct kahan_li
    : decltype(detail::maths::composed_members<verlet, detail::maths::kahan_li_steps<Order>,
                                               detail::maths::kahan_li_steps<Order>.digits()>()) {
  static_assert(Order == 8, "canonica: kahan_li has the order 8");
};

/// Order 8 on q'' = g(t, q) and otherwise 4, with 19 forces a step. The weights have 30 digits.
template <int Order>
struct blanes_casas_escorihuela : detail::maths::listed_splitting<detail::maths::a19_drifts<Order>,
                                                                  detail::maths::a19_kicks<Order>> {
  static_assert(Order == 8, "canonica: blanes_casas_escorihuela has the order 8");
};

}  // namespace canonica
