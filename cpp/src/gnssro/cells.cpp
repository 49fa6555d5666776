#include "gnssro/cells.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/check.hpp"

namespace obserr::internal {
namespace {

using Entry = gnssro::MetOffice::Entry;

// An entry's fraction at a height, held constant beyond its ends.
double fraction_at(const Entry& entry, double height) {
  const std::vector<double>& h = entry.heights;
  const std::vector<double>& f = entry.fractions;
  if (height >= h.back()) return f.back();
  if (height <= h.front()) return f.front();
  const std::size_t j = std::upper_bound(h.begin(), h.end(), height) - h.begin() - 1;
  return f[j] + (f[j + 1] - f[j]) * (height - h[j]) / (h[j + 1] - h[j]);
}

// Adds the cell that blends two entries, which may be the same, and returns its height bounds.
std::vector<double> add_cell(Cells& table, const Entry& cold, const Entry& warm,
                             std::ptrdiff_t index) {
  const double rate = &cold == &warm ? 0 : 1 / (warm.predictor - cold.predictor);
  const auto blend = [rate](double from, double to) { return Blend{from, (to - from) * rate}; };
  const std::vector<double>& h = cold.heights;
  table.cells.push_back({cold.predictor, h.front(), h.back(), blend(cold.min_error, warm.min_error),
                         blend(cold.clen, warm.clen),
                         static_cast<std::uint32_t>(table.segments.size()),
                         static_cast<std::uint32_t>(std::max<std::size_t>(h.size() - 1, 1)),
                         static_cast<std::int32_t>(index)});
  const auto node = [&](std::size_t j) {
    return blend(cold.fractions[j], fraction_at(warm, h[j]));
  };
  if (h.size() == 1) {
    table.segments.push_back({h[0], node(0), {0, 0}});
    return {};
  }
  for (std::size_t j = 0; j + 1 < h.size(); ++j) {
    const Blend low = node(j), high = node(j + 1);
    const double depth = h[j + 1] - h[j];
    table.segments.push_back(
        {h[j], low, {(high.value - low.value) / depth, (high.change - low.change) / depth}});
  }
  return {h.begin() + 1, h.end() - 1};
}

// A value equal to a bound belongs to the cell below it. This gives it to the cell above.
double just_below(double bound) { return std::nextafter(bound, -kInfinity); }

}  // namespace

Bounds::Bounds(const std::vector<std::vector<double>>& lists) {
  for (const auto& list : lists) {
    while (stride_ <= list.size()) stride_ *= 2;
  }
  const double count = static_cast<double>(lists.size()) * stride_;
  require(count < 1e8, "the table is too large: ", lists.size(), " lists of up to ", stride_,
          " values");
  values_.assign(lists.size() * stride_, kInfinity);
  for (std::size_t i = 0; i < lists.size(); ++i) {
    std::copy(lists[i].begin(), lists[i].end(), &values_[i * stride_]);
  }
}

// All the searches halve together, so none waits for a load of its own.
void Bounds::count_below(std::size_t size, const std::uint32_t* lists, const double* x,
                         std::uint32_t* counts) const {
  const std::uint32_t stride = stride_;
  for (std::size_t i = 0; i < size; ++i) counts[i] = lists[i] * stride;
  for (std::uint32_t step = stride / 2; step > 0; step /= 2) {
    const double* middle = values_.data() + (step - 1);
    for (std::size_t i = 0; i < size; ++i) {
      counts[i] += step & -static_cast<std::uint32_t>(middle[counts[i]] < x[i]);
    }
  }
  for (std::size_t i = 0; i < size; ++i) counts[i] &= stride - 1;
}

std::pair<double, double> Bounds::interval(std::uint32_t list, std::uint32_t count) const {
  const std::size_t above = std::size_t{list} * stride_ + count;
  return {count > 0 ? values_[above - 1] : -kInfinity, values_[above]};
}

Cells::Cells(const std::vector<Entry>& entries, bool blended) {
  // Of entries with the same satellite, centre and predictor, the first stands.
  std::map<std::uint64_t, std::map<double, const Entry*>> families;
  for (const Entry& entry : entries) {
    families[key_of(entry.satellite, entry.centre)].emplace(entry.predictor, &entry);
  }
  std::size_t size = 1024;
  while (size < 32 * families.size()) size *= 2;
  slots.resize(size);

  std::vector<std::vector<double>> predictor_bounds, height_bounds;
  const auto add = [&](const Entry* cold, const Entry* warm) {
    height_bounds.push_back(add_cell(*this, *cold, *warm, cold - entries.data()));
  };
  const auto start_family = [&](const Entry* first) -> std::vector<double>& {
    first_cell.push_back(static_cast<std::uint32_t>(cells.size()));
    add(first, first);
    return predictor_bounds.emplace_back();
  };
  start_family(entries.data());
  for (const auto& [key, members] : families) {
    slots[place(key)] = {key, static_cast<std::uint32_t>(first_cell.size())};
    std::vector<double>& bounds = start_family(members.begin()->second);
    for (auto member = members.begin(); member != members.end();) {
      const Entry* own = member->second;
      const Entry* next = ++member == members.end() ? own : member->second;
      if (blended) {
        bounds.push_back(just_below(own->predictor));
        add(own, next);
      } else if (next != own) {
        const double middle = (own->predictor + next->predictor) / 2;
        bounds.push_back(own < next ? middle : just_below(middle));
        add(next, next);
      }
    }
  }
  predictors = Bounds(predictor_bounds);
  heights = Bounds(height_bounds);
}

}  // namespace obserr::internal
