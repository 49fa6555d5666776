#pragma once

#include <cstddef>

#include "obserr/mixture.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {

// What an E-step finds.
struct Expectation {
  double cost;
  std::size_t observations;
};

// Alternates expect(), which returns an Expectation, and maximise(). It ends with an E-step.
template <class Expect, class Maximise>
EmReport run_em(const EmOptions& options, const Expect& expect, const Maximise& maximise) {
  require(options.tolerance >= 0, "tolerance is ", options.tolerance, "; it must not be negative");
  EmReport report{{expect().cost}};
  while (!report.converged && report.costs.size() <= options.max_iterations) {
    maximise();
    const Expectation now = expect();
    report.converged =
        report.costs.back() - now.cost <= options.tolerance * static_cast<double>(now.observations);
    report.costs.push_back(now.cost);
    check_interrupt();
  }
  return report;
}

}  // namespace obserr::internal
