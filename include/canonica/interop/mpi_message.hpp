// Values as bytes, for another process of the same program.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstring>
#include <iomanip>
#include <limits>
#include <locale>
#include <sstream>
#include <string>
#include <type_traits>

#include <canonica/ensemble/ensemble_outcome.hpp>
#include <canonica/problem/state.hpp>

namespace canonica::detail::ensembles {

/// An outcome is left out because it points into the process that made it.
template <class T>
concept sendable =
    std::default_initializable<T> && !std::is_pointer_v<T> && !std::derived_from<T, outcome> &&
    !std::same_as<T, member_failure> &&
    (std::is_trivially_copyable_v<T> || state<T> || class_real<T> || std::same_as<T, std::string>);

/// Values are taken out in the order in which they were put in.
class message_buffer {
 public:
  std::string bytes;

  [[nodiscard]] bool exhausted() const { return taken_ == bytes.size(); }

  template <sendable T>
  void put(const T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      bytes.append(reinterpret_cast<const char*>(&value), sizeof(T));
    } else if constexpr (std::same_as<T, std::string>) {
      put(value.size());
      bytes += value;
    } else if constexpr (state<T>) {
      put(dimensions_of(value));
      for (std::size_t k = 0; k < length(value) * parts_of<T>; ++k) put(flat<real_of<T>>(value)[k]);
    } else {
      // Its digits may live on the heap. This many decimals give the same number back.
      std::ostringstream text;
      text.imbue(std::locale::classic());
      text << std::setprecision(std::numeric_limits<T>::max_digits10) << value;
      put(text.str());
    }
  }

  template <sendable T>
  T take() {
    T value{};
    if constexpr (std::is_trivially_copyable_v<T>) {
      std::memcpy(&value, bytes.data() + taken_, sizeof(T));
      taken_ += sizeof(T);
    } else if constexpr (std::same_as<T, std::string>) {
      const auto count = take<std::size_t>();
      value = bytes.substr(taken_, count);
      taken_ += count;
    } else if constexpr (state<T>) {
      set_dimensions(value, take<dimensions>());
      for (std::size_t k = 0; k < length(value) * parts_of<T>; ++k)
        flat<real_of<T>>(value)[k] = take<real_of<T>>();
    } else {
      value = T(take<std::string>().c_str());
    }
    return value;
  }

 private:
  std::size_t taken_ = 0;
};

}  // namespace canonica::detail::ensembles
