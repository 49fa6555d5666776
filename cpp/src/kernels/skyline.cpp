// Each algorithm is written once, over a type of element: a number, or a number in each lane.
#include "kernels/skyline.hpp"

#include "kernels/simd.hpp"

namespace obserr::internal {
namespace {

struct Single {
  using Element = double;
  static constexpr std::size_t kLanes = 1;

  static double dot(const double* a, const double* b, std::size_t n) {
    std::size_t i = 0;
    double sum = 0;
    if (n >= 2 * kWidth) {
      Vec even{};
      Vec odd{};
      for (; i + 2 * kWidth <= n; i += 2 * kWidth) {
        even += load(a + i) * load(b + i);
        odd += load(a + i + kWidth) * load(b + i + kWidth);
      }
      if (i + kWidth <= n) {
        even += load(a + i) * load(b + i);
        i += kWidth;
      }
      sum = sum_lanes(even + odd);
    }
    for (std::size_t k = 0; k + 1 < 2 * kWidth && i + k < n; ++k) sum += a[i + k] * b[i + k];
    return sum;
  }

  static void add_multiple(double factor, const double* a, double* to, std::size_t n) {
    std::size_t i = 0;
    for (; i + kWidth <= n; i += kWidth) store(to + i, load(to + i) + factor * load(a + i));
    for (std::size_t k = 0; k + 1 < kWidth && i + k < n; ++k) to[i + k] += factor * a[i + k];
  }

  static double reciprocal(double a) { return 1 / a; }
  static void fetch(Lookahead& /*ahead*/) {}
};

// Lanes start on cache lines, like the buffers that hold them.
struct [[gnu::may_alias]] Lanes {
  Vec part[kSkylineLanes / kWidth];
};

template <class Function>
[[gnu::always_inline]] inline Lanes each(const Lanes& a, const Lanes& b, const Function& function) {
  Lanes result;
  for (std::size_t i = 0; i < kSkylineLanes / kWidth; ++i) {
    result.part[i] = function(a.part[i], b.part[i]);
  }
  return result;
}

Lanes operator+(const Lanes& a, const Lanes& b) {
  return each(a, b, [](Vec x, Vec y) { return x + y; });
}
Lanes operator-(const Lanes& a, const Lanes& b) {
  return each(a, b, [](Vec x, Vec y) { return x - y; });
}
Lanes operator*(const Lanes& a, const Lanes& b) {
  return each(a, b, [](Vec x, Vec y) { return x * y; });
}

struct Interleaved {
  using Element = Lanes;
  static constexpr std::size_t kLanes = kSkylineLanes;

  static Lanes dot(const Lanes* a, const Lanes* b, std::size_t n) {
    Lanes sum{};
    for (std::size_t i = 0; i < n; ++i) sum = sum + a[i] * b[i];
    return sum;
  }

  static void add_multiple(const Lanes factor, const Lanes* a, Lanes* to, std::size_t n) {
    for (std::size_t i = 0; i < n; ++i) to[i] = to[i] + factor * a[i];
  }

  static Lanes reciprocal(const Lanes& a) {
    return each(a, a, [](Vec x, Vec /*same*/) { return 1 / x; });
  }
  [[gnu::always_inline]] static void fetch(Lookahead& ahead) { ahead.fetch<3>(); }
};

template <class T>
struct Row {
  T* entries;         // those left of the diagonal, which is entries[width]
  std::size_t width;  //
  std::size_t first;  // the column of entries[0]
};

template <class T>
[[gnu::always_inline]] inline Row<T> row_at(SkylineShape shape, T* values, std::size_t i) {
  if (shape.starts == nullptr) return {values + i * (i + 1) / 2, i, 0};
  const std::size_t width = shape.starts[i + 1] - shape.starts[i] - 1;
  return {values + shape.starts[i], width, i - width};
}

template <class Kind>
unsigned factorize(SkylineShape shape, std::size_t first, std::size_t last, const double* floor,
                   double* values) {
  using T = typename Kind::Element;
  T* const matrix = reinterpret_cast<T*>(values);
  unsigned failed = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Row<T> row = row_at(shape, matrix, i);
    for (std::size_t j = row.first; j < i; ++j) {
      const Row<T> above = row_at(shape, matrix, j);
      const std::size_t from = row.first > above.first ? row.first : above.first;
      T& entry = row.entries[j - row.first];
      entry = (entry - Kind::dot(row.entries + (from - row.first),
                                 above.entries + (from - above.first), j - from)) *
              above.entries[above.width];
    }
    T& diagonal = row.entries[row.width];
    diagonal = diagonal - Kind::dot(row.entries, row.entries, row.width);
    auto* const pivots = reinterpret_cast<double*>(&diagonal);
    for (std::size_t lane = 0; lane < Kind::kLanes; ++lane) {
      if (!(pivots[lane] > floor[lane])) failed |= 1U << lane;
      pivots[lane] = 1 / __builtin_sqrt(pivots[lane]);
    }
  }
  return failed;
}

template <class Kind>
void apply(Operation operation, SkylineShape shape, const double* values, double* vector,
           Lookahead& ahead) {
  using T = typename Kind::Element;
  T* const v = reinterpret_cast<T*>(vector);
  const auto sweep = [&](bool downwards, auto step) {
    for (std::size_t k = 0; k < shape.rows; ++k) {
      const std::size_t i = downwards ? k : shape.rows - 1 - k;
      const auto row = row_at(shape, reinterpret_cast<const T*>(values), i);
      Kind::fetch(ahead);
      step(row.entries, row.width, v + row.first);
    }
  };
  // Each step sees a row and the part of v under it; a[n] and x[n] are on the diagonal.
  if (operation == Operation::kSolve || operation == Operation::kWhiten) {
    sweep(true, [](const T* a, std::size_t n, T* x) { x[n] = (x[n] - Kind::dot(a, x, n)) * a[n]; });
  }
  if (operation == Operation::kSolve || operation == Operation::kWhitenAdjoint) {
    sweep(false, [](const T* a, std::size_t n, T* x) {
      x[n] = x[n] * a[n];
      Kind::add_multiple(T{} - x[n], a, x, n);
    });
  } else if (operation == Operation::kUnwhiten || operation == Operation::kCorrelate) {
    sweep(false, [](const T* a, std::size_t n, T* x) {
      x[n] = x[n] * Kind::reciprocal(a[n]) + Kind::dot(a, x, n);
    });
  } else if (operation == Operation::kUnwhitenAdjoint) {
    sweep(true, [](const T* a, std::size_t n, T* x) {
      Kind::add_multiple(x[n], a, x, n);
      x[n] = x[n] * Kind::reciprocal(a[n]);
    });
  } else if (operation == Operation::kMultiply) {
    T* const given = v + shape.rows;
    for (std::size_t i = 0; i < shape.rows; ++i) given[i] = v[i];
    sweep(true, [rows = shape.rows](const T* a, std::size_t n, T* x) {
      x[n] = Kind::dot(a, x + rows, n + 1);
      Kind::add_multiple(x[rows + n], a, x, n);
    });
  }
}

}  // namespace

const SkylineKernels SkylineKernels::OBSERR_ISA = {{factorize<Single>, apply<Single>},
                                                   {factorize<Interleaved>, apply<Interleaved>}};

}  // namespace obserr::internal
