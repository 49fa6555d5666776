#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <set>

#include "gnssro/cells.hpp"
#include "gnssro/lengths.hpp"
#include "kernels/dispatch.hpp"
#include "kernels/error_table.hpp"
#include "kernels/occultation.hpp"
#include "obserr/gnssro.hpp"
#include "support/parallel.hpp"

namespace obserr::gnssro {
namespace {

using namespace internal;

// Observations go through each step of the look-up in batches that stay in the first-level cache.
constexpr std::size_t kBatch = 256;
using Indices = std::array<std::uint32_t, kBatch>;
// A profile's levels mostly follow one another and share a cell. Such a run needs one look-up, and
// pays if it is this long and the cell has no more than so many segments.
constexpr std::size_t kShortestRun = 16, kMostSegmentsInRun = 16;

bool present(double value) { return std::abs(value) < kMissingMagnitude; }

struct Batch {
  Indices family{}, cell{}, level{};
  std::array<double, kBatch> offset{};  // predictor − the cell's origin; NaN for missing keys
};

}  // namespace

struct MetOffice::Table : Cells {
  Table(const std::vector<Entry>& entries, Predictor predictor)
      : Cells(entries, predictor == Predictor::kAverageTemperature),
        largest(predictor == Predictor::kLatitude ? kPole : std::nextafter(kMissingMagnitude, 0)) {}

  using Pairs = std::set<Unlisted::value_type>;

  // Calls task(begin, end, pairs) for parts of `count` observations, and joins the pairs.
  template <class Task>
  static Unlisted in_parts(const Keys& keys, std::size_t count, const Task& task) {
    require_length("satellite", keys.satellite, count);
    require_length("centre", keys.centre, count);
    require_length("predictor", keys.predictor, count);
    Pairs unlisted;
    std::mutex mutex;
    parallel_ranges(count, kValuesPerTask, [&](std::size_t begin, std::size_t end) {
      Pairs met;
      task(begin, end, met);
      const std::lock_guard lock(mutex);
      unlisted.merge(met);
    });
    return {unlisted.begin(), unlisted.end()};
  }

  // Calls task(i, cell, offset) for each of `count` observations.
  template <class Task>
  void for_each(const Keys& keys, std::size_t count, const Task& task) const {
    in_parts(keys, count, [&](std::size_t begin, std::size_t end, Pairs& unlisted) {
      Batch batch;
      for (std::size_t first = begin; first < end; first += kBatch) {
        const std::size_t size = std::min(kBatch, end - first);
        locate(keys, first, size, batch, unlisted);
        for (std::size_t i = 0; i < size; ++i)
          task(first + i, cells[batch.cell[i]], batch.offset[i]);
      }
    });
  }

  // Fills the batch for `size` observations from `first`.
  void locate(const Keys& keys, std::size_t first, std::size_t size, Batch& batch,
              Pairs& unlisted) const {
    const std::int32_t* satellite = &keys.satellite[first];
    const std::int32_t* centre = &keys.centre[first];
    const double* predictor = &keys.predictor[first];
    for (std::size_t i = 0; i < size; ++i) batch.family[i] = family(satellite[i], centre[i]);
    predictors.count_below(size, batch.family.data(), predictor, batch.cell.data());
    Unlisted::value_type latest = {-1, -1};
    for (std::size_t i = 0; i < size; ++i) {
      batch.cell[i] += first_cell[batch.family[i]];
      const bool known = (satellite[i] | centre[i]) >= 0 && std::abs(predictor[i]) <= largest;
      batch.offset[i] = known ? predictor[i] - cells[batch.cell[i]].origin : kNaN;
      if (batch.family[i] == kFallback && known && latest != std::pair(satellite[i], centre[i])) {
        latest = {satellite[i], centre[i]};
        unlisted.insert(latest);
      }
    }
  }

  // How many observations in a row, from the batch's first up to `end`, share its keys and cell.
  std::size_t run_length(const Keys& keys, std::size_t first, std::size_t end,
                         const Batch& batch) const {
    if (std::isnan(batch.offset[0])) return 0;
    const std::uint32_t own = batch.family[0];
    auto [low, high] = predictors.interval(own, batch.cell[0] - first_cell[own]);
    low = std::max(low, -largest);
    high = std::min(high, largest);
    const std::int32_t satellite = keys.satellite[first], centre = keys.centre[first];
    std::size_t i = first;
    while (i < end && keys.satellite[i] == satellite && keys.centre[i] == centre &&
           keys.predictor[i] > low && keys.predictor[i] <= high) {
      ++i;
    }
    return i - first;
  }

 private:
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
  const auto& run = kernels<ErrorTableKernels>();
  const auto rows = [&](std::size_t i, std::size_t count) {
    return BendingAngles{count, &impact_height[i], &bending_angle[i], &stddev[i], extrapolate};
  };
  const auto part = [&](std::size_t begin, std::size_t end, Table::Pairs& unlisted) {
    Batch batch;
    std::size_t stride = kShortestRun;  // doubles for as long as no run is found
    for (std::size_t i = begin, size = 0; i < end; i += size) {
      table.locate(keys, i, 1, batch, unlisted);
      const Cell& cell = table.cells[batch.cell[0]];
      size = cell.segment_count <= kMostSegmentsInRun ? table.run_length(keys, i, end, batch) : 0;
      if (size >= kShortestRun) {
        run.in_one_cell(rows(i, size), &keys.predictor[i], cell, table.segments.data());
        stride = kShortestRun;
        continue;
      }
      size = std::min(stride, end - i);
      stride = std::min(2 * stride, kBatch);
      table.locate(keys, i, size, batch, unlisted);
      table.heights.count_below(size, batch.cell.data(), &impact_height[i], batch.level.data());
      run.scattered(rows(i, size), batch.offset.data(), batch.cell.data(), batch.level.data(),
                    table.cells.data(), table.segments.data());
    }
  };
  return Table::in_parts(keys, stddev.size(), part);
}

void MetOffice::correlation_lengths(const Keys& keys, Span<double> lengths) const {
  table_->for_each(keys, lengths.size(), [&](std::size_t i, const Cell& cell, double offset) {
    lengths[i] = 1 / (cell.clen.value + cell.clen.change * offset);
  });
}

void MetOffice::chosen_entries(const Keys& keys, Span<std::int32_t> indices) const {
  table_->for_each(keys, indices.size(), [&](std::size_t i, const Cell& cell, double offset) {
    indices[i] = std::isnan(offset) ? -1 : cell.entry;
  });
}

}  // namespace obserr::gnssro
