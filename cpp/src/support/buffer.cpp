#include "support/buffer.hpp"

#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace obserr::internal {

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  if (bytes < 2 * kHugePage) return;
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  const std::size_t lead = round_up(address, kHugePage) - address;
  madvise(static_cast<char*>(memory) + lead, (bytes - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

std::vector<double> large_vector(std::size_t size) {
  std::vector<double> values;
  values.reserve(size);
  prefer_huge_pages(values.data(), size * sizeof(double));
  values.resize(size);
  return values;
}

}  // namespace obserr::internal
