// Threads and interruption. The only code that knows of OpenMP.
#pragma once

#include <cstddef>
#include <functional>

namespace obserr::internal {

// Calls task(0) to task(count - 1), spread over the threads. A call from inside a task runs on
// that task's thread. If tasks throw, the exception of the lowest-numbered one is passed on.
//
// Divide work by its size alone, never by the number of threads: then results do not depend on it.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task);

// Calls task(begin, end) for consecutive ranges of `grain` items.
void parallel_ranges(std::size_t count, std::size_t grain,
                     const std::function<void(std::size_t, std::size_t)>& task);

// The sum of part(begin, end) over such ranges, added in order.
double parallel_sum(std::size_t count, std::size_t grain,
                    const std::function<double(std::size_t, std::size_t)>& part);

// A grain for loops that do a few operations on each value.
inline constexpr std::size_t kValuesPerTask = std::size_t{1} << 15;

// Throws if the user has asked to stop (see InterruptScope). The loops above do this between
// tasks; a long serial loop must do it itself. It costs about 30 ns.
void check_interrupt();

// Runs long work that cannot call check_interrupt() on a thread of its own, and leaves that thread
// to finish unheard if the user interrupts. So `work` must own all that it touches.
void run_abandonable(const std::function<void()>& work);

bool has_openmp();

}  // namespace obserr::internal
