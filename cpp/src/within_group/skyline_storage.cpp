#include <algorithm>
#include <array>

#include "kernels/dispatch.hpp"
#include "kernels/skyline.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"
#include "within_group/storage.hpp"

namespace obserr::internal {
namespace {

// Interleaved blocks share the skyline that covers them all. The identity fills the rest.
class SkylineStorage final : public Storage {
 public:
  SkylineStorage(Span<const LaidOutBlock* const> parts, Role role)
      : kernels_(parts.size() > 1 ? kernels<SkylineKernels>().interleaved
                                  : kernels<SkylineKernels>().single) {
    lanes = parts.size() > 1 ? kSkylineLanes : 1;
    for (const LaidOutBlock* part : parts) rows = std::max(rows, part->block.size());
    starts_.resize(rows + 1);
    for (std::size_t i = 0; i < rows; ++i) {
      std::size_t width = 0;
      for (const LaidOutBlock* part : parts) {
        if (i < part->block.size()) width = std::max(width, part->layout.width(i));
      }
      starts_[i + 1] = starts_[i] + width + 1;
    }
    require_memory(8.0 * static_cast<double>(starts_[rows] * lanes), parts[0]->block.name());
    values_.resize(starts_[rows] * lanes);
    for (std::size_t i = 0; i < rows; ++i) {
      std::fill_n(&at(i, i, 0), lanes, 1.0);
      for (std::size_t lane = 0; lane < parts.size(); ++lane) fill_row(*parts[lane], i, lane);
      if (i % kRowsPerCheck == 0) check_interrupt();
    }
    if (role.factor) factorize(parts, role);
  }

  void apply(Operation operation, double* v, Lookahead& lookahead) const override {
    kernels_.apply(operation, {rows, starts_.data()}, values_.data(), v, lookahead);
  }

  void expect(Lookahead& lookahead) const override {
    // More than this would push the block in hand out of the cache.
    constexpr std::size_t kMostValues = 32'768;
    lookahead.add(values_.data(), std::min(values_.size(), kMostValues));
  }

  std::size_t nbytes() const override { return sizeof(*this) + bytes_of(starts_, values_); }

 private:
  static constexpr std::size_t kRowsPerCheck = 128;

  double& at(std::size_t i, std::size_t j, std::size_t lane) {
    return values_[(starts_[i + 1] - 1 - (i - j)) * lanes + lane];
  }

  void fill_row(const LaidOutBlock& part, std::size_t i, std::size_t lane) {
    if (i >= part.block.size()) return;
    for (std::size_t j = i - part.layout.width(i); j <= i; ++j) at(i, j, lane) = part.block(i, j);
  }

  void factorize(Span<const LaidOutBlock* const> parts, Role role) {
    std::array<double, kSkylineLanes> floor{};
    for (std::size_t lane = 0; lane < parts.size(); ++lane) {
      const LaidOutBlock& part = *parts[lane];
      floor[lane] = pivot_floor(part.block, part.layout.entries() / (part.block.size() + 1), role);
    }
    unsigned failed = 0;
    for (std::size_t first = 0; first < rows; first += kRowsPerCheck) {
      failed |=
          kernels_.factorize({rows, starts_.data()}, first, std::min(rows, first + kRowsPerCheck),
                             floor.data(), values_.data());
      check_interrupt();
    }
    std::vector<double> reciprocals(rows);
    for (std::size_t lane = 0; lane < parts.size(); ++lane) {
      for (std::size_t i = 0; i < rows; ++i) reciprocals[i] = at(i, i, lane);
      logdet.push_back((failed >> lane & 1) != 0 ? kNaN : -log_variance_sum(reciprocals));
    }
  }

  const SkylineKernels::Set& kernels_;
  std::vector<std::size_t> starts_;
  Buffer values_;
};

}  // namespace

std::unique_ptr<Storage> store_skylines(Span<const LaidOutBlock* const> parts, Role role) {
  return std::make_unique<SkylineStorage>(parts, role);
}

}  // namespace obserr::internal
