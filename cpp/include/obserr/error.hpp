#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

namespace obserr {

// A fault in the input. what() gives the name, the value and the rule that it breaks.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A covariance that has no Cholesky factor, or is singular to rounding error. what() names the
// place, the likely cause and the option that mends it.
//
// Models factorise on first need, so this comes from the first solve() or factorize(), not from
// the constructor.
class NotPositiveDefinite : public Error {
 public:
  explicit NotPositiveDefinite(const std::string& message,
                               std::optional<std::int64_t> block = std::nullopt)
      : Error(message), block_(block) {}

  // The location (CrossVariable) or the group label (WithinGroup) that failed.
  std::optional<std::int64_t> block() const { return block_; }

 private:
  std::optional<std::int64_t> block_;
};

}  // namespace obserr
