#include "c_api/boundary.hpp"

#include <array>
#include <cstdio>
#include <new>

namespace obserr::c_api {
namespace {

// Of a fixed size, so that running out of memory can be reported too.
thread_local std::array<char, 2048> last_error{};

obserr_status record(obserr_status status, const char* message) {
  std::snprintf(last_error.data(), last_error.size(), "%s", message);
  return status;
}

}  // namespace

obserr_status record_failure() noexcept {
  try {
    throw;
  } catch (const NotPositiveDefinite& error) {
    return record(OBSERR_NOT_POSITIVE_DEFINITE, error.what());
  } catch (const Error& error) {
    return record(OBSERR_INVALID_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    return record(OBSERR_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return record(OBSERR_OTHER_FAILURE, error.what());
  } catch (...) {
    return record(OBSERR_OTHER_FAILURE, "an unknown exception");
  }
}

std::size_t count_values(const char* name, std::size_t rows, std::size_t columns) {
  constexpr std::size_t kMost = PTRDIFF_MAX / sizeof(double);
  internal::require(columns == 0 || rows <= kMost / columns, name, " would have ", rows, " x ",
                    columns, " values, more than any array holds; was a count negative?");
  return rows * columns;
}

}  // namespace obserr::c_api

const char* obserr_last_error() { return obserr::c_api::last_error.data(); }
