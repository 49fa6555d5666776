// A test is `TEST(name) { ... }`. It fails at the first check that does not hold.
#pragma once

#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "obserr/error.hpp"

namespace test {

using Vector = std::vector<double>;
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// A missing value like UFO's: a number, and one whose square overflows.
inline constexpr double kMissing = -1.76e308;

bool add(const char* name, void (*body)());
[[noreturn]] void fail(const std::string& where, const std::string& what);

// Passes if each value is within `tolerance` times the largest wanted one. NaN and kMissing must
// match exactly.
void check_close(const char* where, const Vector& got, const Vector& wanted,
                 double tolerance = 1e-11);
void check_close(const char* where, double got, double wanted, double tolerance = 1e-11);

template <class Exception = obserr::Error>
void check_throws(const char* where, const std::string& words, const std::function<void()>& work) {
  try {
    work();
  } catch (const Exception& error) {
    if (std::string(error.what()).find(words) != std::string::npos) return;
    fail(where, "'" + words + "' is not in: " + error.what());
  }
  fail(where, "nothing was thrown");
}

}  // namespace test

#define TEST_QUOTE(text) #text
#define TEST_LINE(line) TEST_QUOTE(line)
#define HERE __FILE__ ":" TEST_LINE(__LINE__)

#define TEST(name)                                         \
  static void name();                                      \
  static const bool name##_added = test::add(#name, name); \
  static void name()
#define CHECK(condition) ((condition) ? void() : test::fail(HERE, #condition))
#define CHECK_CLOSE(...) test::check_close(HERE, __VA_ARGS__)
#define CHECK_THROWS(words, ...) test::check_throws(HERE, words, [&] { __VA_ARGS__; })
