// The host of an integrator: it releases the GIL, collects the output, and calls back into Python.
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <deque>
#include <exception>
#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include <canonica/output/bracket.hpp>

#include "core.hpp"
#include "prebuilt.hpp"

namespace core {
namespace {

namespace py = pybind11;
using numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;
using timer = std::chrono::steady_clock;

/// Reading the clock costs as much as a small step, so it is read about this often.
constexpr std::chrono::microseconds clock_interval{500};
/// Taking the GIL can cost 5 ms if other threads are busy, so Python is called only this often.
constexpr std::chrono::milliseconds python_interval{100};
/// Steps may become much slower than those that were timed.
constexpr std::uint64_t longest_stride = 1024;

/// The address of a function in a library that Python has loaded, and keeps loaded.
template <class Pointer>
  requires std::is_pointer_v<Pointer>
Pointer at_address(const py::handle& address) {
  return reinterpret_cast<Pointer>(PyLong_AsVoidPtr(address.ptr()));
}

class run_host {
 public:
  binding::request wanted;

  explicit run_host(const py::object& job) : poll_(job.attr("poll")) {
    const auto keep = [&](const char* name) {
      return kept_.emplace_back(job.attr(name).cast<numbers>());
    };
    const numbers starts = keep("starts"), times = keep("times"), fractions = keep("fractions");
    wanted.members = static_cast<std::size_t>(starts.shape(0));
    wanted.p_size = job.attr("p_size").cast<std::size_t>();
    wanted.q_size = static_cast<std::size_t>(starts.shape(1)) - wanted.p_size;
    wanted.starts = starts.data();
    wanted.parameters = keep("parameters").data();
    wanted.member_parameters = keep("member_parameters").data();
    const std::size_t size = wanted.q_size + wanted.p_size;
    wanted.slope = function_of(job.attr("slope"), wanted.q_size);
    wanted.jacobian = function_of(job.attr("jacobian"), size * size);
    wanted.t0 = job.attr("t0").cast<double>();
    wanted.t_end = job.attr("t_end").cast<double>();
    wanted.step = job.attr("step").cast<double>();
    wanted.tolerance = job.attr("tolerance").cast<double>();
    wanted.absolute_tolerance = job.attr("absolute_tolerance").cast<double>();
    wanted.longest_step = job.attr("longest_step").cast<double>();
    wanted.first_step = job.attr("first_step").cast<double>();
    wanted.reports_steps = job.attr("reports_steps").cast<bool>();
    wanted.times = times.data();
    wanted.time_count = static_cast<std::size_t>(times.size());
    wanted.fractions = fractions.data();
    wanted.fraction_count = static_cast<std::size_t>(fractions.size());
    for (const py::handle event : job.attr("events")) {
      events_.push_back({function_of(event.attr("function"), 1),
                         event.attr("direction").cast<int>(),
                         event.attr("terminal").cast<std::uint64_t>()});
    }
    wanted.events = events_.data();
    wanted.event_count = events_.size();
  }

  py::tuple run(binding::entry_point entry) {
    const binding::host host{this, append, poll, tell, narrow};
    binding::ending ending{};
    {
      const py::gil_scoped_release released;
      ending = entry(&wanted, &host);
    }
    if (thrown_) std::rethrow_exception(thrown_);
    if (ending == binding::ending::out_of_memory) throw std::bad_alloc();
    if (ending != binding::ending::complete)
      throw std::runtime_error("canonica: an internal error has ended the run");
    py::list tables;
    for (std::vector<double>& table : tables_) tables.append(as_array(std::move(table)));
    return py::make_tuple(tables, failures_, warnings_);
  }

 private:
  struct callback {
    run_host* host;
    py::object function;
    std::size_t dq_size;
  };

  static numbers as_array(std::vector<double> table) {
    auto held = std::make_unique<std::vector<double>>(std::move(table));
    const py::capsule owner(held.get(),
                            [](void* all) { delete static_cast<std::vector<double>*>(all); });
    const std::vector<double>& all = *held.release();
    return numbers(static_cast<py::ssize_t>(all.size()), all.data(), owner);
  }

  /// Of None, a Python callable, or the address of compiled code and its parameters.
  binding::function function_of(const py::object& given, std::size_t dq_size) {
    if (given.is_none()) return {};
    if (PyCallable_Check(given.ptr()) != 0)
      return {call_python, &callbacks_.emplace_back(callback{this, given, dq_size})};
    return {at_address<decltype(binding::function::call)>(given.attr("address")),
            kept_.emplace_back(given.attr("parameters").cast<numbers>()).mutable_data()};
  }

