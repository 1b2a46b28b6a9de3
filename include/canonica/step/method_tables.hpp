// Everything that the stage equations read of a method, for one form and one layout.
#pragma once

#include <cstddef>

#include <canonica/step/stage_table.hpp>

namespace canonica::detail {

template <real R, form Form, layout Layout>
struct method_tables {
  stage_table<R, Layout> stages[Form::has_stages(p_index) ? 2 : 1];
  stage_row<R, Layout> step_weight[2];
  stage_row<R, Layout> c;
  stage_row<R, Layout> row_sum;
};

/// The matrix that makes the stage values of a variable from the increments of its source.
template <form Form, real R, std::size_t S>
constexpr const auto& stage_matrix_of(const coefficients<R, S>& method, std::size_t v) {
  return Form::has_increments(v) ? method.of(v).mu : method.second_order.eta;
}

template <tableau M, real R, form Form, layout Layout>
constexpr method_tables<R, Form, Layout> make_tables() {
  const auto& from = coefficients_of<M, R>();
  method_tables<R, Form, Layout> result;
  for (std::size_t v = 0; v < (Form::has_p ? 2 : 1); ++v) {
    result.step_weight[v] = {
        Form::has_increments(v) ? from.of(v).step_weight : from.second_order.step_weight, false};
    if (!Form::has_stages(v)) continue;
    // Only the first call renews increments while the first sweep is still guessing.
    result.stages[v] = {stage_matrix_of<Form>(from, v), from.c, from.of(Form::source(v)).weight,
                        Form::source_call(v) == 0 ? Layout.group_lanes() : stored_stages<M>};
  }
  result.c = {from.c, true};
  result.row_sum = {from.second_order.row_sum, true};
  return result;
}

}  // namespace canonica::detail
