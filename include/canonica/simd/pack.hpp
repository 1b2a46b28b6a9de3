// One vector register of floats or doubles: the SIMD value that a vectorized callable sees.
//
// It is a thin wrapper on the compilers' vector extension. std::experimental::simd would add about
// two seconds to every program's compile time, and a SIMD library would be a dependency for all.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>

#include <canonica/simd/compiler.hpp>
#include <canonica/simd/real.hpp>

namespace canonica::detail {

#if defined(__AVX512F__)
inline constexpr std::size_t hardware_bytes = 64;
#elif defined(__AVX__)
inline constexpr std::size_t hardware_bytes = 32;
#else
inline constexpr std::size_t hardware_bytes = 16;
#endif

// The tests set CANONICA_DETAIL_REGISTER_BYTES to run the layouts of other processors.
#ifdef CANONICA_DETAIL_REGISTER_BYTES
inline constexpr std::size_t register_bytes = CANONICA_DETAIL_REGISTER_BYTES;
#else
inline constexpr std::size_t register_bytes = hardware_bytes;
#endif

/// A narrower pack would be no faster than plain numbers.
inline constexpr std::size_t smallest_register_bytes = 16;

template <class U>
concept arithmetic = std::is_arithmetic_v<U>;

template <arithmetic T, std::size_t N>
struct vector_extension {
  using type [[gnu::vector_size(sizeof(T) * N)]] = T;
};

/// The result of comparing packs: one truth value a lane.
template <simd_real T, std::size_t N>
struct mask {
  using vector =
      typename vector_extension<std::conditional_t<sizeof(T) == 4, int, long long>, N>::type;
  vector v;

  CANONICA_INLINE bool operator[](std::size_t lane) const { return v[lane] != 0; }
  CANONICA_INLINE friend mask operator&&(mask a, mask b) { return {a.v & b.v}; }
  CANONICA_INLINE friend mask operator||(mask a, mask b) { return {a.v | b.v}; }
  CANONICA_INLINE friend mask operator!(mask a) { return {~a.v}; }
  CANONICA_INLINE friend bool any_of(mask a) {
#if defined(__AVX512F__)
    if constexpr (sizeof(vector) == 64) {
      using words = typename vector_extension<int, 16>::type;
      constexpr int not_equal = 4;
      return __builtin_ia32_cmpd512_mask((words)a.v, words{}, not_equal, 0xffff) != 0;
    }
#endif
#if defined(__AVX__)
    if constexpr (sizeof(vector) == 32) {
      return __builtin_ia32_movmskps256((typename vector_extension<float, 8>::type)a.v) != 0;
    }
#endif
#if defined(__SSE2__)
    if constexpr (sizeof(vector) == 16) {
      return __builtin_ia32_movmskps((typename vector_extension<float, 4>::type)a.v) != 0;
    }
#endif
    auto bits = a.v[0];
    for (std::size_t lane = 1; lane < N; ++lane) bits |= a.v[lane];
    return bits != 0;
  }
  explicit operator bool() const {
    static_assert(
        N == 0,
        "canonica: a vectorized callable cannot branch on a SIMD value. Write "
        "canonica::select(condition, a, b), or drop vectorized(). Some functions of other "
        "libraries branch too: for Eigen's q.normalized(), write q / q.norm().");
    return false;
  }
};

template <simd_real T, std::size_t N>
struct pack {
  using value_type = T;
  using vector = typename vector_extension<T, N>::type;
  using mask_type = mask<T, N>;
  vector v;

  pack() = default;
  /// x - 0 keeps the sign of zero, so the subtraction compiles to a plain broadcast.
  template <arithmetic U>
  CANONICA_INLINE pack(U x) : v(static_cast<T>(x) - vector{}) {}

  CANONICA_INLINE static pack from(const vector& lanes) {
    pack result;
    result.v = lanes;
    return result;
  }
  CANONICA_INLINE T operator[](std::size_t lane) const { return v[lane]; }

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is an operator
#define CANONICA_PACK_ARITHMETIC(op)                        \
  CANONICA_INLINE friend pack operator op(pack a, pack b) { \
    CANONICA_ALLOW_FUSING                                   \
    a.v = a.v op b.v;                                       \
    return a;                                               \
  }                                                         \
  CANONICA_INLINE pack& operator op##=(pack b) { return *this = *this op b; }
  // NOLINTEND(bugprone-macro-parentheses)
  CANONICA_PACK_ARITHMETIC(+)
  CANONICA_PACK_ARITHMETIC(-)
  CANONICA_PACK_ARITHMETIC(*)
  CANONICA_PACK_ARITHMETIC(/)
#undef CANONICA_PACK_ARITHMETIC
  CANONICA_INLINE friend pack operator+(pack a) { return a; }
  CANONICA_INLINE friend pack operator-(pack a) { return from(-a.v); }

#define CANONICA_PACK_COMPARISON(op)                             \
  CANONICA_INLINE friend mask_type operator op(pack a, pack b) { \
    return {(typename mask_type::vector)(a.v op b.v)};           \
  }
  CANONICA_PACK_COMPARISON(<)
  CANONICA_PACK_COMPARISON(<=)
  CANONICA_PACK_COMPARISON(>)
  CANONICA_PACK_COMPARISON(>=)
  CANONICA_PACK_COMPARISON(==)
  CANONICA_PACK_COMPARISON(!=)
#undef CANONICA_PACK_COMPARISON

