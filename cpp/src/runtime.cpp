#include "obserr/runtime.hpp"

#include <array>
#include <cstdlib>

#include "kernels/dispatch.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr {
namespace internal {
namespace {

constexpr std::array<const char*, 3> kIsaNames = {"baseline", "avx2", "avx512"};

// The names of the sets that this processor runs, in the order of Isa.
std::vector<std::string> available_isas() {
  std::size_t count = 1;
#ifdef OBSERR_X86
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    count = wide ? 3 : 2;
  }
#endif
  return {kIsaNames.begin(), kIsaNames.begin() + count};
}

Isa choose_isa() {
  const std::vector<std::string> names = available_isas();
  const char* wanted = std::getenv("OBSERR_ISA");
  if (wanted == nullptr || *wanted == '\0') return static_cast<Isa>(names.size() - 1);
  std::string choices;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == wanted) return static_cast<Isa>(i);
    choices += text(i > 0 ? ", " : "", names[i]);
  }
  throw Error(text("the environment variable OBSERR_ISA is '", wanted,
                   "'; on this processor it must be one of: ", choices));
}

}  // namespace

Isa active_isa() {
  static const Isa isa = choose_isa();
  return isa;
}

}  // namespace internal

BuildInfo build_info() {
#ifdef __clang__
  const char* compiler = __VERSION__;
#else
  const char* compiler = "GCC " __VERSION__;
#endif
  return {OBSERR_VERSION, internal::kIsaNames[static_cast<std::size_t>(internal::active_isa())],
          internal::available_isas(), compiler, internal::has_openmp()};
}

}  // namespace obserr
