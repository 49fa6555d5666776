// A position is hashed to 64 bits by two rounds of SplitMix64's finaliser, and the bits become a
// normal number by the ziggurat method of Marsaglia and Tsang (2000).
#include "support/random.hpp"

#include <array>
#include <cmath>

namespace obserr::internal {
namespace {

constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;

std::uint64_t mix(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

// In (0, 1), from the next bits of a sequence.
double next_uniform(std::uint64_t& bits) {
  bits = mix(bits + kGolden);
  return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

double density(double x) { return std::exp(-0.5 * x * x); }

// Layers of equal area under the density. Layer i spans edge[i]; all of it within edge[i + 1] lies
// under the curve. Layer 0 includes the tail beyond kTail.
struct Ziggurat {
  static constexpr std::size_t kLayers = 256;
  static constexpr double kTail = 3.6541528853610088;
  std::array<double, kLayers + 1> edge{};
  std::array<double, kLayers + 1> height{};

  Ziggurat() {
    const double area =
        kTail * density(kTail) + std::sqrt(2 * std::atan(1.0)) * std::erfc(kTail / std::sqrt(2.0));
    edge[0] = area / density(kTail);
    edge[1] = kTail;
    for (std::size_t i = 2; i < kLayers; ++i) {
      edge[i] = std::sqrt(-2 * std::log(area / edge[i - 1] + density(edge[i - 1])));
    }
    for (std::size_t i = 0; i <= kLayers; ++i) height[i] = density(edge[i]);
  }

  double normal(std::uint64_t bits) const {
    for (;; bits = mix(bits + kGolden)) {
      const std::size_t layer = bits % kLayers;
      const double x =
          static_cast<double>(static_cast<std::int64_t>(bits) >> 11) * 0x1p-52 * edge[layer];
      if (std::abs(x) < edge[layer + 1]) return x;
      if (layer == 0) return std::copysign(tail(bits), x);
      const double y = height[layer] + next_uniform(bits) * (height[layer + 1] - height[layer]);
      if (y < density(x)) return x;
    }
  }

  static double tail(std::uint64_t bits) {
    for (;;) {
      const double beyond = -std::log(next_uniform(bits)) / kTail;
      if (-2 * std::log(next_uniform(bits)) > beyond * beyond) return kTail + beyond;
    }
  }
};

}  // namespace

NormalStream::NormalStream(std::uint64_t seed, std::uint64_t stream)
    : offset_(mix(mix(seed + kGolden) + stream * kGolden)),
      scramble_(mix(mix(~stream) + seed * kGolden)) {}

void NormalStream::fill(std::uint64_t first, std::size_t count, double* out) const {
  static const Ziggurat ziggurat;
  for (std::size_t i = 0; i < count; ++i) {
    out[i] = ziggurat.normal(mix(mix(offset_ + (first + i) * kGolden) ^ scramble_));
  }
}

}  // namespace obserr::internal
