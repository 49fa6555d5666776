#include "obserr/block_diagonal.hpp"

#include <algorithm>
#include <cmath>

#include "structures/parts.hpp"
#include "support/check.hpp"

namespace obserr {
namespace {

std::vector<double> joined_variances(const std::vector<const Covariance*>& parts) {
  std::vector<double> all;
  for (const Covariance* part : parts) {
    internal::require(part != nullptr, "a part is null");
    const std::vector<double> variances = internal::variances_of(*part);
    all.insert(all.end(), variances.begin(), variances.end());
  }
  return all;
}

}  // namespace

BlockDiagonal::BlockDiagonal(const std::vector<const Covariance*>& parts)
    : Rescalable(joined_variances(parts), internal::shared_mark(parts)) {
  std::size_t start = 0;
  for (const Covariance* part : parts) {
    const internal::SharedModel copy = part->clone();
    parts_.push_back({start, copy, copy});
    start += copy->size();
  }
}

const BlockDiagonal::Part& BlockDiagonal::part_of(std::size_t i) const {
  return *std::prev(std::partition_point(parts_.begin(), parts_.end(),
                                         [=](const Part& part) { return part.start <= i; }));
}

std::unique_ptr<Covariance> BlockDiagonal::clone() const {
  return std::make_unique<BlockDiagonal>(*this);
}

std::size_t BlockDiagonal::block(std::size_t i) const {
  const Part& part = part_of(i);
  return part.masked->block(i - part.start) * parts_.size() +
         static_cast<std::size_t>(&part - parts_.data());
}

void BlockDiagonal::for_each_entry(const EntryVisitor& visit) const {
  for (const Part& part : parts_) {
    part.masked->for_each_entry(
        [&, start = part.start](std::size_t i, std::size_t j, double value) {
          visit(start + i, start + j, value * scale(start + i, start + j));
        });
  }
}

std::size_t BlockDiagonal::nbytes() const {
  std::size_t total = Rescalable::nbytes();
  for (const Part& part : parts_) total += part.masked->nbytes();
  return total;
}

void BlockDiagonal::apply_unscaled(Operation operation, const double* x, double* out) const {
  for (const Part& part : parts_) {
    const Covariance& model = *part.masked;
    const Span<double> result(out + part.start, model.size());
    model.apply(operation, {x + part.start, model.size()}, result);
    if (!std::isnan(model.missing_value())) {
      std::replace(result.begin(), result.end(), model.missing_value(), internal::kNaN);
    }
  }
}

double BlockDiagonal::unscaled_logdet() const {
  double sum = 0;
  for (const Part& part : parts_) sum += part.masked->logdet();
  return sum;
}

double BlockDiagonal::unscaled_entry(std::size_t i, std::size_t j) const {
  const Part& part = part_of(i);
  const bool together = j >= part.start && j - part.start < part.masked->size();
  return together ? part.masked->entry(i - part.start, j - part.start) : 0;
}

void BlockDiagonal::mask_changed() {
  for (Part& part : parts_) {
    part.masked = internal::narrowed(part.original, part.masked,
                                     stddev().subspan(part.start, part.original->size()));
  }
}

}  // namespace obserr
