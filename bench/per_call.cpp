// UFO's method, as the baseline: gather and factorise each block's used sub-matrix on every call.
#include <Eigen/Cholesky>
#include <cmath>
#include <vector>

// `correlation` holds one n × n matrix for each block, `step` values apart; 0 shares one.
extern "C" void solve_per_call(long blocks, long n, const double* correlation, long step,
                               const double* stddev, const double* x, double* out) {
  std::vector<long> used;
  // Allocated once, which UFO does not do.
  std::vector<double> matrix(n * n);
  std::vector<double> vector(n);
  for (long b = 0; b < blocks; ++b, correlation += step, stddev += n, x += n, out += n) {
    used.clear();
    for (long i = 0; i < n; ++i) {
      out[i] = NAN;
      if (!std::isnan(stddev[i]) && !std::isnan(x[i])) used.push_back(i);
    }
    const auto m = static_cast<long>(used.size());
    Eigen::Map<Eigen::MatrixXd> c(matrix.data(), m, m);
    Eigen::Map<Eigen::VectorXd> v(vector.data(), m);
    for (long j = 0; j < m; ++j) {
      v(j) = x[used[j]] / stddev[used[j]];
      for (long i = j; i < m; ++i) c(i, j) = correlation[used[j] * n + used[i]];
    }
    Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(c).solveInPlace(v);
    for (long j = 0; j < m; ++j) out[used[j]] = v(j) / stddev[used[j]];
  }
}
