// The module obserr._core: errors, run-time settings, and a submodule for each topic.
#include <map>
#include <string>

#include "common.hpp"

namespace obserr::bindings {
namespace {

std::map<std::string, void (*)(py::module_&)>& topics() {
  static std::map<std::string, void (*)(py::module_&)> all;
  return all;
}

template <class... Arguments>
void raise(const char* name, const Arguments&... arguments) {
  const py::object type = py::module_::import("obserr._errors").attr(name);
  py::set_error(type, type(arguments...));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes this signature.
void translate(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const NotPositiveDefinite& error) {
    raise("NotPositiveDefinite", error.what(), error.block());
  } catch (const Error& error) {
    raise("Error", error.what());
  }
}

py::dict describe_build() {
  const BuildInfo info = build_info();
  return py::dict("version"_a = info.version, "instruction_set"_a = info.instruction_set,
                  "available_instruction_sets"_a = info.available_instruction_sets,
                  "compiler"_a = info.compiler, "openmp"_a = info.openmp,
                  "threads"_a = num_threads());
}

}  // namespace

Topic::Topic(const char* name, void (*bind)(py::module_&)) { topics()[name] = bind; }

}  // namespace obserr::bindings

PYBIND11_MODULE(_core, module) {
  using namespace obserr::bindings;
  py::register_local_exception_translator(translate);
  module.def("set_num_threads", obserr::set_num_threads, "count"_a);
  module.def("build_info", describe_build);
  bind_covariance(module);
  for (const auto& [name, bind] : topics()) {
    py::module_ submodule = module.def_submodule(name.c_str());
    bind(submodule);
  }
}
