#include <algorithm>
#include <vector>

#include "c_api/boundary.hpp"
#include "obserr/runtime.hpp"

using namespace obserr::c_api;
using obserr::Operation;

obserr_status obserr_set_num_threads(int count) {
  return guarded([&] { obserr::set_num_threads(count); });
}

obserr_status obserr_clone(const obserr_covariance* model, obserr_covariance** copy) {
  return create(copy, [&] { return model_of(model).clone(); });
}

obserr_status obserr_subset(const obserr_covariance* model, size_t count, const size_t* indices,
                            obserr_covariance** subset) {
  return create(subset, [&] { return model_of(model).subset(array("indices", indices, count)); });
}

obserr_status obserr_localize(const obserr_covariance* model, size_t count, const double* weights,
                              const size_t* indices, size_t* kept, obserr_covariance** local) {
  return create(local, [&] {
    const auto values = array("weights", weights, count);
    std::vector<size_t> chosen;
    // No weights at all come with NULL from a host's empty list of indices.
    auto result = indices == nullptr && count > 0
                      ? model_of(model).localize(values, &chosen)
                      : model_of(model).localize(values, {indices, count}, &chosen);
    if (kept != nullptr) std::copy(chosen.begin(), chosen.end(), kept);
    return result;
  });
}

void obserr_destroy(obserr_covariance* model) { delete model; }

size_t obserr_size(const obserr_covariance* model) {
  return model == nullptr ? 0 : model->model->size();
}

obserr_status obserr_apply(const obserr_covariance* model, int operation, size_t length,
                           const double* x, double* out) {
  return guarded([&] {
    const Operation chosen = choose(
        "operation", operation,
        {Operation::kMultiply, Operation::kSolve, Operation::kWhiten, Operation::kWhitenAdjoint,
         Operation::kUnwhiten, Operation::kUnwhitenAdjoint, Operation::kCorrelate});
    model_of(model).apply(chosen, array("x", x, length), array("out", out, length));
  });
}

obserr_status obserr_chi2(const obserr_covariance* model, size_t length, const double* d,
                          double* chi2) {
  return guarded([&] { present("chi2", chi2) = model_of(model).chi2(array("d", d, length)); });
}

obserr_status obserr_logdet(const obserr_covariance* model, double* logdet) {
  return guarded([&] { present("logdet", logdet) = model_of(model).logdet(); });
}

obserr_status obserr_diagonal(const obserr_covariance* model, size_t length, double* out) {
  return guarded([&] { model_of(model).diagonal(array("out", out, length)); });
}

obserr_status obserr_sample(const obserr_covariance* model, uint64_t seed, uint64_t first,
                            size_t rows, const int64_t* row_numbers, size_t length, double* out) {
  return guarded([&] {
    model_of(model).sample(array("out", out, length),
                           {seed, first, array("row_numbers", row_numbers, rows)});
  });
}

obserr_status obserr_factorize(const obserr_covariance* model) {
  return guarded([&] { model_of(model).factorize(); });
}

obserr_status obserr_update(obserr_covariance* model, size_t length, const double* stddev) {
  return guarded([&] { model_of(model).update(array("stddev", stddev, length)); });
}