  /// False if the job threw. The exception is kept until the integrator has returned.
  bool attempt(const std::invocable auto& job) {
    if (thrown_) return false;
    try {
      job();
      return true;
    } catch (const std::exception&) {
      thrown_ = std::current_exception();
      return false;
    }
  }

  static bool call_python(void* context, double t, const double* q, const double* p, double* dq,
                          double* dp) {
    const callback& self = *static_cast<callback*>(context);
    const py::gil_scoped_acquire held;
    return self.host->attempt([&] {
      const binding::request& sizes = self.host->wanted;
      const std::size_t p_read = p == nullptr ? 0 : sizes.p_size;
      numbers state(static_cast<py::ssize_t>(sizes.q_size + p_read));
      std::copy_n(p, p_read, std::copy_n(q, sizes.q_size, state.mutable_data()));
      const auto result = self.function(t, state).cast<numbers>();
      const std::size_t dq_size = dq == nullptr ? 0 : self.dq_size;
      const std::size_t dp_size = dp == nullptr ? 0 : sizes.p_size;
      if (static_cast<std::size_t>(result.size()) != dq_size + dp_size)
        throw py::value_error("a function returned an array of the wrong size");
      std::copy_n(result.data(), dq_size, dq);
      std::copy_n(result.data() + dq_size, dp_size, dp);
    });
  }

  static double* append(void* context, binding::table where, std::size_t count) {
    run_host& self = *static_cast<run_host*>(context);
    std::vector<double>& table = self.tables_.at(static_cast<std::size_t>(where));
    if (!self.attempt([&] { table.resize(table.size() + count); })) return nullptr;
    return table.data() + (table.size() - count);
  }

  static std::uint64_t poll(void* context, double fraction) {
    run_host& self = *static_cast<run_host*>(context);
    const timer::time_point now = timer::now();
    self.stride_ = now - self.last_poll_ < clock_interval
                       ? std::min(2 * self.stride_, longest_stride)
                       : std::max<std::uint64_t>(self.stride_ / 2, 1);
    self.last_poll_ = now;
    if (now - self.last_python_ < python_interval) return self.stride_;
    const py::gil_scoped_acquire held;
    const bool goes_on = self.attempt([&] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      self.poll_(fraction);
    });
    self.last_python_ = timer::now();
    return goes_on ? self.stride_ : 0;
  }

  static void tell(void* context, binding::note kind, std::size_t member, const char* text) {
    run_host& self = *static_cast<run_host*>(context);
    self.attempt([&] {
      if (kind == binding::note::refusal) throw py::value_error(text);
      (kind == binding::note::failure ? self.failures_ : self.warnings_).try_emplace(member, text);
    });
  }

  static bool narrow(const binding::bracket_search* search) {
    try {
      canonica::detail::narrow_bracket(
          [&](double x) { return search->f(search->context, x); }, search->at_zero, search->at_one,
          [&](double low, double high) { return search->done(search->context, low, high); },
          search->most_calls);
      return true;
    } catch (const std::exception&) {
      return false;
    }
  }

  py::object poll_;
  std::vector<numbers> kept_;
  std::deque<callback> callbacks_;  ///< which keeps their addresses
  std::vector<binding::event> events_;
  std::array<std::vector<double>, binding::table_count> tables_;
  std::map<std::size_t, std::string> failures_, warnings_;
  std::exception_ptr thrown_;
  std::uint64_t stride_ = 1;
  timer::time_point last_poll_ = timer::now();
  timer::time_point last_python_ = last_poll_;
};

}  // namespace

void define_runs(py::module_& module) {
  module.def("run", [](const py::int_& entry, const py::object& job) {
    return run_host(job).run(at_address<binding::entry_point>(entry));
  });

  py::dict prebuilt;
  const auto add = [&](const char* method, const char* form, const char* solver, entry* run) {
    prebuilt[py::make_tuple(method, form, solver)] = reinterpret_cast<std::uintptr_t>(run);
  };
  add("gauss<8>", "first_order", "fixed_point", gauss_first_order);
  add("gauss<8>", "second_order", "fixed_point", gauss_second_order);
  add("gauss<8>", "first_order", "jacobian", gauss_with_jacobian);
  add("radau_iia<5>", "first_order", "newton", radau_by_differences);
  add("radau_iia<5>", "first_order", "jacobian", radau_with_jacobian);
  module.attr("prebuilt") = prebuilt;
}

}  // namespace core
