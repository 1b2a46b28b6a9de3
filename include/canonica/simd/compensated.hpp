// Compensated summation (Kahan 1965). A step's change is much smaller than the state, so adding it
// loses its last digits. They are kept in a "carry", and added with the next change.
#pragma once

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

/// Adds `change`, which already includes the old carry, and returns what rounding lost: the new
/// carry.
template <lanes V>
CANONICA_INLINE inline V add_with_carry(V& value, const V& change) {
  CANONICA_KEEP_ORDER
  const V before = value;
  value = before + change;
  const V added = value - before;
  return change - added;
}

}  // namespace canonica::detail
