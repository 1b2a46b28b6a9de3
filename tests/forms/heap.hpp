// Counts what the program takes through operator new. Include it in one file of a program.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <new>

namespace heap {

inline std::atomic<std::size_t> allocations{0};
inline std::atomic<std::size_t> bytes{0};

inline void* take(std::size_t size, std::size_t alignment) {
  ++allocations;
  bytes += size;
  void* const block = std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

}  // namespace heap

// NOLINTBEGIN(misc-definitions-in-headers): a replacement must not be inline
[[gnu::noinline]] void* operator new(std::size_t size) {
  return heap::take(size, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(std::size_t size, std::align_val_t to) {
  return heap::take(size, static_cast<std::size_t>(to));
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::align_val_t) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t, std::align_val_t) noexcept {
  std::free(block);
}
// NOLINTEND(misc-definitions-in-headers)
