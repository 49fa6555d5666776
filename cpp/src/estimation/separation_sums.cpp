#include <utility>

#include "estimation/moments.hpp"
#include "estimation/neighbours.hpp"
#include "support/check.hpp"

namespace obserr {

using namespace internal;

namespace {

constexpr std::size_t kPointsPerTask = 4096;
constexpr std::size_t kPairsPerChunk = 4096;

// x and y with the same gaps, as NaN, and the rows that have a position and some value.
struct Located {
  std::vector<double> x;
  std::vector<double> y;  // empty if y is x
  std::vector<std::size_t> rows;
  const std::vector<double>& second() const { return y.empty() ? x : y; }
};

Located locate(Span<const double> x, Span<const double> y, ConstMatrixView coordinates,
               double missing) {
  const std::size_t n = x.size() / coordinates.rows;
  Located located{
      std::vector(x.size(), kNaN), std::vector(x.data() == y.data() ? 0 : y.size(), kNaN), {}};
  const auto known = [missing](double value) { return is_present(value, missing); };
  for (std::size_t row = 0; row < coordinates.rows; ++row) {
    if (!std::all_of(coordinates.row(row), coordinates.row(row + 1), known)) continue;
    bool any = false;
    for (std::size_t k = row * n; k < (row + 1) * n; ++k) {
      if (!known(x[k]) || !known(y[k])) continue;
      any = true;
      located.x[k] = x[k];
      if (!located.y.empty()) located.y[k] = y[k];
    }
    if (any) located.rows.push_back(row);
  }
  return located;
}

// Gathers pairs for one bin, as rows of two matrices, and sums them a chunk at a time.
class PairQueue {
 public:
  PairQueue(const Located& values, SeparationBin& bin)
      : values_(values), bin_(bin), n_(bin.sums.variables()) {}

  void push(std::size_t a, const Neighbour& b) {
    bin_.pairs += 1;
    bin_.separation_sum += b.separation;
    first_.push_back(a);
    second_.push_back(b.row);
    if (first_.size() == kPairsPerChunk) flush();
  }

  void flush() {
    if (first_.empty()) return;
    const std::vector<double> x = gather(values_.x, first_, second_);
    const std::vector<double> y = gather(values_.second(), second_, first_);
    const std::size_t rows = 2 * first_.size();
    bin_.sums.merge(CovarianceSums(
        chunk_moments({x.data(), rows, n_}, {y.data(), rows, n_}, Gaps::kSeparate, kNaN)));
    first_.clear();
    second_.clear();
  }

 private:
  std::vector<double> gather(const std::vector<double>& from, const std::vector<std::size_t>& top,
                             const std::vector<std::size_t>& bottom) const {
    std::vector<double> rows(2 * top.size() * n_);
    double* out = rows.data();
    for (const auto* half : {&top, &bottom}) {
      for (const std::size_t row : *half) out = std::copy_n(&from[row * n_], n_, out);
    }
    return rows;
  }

  const Located& values_;
  SeparationBin& bin_;
  std::size_t n_;
  std::vector<std::size_t> first_;
  std::vector<std::size_t> second_;
};

// Adds the pairs that begin at the points of one task, and returns how many coincide.
double add_pairs(const Located& values, const Neighbours& neighbours, std::size_t task,
                 const std::vector<double>& edges, std::vector<SeparationBin>& bins) {
  std::vector<PairQueue> queues;
  queues.reserve(bins.size());
  for (SeparationBin& bin : bins) queues.emplace_back(values, bin);
  double coincident = 0;
  std::vector<Neighbour> found;
  const std::size_t end = std::min((task + 1) * kPointsPerTask, neighbours.size());
  for (std::size_t point = task * kPointsPerTask; point < end; ++point) {
    check_interrupt();
    neighbours.find_later(point, found);
    for (const Neighbour& other : found) {
      if (other.separation == 0) coincident += 1;
      if (other.separation < edges[0]) continue;
      const auto upper = std::lower_bound(edges.begin() + 1, edges.end(), other.separation);
      queues[upper - edges.begin() - 1].push(neighbours.row(point), other);
    }
  }
  for (PairQueue& queue : queues) queue.flush();
  return coincident;
}

}  // namespace

SeparationSums::SeparationSums(std::size_t variables, Span<const double> edges, Distance distance)
    : edges_(edges.begin(), edges.end()), distance_(distance), same_location_(variables) {
  require(edges.size() >= 2, "edges has ", edges.size(), " values; one bin needs two");
  for (std::size_t k = 0; k < edges.size(); ++k) {
    require(edges[k] < kLeastFillValue && (k == 0 ? edges[k] >= 0 : edges[k] > edges[k - 1]),
            "edges[", k, "] is ", edges[k], "; the edges must be finite, and rise from 0 or more");
  }
  require_memory(
      96 * static_cast<double>(variables * variables) * static_cast<double>(edges.size()),
      text("the sums of ", variables, " variables in ", edges.size() - 1, " bins"));
  bins_.assign(edges.size() - 1, {same_location_});
}

void SeparationSums::add(Span<const double> x, Span<const double> y,
                         Span<const std::int64_t> groups, Span<const double> coordinates,
                         double missing) {
  const std::size_t n = same_location_.variables();
  const std::size_t locations = count_locations(x.size(), y.size(), n);
  require(groups.size() == locations, "groups has ", groups.size(), " labels for ", locations,
          " locations");
  if (locations == 0) return;
  const std::size_t dimensions = coordinates.size() / locations;
  require(dimensions > 0 && dimensions * locations == coordinates.size(), "coordinates has ",
          coordinates.size(), " values; it must have one or more for each of ", locations,
          " locations");
  require(distance_ == Distance::kLinear || dimensions == 2, "coordinates has ", dimensions,
          " for each location; the haversine distance needs latitude and longitude");
  const ConstMatrixView places(coordinates.data(), locations, dimensions);
  const Located values = locate(x, y, places, missing);
  const Neighbours neighbours(places, groups, values.rows, distance_, edges_.back());

  SeparationSums added(n, edges_, distance_);
  added.same_location_.add(values.x, values.second());
  make_in_order((neighbours.size() + kPointsPerTask - 1) / kPointsPerTask,
                32 * n * (n * edges_.size() + kPairsPerChunk),
                [&](std::size_t task) {
                  SeparationSums part(n, edges_, distance_);
                  part.coincident_pairs_ = add_pairs(values, neighbours, task, edges_, part.bins_);
                  return part;
                },
                [&](const SeparationSums& part) { added.merge(part); });
  merge(added);
}

void SeparationSums::merge(const SeparationSums& other) {
  require(edges_ == other.edges_ && distance_ == other.distance_,
          "sums can be merged only if they have the same edges and the same kind of distance");
  same_location_.merge(other.same_location_);
  coincident_pairs_ += other.coincident_pairs_;
  for (std::size_t k = 0; k < bins_.size(); ++k) {
    bins_[k].sums.merge(other.bins_[k].sums);
    bins_[k].pairs += other.bins_[k].pairs;
    bins_[k].separation_sum += other.bins_[k].separation_sum;
  }
}

}  // namespace obserr
