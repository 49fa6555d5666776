#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <set>

#include "gnssro/cells.hpp"
#include "gnssro/lengths.hpp"
#include "kernels/occultation.hpp"
#include "obserr/gnssro.hpp"
#include "support/parallel.hpp"

namespace obserr::gnssro {
namespace {

using namespace internal;

// Observations go through each step of the look-up in batches that stay in the first-level cache.
constexpr std::size_t kBatch = 256;
using Indices = std::array<std::uint32_t, kBatch>;

bool present(double value) { return std::abs(value) < kMissingMagnitude; }

struct Batch {
  std::size_t first = 0, size = 0;
  Indices cell{};
  std::array<double, kBatch> offset{};  // predictor − the cell's origin; NaN for missing keys
};

}  // namespace

struct MetOffice::Table : Cells {
  Table(const std::vector<Entry>& entries, Predictor predictor)
      : Cells(entries, predictor == Predictor::kAverageTemperature),
        largest(predictor == Predictor::kLatitude ? kPole : std::nextafter(kMissingMagnitude, 0)) {}

  // Finds the cell of each of `count` observations, and calls task(batch).
  template <class Task>
  Unlisted for_batches(const Keys& keys, std::size_t count, const Task& task) const {
    require_length("satellite", keys.satellite, count);
    require_length("centre", keys.centre, count);
    require_length("predictor", keys.predictor, count);
    Pairs unlisted;
    std::mutex mutex;
    parallel_ranges(count, kValuesPerTask, [&](std::size_t begin, std::size_t end) {
      Pairs met;
      Batch batch;
      for (batch.first = begin; batch.first < end; batch.first += kBatch) {
        batch.size = std::min(kBatch, end - batch.first);
        locate(keys, batch, met);
        task(batch);
      }
      const std::lock_guard lock(mutex);
      unlisted.merge(met);
    });
    return {unlisted.begin(), unlisted.end()};
  }

 private:
  using Pairs = std::set<Unlisted::value_type>;

  void locate(const Keys& keys, Batch& batch, Pairs& unlisted) const {
    const std::int32_t* satellite = &keys.satellite[batch.first];
    const std::int32_t* centre = &keys.centre[batch.first];
    const double* predictor = &keys.predictor[batch.first];
    const std::size_t size = batch.size;
    Indices families;
    for (std::size_t i = 0; i < size; ++i) families[i] = family(satellite[i], centre[i]);
    predictors.count_below(size, families.data(), predictor, batch.cell.data());
    Unlisted::value_type latest = {-1, -1};
    for (std::size_t i = 0; i < size; ++i) {
      batch.cell[i] += first_cell[families[i]];
      const bool known = (satellite[i] | centre[i]) >= 0 && std::abs(predictor[i]) <= largest;
      batch.offset[i] = known ? predictor[i] - cells[batch.cell[i]].origin : kNaN;
      if (families[i] == kFallback && known && latest != std::pair(satellite[i], centre[i])) {
        latest = {satellite[i], centre[i]};
        unlisted.insert(latest);
      }
    }
  }

  double largest;  // of the predictors that are not missing
};

void MetOffice::Entry::validate() const {
  require(satellite >= 0 && centre >= 0, "the satellite is ", satellite, " and the centre ", centre,
          "; neither may be negative");
  require(present(predictor), "the latitude or temperature is ", predictor, "; it must be finite");
  require(!heights.empty() && heights.size() == fractions.size(), "there are ", heights.size(),
          " heights and ", fractions.size(), " errors; each height needs one error");
  for (std::size_t j = 0; j < heights.size(); ++j) {
    require(present(heights[j]), "a height is ", heights[j], "; it must be finite");
    if (j > 0) {
      require(heights[j] > heights[j - 1], "the heights must rise, but ", heights[j], " follows ",
              heights[j - 1]);
    }
    require(present(fractions[j]) && fractions[j] >= 0, "the error at ", heights[j], " m is ",
            fractions[j], "; it must be finite and not negative");
  }
  require(present(min_error) && min_error >= 0, "min_error is ", min_error,
          "; it must be finite and not negative");
  require(present(clen) && clen >= 0, "clen is ", clen, "; it must be finite and not negative");
}

MetOffice::MetOffice(const std::vector<Entry>& entries, Predictor predictor) {
  require(!entries.empty(), "the table has no entry");
  for (std::size_t i = 0; i < entries.size(); ++i) {
    try {
      entries[i].validate();
    } catch (const Error& error) {
      throw Error(text("entries[", i, "]: ", error.what()));
    }
  }
  table_ = std::make_shared<const Table>(entries, predictor);
}

MetOffice::Unlisted MetOffice::errors(const Keys& keys, Span<const double> impact_height,
                                      Span<const double> bending_angle, Span<double> stddev,
                                      bool extrapolate) const {
  require_length("impact_height", impact_height, stddev.size());
  require_length("bending_angle", bending_angle, stddev.size());
  const Table& table = *table_;
  return table.for_batches(keys, stddev.size(), [&](const Batch& batch) {
    const double* height = &impact_height[batch.first];
    const double* angle = &bending_angle[batch.first];
    double* out = &stddev[batch.first];
    Indices level;
    table.heights.count_below(batch.size, batch.cell.data(), height, level.data());
    for (std::size_t i = 0; i < batch.size; ++i) {
      const Cell& cell = table.cells[batch.cell[i]];
      const Segment& segment = table.segments[cell.first_segment + level[i]];
      const double held = std::min(std::max(height[i], cell.lowest), cell.highest);
      const double rise = (extrapolate ? height[i] : held) - segment.height;
      const double offset = batch.offset[i];
      const double fraction = segment.fraction.at(offset) + segment.slope.at(offset) * rise;
      // A missing offset makes both terms NaN.
      const double sigma = std::max(fraction * angle[i], cell.min_error.at(offset));
      out[i] = present(height[i]) && present(angle[i]) ? sigma : kNaN;
    }
  });
}

void MetOffice::correlation_lengths(const Keys& keys, Span<double> lengths) const {
  table_->for_batches(keys, lengths.size(), [&](const Batch& batch) {
    for (std::size_t i = 0; i < batch.size; ++i) {
      lengths[batch.first + i] = 1 / table_->cells[batch.cell[i]].clen.at(batch.offset[i]);
    }
  });
}

void MetOffice::chosen_entries(const Keys& keys, Span<std::int32_t> indices) const {
  table_->for_batches(keys, indices.size(), [&](const Batch& batch) {
    for (std::size_t i = 0; i < batch.size; ++i) {
      const bool missing = std::isnan(batch.offset[i]);
      indices[batch.first + i] = missing ? -1 : table_->cells[batch.cell[i]].entry;
    }
  });
}

}  // namespace obserr::gnssro
