#include "obserr/diagonal.hpp"

#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr {

double Diagonal::logdet() const { return internal::log_variance_sum(stddev()); }

std::unique_ptr<Covariance> Diagonal::clone() const { return std::make_unique<Diagonal>(*this); }

double Diagonal::entry(std::size_t i, std::size_t j) const {
  return i == j ? stddev()[i] * stddev()[i] : 0;
}

Covariance::Part Diagonal::part(Span<const std::size_t> entries) const {
  Rows rows = rows_holding(entries, 1);
  return {std::make_unique<Diagonal>(rows.stddev), std::move(rows.positions)};
}

void Diagonal::apply_to_vector(Operation operation, const double* x, double* out) const {
  // NaN in either σ or x reaches the result by itself.
  const auto each = [&, sigma = stddev().data()](auto rule) {
    internal::parallel_ranges(size(), internal::kValuesPerTask,
                              [=](std::size_t begin, std::size_t end) {
                                for (auto i = begin; i < end; ++i) out[i] = rule(x[i], sigma[i]);
                              });
  };
  switch (operation) {
    case Operation::kMultiply:
      return each([](double v, double s) { return v * s * s; });
    case Operation::kSolve:
      return each([](double v, double s) { return v / s / s; });
    case Operation::kWhiten:
    case Operation::kWhitenAdjoint:
      return each([](double v, double s) { return v / s; });
    case Operation::kUnwhiten:
    case Operation::kUnwhitenAdjoint:
    case Operation::kCorrelate:
      return each([](double v, double s) { return v * s; });
  }
}

}  // namespace obserr
