#include "support/check.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <fstream>

namespace obserr::internal {
namespace {

// The least of the machine's memory, the container's limit and the process's own.
double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit cap{};
    if (getrlimit(resource, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) {
      limit = std::min(limit, static_cast<double>(cap.rlim_cur));
    }
  }
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double cap = 0;
    if (std::ifstream(path) >> cap) limit = std::min(limit, cap);
  }
  return limit;
}

}  // namespace

std::string number(double value, int digits) {
  std::array<char, 32> buffer{};
  std::snprintf(buffer.data(), buffer.size(), "%.*g", digits, value);
  return buffer.data();
}

void require_memory(double bytes, std::string_view what) {
  constexpr double kAlwaysFits = 64e6;
  if (bytes < kAlwaysFits) return;
  const double limit = memory_limit();
  require(bytes <= limit, what, " needs ", number(bytes / 1e9, 5), " GB of memory, and only ",
          number(limit / 1e9, 3), " GB can be had here");
}

}  // namespace obserr::internal
