#include <cstdio>

#include "c_api/boundary.hpp"
#include "obserr/cross_variable.hpp"
#include "obserr/within_group.hpp"

namespace obserr::c_api {

std::optional<Reconditioning> from_c(const obserr_reconditioning* reconditioning) {
  if (reconditioning == nullptr) return std::nullopt;
  using Method = Reconditioning::Method;
  using Target = Reconditioning::Target;
  return Reconditioning{
      choose("method", reconditioning->method, {Method::kRidge, Method::kMinimumEigenvalue}),
      choose("target", reconditioning->target,
             {Target::kConditionNumber, Target::kFraction, Target::kShift, Target::kThreshold}),
      reconditioning->value};
}

namespace {

obserr_report to_c(const ReconditioningReport& report) {
  obserr_report result{report.condition_before, report.condition_after, report.mean_variance_growth,
                       report.max_variance_growth, ""};
  std::string lines;
  for (const std::string& warning : report.warnings) lines += (lines.empty() ? "" : "\n") + warning;
  std::snprintf(result.warnings, sizeof result.warnings, "%s", lines.c_str());
  return result;
}

ReconditioningReport report_of(const Covariance& model) {
  ReconditioningReport report;
  if (const auto* cross = dynamic_cast<const CrossVariable*>(&model)) {
    report = cross->reconditioning_report().value_or(report);
  } else if (const auto* grouped = dynamic_cast<const WithinGroup*>(&model)) {
    report = grouped->reconditioning_report().value_or(report);
    report.warnings = grouped->warnings();
    if (const auto doubt = grouped->lengthscale_doubt()) report.warnings.push_back(*doubt);
  }
  return report;
}

}  // namespace
}  // namespace obserr::c_api

using namespace obserr::c_api;

obserr_status obserr_recondition(size_t n, double* matrix,
                                 const obserr_reconditioning* reconditioning,
                                 obserr_report* report) {
  return guarded([&] {
    const auto how = from_c(reconditioning);
    if (!how) throw obserr::Error("reconditioning is NULL");
    const auto result = obserr::recondition(array("matrix", matrix, n, n), *how);
    if (report != nullptr) *report = to_c(result);
  });
}

obserr_status obserr_nearest_correlation(size_t n, double* matrix) {
  return guarded([&] { obserr::nearest_correlation(array("matrix", matrix, n, n)); });
}

obserr_status obserr_get_report(const obserr_covariance* model, obserr_report* report) {
  return guarded([&] { present("report", report) = to_c(report_of(model_of(model))); });
}
