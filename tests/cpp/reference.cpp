#include "reference.hpp"

#include <cmath>
#include <random>

namespace test {

using obserr::Operation;

Vector uniform(std::size_t count, double low, double high, unsigned seed) {
  std::mt19937 engine(seed);
  Vector values(count);
  for (double& value : values) value = low + (high - low) * std::ldexp(engine(), -32);
  return values;
}

Vector masked_stddev(std::size_t count, double missing, unsigned seed) {
  Vector values = uniform(count, 0.2, 2, seed);
  for (double& value : values) value = value < 0.5 ? missing : value;
  return values;
}

Vector tabulate(std::size_t n, const Entries& entries) {
  Vector matrix(n * n);
  for (std::size_t k = 0; k < n * n; ++k) matrix[k] = entries(k / n, k % n);
  return matrix;
}

Entries scaled(const Vector& stddev, const Entries& correlation) {
  return [=](std::size_t i, std::size_t j) { return stddev[i] * correlation(i, j) * stddev[j]; };
}

Reference::Reference(const Entries& entries, const Vector& mask, double missing)
    : size_(mask.size()), missing_(missing) {
  for (std::size_t i = 0; i < size_; ++i) {
    if (!std::isnan(mask[i]) && mask[i] != missing) used_.push_back(i);
  }
  const std::size_t n = used_.size();
  matrix_ = tabulate(n, [&](std::size_t a, std::size_t b) { return entries(used_[a], used_[b]); });
  factor_ = matrix_;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double rest = matrix_[i * n + j];
      for (std::size_t k = 0; k < j; ++k) rest -= factor_[i * n + k] * factor_[j * n + k];
      CHECK(i != j || rest > 0);
      factor_[i * n + j] = i == j ? std::sqrt(rest) : rest / factor_[j * n + j];
    }
  }
}

Vector Reference::gather(const Vector& x) const {
  Vector packed(used_.size());
  for (std::size_t a = 0; a < used_.size(); ++a) packed[a] = x[used_[a]];
  return packed;
}

Vector Reference::scatter(const Vector& packed) const {
  Vector x(size_, missing_);
  for (std::size_t a = 0; a < used_.size(); ++a) x[used_[a]] = packed[a];
  return x;
}

Vector Reference::multiply(const Vector& x) const {
  const std::size_t n = used_.size();
  Vector y(n);
  for (std::size_t k = 0; k < n * n; ++k) y[k / n] += matrix_[k] * x[used_[k % n]];
  return scatter(y);
}

Vector Reference::solve(const Vector& x) const {
  const std::size_t n = used_.size();
  Vector y = gather(x);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < i; ++k) y[i] -= factor_[i * n + k] * y[k];
    y[i] /= factor_[i * n + i];
  }
  for (std::size_t i = n; i-- > 0;) {
    y[i] /= factor_[i * n + i];
    for (std::size_t k = 0; k < i; ++k) y[k] -= factor_[i * n + k] * y[i];
  }
  return scatter(y);
}

Vector Reference::diagonal() const {
  Vector variances(used_.size());
  for (std::size_t a = 0; a < used_.size(); ++a) variances[a] = matrix_[a * (used_.size() + 1)];
  return scatter(variances);
}

double Reference::dot(const Vector& x, const Vector& y) const {
  double sum = 0;
  for (const std::size_t i : used_) sum += x[i] * y[i];
  return sum;
}

double Reference::logdet() const {
  double sum = 0;
  for (std::size_t a = 0; a < used_.size(); ++a) sum += std::log(factor_[a * (used_.size() + 1)]);
  return 2 * sum;
}

Vector applied(const obserr::Covariance& model, Operation operation, const Vector& x) {
  Vector out(x.size());
  model.apply(operation, x, out);
  return out;
}

