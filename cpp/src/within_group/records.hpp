#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "within_group/correlation.hpp"

namespace obserr::internal {

using Locations = std::vector<std::uint32_t>;

// A matrix A stands for scale · A + shift · I.
struct Affine {
  double scale = 1;
  double shift = 0;
};

struct Record {
  std::int64_t label = 0;
  // Sorted along `axis`, the one in which the record is widest, and then by number. That order
  // depends on the record alone, so every process that holds it finds the same factor.
  Span<const std::uint32_t> locations;
  std::size_t axis = 0;
  // No pair that is farther apart is correlated.
  double reach = 0;
  // The record's C is that of the pair correlation under `affine`; or, if not null, `dense`.
  Affine affine;
  std::unique_ptr<const Matrix> dense;
};

// The locations, divided into records in the order of their labels.
class Records {
 public:
  static constexpr std::uint32_t kNone = -1;

  Records(Span<const std::int64_t> groups, std::unique_ptr<const PairCorrelation> pairs);

  std::size_t size() const { return records_.size(); }
  const Record& operator[](std::size_t r) const { return records_[r]; }
  Record& operator[](std::size_t r) { return records_[r]; }
  // kNone for a location without a position; those are also listed in unplaced().
  std::uint32_t record_of(std::size_t location) const { return record_of_[location]; }
  const Locations& unplaced() const { return unplaced_; }
  std::size_t locations() const { return record_of_.size(); }
  const PairCorrelation& pairs() const { return *pairs_; }
  bool same_position(std::size_t a, std::size_t b) const;

  // C[a, b] for two locations of the record.
  double entry(const Record& record, std::size_t a, std::size_t b) const {
    if (record.dense) return (*record.dense)(rank_of_[a], rank_of_[b]);
    if (a == b) return record.affine.scale + record.affine.shift;
    return record.affine.scale * (*pairs_)(a, b);
  }

  std::size_t nbytes() const;

 private:
  void arrange(Record& record, Span<std::uint32_t> locations);

  std::unique_ptr<const PairCorrelation> pairs_;
  std::vector<Record> records_;
  Locations sorted_;
  Locations unplaced_;
  std::vector<std::uint32_t> record_of_;
  std::vector<std::uint32_t> rank_of_;  // a location's place in its record
};

// The symmetric matrix that a record's C, under a further affine map, has on some of its locations.
struct Block {
  const Records* records;
  const Record* record;
  Locations locations;
  Affine affine;

  Block(const Records& all, std::size_t r, Span<const std::uint32_t> some)
      : records(&all), record(&all[r]), locations(some.begin(), some.end()) {}
  // The whole record.
  Block(const Records& all, std::size_t r) : Block(all, r, all[r].locations) {}

  std::size_t size() const { return locations.size(); }
  const double* position(std::size_t i) const {
    return records->pairs().positions().row(locations[i]);
  }
  std::size_t dimensions() const { return records->pairs().positions().cols(); }
  double operator()(std::size_t i, std::size_t j) const {
    return affine.scale * records->entry(*record, locations[i], locations[j]) +
           (i == j ? affine.shift : 0);
  }
  Matrix to_dense() const;
  // For messages: "a record of 12 locations".
  std::string name() const;
};

}  // namespace obserr::internal
