#pragma once

#include <cstddef>
#include <cstdint>

namespace obserr::internal {

// An endless list of standard normal numbers in which any position can be read directly, so that
// neither threads nor ranks need to agree on an order.
class NormalStream {
 public:
  NormalStream(std::uint64_t seed, std::uint64_t stream);
  // out[i] = the number at position first + i.
  void fill(std::uint64_t first, std::size_t count, double* out) const;

 private:
  std::uint64_t offset_;
  std::uint64_t scramble_;
};

}  // namespace obserr::internal
