#pragma once

#include <cstddef>
#include <vector>

namespace obserr::internal {

// Lanczos's iteration for the greatest eigenvalue of a positive definite A that is known only by
// its products. The caller makes the products, so that many iterations can share one call.
//
// The vectors are not kept orthogonal: that only repeats eigenvalues that have been found.
class Lanczos {
 public:
  struct Estimate {
    double value;  // never above the greatest eigenvalue
    double error;  // an eigenvalue lies within this of `value`
  };

  // `start` must have some part along the wanted eigenvector; random numbers do.
  explicit Lanczos(std::vector<double> start);

  // The vector to multiply by A next.
  const std::vector<double>& vector() const { return current_; }
  // Takes that product.
  void step(const double* product);
  // Whether no further step can tell more.
  bool exhausted() const { return exhausted_; }
  Estimate estimate() const;

 private:
  std::vector<double> current_;
  std::vector<double> previous_;
  // The tridiagonal matrix that stands for A: its diagonal, and the entries beside it.
  std::vector<double> alpha_;
  std::vector<double> beta_;
  bool exhausted_ = false;
};

}  // namespace obserr::internal
