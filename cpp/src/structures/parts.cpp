#include "structures/parts.hpp"

#include <algorithm>
#include <cmath>

#include "obserr/dense.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

// Applies an operation to batches of vectors, from several threads.
class Batches {
 public:
  Batches(const Covariance& model, Operation operation)
      : model_(model), dense_(dynamic_cast<const Dense*>(&model)), operation_(operation) {
    for (std::size_t i = 0; i < model.size(); ++i) {
      if (!model.used(i)) unused_.push_back(i);
    }
  }

  // Calls task(begin, end) for ranges of vectors: wide enough for a matrix product, or else narrow
  // enough for the cache.
  void split(std::size_t count, const std::function<void(std::size_t, std::size_t)>& task) const {
    const std::size_t width =
        dense_ != nullptr ? 512 : std::max<std::size_t>(8, kValuesPerTask / model_.size() / 8 * 8);
    if (count == 0) return;
    // The first batch runs alone, so that a factor which it needs is made on all the threads.
    const std::size_t first = std::min(width, count);
    task(0, first);
    parallel_ranges(count - first, width,
                    [&](std::size_t begin, std::size_t end) { task(first + begin, first + end); });
  }

  void apply(MatrixView rows) const {
    const Span<double> values(rows.data, rows.rows * rows.cols);
    if (dense_ != nullptr) return dense_->apply_to_many(operation_, values);
    model_.apply(operation_, values, values);
    for (std::size_t r = 0; r < rows.rows; ++r) {
      for (const std::size_t i : unused_) rows(r, i) = 0;
    }
  }

 private:
  const Covariance& model_;
  const Dense* dense_;
  Operation operation_;
  std::vector<std::size_t> unused_;
};

void transpose(ConstMatrixView from, MatrixView to) {
  constexpr std::size_t kLine = 8;
  for (std::size_t top = 0; top < from.rows; top += kLine) {
    const std::size_t bottom = std::min(top + kLine, from.rows);
    for (std::size_t j = 0; j < from.cols; ++j) {
      for (std::size_t i = top; i < bottom; ++i) to(j, i) = from(i, j);
    }
  }
}

}  // namespace

std::vector<double> variances_of(const Covariance& model) {
  std::vector<double> variances(model.size());
  for (std::size_t i = 0; i < model.size(); ++i) {
    variances[i] = model.used(i) ? model.entry(i, i) : kNaN;
  }
  return variances;
}

std::vector<std::size_t> used_entries(const Covariance& model) {
  std::vector<std::size_t> entries;
  for (std::size_t i = 0; i < model.size(); ++i) {
    if (model.used(i)) entries.push_back(i);
  }
  return entries;
}

double shared_mark(const std::vector<const Covariance*>& parts) {
  double mark = kNaN;
  for (const Covariance* part : parts) {
    require(part != nullptr, "a part is null");
    if (std::isnan(part->missing_value())) continue;
    require(std::isnan(mark) || mark == part->missing_value(),
            "one part marks missing values with ", mark, " and another with ",
            part->missing_value(), "; they must agree");
    mark = part->missing_value();
  }
  return mark;
}

SharedModel narrowed(const SharedModel& original, const SharedModel& present,
                     Span<const double> mask) {
  bool fewer = false;
  bool more = false;
  bool whole = true;
  std::vector<double> gaps(mask.size());
  for (std::size_t i = 0; i < mask.size(); ++i) {
    const bool wanted = !std::isnan(mask[i]);
    fewer = fewer || (!wanted && present->used(i));
    more = more || (wanted && !present->used(i));
    whole = whole && wanted == original->used(i);
    gaps[i] = wanted ? 1 : kNaN;
  }
  if (whole) return original;
  if (more) return original->without(gaps);
  return fewer ? present->without(gaps) : present;
}

void apply_to_rows(const Covariance& model, Operation operation, MatrixView rows) {
  if (model.size() == 0) return;
  const Batches batches(model, operation);
  batches.split(rows.rows, [&](std::size_t begin, std::size_t end) {
    batches.apply(rows.block(begin, 0, end - begin, rows.cols));
  });
}

void apply_to_columns(const Covariance& model, Operation operation, MatrixView columns) {
  if (model.size() == 0) return;
  const Batches batches(model, operation);
  batches.split(columns.cols, [&](std::size_t begin, std::size_t end) {
    const MatrixView strip = columns.block(0, begin, columns.rows, end - begin);
    Matrix rows(strip.cols, strip.rows);
    transpose(strip, rows);
    batches.apply(rows);
    transpose(rows, strip);
  });
}

}  // namespace obserr::internal
