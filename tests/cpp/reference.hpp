// The dense answers that every model is held to. Nothing here uses the library's numerics.
#pragma once

#include <cstddef>
#include <functional>

#include "check.hpp"
#include "obserr/covariance.hpp"

namespace test {

using Entries = std::function<double(std::size_t i, std::size_t j)>;

Vector uniform(std::size_t count, double low, double high, unsigned seed);
// Standard deviations, of which about one in six is `missing`.
Vector masked_stddev(std::size_t count, double missing, unsigned seed);
Vector tabulate(std::size_t n, const Entries& entries);
// R = S C S
Entries scaled(const Vector& stddev, const Entries& correlation);

// The sub-matrix of R at the entries where `mask` is not `missing`, with its Cholesky factor.
class Reference {
 public:
  Reference(const Entries& entries, const Vector& mask, double missing = kNaN);

  // Results hold `missing` at the other entries.
  Vector multiply(const Vector& x) const;
  Vector solve(const Vector& x) const;
  Vector diagonal() const;
  Vector masked(const Vector& x) const { return scatter(gather(x)); }
  double dot(const Vector& x, const Vector& y) const;
  double logdet() const;

 private:
  Vector gather(const Vector& x) const;
  Vector scatter(const Vector& packed) const;

  std::size_t size_;
  double missing_;
  std::vector<std::size_t> used_;
  Vector matrix_;
  Vector factor_;
};

Vector applied(const obserr::Covariance& model, obserr::Operation operation, const Vector& x);

// Checks every operation against the matrix `entries`, on those where `mask` is not missing.
void check_model(const obserr::Covariance& model, const Entries& entries, const Vector& mask);

// Checks a model R = S C S as made and after update(), with NaN and with a host's missing value.
using Make = std::function<std::unique_ptr<obserr::Covariance>(const obserr::StandardDeviations&)>;
void check_family(std::size_t size, const Make& make, const Entries& correlation);

}  // namespace test
