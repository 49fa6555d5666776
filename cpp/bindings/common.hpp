// What every binding file needs: arrays as spans, the GIL, and the handle on a model.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <mutex>
#include <shared_mutex>
#include <utility>
#include <vector>

#include "obserr/covariance.hpp"
#include "obserr/runtime.hpp"

namespace obserr::bindings {

namespace py = pybind11;
using namespace py::literals;

// A C-ordered array. Mark an output argument noconvert(), or results would go to a copy.
template <class T>
using ArrayOf = py::array_t<T, py::array::c_style>;
using Array = ArrayOf<double>;

template <class T>
Span<const T> view(const ArrayOf<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
Span<T> mutable_view(ArrayOf<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

// A flat array that takes over the vector's memory.
template <class T>
ArrayOf<T> to_array(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>* held = owned.release();
  return ArrayOf<T>(static_cast<py::ssize_t>(held->size()), held->data(), owner);
}

// Runs work() with the GIL released. Ctrl-C stops it with KeyboardInterrupt.
template <class Work>
auto released(const Work& work) {
  const py::gil_scoped_release release;
  const InterruptScope scope([] {
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  return work();
}

// Python's handle on any covariance. Python threads may call update() during a solve, so the
// handle adds the lock that C++ callers keep themselves.
class Model {
 public:
  explicit Model(std::unique_ptr<Covariance> covariance) : covariance_(std::move(covariance)) {}

  // Runs work(covariance) with the GIL released.
  template <class Work>
  auto read(const Work& work) const {
    return released([&] {
      const std::shared_lock lock(mutex_);
      return work(std::as_const(*covariance_));
    });
  }

  template <class Work>
  auto write(const Work& work) {
    return released([&] {
      const std::unique_lock lock(mutex_);
      return work(*covariance_);
    });
  }

 private:
  std::unique_ptr<Covariance> covariance_;
  mutable std::shared_mutex mutex_;
};

// A handle on a new Structure(arguments...), which is built with the GIL released.
template <class Structure, class... Arguments>
std::unique_ptr<Model> make_model(const Arguments&... arguments) {
  return std::make_unique<Model>(
      released([&] { return std::make_unique<Structure>(arguments...); }));
}

// Each binding file defines one of these, which becomes the submodule obserr._core.<name>.
struct Topic {
  Topic(const char* name, void (*bind)(py::module_&));
};

void bind_covariance(py::module_& module);

}  // namespace obserr::bindings
