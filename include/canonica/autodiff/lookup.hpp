// A table read at an index that carries derivatives. The result is piecewise constant, so has none.
#pragma once

#include <canonica/autodiff/arithmetic.hpp>
#include <canonica/simd/lookup.hpp>

namespace canonica {

template <detail::lookup_table Table, detail::ad::active D>
  requires(!detail::ad::is_complex<D>)
CANONICA_INLINE constexpr D lookup(const Table& table, const D& index) {
  return static_cast<detail::ad::value_of<D>>(canonica::lookup(table, index.value));
}

}  // namespace canonica
