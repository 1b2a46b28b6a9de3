// The five problems by name. Across the C interface, a state is all positions, then all velocities.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <string_view>

#include "problems/encounters.hpp"
#include "problems/solar_system.hpp"

namespace bench::encounters {

template <class Problem>
concept second_order = requires {
  Problem::position();
  Problem::velocity();
};

template <class Problem>
concept problem = second_order<Problem> || requires { Problem::start(); };

template <problem Problem>
inline constexpr std::size_t positions =
    std::tuple_size_v<typename Problem::state> / (second_order<Problem> ? 1 : 2);

/// Returns body(problem) for the problem of that name, and false if there is none.
bool with_problem(std::string_view name, const std::predicate<problems::burrau> auto& body) {
  const auto attempt = [&]<problem Problem>(Problem candidate) -> bool {
    return name == Problem::name && body(candidate);
  };
  return attempt(problems::eccentric_kepler{}) || attempt(problems::pleiades{}) ||
         attempt(problems::burrau{}) || attempt(problems::arenstorf{}) ||
         attempt(problems::solar_system{});
}

}  // namespace bench::encounters
