#include "structures/kronecker/lines.hpp"

#include <algorithm>

#include "obserr/ar1.hpp"
#include "structures/parts.hpp"

namespace obserr::internal {

Lines::Lines(const Covariance& model, const std::vector<bool>& wanted)
    : model_(&model), line_of_(model.size()) {
  for (std::size_t i = 0; i < model.size(); ++i) {
    if (wanted[i]) entries_.push_back(i);
  }
  std::stable_sort(entries_.begin(), entries_.end(),
                   [&](std::size_t i, std::size_t j) { return model.block(i) < model.block(j); });
  const bool chain = dynamic_cast<const AR1*>(&model) != nullptr;
  for (std::size_t first = 0, end = 0; first < size(); first = end) {
    while (end < size() && model.block(entries_[end]) == model.block(entries_[first])) ++end;
    for (std::size_t a = first; a < end; ++a) {
      line_of_[entries_[a]] = a;
      const Window window{chain && a > first ? a - 1 : first, chain ? std::min(a + 2, end) : end,
                          values_};
      windows_.push_back(window);
      widest_ = std::max(widest_, window.end - window.first);
      values_ += window.end - window.first;
    }
  }
}

Lines::Values Lines::probe(Operation operation) const {
  constexpr std::size_t kValuesAtOnce = std::size_t{1} << 22;
  const std::size_t batch = std::max<std::size_t>(1, kValuesAtOnce / model_->size());
  Values values(values_);
  // Probe c has ones at the lines c, c + widest, c + 2 widest, ...
  for (std::size_t begin = 0; begin < widest_; begin += batch) {
    Matrix probes(std::min(batch, widest_ - begin), model_->size());
    for (std::size_t c = 0; c < probes.rows(); ++c) {
      for (std::size_t b = begin + c; b < size(); b += widest_) probes(c, entries_[b]) = 1;
    }
    apply_to_rows(*model_, operation, probes);
    for (std::size_t a = 0; a < size(); ++a) {
      const Window& window = windows_[a];
      for (std::size_t c = 0; c < probes.rows(); ++c) {
        const std::size_t place = (begin + c + widest_ - window.first % widest_) % widest_;
        if (window.first + place < window.end)
          values[window.offset + place] = probes(c, entries_[a]);
      }
    }
  }
  return values;
}

}  // namespace obserr::internal
