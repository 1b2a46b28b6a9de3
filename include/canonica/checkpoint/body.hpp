// A checkpoint's contents; docs/checkpoints.md gives the layout. Version 2 is version 1 with a
// supplement, and is written only if there is something to put in that.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/checkpoint/envelope.hpp>
#include <canonica/run/snapshot.hpp>

namespace canonica::detail {

inline constexpr reason other_method{status::bad_checkpoint, "the checkpoint is of another method",
                                     "load it into an integrator with the method that wrote it"};
inline constexpr reason other_form{
    status::bad_checkpoint, "the checkpoint is of another form of system",
    "make the system as before: first_order, second_order, separable, partitioned or hamiltonian"};
inline constexpr reason other_scalar{status::bad_checkpoint,
                                     "the checkpoint is of another scalar type",
                                     "load it into an integrator with the scalars that wrote it"};
inline constexpr reason other_length{status::bad_checkpoint,
                                     "the checkpoint's state has another length",
                                     "make the integrator with a state as long as the saved one"};
inline constexpr reason malformed_checkpoint{
    status::bad_checkpoint, "the checkpoint's contents do not follow the format of its version",
    "pass what save_checkpoint wrote"};
inline constexpr reason unstorable_number{status::invalid_argument,
                                          "a number of this scalar type cannot be stored exactly",
                                          "use a built-in or a Boost.Multiprecision type"};

/// Of the tableau in double, so that a method and its frozen copy are the same method.
template <tableau M>
std::uint32_t method_checksum() {
  byte_writer out;
  const auto row = [&](const auto& numbers) {
    for (std::size_t j = 0; j < M::stages; ++j) out.put(numbers[j] == 0 ? 0.0 : numbers[j]);
  };
  row(M::template c<double>);
  row(M::template b<double>);
  for (std::size_t i = 0; i < M::stages; ++i) row(M::template a<double>[i]);
  if constexpr (requires { M::template b_hat<double>; })
    row(M::template b_hat<double>);
  else
    row(M::template b<double>);
  for (std::size_t i = 0; i < M::stages; ++i) {
    if constexpr (tableau_pair<M>)
      row(M::template a_hat<double>[i]);
    else
      row(M::template a<double>[i]);
  }
  return checksum(out.bytes);
}

template <scalar T>
constexpr std::uint32_t scalar_code() {
  if (std::same_as<T, typename scalar_traits<T>::real>) return 1;
  return complex_layout<T> ? 2 : 3;
}

/// A field that must be the same in a checkpoint and in the integrator that loads it.
struct identity_field {
  std::uint64_t value;
  error_code mismatch;
};

template <equations E>
std::vector<identity_field> identity_of(const E& equations) {
  using R = typename E::R;
  std::vector<identity_field> fields{
      {E::s, &other_method},         {method_checksum<typename E::method_type>(), &other_method},
      {E::form::code, &other_form},  {radix_of<R>, &other_scalar},
      {digits_of<R>, &other_scalar}, {static_cast<std::uint64_t>(encoding_of<R>), &other_scalar}};
  each_variable(equations, [&](const auto& part) {
    using State = decltype(part.value);
    fields.push_back({scalar_code<scalar_of<State>>(), &other_scalar});
    fields.push_back({parts_of<State>, &other_scalar});
    fields.push_back({length(part.value), &other_length});
  });
  return fields;
}

/// All that a run carries but its variables.
template <real R>
struct run_record {
  bool has_history = false;
  R t = 0;
  R t_carry = 0;
  R h = 0;
  counters work;
  resume_point<R> resume;

  /// field(x) for each, in the order of the format.
  void each_field(const auto& field) {
    const auto all = [&](auto&... fields) { (field(fields), ...); };
    all(has_history, t, t_carry, h, work.steps, work.iterations, work.evaluations,
        work.factorisations);
    all(resume.phase, resume.t_end, resume.requested, resume.h, resume.remaining, resume.density,
        resume.t_before);
    all(resume.theta, resume.delivered, resume.t_reported, resume.stopped);
  }

  [[nodiscard]] bool is_consistent() const {
    return (h != 0) == has_history && resume.phase <= advance_phase::stepped && resume.theta >= 0 &&
           resume.theta <= 1 && resume.density >= 0 && (resume.remaining == 0 || resume.h != 0);
  }
};

/// What version 2 adds: the state of automatic steps, the output that a stopped step keeps, the
/// progress of events, and the numbers of a measurement.
template <real R>
struct supplement {
  control_state<R> control;
  kept_output<R> output;
  R overshoot = 0;
  std::vector<event_progress<R>> events;
  std::vector<R> measurement;

  [[nodiscard]] bool is_empty() const {
    return control.next == 0 && output.polynomial.empty() && output.stop.empty() &&
           overshoot == 0 && events.empty() && measurement.empty();
  }

  /// row(numbers) for each list of numbers, in the order of the format.
  void each_row(const auto& row) {
    row(control.rows);
    row(output.polynomial);
    row(output.stop);
    row(measurement);
  }

