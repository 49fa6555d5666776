#include "structures/kronecker/envelope.hpp"

namespace obserr::internal {
namespace {

std::size_t panel_height(const std::vector<std::size_t>& first) {
  std::size_t total = 0;
  for (std::size_t i = 0; i < first.size(); ++i) total += i - first[i];
  if (total <= 64 * first.size()) return 24;
  return total <= 512 * first.size() ? 96 : 288;
}

}  // namespace

double Envelope::bytes_for(const std::vector<std::size_t>& first) {
  const std::size_t height = panel_height(first);
  double values = 0;
  for (std::size_t top = 0; top < first.size(); top += height) {
    const std::size_t end = std::min(top + height, first.size());
    values += static_cast<double>((end - top) * (end - first[top]));
  }
  return values * sizeof(double);
}

void Envelope::allocate(const std::vector<std::size_t>& first) {
  const std::size_t height = panel_height(first);
  for (std::size_t top = 0; top < first.size(); top += height) {
    const std::size_t end = std::min(top + height, first.size());
    panels_.push_back({top, first[top], Matrix(end - top, end - first[top])});
    check_interrupt();
  }
}

void Envelope::eliminate(Panel& panel, const Envelope& by) {
  const std::size_t height = by.panels_[0].values.rows();
  for (std::size_t q = panel.left / height; by.panels_[q].top < panel.top; ++q) {
    const Panel& above = by.panels_[q];
    const std::size_t from = std::max(panel.left, above.top);
    const std::size_t count = above.end() - from;
    const MatrixView part = panel.columns(from, above.end());
    if (from > panel.left) {
      add_product(-1, panel.columns(panel.left, from), Form::kPlain,
                  above.columns(panel.left, from), Form::kTransposed, part);
    }
    solve_rows(above.columns(from, above.end()).block(from - above.top, 0, count, count),
               Form::kPlain, part);
    check_interrupt();
  }
}

bool Envelope::cholesky() {
  for (Panel& panel : panels_) {
    eliminate(panel, *this);
    const MatrixView corner = panel.columns(panel.top, panel.end());
    add_gram(-1, panel.columns(panel.left, panel.top), Form::kPlain, corner);
    if (!internal::cholesky(corner)) return false;
  }
  return true;
}

std::vector<double> Envelope::signed_lu(Envelope& lower, Envelope& upper, const Envelope& k) {
  std::vector<double> signs;
  for (std::size_t p = 0; p < k.panels_.size(); ++p) {
    Panel& l = lower.panels_[p];
    Panel& u = upper.panels_[p];
    const Panel& added = k.panels_[p];
    const std::size_t n = l.values.rows();
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < l.top - l.left; ++j) {
        u.values(i, j) += signs[l.left + j] * added.values(i, j);
      }
    }
    eliminate(l, upper);
    eliminate(u, lower);

    const MatrixView l_corner = l.columns(l.top, l.end());
    const MatrixView u_corner = u.columns(l.top, l.end());
    const ConstMatrixView k_corner = added.columns(l.top, l.end());
    Matrix rest(n, n);
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j) rest(i, j) = j <= i ? l_corner(i, j) : u_corner(j, i);
    }
    add_product(-1, l.columns(l.left, l.top), Form::kPlain, u.columns(l.left, l.top),
                Form::kTransposed, rest);
    for (std::size_t i = 0; i < n; ++i) {
      signs.push_back(rest(i, i) < 0 ? -1 : 1);
      for (std::size_t j = i; j < n; ++j)
        u_corner(j, i) = rest(i, j) += signs.back() * k_corner(j, i);
      l_corner(i, i) = 1;
      for (std::size_t below = i + 1; below < n; ++below) {
        const double multiple = l_corner(below, i) = rest(below, i) / rest(i, i);
        for (std::size_t j = i + 1; j < n; ++j) rest(below, j) -= multiple * rest(i, j);
      }
    }
  }
  return signs;
}

void Envelope::solve(Form form, double* v) const {
  for (std::size_t p = 0; p < panels_.size(); ++p) {
    const Panel& panel = panels_[form == Form::kPlain ? p : panels_.size() - 1 - p];
    const ConstMatrixView side = panel.columns(panel.left, panel.top);
    const MatrixView own(v + panel.top, 1, side.rows);
    const MatrixView earlier(v + panel.left, 1, side.cols);
    if (form == Form::kPlain) add_product(-1, earlier, Form::kPlain, side, Form::kTransposed, own);
    solve_rows(panel.columns(panel.top, panel.end()), form, own);
    if (form != Form::kPlain) add_product(-1, own, Form::kPlain, side, Form::kPlain, earlier);
  }
}

double Envelope::logdet() const {
  double sum = 0;
  for (const Panel& panel : panels_) sum += cholesky_logdet(panel.columns(panel.top, panel.end()));
  return sum;
}

std::size_t Envelope::nbytes() const {
  std::size_t total = 0;
  for (const Panel& panel : panels_) total += panel.values.nbytes();
  return total;
}

}  // namespace obserr::internal
