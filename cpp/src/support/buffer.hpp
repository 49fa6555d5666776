#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace obserr::internal {

// Call before fresh memory is first written. On small pages, the faults of a large array take
// longer than filling it.
void prefer_huge_pages(void* memory, std::size_t bytes);

// Zeros, on huge pages if there are many.
std::vector<double> large_vector(std::size_t size);

template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheAligned() = default;
  template <class U>
  CacheAligned(const CacheAligned<U>& /*other*/) {}
  T* allocate(std::size_t n) {
    void* memory = ::operator new(n * sizeof(T), kAlignment);
    prefer_huge_pages(memory, n * sizeof(T));
    return static_cast<T*>(memory);
  }
  void deallocate(T* p, std::size_t /*n*/) { ::operator delete(p, kAlignment); }
  bool operator==(const CacheAligned& /*other*/) const { return true; }
  bool operator!=(const CacheAligned& /*other*/) const { return false; }
};

// Doubles that start on a cache line, so that no SIMD load straddles two.
using Buffer = std::vector<double, CacheAligned<double>>;

// The heap memory of some vectors.
template <class... Vectors>
std::size_t bytes_of(const Vectors&... vectors) {
  return ((vectors.capacity() * sizeof(typename Vectors::value_type)) + ...);
}

constexpr std::size_t round_up(std::size_t n, std::size_t step) {
  return (n + step - 1) / step * step;
}

}  // namespace obserr::internal