  template <equations E>
  [[nodiscard]] bool fits(const E& equations) const {
    std::size_t all = 0;
    std::size_t with_increments = 0;
    each_variable(equations, [&]<class Part>(const Part& part) {
      all += part.size();
      if (Part::has_increments) with_increments += part.size();
    });
    const auto none_or = [](const std::vector<R>& row, std::size_t size) {
      return row.empty() || row.size() == size;
    };
    for (const event_progress<R>& event : events) {
      if (!event.is_consistent()) return false;
    }
    return control.next >= 0 && overshoot >= 0 &&
           control.rows.size() == (control.next != 0 ? 3 * with_increments : 0) &&
           none_or(output.stop, all) &&
           none_or(output.polynomial, all * refined_degree<typename E::method_type>);
  }
};

/// number(x) for each number of the variables, in the order of the format.
template <class E>
  requires equations<std::remove_const_t<E>>
void each_stored_number(E& equations, bool has_history, const auto& number) {
  each_variable(equations, [&](auto& part) {
    for (std::size_t k = 0; k < part.size(); ++k) {
      number(flat<typename E::R>(part.value)[k]);
      number(part.carry[k]);
      if (!has_history) continue;
      number(part.inverse_scale[k]);
      if constexpr (std::remove_reference_t<decltype(part)>::has_increments) {
        for (std::size_t j = 0; j < E::s; ++j) number(part.increment(j, k));
      }
    }
  });
}

template <any_integrator Run>
error_code write_body(const Run& run, std::vector<time_of<Run>> measurement,
                      checkpoint_contents& contents) {
  using R = time_of<Run>;
  const auto& stepper = access::stepper_of(run);
  const auto& equations = stepper.equations;
  const auto& resume = access::resume_point_of(run);
  run_record<R> record{
      stepper.has_history, equations.t,
      equations.t_carry,   stepper.has_history ? equations.h : R(0),
      equations.work,      resume.holds(equations.work.steps) ? resume : resume_point<R>{}};
  byte_writer out;
  error_code refusal = nullptr;
  const auto put = [&]<class T>(const T& x) {
    if constexpr (real<T>) {
      if (!is_finite(x)) refusal = &bad_state;
      if (refusal != nullptr) return;
      const std::size_t start = out.bytes.size();
      out.put(x);
      if constexpr (class_real<T>) {
        if (byte_reader(std::string_view(out.bytes).substr(start)).get<T>() != x)
          refusal = &unstorable_number;
      }
    } else {
      out.put(static_cast<std::uint64_t>(x));
    }
  };
  for (const identity_field& field : identity_of(equations)) put(field.value);
  record.each_field(put);
  each_stored_number(equations, record.has_history, put);
  const auto& state = access::state_of(run);
  supplement<R> extra;
  if (state.control.holds(equations.work.steps)) extra.control = state.control;
  if (record.resume.phase == advance_phase::stepped) extra.output = state.output;
  extra.overshoot = record.resume.overshoot;
  for (std::size_t slot = 0; slot < state.events.size(); ++slot) {
    if (!state.events[slot].holds(equations.work.steps)) continue;
    extra.events.resize(slot);
    extra.events.push_back(state.events[slot]);
  }
  extra.measurement = std::move(measurement);
  if (!extra.is_empty()) {
    extra.control.each_field(put);
    extra.each_row([&](const std::vector<R>& row) {
      put(row.size());
      for (const R& number : row) put(number);
    });
    put(extra.overshoot);
    put(extra.events.size());
    for (event_progress<R>& event : extra.events) event.each_field(put);
  }
  contents = {extra.is_empty() ? 1U : 2U, std::move(out.bytes)};
  return refusal;
}

/// Changes `run` only after the whole body has been read and found good, and then
/// restore(numbers of the measurement) has not refused.
template <any_integrator Run>
error_code read_body(Run& run, const checkpoint_contents& contents,
                     const std::function<error_code(const std::vector<time_of<Run>>&)>& restore) {
  using R = time_of<Run>;
  auto& stepper = access::stepper_of(run);
  auto& equations = stepper.equations;
  byte_reader in(contents.body);
  for (const identity_field& field : identity_of(equations)) {
    if (in.get<std::uint64_t>() != field.value)
      return in.good ? field.mismatch : &malformed_checkpoint;
  }
  run_record<R> record;
  const auto get = [&]<class T>(T& x) {
    if constexpr (real<T>) {
      x = in.get<T>();
    } else {
      const auto stored = in.get<std::uint64_t>();
      x = static_cast<T>(stored);
      in.good = in.good && static_cast<std::uint64_t>(x) == stored;
    }
  };
  record.each_field(get);
  std::vector<R> numbers;
  each_stored_number(equations, record.has_history,
                     [&](const R& /*old*/) { numbers.push_back(in.get<R>()); });
  supplement<R> extra;
  if (contents.version >= 2) {
    extra.control.each_field(get);
    extra.each_row([&](std::vector<R>& row) {
      for (auto left = in.get<std::uint64_t>(); left > 0 && in.good; --left)
        row.push_back(in.get<R>());
    });
    get(extra.overshoot);
    for (auto left = in.get<std::uint64_t>(); left > 0 && in.good; --left)
      extra.events.emplace_back().each_field(get);
  }
  if (!in.good || !in.at_end() || !record.is_consistent() || !extra.fits(equations))
    return &malformed_checkpoint;
  if (const error_code refusal = restore ? restore(extra.measurement) : nullptr) return refusal;

  auto& state = access::state_of(run);
  state.restart(record.t);
  state.control = std::move(extra.control);
  state.control.steps = record.work.steps;
  state.output = std::move(extra.output);
  state.events = std::move(extra.events);
  for (event_progress<R>& event : state.events) event.steps = record.work.steps;
  record.resume.overshoot = extra.overshoot;
  equations.clear_increments(true);
  const R* next = numbers.data();
  each_stored_number(equations, record.has_history, [&](R& x) { x = *next++; });
  if (record.has_history) equations.set_step(record.h);
  stepper.has_history = record.has_history;
  equations.t_carry = record.t_carry;
  equations.work = record.work;
  record.resume.steps = record.work.steps;
  access::resume_point_of(run) = record.resume;
  return nullptr;
}

}  // namespace canonica::detail
