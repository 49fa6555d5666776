// With zeros in the gaps of X and Y, and masks Mx and My, the sums are XᵀY, XᵀMy, MxᵀY and MxᵀMy.
// Only the first is done as a matrix product. The others come from bits, and only for rows that
// have gaps.
//
// Rows and columns are both sorted by how many entries they have. Under a cloud mask, which takes
// channels from the lowest up, the gaps of a block of rows are then its last columns, and cost
// nothing.
#include "estimation/moments.hpp"

#include <numeric>

#include "kernels/dispatch.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {
namespace {

constexpr std::size_t kRowsPerBlock = 512;
// So many rows of one strip fit in the first-level cache.
constexpr std::size_t kRowsPerProduct = 128;
constexpr std::size_t kStripsPerTask = 64;

const MaskedSumKernels& masked() { return kernels<MaskedSumKernels>(); }

constexpr std::size_t strips_of(std::size_t columns) {
  return round_up(columns, kStripWidth) / kStripWidth;
}

template <class Task>
void for_each_strip(std::size_t columns, const Task& task) {
  parallel_ranges(strips_of(columns), kStripsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t strip = begin; strip < end; ++strip) task(strip * kStripWidth);
  });
}

// Zeros, with a spare row that keeps the strips from sharing the same cache sets.
class StripMatrix {
 public:
  StripMatrix(std::size_t rows, std::size_t columns)
      : storage_(strips_of(columns), (round_up(rows, kStripWidth) + 1) * kStripWidth) {}
  Strips view() { return {storage_.data(), storage_.cols()}; }
  double& operator()(std::size_t i, std::size_t j) { return view()(i, j); }

 private:
  Matrix storage_;
};

struct Survey {
  explicit Survey(const GappedRows& source)
      : means(source.values.cols),
        partner_means(means.size()),
        order(means.size()),
        row_counts(source.values.rows) {
    std::vector<double> counts(means.size());
    masked().survey(source, means.data(), partner_means.data(), counts.data(), row_counts.data());
    for (std::size_t v = 0; v < means.size(); ++v) {
      means[v] /= std::max(counts[v], 1.0);
      partner_means[v] /= std::max(counts[v], 1.0);
    }
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return counts[a] > counts[b]; });
  }

  std::vector<double> means;
  std::vector<double> partner_means;
  std::vector<std::size_t> order;  // the columns, fullest first
  std::vector<std::size_t> row_counts;
};

// One of x and y, less its column means, with its columns in sorted order.
class Side {
 public:
  Side(const GappedRows& source, const std::vector<double>& means,
       const std::vector<std::size_t>& order)
      : source_(source),
        n_(order.size()),
        shift_(means),
        order_(order),
        block_(std::min(kRowsPerBlock, round_up(source.values.rows, kRowsPerWord)), n_),
        whole_sums_(n_),
        selected_sums_(n_, n_) {}

  std::size_t variable(std::size_t column) const { return order_[column]; }
  double shift(std::size_t column) const { return shift_[order_[column]]; }
  // Of the current block, whose columns from width() on are empty.
  double& operator()(std::size_t row, std::size_t column) { return block_(row, column); }
  Strips rows_from(std::size_t row) { return {&block_(row, 0), block_.view().stride}; }
  const std::uint64_t* masks() const { return masks_.data(); }
  std::size_t words() const { return masks_.size() / n_; }
  std::size_t width() const { return width_; }

  // Makes these rows the current block.
  void load(Span<const std::size_t> rows) {
    std::vector<std::uint64_t> unsorted(round_up(rows.size(), kRowsPerWord) / kRowsPerWord * n_);
    std::vector<double> scratch(n_);
    masked().pack(source_, rows.data(), rows.size(), shift_.data(), order_.data(), scratch.data(),
                  block_.view(), unsorted.data());
    masks_.resize(unsorted.size());
    width_ = 0;
    for (std::size_t word = 0; word < masks_.size(); word += n_) {
      for (std::size_t k = 0; k < n_; ++k) {
        masks_[word + k] = unsorted[word + order_[k]];
        if (masks_[word + k] != 0) width_ = std::max(width_, k + 1);
      }
    }
  }

  void sum_whole(std::size_t rows) {
    for (std::size_t first = 0; first < n_; first += kStripWidth) {
      const double* strip = &block_(0, first);
      const std::size_t count = std::min(kStripWidth, n_ - first);
      for (std::size_t r = 0; r < rows; ++r) {
        for (std::size_t k = 0; k < count; ++k)
          whole_sums_[first + k] += strip[r * kStripWidth + k];
      }
    }
  }

  // Rows of an earlier block may fill the last word, but no bit selects them.
  void sum_selected(const Side& other) {
    for_each_strip(width_, [&](std::size_t first) {
      masked().add_selected(&block_(0, first), other.masks(), words(), n_, other.width(),
                            &selected_sums_(0, first));
    });
  }

  // The sum of a column over the rows in which the other side has its column `other`.
  double sum(std::size_t column, std::size_t other) {
    return whole_sums_[column] + selected_sums_(other, column);
  }

