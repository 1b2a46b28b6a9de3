// make_ensemble(), and the compile errors for arguments that do not go together.
#pragma once

#include <concepts>
#include <functional>
#include <ranges>
#include <type_traits>
#include <utility>

#include <canonica/ensemble/ensemble.hpp>
#include <canonica/run/refused_run.hpp>

namespace canonica {
namespace detail::ensembles {

/// The element of a range of states. What is no range stands for itself.
template <class States>
struct element {
  using type = std::remove_cvref_t<States>;
};
template <std::ranges::input_range States>
struct element<States> {
  using type = std::ranges::range_value_t<States>;
};
template <class States>
using element_of = typename element<States>::type;

template <class States>
concept range_of_states = std::same_as<std::remove_cvref_t<States>, absent> ||
                          (std::ranges::input_range<States> && !scalar<element_of<States>>);

/// As usable_together(), for the arguments of make_ensemble().
template <class M, class Source, class Qs, class Ps, class Stop>
consteval bool usable_in_ensemble() {
  using traits = source_traits<Source>;
  if constexpr (is_family<Source> && std::same_as<typename traits::parameter, absent>) {
    static_assert(!is_family<Source>,
                  "canonica: per_member takes a range of parameters and a callable that makes a "
                  "system from one of them: [](const auto& k) { return second_order(...); }.");
  } else if constexpr (!range_of_states<Qs> || !range_of_states<Ps>) {
    static_assert(range_of_states<Qs> && range_of_states<Ps>,
                  "canonica: an ensemble starts from ranges with a state for each member, such as "
                  "std::vector<std::array<double, 2>>. Wrap a stop condition in stop_when.");
  } else if constexpr (!optional_stop<Stop>) {
    static_assert(optional_stop<Stop>, "canonica: wrap the stop condition in stop_when.");
  } else if constexpr (!std::copy_constructible<typename traits::maker> ||
                       !std::copy_constructible<Stop>) {
    static_assert(std::copy_constructible<typename traits::maker> && std::copy_constructible<Stop>,
                  "canonica: each thread of an ensemble copies the callables. Capture what cannot "
                  "be copied by reference, or through a std::shared_ptr.");
  } else {
    return usable_together<M, typename traits::system_type, element_of<Qs>, element_of<Ps>>();
  }
  return false;
}

/// The members whose starts and parameters choose(range) picks.
template <tableau M, solver Solver, std::move_constructible Source, std::ranges::input_range Qs,
          range_of_states Ps, optional_stop Stop>
auto make_local_members(Source source, const auto& t0, Qs& qs, Ps& ps, Stop stop,
                        const auto& choose) {
  using traits = source_traits<Source>;
  using shared = ensemble_model<M, Solver, typename traits::maker, typename traits::parameter,
                                typename traits::system_type, element_of<Qs>, element_of<Ps>, Stop>;
  const auto start = static_cast<typename shared::R>(t0);
  if constexpr (is_family<Source>) {
    return local_members<shared>({std::move(source.make), std::move(stop)}, start, choose(qs),
                                 choose(ps), choose(source.parameters));
  } else {
    return local_members<shared>({std::move(source), std::move(stop)}, start, choose(qs),
                                 choose(ps), absent{});
  }
}

}  // namespace detail::ensembles

/// An ensemble for method M at time t0, from a range of states y0s, or from q0s and p0s. `system`
/// may come from per_member(), and a stop_when() may follow the states.
template <class M, detail::solver Solver = fixed_point, std::move_constructible System,
          std::copyable Time, class Qs, class Ps = detail::absent,
          std::move_constructible Stop = detail::absent>
[[nodiscard]] auto make_ensemble(System system, const Time& t0, Qs&& q0s, Ps&& p0s = {},
                                 Stop stop = {}) {
  if constexpr (detail::ensembles::is_stop_condition<std::remove_cvref_t<Ps>> &&
                std::same_as<Stop, detail::absent>) {
    return make_ensemble<M, Solver>(std::move(system), t0, q0s, detail::absent{},
                                    std::forward<Ps>(p0s));
  } else if constexpr (detail::ensembles::usable_in_ensemble<M, System, Qs, Ps, Stop>()) {
    return ensemble(detail::ensembles::make_local_members<M, Solver>(
        std::move(system), t0, q0s, p0s, std::move(stop), std::identity{}));
  } else {
    return detail::refused_run<detail::ensembles::element_of<Qs>,
                               detail::ensembles::element_of<Ps>>{};
  }
}

}  // namespace canonica
