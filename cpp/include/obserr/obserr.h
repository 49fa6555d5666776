/* obserr for C (C99 or later), and for any language that calls C.
 *
 * A model of the covariance R is a handle, made by an obserr_create_* function and freed by
 * obserr_destroy(). The C++ header named beside each gives its mathematics.
 *
 * Status. A function that can fail returns an obserr_status, and obserr_last_error() then says why.
 * No exception leaves these functions. A create that fails sets the handle to NULL.
 *
 * Arrays. All are contiguous and in C order, and none is kept after the call. A vector is
 * location-major: x[location * variables + v]. An array of no values may be NULL.
 *
 * Missing values. `missing` is the host's mark for an entry that is not used; pass NAN if it has
 * none, since NaN always counts. Every operation acts on the sub-matrix of the used entries, reads
 * the mark in its input, and writes it at the unused entries of its result.
 *
 * Threads. Calls that take a const handle may run on several threads at once.
 */
#ifndef OBSERR_OBSERR_H_
#define OBSERR_OBSERR_H_

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
/* NOLINTBEGIN(modernize-use-using,modernize-redundant-void-arg) */

typedef enum obserr_status {
  OBSERR_OK = 0,
  OBSERR_INVALID_INPUT = 1,
  /* Comes from the first call that needs a factor; obserr_factorize() asks for one. */
  OBSERR_NOT_POSITIVE_DEFINITE = 2,
  OBSERR_OUT_OF_MEMORY = 3,
  OBSERR_OTHER_FAILURE = 4
} obserr_status;

/* The text of this thread's last failure, or "". It stays until the thread's next failure. */
const char* obserr_last_error(void);

/* For the whole process. Until it is called, OMP_NUM_THREADS decides. */
obserr_status obserr_set_num_threads(int count);

/* ---- Reconditioning: reconditioning.hpp ---- */

enum { OBSERR_RIDGE = 0, OBSERR_MINIMUM_EIGENVALUE = 1 };
enum { OBSERR_CONDITION_NUMBER = 0, OBSERR_FRACTION = 1, OBSERR_SHIFT = 2, OBSERR_THRESHOLD = 3 };

/* For example {OBSERR_RIDGE, OBSERR_CONDITION_NUMBER, 100}. */
typedef struct obserr_reconditioning {
  int method;
  int target;
  double value;
} obserr_reconditioning;

/* What reconditioning changed. The numbers are 1 if there was none. */
typedef struct obserr_report {
  double condition_before;
  double condition_after;
  double mean_variance_growth;
  double max_variance_growth;
  char warnings[2048]; /* what a user should be told, a line each; "" if nothing */
} obserr_report;

/* Each changes a symmetric n x n matrix in place. `report` may be NULL. */
obserr_status obserr_recondition(size_t n, double* matrix,
                                 const obserr_reconditioning* reconditioning,
                                 obserr_report* report);
obserr_status obserr_nearest_correlation(size_t n, double* matrix);

/* ---- Models ---- */

typedef struct obserr_covariance obserr_covariance;

/* diagonal.hpp */
obserr_status obserr_create_diagonal(size_t size, const double* stddev, double missing,
                                     obserr_covariance** model);

/* cross_variable.hpp. stddev is locations x variables, and correlation variables x variables.
 * `reconditioning` may be NULL. */
obserr_status obserr_create_cross_variable(size_t locations, size_t variables, const double* stddev,
                                           double missing, const double* correlation,
                                           const obserr_reconditioning* reconditioning,
                                           obserr_covariance** model);

enum {
  OBSERR_GASPARI_COHN = 0,
  OBSERR_MARKOV = 1,
  OBSERR_GAUSSIAN = 2,
  OBSERR_SOAR = 3,
  OBSERR_MATERN52 = 4
};
enum { OBSERR_LINEAR = 0, OBSERR_HAVERSINE = 1 };

/* Start from obserr_default_within_group_options(), not from zeros. */
typedef struct obserr_within_group_options {
  int function;
  int distance;
  double markov_limit;
  int match_ufo;
  double uncorrelated_fraction;
  int basic_reconditioning;                    /* 1 on, 0 off, -1 as suits the function */
  const obserr_reconditioning* reconditioning; /* may be NULL */
} obserr_within_group_options;

obserr_within_group_options obserr_default_within_group_options(void);

/* within_group.hpp. stddev is locations x variables, `groups` labels each location, and coordinates
 * is locations x dimensions. `lengthscales` is 1 or `locations`. `options` may be NULL. */
obserr_status obserr_create_within_group(size_t locations, size_t variables, const double* stddev,
                                         double missing, const int64_t* groups, size_t dimensions,
                                         const double* coordinates, size_t lengthscales,
                                         const double* lengthscale,
                                         const obserr_within_group_options* options,
                                         obserr_covariance** model);

