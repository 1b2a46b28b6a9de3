// The library's published splittings as values, for `list` and `show`.
#pragma once

#include <string>
#include <vector>

#include <canonica/catalogue.hpp>

#include "maths/analyse.hpp"

namespace program {

struct named_splitting {
  maths::splitting_description about;
  std::vector<maths::basic_weight<exact>> drifts, kicks;
  int digits = 0;  // of the weights; 0 if they are exact
};

inline std::vector<named_splitting> all_splittings() {
  const auto values = [](const auto& list) {
    std::vector<maths::basic_weight<exact>> all;
    for (const maths::weight& w : list.at) all.push_back({exact(w.value), w.error, w.digits});
    return all;
  };
  std::vector<named_splitting> all;
  boost::hana::for_each(canonica::catalogue::splittings, [&]<class Entry>(const Entry& entry) {
    using definition = typename Entry::type::definition_type;
    all.push_back(
        {entry, values(definition::drifts), values(definition::kicks), definition::digits});
  });
  return all;
}

/// The pair of tableaux: of the numbers that the decimals spell, or with their errors.
template <maths::field F>
maths::scheme<F> scheme_of(const named_splitting& method) {
  const auto values = [](const std::vector<maths::basic_weight<exact>>& weights) {
    maths::vec<F> all;
    for (const auto& w : weights) {
      if constexpr (maths::exact_field<F>) {
        all.push_back(w.value);
      } else {
        all.emplace_back(static_cast<rational>(w.value), w.error);
      }
    }
    return all;
  };
  return maths::splitting_scheme<F>(values(method.drifts), values(method.kicks));
}

/// A splitting runs only on separable problems, so as in the library its properties are those that
/// it has there. Only its orders depend on the last digits of its weights.
inline properties analyse(const named_splitting& method) {
  residual_test is_zero;
  properties found = analyse(scheme_of<exact>(method), is_zero);
  if (method.digits != 0) {
    uncertain::set_digits(maths::max_decimal_digits);
    const properties rounded = analyse(scheme_of<uncertain>(method), is_zero);
    found.separable = rounded.separable;
    found.nystrom = rounded.nystrom;
    found.parts = rounded.parts;
    found.digits = std::min(method.digits, digits_within(is_zero.largest_accepted()));
  }
  found.is_splitting = true;
  if (found.symplectic_if_separable) found.not_symplectic.reset();
  found.not_symmetric = found.not_symmetric_if_separable;
  static_cast<found_order&>(found) = found.separable;
  return found;
}

}  // namespace program
