// What crosses between C and C++: failures, arrays, choices and handles.
#pragma once

#include <initializer_list>
#include <memory>
#include <optional>

#include "obserr/covariance.hpp"
#include "obserr/obserr.h"
#include "obserr/reconditioning.hpp"
#include "support/check.hpp"

struct obserr_covariance {
  std::unique_ptr<obserr::Covariance> model;
};

namespace obserr::c_api {

// Within a catch block: keeps the exception's text, and gives its status.
obserr_status record_failure() noexcept;

template <class Work>
obserr_status guarded(const Work& work) noexcept {
  try {
    work();
    return OBSERR_OK;
  } catch (...) {
    return record_failure();
  }
}

template <class T>
T& present(const char* name, T* pointer) {
  internal::require(pointer != nullptr, name, " is NULL");
  return *pointer;
}

inline Covariance& model_of(const obserr_covariance* handle) {
  return *present("model", handle).model;
}

// rows × columns. Throws if no array could be so long, as when a count was negative.
std::size_t count_values(const char* name, std::size_t rows, std::size_t columns);

template <class T>
Span<T> array(const char* name, T* data, std::size_t rows, std::size_t columns = 1) {
  const std::size_t size = count_values(name, rows, columns);
  return {size == 0 ? data : &present(name, data), size};
}

// The choice that a C constant stands for; `choices` are in the order of the constants.
template <class Choice>
Choice choose(const char* name, int constant, std::initializer_list<Choice> choices) {
  internal::require(constant >= 0 && static_cast<std::size_t>(constant) < choices.size(), name,
                    " is ", constant, "; it must be one of its constants in obserr.h, from 0 to ",
                    choices.size() - 1);
  return choices.begin()[constant];
}

// Stores a new handle to what make() returns, or NULL if it throws.
template <class Make>
obserr_status create(obserr_covariance** handle, const Make& make) noexcept {
  return guarded([&] {
    present("the address for the new handle", handle) = nullptr;
    std::unique_ptr<Covariance> model = make();
    *handle = new obserr_covariance{std::move(model)};
  });
}

std::optional<Reconditioning> from_c(const obserr_reconditioning* reconditioning);

}  // namespace obserr::c_api
