#include <numeric>
#include <utility>

#include "estimation/moments.hpp"
#include "support/check.hpp"

namespace obserr {

using namespace internal;

namespace {

// The sums, their copy for one call, and a chunk with its work space.
constexpr std::size_t kBytesPerElement = 128;

std::size_t order_of(std::size_t size, const char* name) {
  const auto n = static_cast<std::size_t>(std::llround(std::sqrt(size)));
  require(n * n == size, name, " has ", size, " values; it must be square");
  return n;
}

std::vector<std::size_t> checked_places(Span<const std::int64_t> places, std::size_t theirs,
                                        std::size_t ours) {
  require((places.empty() ? ours : places.size()) == theirs || theirs == 0, "sums of ", theirs,
          " variables need a place for each to be merged into sums of ", ours);
  std::vector<std::size_t> checked(theirs);
  std::iota(checked.begin(), checked.end(), 0);
  std::vector<bool> taken(ours);
  for (std::size_t k = 0; k < std::min(theirs, places.size()); ++k) {
    checked[k] = static_cast<std::size_t>(places[k]);
    require(checked[k] < ours && !taken[checked[k]], "places[", k, "] is ", places[k],
            "; the places must be distinct and below ", ours);
    taken[checked[k]] = true;
  }
  return checked;
}

}  // namespace

CovarianceSums::CovarianceSums(std::size_t variables) : variables_(variables) {
  const auto n = static_cast<double>(variables);
  require_memory(kBytesPerElement * n * n, text("the sums of ", variables, " variables"));
  const std::vector<double> zeros(variables * variables);
  moments_ = {zeros, zeros, zeros, zeros};
}

CovarianceSums::CovarianceSums(Moments moments)
    : variables_(order_of(moments.count.size(), "count")), moments_(std::move(moments)) {
  const Moments& m = moments_;
  const std::size_t size = m.count.size();
  require(m.mean_x.size() == size && m.mean_y.size() == size && m.comoment.size() == size,
          "the four matrices of the moments must have the same size");
  for (std::size_t k = 0; k < size; ++k) {
    const bool counted =
        m.count[k] >= 0 && m.count[k] < 0x1p53 && m.count[k] == std::floor(m.count[k]);
    if (counted && std::abs(m.mean_x[k]) <= kLeastFillValue &&
        std::abs(m.mean_y[k]) <= kLeastFillValue && std::abs(m.comoment[k]) < 1e100) {
      continue;
    }
    throw Error(text("element [", k / variables_, ", ", k % variables_,
                     "] of the moments is not what any data could give"));
  }
}

void CovarianceSums::add(Span<const double> x, Span<const double> y, double missing) {
  const std::size_t n = variables_;
  const std::size_t locations = count_locations(x.size(), y.size(), n);
  CovarianceSums added(n);
  make_in_order((locations + kRowsPerChunk - 1) / kRowsPerChunk, kBytesPerElement * n * n,
                [&](std::size_t chunk) {
                  const std::size_t first = chunk * kRowsPerChunk;
                  const std::size_t rows = std::min(kRowsPerChunk, locations - first);
                  return CovarianceSums(chunk_moments({x.data() + first * n, rows, n},
                                                      {y.data() + first * n, rows, n},
                                                      Gaps::kShared, missing));
                },
                [&](const CovarianceSums& part) { added.merge(part); });
  merge(added);
}

void CovarianceSums::merge(const CovarianceSums& other, Span<const std::int64_t> places) {
  require(&other != this, "sums cannot be merged into themselves");
  const std::size_t n = other.variables_;
  const std::vector<std::size_t> place = checked_places(places, n, variables_);
  const Moments& theirs = other.moments_;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      const std::size_t from = i * n + j;
      if (theirs.count[from] == 0) continue;
      const std::size_t to = place[i] * variables_ + place[j];
      const double before = moments_.count[to];
      moments_.count[to] += theirs.count[from];
      const double share = theirs.count[from] / moments_.count[to];
      const double dx = theirs.mean_x[from] - moments_.mean_x[to];
      const double dy = theirs.mean_y[from] - moments_.mean_y[to];
      moments_.mean_x[to] += share * dx;
      moments_.mean_y[to] += share * dy;
      moments_.comoment[to] += theirs.comoment[from] + before * share * (dx * dy);
    }
  }
}

std::vector<double> CovarianceSums::covariance(bool centre) const {
  const Moments& m = moments_;
  std::vector<double> result(m.count.size(), kNaN);
  for (std::size_t k = 0; k < result.size(); ++k) {
    if (m.count[k] == 0) continue;
    result[k] = m.comoment[k] / m.count[k] + (centre ? 0 : m.mean_x[k] * m.mean_y[k]);
  }
  return result;
}

std::vector<double> symmetrised(Span<const double> matrix) {
  const std::size_t n = order_of(matrix.size(), "the matrix");
  std::vector<double> result(matrix.size());
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      result[i * n + j] = (matrix[i * n + j] + matrix[j * n + i]) / 2;
    }
  }
  return result;
}

}  // namespace obserr
