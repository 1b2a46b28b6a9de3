// Everything that the stage equations read of a method, for one form and one layout.
#pragma once

#include <canonica/step/stage_table.hpp>
#include <canonica/step/system.hpp>
#include <canonica/step/variable.hpp>

namespace canonica::detail {

template <real R, form Form, layout Layout>
struct method_tables {
  stage_table<R, Layout> q;
  optional_member<Form == form::coupled || Form == form::separable, stage_table<R, Layout>> p;
  stage_row<R, Layout> c;
  stage_row<R, Layout> row_sum;
  stage_row<R, Layout> q_share;
  stage_row<R, Layout> p_share;
};

template <tableau M, real R, form Form, layout Layout>
constexpr method_tables<R, Form, Layout> make_tables() {
  const auto& from = coefficients_of<M, R>();
  method_tables<R, Form, Layout> result;
  if constexpr (Form == form::nystrom) {
    result.q = {from.nystrom.eta, from.c, from.p.weight, Layout.group_lanes()};
  } else {
    // A separable sweep renews the increments of q only after all of its stages.
    result.q = {from.q.mu, from.c, from.q.weight,
                Form == form::separable ? M::stages : Layout.group_lanes()};
    if constexpr (Form != form::single)
      result.p = {from.p.mu, from.c, from.p.weight, Layout.group_lanes()};
  }
  result.c = {from.c, true};
  result.row_sum = {from.nystrom.row_sum, true};
  result.q_share = {Form == form::nystrom ? from.nystrom.share : from.q.share, false};
  result.p_share = {from.p.share, false};
  return result;
}

}  // namespace canonica::detail
