// C = a K + δ I, where K is the correlation of a Markov chain with steps φ_i = K[i, i - 1].
//
// K is dense but its inverse is tridiagonal, and a Kalman filter along the chain gives the
// Cholesky factor of C in three numbers a row, with or without δ: x_i is the prediction m_i plus
// an innovation s_i z_i, and m_(i+1) = φ_(i+1) (m_i + g_i s_i z_i).
#include <algorithm>
#include <cmath>

#include "support/check.hpp"
#include "within_group/storage.hpp"

namespace obserr::internal {
namespace {

class ChainStorage final : public Storage {
 public:
  ChainStorage(const Block& block, Role role)
      : a_(block.affine.scale * block.record->affine.scale),
        delta_(block.affine.scale * block.record->affine.shift + block.affine.shift),
        phi_(block.size() + 1) {
    rows = block.size();
    for (std::size_t i = 1; i < rows; ++i) {
      phi_[i] = block.records->pairs()(block.locations[i], block.locations[i - 1]);
    }
    if (role.factor) logdet = {factorize(pivot_floor(block, 1, role))};
  }

  void apply(Operation operation, double* v, Lookahead& /*lookahead*/) const override {
    switch (operation) {
      case Operation::kMultiply:
        return multiply(v);
      case Operation::kSolve:
        forward<true>(v);
        return backward<true>(v);
      case Operation::kWhiten:
        return forward<true>(v);
      case Operation::kWhitenAdjoint:
        return backward<true>(v);
      case Operation::kUnwhiten:
      case Operation::kCorrelate:
        return forward<false>(v);
      case Operation::kUnwhitenAdjoint:
        return backward<false>(v);
    }
  }

  std::size_t nbytes() const override { return sizeof(*this) + bytes_of(phi_, gain_, spread_); }

 private:
  double factorize(double floor) {
    gain_.resize(rows);
    spread_.resize(rows);
    double variance = 0;  // of the chain's state, given the observations so far
    for (std::size_t i = 0; i < rows; ++i) {
      variance = phi_[i] * phi_[i] * variance + a_ * (1 - phi_[i]) * (1 + phi_[i]);
      const double pivot = variance + delta_;
      if (!(pivot > floor)) return kNaN;
      gain_[i] = variance / pivot;
      spread_[i] = std::sqrt(pivot);
      variance = gain_[i] * delta_;
    }
    return log_variance_sum(spread_);
  }

  // L v, or L⁻¹ v.
  template <bool kInverse>
  void forward(double* v) const {
    double predicted = 0;
    for (std::size_t i = 0; i < rows; ++i) {
      const double innovation = kInverse ? v[i] - predicted : spread_[i] * v[i];
      v[i] = kInverse ? innovation / spread_[i] : predicted + innovation;
      predicted = phi_[i + 1] * (predicted + gain_[i] * innovation);
    }
  }

  // Lᵀ v, or L⁻ᵀ v.
  template <bool kInverse>
  void backward(double* v) const {
    double later = 0;  // Σ K[j, i] x_j over j > i
    for (std::size_t i = rows; i-- > 0;) {
      const double x = kInverse ? v[i] / spread_[i] - gain_[i] * later : v[i];
      v[i] = kInverse ? x : spread_[i] * (x + gain_[i] * later);
      later = phi_[i] * (x + later);
    }
  }

  void multiply(double* v) const {
    double* const x = std::copy_n(v, rows, v + rows) - rows;
    double sum = 0;
    for (std::size_t i = 0; i < rows; ++i) v[i] = sum = phi_[i] * sum + x[i];
    sum = 0;
    for (std::size_t i = rows; i-- > 0;) {
      v[i] = a_ * (v[i] + sum) + delta_ * x[i];
      sum = phi_[i] * (x[i] + sum);
    }
  }

  double a_;
  double delta_;
  std::vector<double> phi_;  // zero at both ends
  std::vector<double> gain_;
  std::vector<double> spread_;
};

}  // namespace

std::unique_ptr<Storage> store_chain(const Block& block, Role role) {
  return std::make_unique<ChainStorage>(block, role);
}

}  // namespace obserr::internal
