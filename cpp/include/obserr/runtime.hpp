#pragma once

#include <functional>
#include <string>
#include <vector>

namespace obserr {

// Sets how many threads later calls use, for the whole process. Until then OMP_NUM_THREADS
// decides. Results are the same, bit for bit, at every width.
//
// A forked child always uses one thread, since OpenMP's threads do not survive a fork.
void set_num_threads(int count);
int num_threads();

struct BuildInfo {
  std::string version;
  // The kernels in use: "baseline", "avx2" or "avx512". The best that the processor has, unless
  // the environment variable OBSERR_ISA names another before the first call.
  std::string instruction_set;
  std::vector<std::string> available_instruction_sets;
  std::string compiler;
  bool openmp = false;
};
BuildInfo build_info();

// While one of these lives, long calls on the thread that made it run `check` about ten times a
// second. If `check` throws, the call stops and passes the exception on. The model stays valid;
// the output array holds anything.
class InterruptScope {
 public:
  explicit InterruptScope(std::function<void()> check);
  ~InterruptScope();
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;

 private:
  std::function<void()> outer_;
};

}  // namespace obserr
