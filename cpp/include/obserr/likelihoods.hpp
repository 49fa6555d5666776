// Observation costs J = −ln p(y | x), up to a constant, as functions of the departure d = y − H(x).
//
// Each returns J and fills `gradient` with ∂J/∂d, so that ∂J/∂x = −Hᵀ gradient. `weights` gets the
// factor on each observation's precision, 1 being what the Gaussian gives it. Both have the length
// of d, lie apart from it, and are zero at the entries that are unused or have no departure.
#pragma once

#include "obserr/covariance.hpp"
#include "obserr/mixture.hpp"

namespace obserr {

// ½ dᵀ R⁻¹ d.
double gaussian_cost(const Covariance& r, Span<const double> d, Span<double> gradient,
                     Span<double> weights);

// Σ ρ(zᵢ) for z = W d, where ρ(z) is z²/2 up to |z| = delta and delta (|z| − delta/2) beyond. The
// weights, min(1, delta / |zᵢ|), belong to the entries of z. If R has correlations, all of this
// depends on which root W the model has chosen.
double huber_cost(const Covariance& r, double delta, Span<const double> d, Span<double> gradient,
                  Span<double> weights);

// Σ ρ(√(d_bᵀ R_b⁻¹ d_b)) over blocks b, which does not depend on any root. `blocks` comes from
// number_blocks().
double block_huber_cost(const Covariance& r, double delta, Span<const std::int64_t> blocks,
                        Span<const double> d, Span<double> gradient, Span<double> weights);

// Numbers from 0 for the model's independent blocks; or, if there are `labels`, for those, which
// are checked not to separate correlated entries. They hold until the model's mask changes.
std::vector<std::int64_t> number_blocks(const Covariance& r, Span<const std::int64_t> labels = {});

// ½ dᵀ R'⁻¹ d, R' being R rescaled to the standard deviations `stddev`. If these are a function of
// H(x), give their derivatives by it as `slope`: the cost then has its term ½ ln det R', and the
// gradient follows both terms through σ. If they are a function of y, leave `slope` empty.
double state_dependent_cost(const Covariance& r, Span<const double> stddev,
                            Span<const double> slope, Span<const double> d, Span<double> gradient,
                            Span<double> weights);

// −ln p(d), with its constants, when each entry of z = W d is drawn from the mixture. The weights
// belong to the entries of z, and like Huber's cost this one depends on the root.
double mixture_cost(const Covariance& r, const GaussianMixture& mixture, Span<const double> d,
                    Span<double> gradient, Span<double> weights);

}  // namespace obserr
