#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace obserr {

// A view of contiguous values that someone else owns, like C++20's std::span.
//
// Any container with data() and size() converts to one, so a std::vector or your own
// Eigen::VectorXd can be passed as it is; for a bare array write {pointer, count}. No function of
// obserr keeps a Span after it returns.
template <class T>
class Span {
 public:
  constexpr Span() = default;
  constexpr Span(T* data, std::size_t size) : data_(data), size_(size) {}
  template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                 decltype(std::declval<Container&>().data()), T*>>>
  constexpr Span(Container&& values)
      : data_(values.data()), size_(static_cast<std::size_t>(values.size())) {}

  constexpr T* data() const { return data_; }
  constexpr std::size_t size() const { return size_; }
  constexpr bool empty() const { return size_ == 0; }
  constexpr T* begin() const { return data_; }
  constexpr T* end() const { return data_ + size_; }
  constexpr T& operator[](std::size_t i) const { return data_[i]; }
  constexpr Span subspan(std::size_t first, std::size_t count) const {
    return {data_ + first, count};
  }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace obserr
