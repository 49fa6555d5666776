#pragma once

#include <cstddef>
#include <vector>

#include "obserr/covariance.hpp"

namespace obserr::internal {

// Some used entries of a model, which are rows or columns of a grid, and the sub-matrices of the
// model's inverse and root on them.
//
// They are ordered so that line a interacts only with the lines of its window: those of its own
// independent block, or its two neighbours in an AR1.
class Lines {
 public:
  // A sub-matrix, row by row, within the windows.
  using Values = std::vector<double>;

  // `wanted` says for each entry whether it is one of the lines. The model must outlive this.
  Lines(const Covariance& model, const std::vector<bool>& wanted);

  std::size_t size() const { return entries_.size(); }
  std::size_t line_of(std::size_t entry) const { return line_of_[entry]; }
  std::size_t window_start(std::size_t a) const { return windows_[a].first; }

  // The sub-matrix of kSolve or kWhiten. Lines that share no window are probed by one vector.
  Values probe(Operation operation) const;
  double at(const Values& values, std::size_t a, std::size_t b) const {
    const Window& window = windows_[a];
    return b >= window.first && b < window.end ? values[window.offset + b - window.first] : 0;
  }

 private:
  struct Window {
    std::size_t first;
    std::size_t end;
    std::size_t offset;
  };

  const Covariance* model_;
  std::vector<std::size_t> entries_;
  std::vector<std::size_t> line_of_;
  std::vector<Window> windows_;
  std::size_t widest_ = 0;
  std::size_t values_ = 0;
};

}  // namespace obserr::internal
