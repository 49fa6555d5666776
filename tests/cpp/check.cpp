// Runs every test, or those named on the command line.
#include "check.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>
#include <sstream>

#include "obserr/runtime.hpp"

namespace test {
namespace {

constexpr int kSkipped = 77;

// Not a std::exception, so that no test takes it for the error that it expects.
struct Failure {
  std::string message;
};

std::multimap<std::string, void (*)()>& tests() {
  static std::multimap<std::string, void (*)()> all;
  return all;
}

bool is_missing(double value) { return std::isnan(value) || value == kMissing; }

bool passes(const std::string& name, void (*body)()) {
  try {
    body();
    return true;
  } catch (const Failure& failure) {
    std::printf("FAILED %s\n  %s\n", name.c_str(), failure.message.c_str());
  } catch (const std::exception& error) {
    std::printf("FAILED %s\n  threw: %s\n", name.c_str(), error.what());
  }
  return false;
}

}  // namespace

bool add(const char* name, void (*body)()) {
  tests().emplace(name, body);
  return true;
}

void fail(const std::string& where, const std::string& what) { throw Failure{where + ": " + what}; }

void check_close(const char* where, const Vector& got, const Vector& wanted, double tolerance) {
  if (got.size() != wanted.size()) fail(where, "the lengths differ");
  double scale = 0;
  for (const double value : wanted)
    scale = std::max(scale, is_missing(value) ? 0 : std::abs(value));
  for (std::size_t i = 0; i < got.size(); ++i) {
    if (std::isnan(wanted[i]) && std::isnan(got[i])) continue;
    if (std::abs(got[i] - wanted[i]) <= tolerance * scale) continue;
    std::ostringstream message;
    message.precision(17);
    message << "value " << i << " is " << got[i] << ", not " << wanted[i];
    fail(where, message.str());
  }
}

void check_close(const char* where, double got, double wanted, double tolerance) {
  check_close(where, Vector{got}, Vector{wanted}, tolerance);
}

}  // namespace test

int main(int count, char** arguments) {
  try {
    std::printf("instruction set: %s\n", obserr::build_info().instruction_set.c_str());
  } catch (const obserr::Error& error) {
    std::printf("skipped: %s\n", error.what());
    return test::kSkipped;
  }
  const std::vector<std::string> chosen(arguments + 1, arguments + count);
  int run = 0;
  int failed = 0;
  for (const auto& [name, body] : test::tests()) {
    if (!chosen.empty() && std::find(chosen.begin(), chosen.end(), name) == chosen.end()) continue;
    ++run;
    failed += test::passes(name, body) ? 0 : 1;
  }
  std::printf("%d passed, %d failed\n", run - failed, failed);
  return run == 0 || failed > 0 ? 1 : 0;
}