 private:
  GappedRows source_;
  std::size_t n_;
  std::vector<double> shift_;
  std::vector<std::size_t> order_;
  StripMatrix block_;
  std::vector<std::uint64_t> masks_;
  std::size_t width_ = 0;
  std::vector<double> whole_sums_;
  StripMatrix selected_sums_;
};

// The sums of x and y. If they are one object, only lower triangles are summed.
class Chunk {
 public:
  Chunk(Side& x, Side& y, std::size_t n, Gaps gaps)
      : x_(x), y_(y), n_(n), shared_(gaps == Gaps::kShared), counts_(n, n), products_(n, n) {}

  // `counts` holds the entries of each row, on the side that has fewer.
  void add(const std::vector<std::size_t>& counts) {
    std::vector<std::size_t> whole;
    std::vector<std::size_t> gapped;
    for (std::size_t r = 0; r < counts.size(); ++r) {
      if (counts[r] > 0) (counts[r] == n_ ? whole : gapped).push_back(r);
    }
    std::stable_sort(gapped.begin(), gapped.end(),
                     [&](std::size_t a, std::size_t b) { return counts[a] > counts[b]; });
    whole_rows_ += whole.size();
    add_rows(whole, false);
    add_rows(gapped, true);
  }

  Moments moments() {
    if (shared_) mirror_lower(counts_);
    const auto zeros = [this] { return std::vector<double>(n_ * n_); };
    Moments m{zeros(), zeros(), zeros(), zeros()};
    for (std::size_t i = 0; i < n_; ++i) {
      for (std::size_t j = 0; j < n_; ++j) {
        const double count = counts_(i, j) + static_cast<double>(whole_rows_);
        if (count == 0) continue;
        const std::size_t at = x_.variable(i) * n_ + y_.variable(j);
        const double x_sum = x_.sum(i, j);
        const double y_sum = y_.sum(j, i);
        const double product = symmetric() && i < j ? products_(j, i) : products_(i, j);
        m.count[at] = count;
        m.mean_x[at] = x_.shift(i) + x_sum / count;
        m.mean_y[at] = y_.shift(j) + y_sum / count;
        m.comoment[at] = count == 1 ? 0 : product - x_sum * y_sum / count;
      }
    }
    return m;
  }

 private:
  bool symmetric() const { return &x_ == &y_; }

  void add_rows(Span<const std::size_t> rows, bool gapped) {
    for (std::size_t first = 0; first < rows.size(); first += kRowsPerBlock) {
      check_interrupt();
      const auto block = rows.subspan(first, std::min(kRowsPerBlock, rows.size() - first));
      x_.load(block);
      if (!symmetric()) y_.load(block);
      multiply(block.size());
      if (gapped) {
        sum_gapped();
      } else {
        x_.sum_whole(block.size());
        if (!symmetric()) y_.sum_whole(block.size());
      }
    }
  }

  void multiply(std::size_t rows) {
    for (std::size_t top = 0; top < rows; top += kRowsPerProduct) {
      for_each_strip(y_.width(), [&](std::size_t first) {
        masked().add_products(x_.rows_from(top), &y_(top, first),
                              std::min(kRowsPerProduct, rows - top), symmetric() ? first : 0,
                              x_.width(), &products_(0, first));
      });
    }
  }

  void sum_gapped() {
    x_.sum_selected(y_);
    if (!symmetric()) y_.sum_selected(x_);
    parallel_ranges(x_.width(), 1024, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        masked().count_common(x_.masks() + i, y_.masks(), x_.words(), n_,
                              shared_ ? i + 1 : y_.width(), counts_.row(i));
      }
    });
  }

  Side& x_;
  Side& y_;
  std::size_t n_;
  bool shared_;
  std::size_t whole_rows_ = 0;
  Matrix counts_;
  StripMatrix products_;
};

}  // namespace

std::size_t count_locations(std::size_t x_size, std::size_t y_size, std::size_t variables) {
  require(x_size == y_size, "the arrays have ", x_size, " and ", y_size,
          " values; they must have the same number");
  require(variables == 0 ? x_size == 0 : x_size % variables == 0, "the arrays have ", x_size,
          " values, which is no whole number of locations of ", variables, " variables");
  return variables == 0 ? 0 : x_size / variables;
}

Moments chunk_moments(ConstMatrixView x, ConstMatrixView y, Gaps gaps, double missing) {
  const bool shared = gaps == Gaps::kShared;
  const GappedRows x_rows{x, shared ? y : x, missing};
  const GappedRows y_rows{y, shared ? x : y, missing};
  Survey survey(x_rows);
  Side x_side(x_rows, survey.means, survey.order);
  std::optional<Side> y_side;
  if (!shared) {
    const Survey own(y_rows);
    y_side.emplace(y_rows, own.means, own.order);
    for (std::size_t r = 0; r < x.rows; ++r) {
      survey.row_counts[r] = std::min(survey.row_counts[r], own.row_counts[r]);
    }
  } else if (x.data != y.data) {
    y_side.emplace(y_rows, survey.partner_means, survey.order);
  }
  Chunk chunk(x_side, y_side ? *y_side : x_side, x.cols, gaps);
  chunk.add(survey.row_counts);
  return chunk.moments();
}

}  // namespace obserr::internal
