#pragma once

#include <memory>
#include <mutex>
#include <utility>

namespace obserr::internal {

// A value that is made on first need, by one thread, and never changed. Copies share the value.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy& other) {
    const std::scoped_lock lock(other.mutex_);
    value_ = other.value_;
    outdated_ = other.outdated_;
  }
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() = default;

  // make(earlier) returns the T. `earlier` is the outdated value, to take parts from, or null.
  template <class Make>
  const T& get(const Make& make) const {
    const std::scoped_lock lock(mutex_);
    if (!value_ || outdated_) {
      value_ = std::make_shared<const T>(make(value_.get()));
      outdated_ = false;
    }
    return *value_;
  }

  // The memory of what is held now, by T::nbytes().
  std::size_t nbytes() const {
    const std::scoped_lock lock(mutex_);
    return value_ ? value_->nbytes() : 0;
  }

  void outdate() { outdated_ = true; }
  void reset() { value_.reset(); }

 private:
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const T> value_;
  mutable bool outdated_ = false;
};

}  // namespace obserr::internal
