#pragma once

#include <vector>

#include "structures/kronecker/envelope.hpp"
#include "structures/kronecker/lines.hpp"
#include "structures/kronecker/product.hpp"
#include "support/lazy.hpp"

namespace obserr::internal {

// A Kronecker product with the entries H taken out and the entries U left.
//
// Let P = MᵀM be the product's inverse and M its root, and let P[H, H] = KᵀK. Filling the holes of
// x with their conditional mean, −P[H, H]⁻¹ P[H, U] x, makes P x zero at H and the solution at U;
// and ln det R[U, U] = ln det R + ln det P[H, H].
//
// M times that filled vector is white, but lies in the complement of the columns M[:, H]. The
// Householder reflections that carry those columns onto the coordinates H carry it onto U. Their
// effect is to fill the holes with t instead, where
//
//   (M[H, H] + S K) t = −S K⁻ᵀ P[H, U] x − M[H, U] x,
//
// and to keep the entries U of M (x, t). S holds the reflections' signs, and an LU factorisation
// finds them without forming the reflections.
class Holes {
 public:
  Holes(Product product, std::vector<std::size_t> cells);

  const std::vector<std::size_t>& cells() const { return cells_; }
  // What the factor K takes.
  double factor_bytes() const { return factor_bytes_; }

  // In place, for a grid that is zero outside U. It is left with anything there. Not for kMultiply
  // or kCorrelate, which need no correction.
  void apply(Operation operation, double* grid) const;
  // ln det P[H, H].
  double logdet() const { return factor().logdet(); }
  std::size_t nbytes() const;

 private:
  using Vector = Buffer;  // aligned, since Eigen's rounding depends on a vector's address

  // M[H, H] + S K = lower · upperᵀ.
  struct Reflections {
    Envelope lower;
    Envelope upper;
    std::vector<double> signs;

    void solve(Form form, Vector& v) const;
    std::size_t nbytes() const { return lower.nbytes() + upper.nbytes() + bytes_of(signs); }
  };

  std::vector<std::size_t> sort_cells(bool by_row);
  Envelope submatrix(const Lines::Values& spatial, const Lines::Values& temporal, Form form) const;
  void require_room(int factors) const;
  const Envelope& factor() const;  // Kᵀ
  const Reflections& reflections() const;

  Vector applied(Operation operation, const double* grid) const;
  Vector gather(const double* grid) const;
  void add(double alpha, const Vector& values, double* grid) const;
  void solve(double* grid) const;
  void whiten(double* grid) const;
  void whiten_adjoint(double* grid) const;
  void unwhiten(double* grid) const;
  void unwhiten_adjoint(double* grid) const;

  Product product_;
  std::vector<std::size_t> cells_;
  Lines rows_;
  Lines columns_;
  std::vector<std::size_t> first_;  // the envelope of P[H, H] and M[H, H]
  double factor_bytes_;
  Lazy<Envelope> factor_;
  Lazy<Reflections> reflections_;
};

}  // namespace obserr::internal
