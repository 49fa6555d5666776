#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "obserr/error.hpp"
#include "obserr/operation.hpp"
#include "obserr/span.hpp"

namespace obserr {

// Standard deviations, one per entry of the observation vector, with the value that marks an
// entry as not used. NaN always does; a host with another mark writes {sigma, its_mark}, and the
// model then also reads that mark in vectors and writes it into results.
struct StandardDeviations {
  template <class Values,
            class = std::enable_if_t<std::is_convertible_v<const Values&, Span<const double>>>>
  StandardDeviations(const Values& sigma, double mark = std::numeric_limits<double>::quiet_NaN())
      : values(sigma), missing(mark) {}

  Span<const double> values;
  double missing;
};

struct SampleOptions {
  std::uint64_t seed = 0;
  // The number of the first draw. Draw k of a seed is always the same.
  std::uint64_t first = 0;
  // Each row's number in the whole set, for a process that holds only some of the rows (locations).
  // Empty means 0, 1, 2, ...
  Span<const std::int64_t> rows;
};

// An observation-error covariance R: the interface of every model.
//
// Masks. Every operation acts on the sub-matrix of the used entries: the inverse of the
// sub-matrix, never a sub-matrix of the inverse. Results hold the missing value elsewhere. A
// missing value in x at a used entry takes that entry out for that call alone, which is exact but
// factorises again; put a mask that lasts into the standard deviations.
//
// Cost. A model factorises on first need and keeps the factors, so keep the model for as long as
// the mask holds, and call update() rather than making a new one.
//
// Threads. Const functions may run from several threads at once; update() must run alone.
class Covariance {
 public:
  virtual ~Covariance() = default;
  Covariance& operator=(const Covariance&) = delete;

  // The length of a vector, unused entries included.
  std::size_t size() const { return stddev_.size(); }
  bool used(std::size_t i) const;
  double missing_value() const { return missing_; }

  // x holds one vector, or several end to end; `out` has the same length. `out` may be x itself,
  // but must not overlap it otherwise.
  void apply(Operation operation, Span<const double> x, Span<double> out) const;
  void multiply(Span<const double> x, Span<double> out) const {
    apply(Operation::kMultiply, x, out);
  }
  void solve(Span<const double> x, Span<double> out) const { apply(Operation::kSolve, x, out); }
  void whiten(Span<const double> x, Span<double> out) const { apply(Operation::kWhiten, x, out); }
  void unwhiten(Span<const double> z, Span<double> out) const {
    apply(Operation::kUnwhiten, z, out);
  }

  // dᵀ R⁻¹ d, for one vector.
  double chi2(Span<const double> d) const;
  // ln det R; 0 when nothing is used.
  virtual double logdet() const = 0;
  // The variances. Reconditioning can make them larger than σ².
  void diagonal(Span<double> out) const;
  // Fills `out` with out.size() / size() draws that have covariance R.
  void sample(Span<double> out, const SampleOptions& options = {}) const;

  // Factorises now, so that the cost and any NotPositiveDefinite come at a known time.
  void factorize() const { static_cast<void>(logdet()); }
  // Replaces σ and the mask, and keeps the factors that are still valid. Each σ is positive and
  // finite, or missing. If this throws, the model is unchanged.
  void update(const StandardDeviations& stddev);

  // An independent copy. It shares the factors, which never change, so it is cheap.
  virtual std::unique_ptr<Covariance> clone() const = 0;
  // A copy that does not use the entries at which x is missing: a sub-matrix of this very R.
  std::unique_ptr<Covariance> without(Span<const double> x) const;

  // The R of some entries, in the order given: a model of its own, whose vectors have
  // indices.size() values. An entry that is not used stays so. For a small subset the cost follows
  // its size, not the whole set's.
  std::unique_ptr<Covariance> subset(Span<const std::size_t> indices) const;

  // The local R of an ensemble filter, as UFO's localize() makes it: the subset of the entries that
  // are used and have a weight, with σ/√w in place of σ. A weight is positive, or missing to leave
  // the entry out. `kept`, if not null, receives the entries' indices.
  //
  // The first form takes a weight for every entry. The second takes those of some entries only, and
  // so never looks at the rest.
  std::unique_ptr<Covariance> localize(Span<const double> weights,
                                       std::vector<std::size_t>* kept = nullptr) const;
  std::unique_ptr<Covariance> localize(Span<const double> weights, Span<const std::size_t> indices,
                                       std::vector<std::size_t>* kept = nullptr) const;

  // R[i, j] for two used entries.
  virtual double entry(std::size_t i, std::size_t j) const = 0;
  // Entries with different numbers here are uncorrelated.
  virtual std::size_t block(std::size_t /*i*/) const { return 0; }
  // Visits each pair of used entries that the structure can correlate once, as (i, j) or as
  // (j, i), and the diagonal.
  using EntryVisitor = std::function<void(std::size_t i, std::size_t j, double value)>;
  virtual void for_each_entry(const EntryVisitor& visit) const;

  // The S of R = S C S, with NaN at unused entries.
  Span<const double> stddev() const { return stddev_; }
  // The memory held, with the factors made so far.
  virtual std::size_t nbytes() const { return size() * sizeof(double); }

 protected:
  explicit Covariance(const StandardDeviations& stddev);
  Covariance(const Covariance&) = default;

  // What a model implements. x and out have size() values and may be the same array. Missing is
  // NaN here; x holds anything at unused entries, and out must get NaN there.
  virtual void apply_to_vector(Operation operation, const double* x, double* out) const = 0;
  // Whether apply_to_vector() deals with NaN at used entries. If not, it never sees one.
  virtual bool handles_gaps() const { return false; }
  // Runs in update() before σ is replaced, and may change the new values or throw.
  virtual void prepare_update(std::vector<double>& /*stddev*/) {}
  // Runs after σ is replaced, to drop the factors that are no longer valid.
  virtual void stddev_changed(bool /*same_mask*/) {}

  // A model that uses just these entries, which are used and distinct, and where each lies in it.
  // By default it is a dense matrix of entry() if they are few, and else a masked copy.
  struct Part {
    std::unique_ptr<Covariance> model;
    std::vector<std::size_t> positions;
  };
  virtual Part part(Span<const std::size_t> entries) const;
  // For models whose vectors are rows of `width` entries: the rows that hold these entries, rising,
  // with σ for those rows alone and where each entry lies in them.
  struct Rows {
    std::vector<std::size_t> numbers;
    std::vector<double> stddev;
    std::vector<std::size_t> positions;
  };
  Rows rows_holding(Span<const std::size_t> entries, std::size_t width) const;

 private:
  void replace_stddev(std::vector<double> stddev);

  std::vector<double> stddev_;
  double missing_;
};

}  // namespace obserr
