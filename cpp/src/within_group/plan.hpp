#pragma once

#include <memory>
#include <vector>

#include "within_group/storage.hpp"

namespace obserr::internal {

// One variable of one record: a part of the vector that is independent of all the rest.
struct Column {
  std::uint32_t record;
  std::uint32_t variable;

  bool operator<(const Column& other) const {
    return std::pair(record, variable) < std::pair(other.record, other.variable);
  }
};

// Thrown by a plan for the first record that is not positive definite on its used locations.
struct FailedRecord {
  std::size_t record;
  Locations used;
};

// The storage for some columns under their masks.
struct RecordPlan {
  // A record under one mask.
  struct Member {
    std::uint32_t record;
    std::size_t used;
    // The used locations in the order of the storage's rows, then the record's other locations.
    Locations locations;
    // The least and the greatest of them.
    std::uint32_t low;
    std::uint32_t high;
  };
  // A storage with the member in each of its lanes. Later plans may share it.
  struct Pack {
    std::vector<Member> members;
    std::unique_ptr<const Storage> storage;
  };
  struct Unit {
    std::shared_ptr<const Pack> pack;
    // By lane, the variables that have its mask; none, if the mask has since changed.
    std::vector<std::vector<std::uint32_t>> variables;
  };

  // `columns` is sorted. `stddev` is locations × variables. `earlier`, if not null, is a plan for
  // the same records and role whose storage may be taken over.
  RecordPlan(const Records& records, const std::vector<Column>& columns, Span<const double> stddev,
             Role role, const RecordPlan* earlier);
  std::size_t nbytes() const;

  std::vector<Unit> units;
  // Where each task's units begin, and then their number.
  std::vector<std::size_t> tasks;
  // The sum over the columns, for C alone.
  double logdet = 0;
};

}  // namespace obserr::internal