  CANONICA_INLINE static pack blend(mask_type where, pack a, pack b) {
    return from(where.v ? a.v : b.v);
  }
};

template <class V>
inline constexpr std::size_t lane_count = 1;
template <simd_real T, std::size_t N>
inline constexpr std::size_t lane_count<pack<T, N>> = N;

template <class V>
concept packed = (lane_count<V> > 1);

template <packed V>
CANONICA_INLINE inline V magnitude(const V& x) {
  using bits = typename V::mask_type::vector;
  return V::from((typename V::vector)((bits)x.v & ~(bits)V(-0.0).v));
}

template <packed V>
CANONICA_INLINE inline V larger(const V& x, const V& y) {
  return V::from(x.v < y.v ? y.v : x.v);
}

/// A real number, or a pack of them.
template <class V>
concept lanes = real<V> || packed<V>;

/// Arithmetic on it is one instruction, so loops over it are worth unrolling.
template <class V>
concept in_register = simd_real<V> || packed<V>;

/// How many V fill a register.
template <lanes V>
inline constexpr std::size_t native_lanes = simd_real<V> ? register_bytes / sizeof(V) : 1;

template <lanes V, std::size_t N>
struct lanes_for {
  using type = pack<V, N>;
};
template <lanes V>
struct lanes_for<V, 1> {
  using type = V;
};
/// N numbers of type V side by side; V itself if N is 1.
template <lanes V, std::size_t N>
using lanes_of = typename lanes_for<V, N>::type;

// With the next three, code that works on masks also serves plain numbers, whose mask is a bool.

template <lanes V>
using mask_of =
    std::conditional_t<packed<V>, decltype(std::declval<V>() < std::declval<V>()), bool>;

CANONICA_INLINE constexpr bool any_lane(bool condition) { return condition; }
template <simd_real T, std::size_t N>
CANONICA_INLINE inline bool any_lane(mask<T, N> condition) {
  return any_of(condition);
}

template <lanes V>
CANONICA_INLINE inline void assign_where(bool where, V& x, const std::type_identity_t<V>& value) {
  if (where) x = value;
}
template <packed V>
CANONICA_INLINE inline void assign_where(typename V::mask_type where, V& x,
                                         const std::type_identity_t<V>& value) {
  x = V::blend(where, value, x);
}

/// The V that starts at `first`, which need not be aligned.
template <lanes V, lanes E>
CANONICA_INLINE inline decltype(auto) load(const E* first) {
  if constexpr (packed<V> && !packed<E>) {
    using unaligned [[gnu::vector_size(sizeof(V)), gnu::aligned(sizeof(E))]] = E;
    V result;
    result.v = *reinterpret_cast<const unaligned*>(first);
    return result;
  } else {
    return *first;
  }
}

template <lanes V, lanes E>
CANONICA_INLINE inline void store(E* first, const V& value) {
  if constexpr (packed<V> && !packed<E>) {
    using unaligned [[gnu::vector_size(sizeof(V)), gnu::aligned(sizeof(E))]] = E;
    *reinterpret_cast<unaligned*>(first) = value.v;
  } else if constexpr (packed<V>) {
    first->v = value.v;  // GCC does not follow a copy of the whole struct to a later load
  } else {
    *first = value;
  }
}

/// One lane of a value in memory. A vector may be read and written through its element type.
template <class V>
  requires lanes<std::remove_const_t<V>>
CANONICA_INLINE inline auto& lane(V& x, std::size_t index) {
  if constexpr (packed<std::remove_const_t<V>>) {
    using T = std::conditional_t<std::is_const_v<V>, const typename V::value_type,
                                 typename V::value_type>;
    return reinterpret_cast<T*>(&x.v)[index];
  } else {
    return x;
  }
}

}  // namespace canonica::detail
