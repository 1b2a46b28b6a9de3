// Reading a table at an index that may differ from lane to lane.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <type_traits>
#include <utility>

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

template <class T>
concept table_entry = arithmetic<T> || real<T>;

/// A row or a block of an Eigen matrix has data() too, although its entries lie apart.
template <class Table>
concept strided = Table::InnerStrideAtCompileTime != 1 || Table::IsVectorAtCompileTime == 0;

template <class Table>
concept sized_table = !strided<Table> && requires(const Table& table) {
  requires table_entry<std::remove_cvref_t<decltype(*std::data(table))>>;
  std::size(table);
};

template <class Table>
concept lookup_table = sized_table<Table> ||
                       (std::is_pointer_v<std::decay_t<Table>> &&
                        table_entry<std::remove_cv_t<std::remove_pointer_t<std::decay_t<Table>>>>);

/// The entries that may be read: those from `first` to before `end`.
template <table_entry Entry>
struct table_view {
  using entry = Entry;
  const Entry* data;
  std::int64_t first;
  std::int64_t end;
};

/// A pointer may point into the middle of a table. Its bounds only keep out NaN, and numbers that
/// no integer holds.
template <lookup_table Table>
CANONICA_INLINE constexpr auto view_of_table(const Table& table) {
  if constexpr (sized_table<Table>) {
    using entry = std::remove_cvref_t<decltype(*std::data(table))>;
    return table_view<entry>{std::data(table), 0, static_cast<std::int64_t>(std::size(table))};
  } else {
    constexpr std::int64_t far = std::int64_t{1} << 62;
    return table_view<std::remove_cvref_t<decltype(*table)>>{table, -far, far};
  }
}

/// A type that holds NaN, and loses nothing of a real entry.
template <table_entry Entry, table_entry Index>
using looked_up = typename std::conditional_t<
    real<Index>,
    std::conditional_t<real<Entry>, std::common_type<Entry, Index>, std::type_identity<Index>>,
    std::type_identity<std::conditional_t<real<Entry>, Entry, double>>>::type;

/// It reads entry 0 in place of one that is missing, so that a loop over it can be vectorised.
template <real Result, table_entry Entry, table_entry Index>
CANONICA_INLINE constexpr Result entry_at(table_view<Entry> table, const Index& index) {
  const auto missing = static_cast<Result>(__builtin_nan(""));
  if (table.end == 0) return missing;
  using bound = std::conditional_t<real<Index>, Index, std::int64_t>;
  const auto place = static_cast<bound>(index);
  const bool above = place >= static_cast<bound>(table.first);
  const bool below = place < static_cast<bound>(table.end);
  const bool inside = above && below;
  const auto entry =
      static_cast<Result>(table.data[static_cast<std::int64_t>(inside ? place : bound(0))]);
  return inside ? entry : missing;
}

template <packed V, table_entry Entry>
[[gnu::noinline, gnu::cold, gnu::pure]] V entries_by_lanes(const Entry* data, std::int64_t first,
                                                           std::int64_t end, V index) noexcept {
  for (std::size_t i = 0; i < lane_count<V>; ++i)
    index.v[i] = entry_at<typename V::value_type>(table_view<Entry>{data, first, end}, index[i]);
  return index;
}

/// Every processor converts a register to integers of 32 bits at once.
template <packed V>
using places_of = typename vector_extension<std::int32_t, lane_count<V>>::type;

template <packed V, table_entry Entry>
CANONICA_INLINE inline V load_each(const Entry* data, const places_of<V>& places) {
  std::int32_t place[lane_count<V>];
#if defined(__x86_64__) && !defined(__clang__)
  // Taking a number out of the register costs as much as its load, so they come two at a time. The
  // empty statement keeps them together.
  const auto pairs = (typename vector_extension<std::int64_t, lane_count<V> / 2>::type) places;
  CANONICA_UNROLL(8)
  for (std::size_t i = 0; i < lane_count<V> / 2; ++i) {
    std::int64_t pair = pairs[i];
    __asm__("" : "+r"(pair));
    place[2 * i] = static_cast<std::int32_t>(pair);
    place[2 * i + 1] = static_cast<std::int32_t>(pair >> 32);
  }
#else
  for (std::size_t i = 0; i < lane_count<V>; ++i) place[i] = places[i];
#endif
  return [&]<std::size_t... I>(std::index_sequence<I...>) CANONICA_INLINE {
    return V::from(typename V::vector{static_cast<typename V::value_type>(data[place[I]])...});
  }(std::make_index_sequence<lane_count<V>>{});
}

template <packed V, table_entry Entry>
CANONICA_INLINE inline V entries_at(table_view<Entry> table, const V& index) {
  constexpr std::int64_t most = INT32_MAX;
  const V first = table.first < -most ? -most : table.first;
  const V end = table.end > most ? most : table.end;
#if defined(__clang__) && defined(__AVX512F__) && !defined(__NVCC__)
  // Here alone the gather instruction is quicker than single loads. Its mask does the check.
  if constexpr (sizeof(V) == 64 && std::same_as<Entry, typename V::value_type>) {
    if (table.end <= most) [[likely]] {
      constexpr int less = 0x11;
      constexpr int at_least = 0x1d;
      constexpr int present_mode = 4;
      const V missing = __builtin_nan("");
      const auto places = __builtin_convertvector(index.v, places_of<V>);
      if constexpr (std::same_as<Entry, double>) {
        auto inside = __builtin_ia32_cmppd512_mask(index.v, first.v, at_least, 0xff, present_mode);
        inside = __builtin_ia32_cmppd512_mask(index.v, end.v, less, inside, present_mode);
        return V::from(__builtin_ia32_gathersiv8df(missing.v, table.data, places, inside, 8));
      } else {
        auto inside =
            __builtin_ia32_cmpps512_mask(index.v, first.v, at_least, 0xffff, present_mode);
        inside = __builtin_ia32_cmpps512_mask(index.v, end.v, less, inside, present_mode);
        return V::from(__builtin_ia32_gathersiv16sf(missing.v, table.data, places, inside, 4));
      }
    }
  }
#endif
  // With only SSE2, GCC would combine the two masks lane by lane.
  const auto above = index >= first;
  const auto below = index < end;
  if (sizeof(V) == 16 ? any_of(!above) || any_of(!below) : any_of(!(above && below))) [[unlikely]]
    return entries_by_lanes(table.data, table.first, table.end, index);
#if defined(__NVCC__)  // it cannot translate a conversion or a list of lanes
  V result = index;
  for (std::size_t i = 0; i < lane_count<V>; ++i)
    result.v[i] = static_cast<typename V::value_type>(table.data[static_cast<int>(index[i])]);
  return result;
#else
  return load_each<V>(table.data, __builtin_convertvector(index.v, places_of<V>));
#endif
}

}  // namespace canonica::detail

namespace canonica {

/// table[index], or NaN if the table knows its size and has no such entry. The index is an integer,
/// or a real number that is whole.
template <detail::lookup_table Table, detail::table_entry Index>
CANONICA_INLINE constexpr auto lookup(const Table& table, const Index& index) {
  const auto view = detail::view_of_table(table);
  return detail::entry_at<detail::looked_up<typename decltype(view)::entry, Index>>(view, index);
}

/// The same in each lane.
template <detail::lookup_table Table, detail::packed V>
CANONICA_INLINE inline V lookup(const Table& table, const V& index) {
  return detail::entries_at(detail::view_of_table(table), index);
}

}  // namespace canonica
