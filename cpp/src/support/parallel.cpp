#include "support/parallel.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <mutex>
#include <numeric>
#include <thread>
#include <utility>
#include <vector>

#include "obserr/runtime.hpp"
#include "support/check.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace obserr {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kCheckInterval(100);
constexpr int kMostThreads = 1024;

std::atomic<int> chosen_threads{0};
std::atomic<bool> forked{false};
[[maybe_unused]] const int fork_watch = pthread_atfork(nullptr, nullptr, [] { forked = true; });

thread_local std::function<void()> interrupt_check;
thread_local Clock::time_point next_check;
// Inside a parallel loop: set once another of its threads has been interrupted.
thread_local const std::atomic<bool>* loop_interrupted = nullptr;
thread_local bool interrupted_here = false;

// Ends a task whose loop is already passing on the real interruption.
struct Abandoned {};

int default_threads() {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

// Hands out the tasks of one parallel loop in order, and keeps the exception to pass on.
class Loop {
 public:
  Loop(std::size_t count, const std::function<void(std::size_t)>& task)
      : task_(task), end_(count) {}

  void work(bool is_caller) {
    ++busy_;
    loop_interrupted = &interrupted_;
    for (std::size_t i = next_++; i < end_; i = next_++) guarded(i, [&] { task_(i); });
    --busy_;
    // Only the caller's thread hears the user, so it listens until the others are done.
    while (is_caller && interrupt_check && busy_ > 0 && !interrupted_) {
      guarded(0, [] { std::this_thread::yield(); });
    }
    loop_interrupted = nullptr;
  }

  void finish() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  template <class Work>
  void guarded(std::size_t i, const Work& work) {
    try {
      internal::check_interrupt();
      work();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      const bool by_user = std::exchange(interrupted_here, false);
      if (interrupted_ || (i >= end_ && !by_user)) return;
      failure_ = std::current_exception();
      end_ = by_user ? 0 : i;
      interrupted_ = by_user;
    }
  }

  const std::function<void(std::size_t)>& task_;
  std::atomic<std::size_t> next_{0};
  std::atomic<std::size_t> end_;
  std::atomic<int> busy_{0};
  std::atomic<bool> interrupted_{false};
  std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace

void set_num_threads(int count) {
  internal::require(count >= 1 && count <= kMostThreads, "the number of threads is ", count,
                    "; it must be from 1 to ", kMostThreads);
  chosen_threads = count;
}

int num_threads() {
  if (forked || !internal::has_openmp()) return 1;
  return chosen_threads > 0 ? chosen_threads.load() : default_threads();
}

InterruptScope::InterruptScope(std::function<void()> check)
    : outer_(std::exchange(interrupt_check, std::move(check))) {
  next_check = Clock::now() + kCheckInterval;
}

InterruptScope::~InterruptScope() { interrupt_check = std::move(outer_); }

namespace internal {

bool has_openmp() {
#ifdef _OPENMP
  return true;
#else
  return false;
#endif
}

void check_interrupt() {
  if (loop_interrupted != nullptr && *loop_interrupted) throw Abandoned{};
  if (!interrupt_check || Clock::now() < next_check) return;
  next_check = Clock::now() + kCheckInterval;
  interrupted_here = loop_interrupted != nullptr;
  interrupt_check();
  interrupted_here = false;
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task) {
  const int threads = static_cast<int>(std::min<std::size_t>(num_threads(), count));
  if (threads <= 1 || loop_interrupted != nullptr) {
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) check_interrupt();
      task(i);
    }
    return;
  }
  Loop loop(count, task);
  const std::thread::id caller = std::this_thread::get_id();
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
#endif
  loop.work(std::this_thread::get_id() == caller);
  loop.finish();
}

void parallel_ranges(std::size_t count, std::size_t grain,
                     const std::function<void(std::size_t, std::size_t)>& task) {
  parallel_for((count + grain - 1) / grain,
               [&](std::size_t i) { task(i * grain, std::min(count, (i + 1) * grain)); });
}

double parallel_sum(std::size_t count, std::size_t grain,
                    const std::function<double(std::size_t, std::size_t)>& part) {
  std::vector<double> parts((count + grain - 1) / grain);
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    parts[begin / grain] = part(begin, end);
  });
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

void run_abandonable(const std::function<void()>& work) {
  std::packaged_task<void()> task(work);
  std::future<void> done = task.get_future();
  std::thread(std::move(task)).detach();
  while (done.wait_for(kCheckInterval) != std::future_status::ready) check_interrupt();
  done.get();
}

}  // namespace internal
}  // namespace obserr