/* Start from obserr_default_flow_options(), and set `along` and `across`. */
typedef struct obserr_flow_options {
  double along;
  double across;
  double calm_speed;
  int function;
  int distance;
  double taper;
  double uncorrelated_fraction;
  const obserr_reconditioning* reconditioning; /* may be NULL */
} obserr_flow_options;

obserr_flow_options obserr_default_flow_options(void);

/* flow_dependent.hpp. coordinates and wind are locations x 2. */
obserr_status obserr_create_flow_dependent(size_t locations, size_t variables, const double* stddev,
                                           double missing, const int64_t* groups,
                                           const double* coordinates, const double* wind,
                                           const obserr_flow_options* options,
                                           obserr_covariance** model);

/* dense.hpp. matrix is size x size. */
obserr_status obserr_create_dense(size_t size, const double* matrix, double missing,
                                  obserr_covariance** model);
/* ar1.hpp */
obserr_status obserr_create_ar1(size_t size, const double* stddev, double missing, double phi,
                                obserr_covariance** model);
/* low_rank.hpp. modes is size x rank. */
obserr_status obserr_create_low_rank(size_t size, size_t rank, const double* modes,
                                     const double* stddev, double missing,
                                     obserr_covariance** model);

/* The rest make a model from others, which may be destroyed afterwards. */

/* block_diagonal.hpp */
obserr_status obserr_create_block_diagonal(size_t count, obserr_covariance* const* parts,
                                           obserr_covariance** model);
/* kronecker.hpp */
obserr_status obserr_create_kronecker(const obserr_covariance* spatial,
                                      const obserr_covariance* temporal, obserr_covariance** model);
/* The R of the entries `indices`, counted from 0, in that order. */
obserr_status obserr_subset(const obserr_covariance* model, size_t count, const size_t* indices,
                            obserr_covariance** subset);
/* The local R of an ensemble filter: the entries that are used and have a weight, with
 * stddev / sqrt(weight). `indices` says whose the weights are; NULL means every entry's. `kept`,
 * unless NULL, has room for `count` indices, and gets the obserr_size(*local) that are kept. */
obserr_status obserr_localize(const obserr_covariance* model, size_t count, const double* weights,
                              const size_t* indices, size_t* kept, obserr_covariance** local);
/* An independent copy, which shares the factors and so is cheap. */
obserr_status obserr_clone(const obserr_covariance* model, obserr_covariance** copy);
/* Does nothing with NULL. */
void obserr_destroy(obserr_covariance* model);

/* ---- Operations: covariance.hpp ---- */

/* W is a square root of the inverse: W R W' = I. */
enum {
  OBSERR_MULTIPLY = 0,         /* R x */
  OBSERR_SOLVE = 1,            /* inv(R) x */
  OBSERR_WHITEN = 2,           /* W x */
  OBSERR_WHITEN_ADJOINT = 3,   /* W' x */
  OBSERR_UNWHITEN = 4,         /* inv(W) x */
  OBSERR_UNWHITEN_ADJOINT = 5, /* inv(W)' x */
  OBSERR_CORRELATE = 6         /* white noise, given at every entry, to a draw from R */
};

/* The length of a vector, unused entries included; 0 for NULL. */
size_t obserr_size(const obserr_covariance* model);

/* In all that follow, `length` is the number of values in each array, and is checked. */

/* x holds one vector, or several end to end. `out` may be x itself. */
obserr_status obserr_apply(const obserr_covariance* model, int operation, size_t length,
                           const double* x, double* out);
/* d' inv(R) d, for one vector. */
obserr_status obserr_chi2(const obserr_covariance* model, size_t length, const double* d,
                          double* chi2);
obserr_status obserr_logdet(const obserr_covariance* model, double* logdet);
/* The variances. */
obserr_status obserr_diagonal(const obserr_covariance* model, size_t length, double* out);
/* Fills `out` with the draws first, first + 1, ... of a seed. A process that holds only some rows
 * gives each one's number in the whole set, from 0, in `row_numbers`; others pass 0 and NULL. */
obserr_status obserr_sample(const obserr_covariance* model, uint64_t seed, uint64_t first,
                            size_t rows, const int64_t* row_numbers, size_t length, double* out);
obserr_status obserr_factorize(const obserr_covariance* model);
/* New standard deviations and mask. Valid factors are kept; a failure changes nothing. */
obserr_status obserr_update(obserr_covariance* model, size_t length, const double* stddev);
obserr_status obserr_get_report(const obserr_covariance* model, obserr_report* report);

/* NOLINTEND(modernize-use-using,modernize-redundant-void-arg) */
#ifdef __cplusplus
}
#endif

#endif /* OBSERR_OBSERR_H_ */
