// Passes the host's own Eigen arrays to obserr, and compares with the host's own factorisations.
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <cstdio>
#include <obserr/obserr.hpp>

int main() {
  const Eigen::Index n = 70;
  const Eigen::VectorXd height = Eigen::VectorXd::LinSpaced(n, 0, 30);
  const Eigen::VectorXd stddev = Eigen::VectorXd::LinSpaced(n, 1, 2);
  const Eigen::VectorXd x = Eigen::VectorXd::Random(n);
  Eigen::MatrixXd correlation(n, n);
  for (Eigen::Index i = 0; i < n; ++i) {
    const Eigen::ArrayXd r = (height.array() - height(i)).abs();
    correlation.col(i) = (1 + r) * (-r).exp();
  }
  const Eigen::MatrixXd covariance = stddev.asDiagonal() * correlation * stddev.asDiagonal();
  const Eigen::VectorXd wanted = covariance.llt().solve(x);

  obserr::WithinGroupOptions options;
  options.function = obserr::CorrelationFunction::kSoar;
  Eigen::VectorXd within(n);
  obserr::WithinGroup(stddev, std::vector<std::int64_t>(n), height, std::vector{1.0}, options)
      .solve(x, within);
  Eigen::VectorXd across(n);
  obserr::CrossVariable(stddev, correlation).solve(x, across);

  using How = obserr::Reconditioning;
  Eigen::MatrixXd mended = covariance;
  obserr::recondition(mended, {How::Method::kMinimumEigenvalue, How::Target::kConditionNumber, 10});
  const Eigen::VectorXd spectrum = mended.selfadjointView<Eigen::Lower>().eigenvalues();

  const Eigen::Array3d errors((within - wanted).norm() / wanted.norm(),
                              (across - wanted).norm() / wanted.norm(),
                              std::abs(spectrum(n - 1) / spectrum(0) / 10 - 1));
  std::printf("relative errors: %.1e %.1e %.1e\n", errors(0), errors(1), errors(2));
  return (errors < 1e-11).all() ? 0 : 1;
}