namespace {

// Wᵀ W = R⁻¹ and W⁻¹ W⁻ᵀ = R, and the adjoints are transposes.
void check_roots(const obserr::Covariance& model, const Reference& dense, const Vector& x) {
  const Vector y = uniform(x.size(), 0, 1, 2);
  const Vector white = applied(model, Operation::kWhiten, x);
  CHECK_CLOSE(applied(model, Operation::kWhitenAdjoint, white), dense.solve(x));
  CHECK_CLOSE(applied(model, Operation::kUnwhiten, white), dense.masked(x));
  const Vector half = applied(model, Operation::kUnwhitenAdjoint, x);
  CHECK_CLOSE(applied(model, Operation::kUnwhiten, half), dense.multiply(x));
  CHECK_CLOSE(dense.dot(white, y), dense.dot(x, applied(model, Operation::kWhitenAdjoint, y)),
              1e-9);
}

// kCorrelate is a linear map G, and its draws have the covariance G Gᵀ.
void check_draws(const obserr::Covariance& model, const Reference& dense, const Vector& x) {
  Vector product(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) {
    Vector column(x.size());
    column[k] = 1;
    column = applied(model, Operation::kCorrelate, column);
    const double weight = dense.dot(column, x);
    for (std::size_t i = 0; i < x.size(); ++i) product[i] += model.used(i) ? weight * column[i] : 0;
  }
  CHECK_CLOSE(dense.masked(product), dense.multiply(x));
}

// Every third entry, backwards, and the same entries with weights.
void check_parts(const obserr::Covariance& model, const Entries& entries, const Vector& mask) {
  const double missing = model.missing_value();
  std::vector<std::size_t> indices;
  Vector part_mask;
  Vector weights(mask.size(), missing);
  std::vector<std::size_t> weighted;
  for (std::size_t i = 0; i < mask.size(); i += 3) {
    indices.insert(indices.begin(), i);
    part_mask.insert(part_mask.begin(), mask[i]);
    weights[i] = 1 / (1 + std::sqrt(i));
    if (model.used(i)) weighted.push_back(i);
  }
  Vector x = uniform(indices.size(), -1, 1, 5);
  const Reference part([&](auto a, auto b) { return entries(indices[a], indices[b]); }, part_mask,
                       missing);
  CHECK_CLOSE(applied(*model.subset(indices), Operation::kSolve, x), part.solve(x));

  std::vector<std::size_t> kept;
  const auto local = model.localize(weights, &kept);
  CHECK(kept == weighted);
  x.resize(kept.size());
  const Entries inflated = [&](auto a, auto b) {
    return entries(kept[a], kept[b]) / std::sqrt(weights[kept[a]] * weights[kept[b]]);
  };
  CHECK_CLOSE(applied(*local, Operation::kSolve, x), Reference(inflated, x).solve(x));
}

}  // namespace

void check_model(const obserr::Covariance& model, const Entries& entries, const Vector& mask) {
  const double missing = model.missing_value();
  const Reference dense(entries, mask, missing);
  const Vector x = uniform(mask.size(), -1, 1, 1);
  CHECK_CLOSE(applied(model, Operation::kMultiply, x), dense.multiply(x));
  CHECK_CLOSE(applied(model, Operation::kSolve, x), dense.solve(x));
  CHECK_CLOSE(model.chi2(x), dense.dot(x, dense.solve(x)));
  CHECK_CLOSE(model.logdet(), dense.logdet());
  Vector variances(x.size());
  model.diagonal(variances);
  CHECK_CLOSE(variances, dense.diagonal());
  check_roots(model, dense, x);
  check_draws(model, dense, x);
  check_parts(model, entries, mask);

  // Two vectors at once and in place, of which the second has gaps at entries that are used.
  Vector gappy = dense.masked(x);
  for (std::size_t i = 1; i < gappy.size(); i += 5) gappy[i] = missing;
  Vector both = x;
  both.insert(both.end(), gappy.begin(), gappy.end());
  model.solve(both, both);
  Vector wanted = dense.solve(x);
  const Vector second = Reference(entries, gappy, missing).solve(gappy);
  wanted.insert(wanted.end(), second.begin(), second.end());
  CHECK_CLOSE(both, wanted);
}

void check_family(std::size_t size, const Make& make, const Entries& correlation) {
  for (const double missing : {kNaN, kMissing}) {
    const Vector first = masked_stddev(size, missing, 3);
    const auto model = make({first, missing});
    check_model(*model, scaled(first, correlation), first);

    const auto copy = model->clone();
    const Vector second = masked_stddev(size, missing, 4);
    model->update(second);
    check_model(*model, scaled(second, correlation), second);
    CHECK_CLOSE(copy->logdet(), Reference(scaled(first, correlation), first, missing).logdet());

    model->update(Vector(size, missing));
    CHECK_CLOSE(applied(*model, Operation::kSolve, Vector(size, 1)), Vector(size, missing));
    CHECK(model->logdet() == 0);
  }
}

}  // namespace test
