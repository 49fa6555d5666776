// What all models share, shown on the diagonal one and on a correlated one.
#include <cmath>
#include <cstdlib>
#include <thread>

#include "obserr/cross_variable.hpp"
#include "obserr/diagonal.hpp"
#include "obserr/runtime.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

const Vector kPair = {1, 0.5, 0.5, 1};

}  // namespace

TEST(the_instruction_set_is_the_one_asked_for) {
  const BuildInfo info = build_info();
  const char* wanted = std::getenv("OBSERR_ISA");
  CHECK(info.instruction_set == (wanted ? wanted : info.available_instruction_sets.back()));
}

TEST(diagonal_matches_dense) {
  check_family(
      37, [](const auto& stddev) { return std::make_unique<Diagonal>(stddev); },
      [](auto i, auto j) { return i == j ? 1.0 : 0.0; });
}

TEST(nan_is_missing_beside_the_hosts_mark) {
  const Diagonal model({Vector{2, kNaN, kMissing, 4, 5}, kMissing});
  CHECK_CLOSE(applied(model, Operation::kSolve, {8, 1, 1, kNaN, kMissing}),
              {2, kMissing, kMissing, kMissing, kMissing});
}

TEST(bad_input_is_named_and_changes_nothing) {
  CHECK_THROWS("stddev[1] is -999", Diagonal(Vector{1, -999}));
  Diagonal model(Vector{1, 2});
  CHECK_THROWS("stddev[0] is 0", model.update(Vector{0, 1}));
  CHECK_THROWS("must have 2", model.update(Vector{1}));
  CHECK_CLOSE(model.logdet(), std::log(4.0));
  Vector x(3);
  CHECK_THROWS("whole vectors of 2", model.solve(x, x));
  CHECK_THROWS("overlaps", model.solve({x.data(), 2}, {x.data() + 1, 2}));
}

TEST(draws_have_the_covariance) {
  const std::size_t count = 200000;
  const CrossVariable model(Vector{1, 2}, kPair);
  Vector draws(2 * count);
  model.sample(draws);
  Vector moments(3);
  for (std::size_t k = 0; k < count; ++k) {
    moments[0] += draws[2 * k] * draws[2 * k] / count;
    moments[1] += draws[2 * k] * draws[2 * k + 1] / count;
    moments[2] += draws[2 * k + 1] * draws[2 * k + 1] / count;
  }
  // Five standard errors of the largest.
  CHECK_CLOSE(moments, {1, 1, 4}, 5 * std::sqrt(2.0 / count));
}

TEST(a_process_with_some_rows_draws_what_the_whole_does) {
  Vector whole(12);
  CrossVariable(Vector{1, 2, 3, 4, 5, 6}, kPair).sample(whole, {7, 0, {}});
  const std::vector<std::int64_t> rows = {2, 0};
  Vector part(4);
  CrossVariable(Vector{5, 6, 1, 2}, kPair).sample(part, {7, 1, rows});
  CHECK_CLOSE(part, {whole[10], whole[11], whole[6], whole[7]});
}

TEST(threads_change_no_bit) {
  const Vector stddev = masked_stddev(200000, kMissing, 1);
  const Vector x = uniform(stddev.size(), -1, 1, 2);
  const int width = num_threads();
  set_num_threads(1);
  const Vector alone = applied(CrossVariable({stddev, kMissing}, kPair), Operation::kSolve, x);
  set_num_threads(3);
  // Both callers meet a model that has no factors yet.
  const CrossVariable model({stddev, kMissing}, kPair);
  Vector theirs;
  std::thread other([&] { theirs = applied(model, Operation::kSolve, x); });
  const Vector ours = applied(model, Operation::kSolve, x);
  other.join();
  set_num_threads(width);
  CHECK(ours == alone && theirs == alone);
}
