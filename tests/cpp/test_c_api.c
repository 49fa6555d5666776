/* The C API from C. Its numbers are checked more widely through Fortran, in test_fortran.f90. */
#include <math.h>
#include <obserr/obserr.h>
#include <stdio.h>
#include <string.h>

static int failures = 0;

static void check(int holds, int line) {
  if (holds) return;
  printf("FAILED at line %d; the last error is: %s\n", line, obserr_last_error());
  ++failures;
}

static int near(double got, double wanted) { return fabs(got - wanted) < 1e-12; }

#define CHECK(condition) check(condition, __LINE__)
#define SUCCEEDS(call) CHECK((call) == OBSERR_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(obserr_last_error(), words))
#define REFUSES(call, words) FAILS(call, OBSERR_INVALID_INPUT, words)

static const double missing = -999;
static const double pair[] = {1, 0.5, 0.5, 1};
static const double ones[] = {1, 1};

static void test_operations(void) {
  const double stddev[] = {1, 2, missing, 2};
  double x[] = {3, 3, 3, 3};
  double y[4];
  double value = 0;
  obserr_covariance* model = NULL;
  SUCCEEDS(obserr_create_cross_variable(2, 2, stddev, missing, pair, NULL, &model));
  CHECK(obserr_size(model) == 4);
  SUCCEEDS(obserr_chi2(model, 4, x, &value));
  CHECK(near(value, 11.25));
  SUCCEEDS(obserr_apply(model, OBSERR_MULTIPLY, 4, x, y));
  CHECK(near(y[0], 6) && near(y[1], 15) && y[2] == missing && near(y[3], 12));
  SUCCEEDS(obserr_apply(model, OBSERR_UNWHITEN_ADJOINT, 4, x, y));
  SUCCEEDS(obserr_apply(model, OBSERR_UNWHITEN, 4, y, y));
  CHECK(near(y[0], 6) && near(y[1], 15));
  SUCCEEDS(obserr_apply(model, OBSERR_WHITEN, 4, x, y));
  SUCCEEDS(obserr_apply(model, OBSERR_WHITEN_ADJOINT, 4, y, y));
  CHECK(near(y[0], 3) && near(y[1], 0));
  SUCCEEDS(obserr_apply(model, OBSERR_SOLVE, 4, x, x));
  CHECK(near(x[0], 3) && near(x[1], 0) && x[2] == missing && near(x[3], 0.75));

  REFUSES(obserr_apply(model, 7, 4, x, y), "operation is 7");
  REFUSES(obserr_apply(model, OBSERR_SOLVE, 3, x, y), "whole vectors of 4");
  REFUSES(obserr_apply(model, OBSERR_SOLVE, 4, NULL, y), "x is NULL");
  REFUSES(obserr_logdet(model, NULL), "logdet is NULL");
  obserr_destroy(model);
}

static void test_within_group(void) {
  const int64_t groups[] = {42, 42};
  const double height[] = {0, 1};
  obserr_within_group_options options = obserr_default_within_group_options();
  obserr_covariance* model = NULL;
  double value = 0;
  options.function = OBSERR_SOAR;
  SUCCEEDS(
      obserr_create_within_group(2, 1, ones, NAN, groups, 1, height, 1, ones, &options, &model));
  SUCCEEDS(obserr_logdet(model, &value));
  CHECK(near(value, log(1 - 4 * exp(-2))));
  obserr_destroy(model);

  SUCCEEDS(obserr_create_within_group(2, 1, ones, NAN, groups, 1, ones, 1, ones, NULL, &model));
  FAILS(obserr_factorize(model), OBSERR_NOT_POSITIVE_DEFINITE, "42");
  obserr_destroy(model);
}

static void test_reconditioning(void) {
  obserr_reconditioning how = {OBSERR_MINIMUM_EIGENVALUE, OBSERR_THRESHOLD, 1};
  double matrix[] = {1, 0.5, 0.5, 1};
  obserr_report report;
  SUCCEEDS(obserr_recondition(2, matrix, &how, &report));
  CHECK(near(matrix[0], 1.25) && near(matrix[1], 0.25));
  CHECK(near(report.condition_after, 1.5) && report.warnings[0] == '\0');
  how.method = -1;
  REFUSES(obserr_recondition(2, matrix, &how, NULL), "method is -1");
  REFUSES(obserr_recondition(2, matrix, NULL, NULL), "reconditioning is NULL");
}

static void test_handles(void) {
  obserr_covariance* model = NULL;
  obserr_covariance* kept = NULL;
  SUCCEEDS(obserr_create_diagonal(0, NULL, NAN, &model));
  kept = model;
  REFUSES(obserr_create_diagonal(1, &missing, NAN, &model), "stddev[0] is -999");
  CHECK(model == NULL && obserr_size(model) == 0);
  SUCCEEDS(obserr_factorize(kept));
  CHECK(strstr(obserr_last_error(), "-999") != NULL);
  REFUSES(obserr_factorize(model), "model is NULL");
  REFUSES(obserr_create_diagonal(2, ones, NAN, NULL), "is NULL");
  REFUSES(obserr_create_diagonal((size_t)-1, ones, NAN, &model), "negative");
  REFUSES(obserr_set_num_threads(0), "threads is 0");
  obserr_destroy(model);
  obserr_destroy(kept);
}

int main(void) {
  CHECK(obserr_last_error()[0] == '\0');
  test_operations();
  test_within_group();
  test_reconditioning();
  test_handles();
  return failures > 0;
}
