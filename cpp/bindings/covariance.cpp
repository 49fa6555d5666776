// The interface that all models share. Vectors are flat here; Python keeps the shapes.
#include <algorithm>

#include "common.hpp"
#include "obserr/diagonal.hpp"

namespace obserr::bindings {
namespace {

void apply(const Model& model, Operation operation, const Array& x, Array& out) {
  model.read([operation, from = view(x), to = mutable_view(out)](const Covariance& r) {
    r.apply(operation, from, to);
  });
}

void sample(const Model& model, Array& out, std::uint64_t seed, std::uint64_t first,
            const ArrayOf<std::int64_t>& rows) {
  const SampleOptions options{seed, first, view(rows)};
  model.read([&, to = mutable_view(out)](const Covariance& r) { r.sample(to, options); });
}

Array diagonal(const Model& model) {
  return to_array(model.read([](const Covariance& r) {
    std::vector<double> variances(r.size());
    r.diagonal(variances);
    return variances;
  }));
}

Array stddev(const Model& model) {
  return to_array(model.read([](const Covariance& r) {
    return std::vector<double>(r.stddev().begin(), r.stddev().end());
  }));
}

py::tuple entries(const Model& model) {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  std::vector<double> values;
  model.read([&](const Covariance& r) {
    r.for_each_entry([&](std::size_t i, std::size_t j, double value) {
      if (value == 0) return;
      rows.push_back(static_cast<std::int64_t>(i));
      columns.push_back(static_cast<std::int64_t>(j));
      values.push_back(value);
    });
  });
  return py::make_tuple(to_array(std::move(rows)), to_array(std::move(columns)),
                        to_array(std::move(values)));
}

using Positions = ArrayOf<std::size_t>;

std::unique_ptr<Model> subset(const Model& model, const Positions& indices) {
  return std::make_unique<Model>(
      model.read([which = view(indices)](const Covariance& r) { return r.subset(which); }));
}

py::tuple localize(const Model& model, const Array& weights,
                   const std::optional<Positions>& indices) {
  std::vector<std::size_t> kept;
  const Span<const std::size_t> which = indices ? view(*indices) : Span<const std::size_t>();
  auto local = model.read([&, w = view(weights)](const Covariance& r) {
    return indices ? r.localize(w, which, &kept) : r.localize(w, &kept);
  });
  return py::make_tuple(std::make_unique<Model>(std::move(local)), to_array(std::move(kept)));
}

}  // namespace

void bind_covariance(py::module_& module) {
  py::enum_<Operation>(module, "Operation")
      .value("multiply", Operation::kMultiply)
      .value("solve", Operation::kSolve)
      .value("whiten", Operation::kWhiten)
      .value("whiten_adjoint", Operation::kWhitenAdjoint)
      .value("unwhiten", Operation::kUnwhiten)
      .value("unwhiten_adjoint", Operation::kUnwhitenAdjoint);

  py::class_<Model>(module, "Model")
      .def("apply", apply, "operation"_a, "x"_a, "out"_a.noconvert())
      .def("sample", sample, "out"_a.noconvert(), "seed"_a, "first"_a, "rows"_a)
      .def("diagonal", diagonal)
      .def("stddev", stddev)
      .def("entries", entries)
      .def("subset", subset, "indices"_a)
      .def("localize", localize, "weights"_a, "indices"_a)
      .def(
          "chi2",
          [](const Model& model, const Array& d) {
            return model.read([values = view(d)](const Covariance& r) { return r.chi2(values); });
          },
          "d"_a)
      .def(
          "update",
          [](Model& model, const Array& sigma) {
            model.write([values = view(sigma)](Covariance& r) { r.update(values); });
          },
          "stddev"_a)
      .def("logdet",
           [](const Model& model) { return model.read(std::mem_fn(&Covariance::logdet)); })
      .def("nbytes",
           [](const Model& model) { return model.read(std::mem_fn(&Covariance::nbytes)); });

  module.def(
      "diagonal", [](const Array& sigma) { return make_model<Diagonal>(view(sigma)); }, "stddev"_a);
}

}  // namespace obserr::bindings
