// Many trajectories of a generated right-hand side: canonica::make_ensemble, on one thread. The
// Python side shares the members among its own threads, which unlike OpenMP's survive a fork.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <ranges>
#include <span>

#include <canonica/ensemble.hpp>

#include "host.hpp"
#include "systems.hpp"

namespace binding {

/// A lazy range of the members' rows, which begin `stride` apart.
template <row Row>
auto rows_at(const double* first, std::size_t stride, std::size_t count) {
  return std::views::iota(std::size_t{0}, count) |
         std::views::transform([=](std::size_t i) { return read_row<Row>(first + i * stride, 0); });
}

/// A row for each member, of NaN for one that has failed.
void write_points(const auto& members, const host& to, double t, std::size_t size) {
  double* numbers = append(to, table::points, members.size() * (1 + size));
  for (std::size_t i = 0; i < members.size(); ++i, numbers += size) {
    *numbers++ = t;
    if (members.t(i) == t) {
      with_state(members, [&](const auto&... states) { write_rows(numbers, states...); }, i);
    } else {
      std::fill_n(numbers, size, std::numeric_limits<double>::quiet_NaN());
    }
  }
}

/// Field<Own> is made of the parameters of all members, and of those of one, as an array Own.
template <canonica::tableau M, form Form, template <class> class Field, std::size_t Size,
          std::size_t OwnCount, features Has>
ending ensemble_run(const request& wanted, const host& to) {
  return guarded([&] {
    using state = std::array<double, Size>;
    const std::size_t size = wanted.q_size + wanted.p_size;
    const auto make = [shared = wanted.parameters]<class Own>(const Own& own) {
      return system_of<Form>(Field<Own>{shared, own});
    };
    const auto source = [&] {
      using own = std::array<double, OwnCount>;
      if constexpr (OwnCount == 0) {
        return make(own{});
      } else {
        return canonica::per_member(
            rows_at<own>(wanted.member_parameters, OwnCount, wanted.members), make);
      }
    };
    // Progress is reported too seldom to cancel a long run by, but a stop condition sees each step.
    poller polls(to);
    double done = 0;
    const auto cancelled = canonica::stop_when(canonica::vectorized(
        [&](const auto&... /*point*/) { return !polls.count_step([&] { return done; }); }));
    const auto starts = [&](std::size_t first) {
      return rows_at<state>(wanted.starts + first, size, wanted.members);
    };
    auto members = [&] {
      if constexpr (Form == form::first_order) {
        return canonica::make_ensemble<M>(source(), wanted.t0, starts(0), cancelled);
      } else {
        return canonica::make_ensemble<M>(source(), wanted.t0, starts(0), starts(Size), cancelled);
      }
    }();

    const auto advance = [&](double t) {
      const double from = fraction_done(wanted, members.t());
      const auto progress = [&](double part) {
        done = from + part * (fraction_done(wanted, t) - from);
      };
      const auto outcome = with_steps<Has>(
          wanted, [&](const auto& steps) { return members.advance(t, steps, progress); });
      if (polls.is_cancelled()) throw cancellation();
      if (!outcome && outcome.failed() == 0) refuse(to, outcome);
    };
    for (const double t : std::span(wanted.times, wanted.time_count)) {
      advance(t);
      write_points(members, to, t, size);
    }
    advance(wanted.t_end);
    for (std::size_t i = 0; i < members.size(); ++i) {
      const auto report = [&](const auto&... states) {
        report_end(to, i, members.outcome(i), members.t(i), states...);
      };
      with_state(members, report, i);
      report_warning(to, i, members.outcome(i));
    }
  });
}

}  // namespace binding
