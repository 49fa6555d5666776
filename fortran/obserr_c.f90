!> Internal to the module `obserr`: obserr.h in Fortran.
module obserr_c
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_int, c_int64_t, c_ptr, c_size_t
  implicit none
  private :: c_char, c_double, c_int, c_int64_t, c_ptr, c_size_t

  enum, bind(c)
    enumerator :: obserr_ok = 0, obserr_invalid_input, obserr_not_positive_definite
    enumerator :: obserr_out_of_memory, obserr_other_failure

    enumerator :: obserr_ridge = 0, obserr_minimum_eigenvalue
    enumerator :: obserr_condition_number = 0, obserr_fraction, obserr_shift, obserr_threshold

    enumerator :: obserr_gaspari_cohn = 0, obserr_markov, obserr_gaussian, obserr_soar
    enumerator :: obserr_matern52
    enumerator :: obserr_linear = 0, obserr_haversine

    enumerator :: obserr_multiply = 0, obserr_solve, obserr_whiten, obserr_whiten_adjoint
    enumerator :: obserr_unwhiten, obserr_unwhiten_adjoint, obserr_correlate
  end enum

  type, bind(c) :: obserr_reconditioning
    integer(c_int) :: method, target
    real(c_double) :: value
  end type

  type, bind(c) :: obserr_c_report
    real(c_double) :: condition_before, condition_after, mean_variance_growth, max_variance_growth
    character(kind=c_char) :: warnings(2048)
  end type

  type, bind(c) :: obserr_within_group_options
    integer(c_int) :: function, distance
    real(c_double) :: markov_limit
    integer(c_int) :: match_ufo
    real(c_double) :: uncorrelated_fraction
    integer(c_int) :: basic_reconditioning
    type(c_ptr) :: reconditioning
  end type

  type, bind(c) :: obserr_flow_options
    real(c_double) :: along, across, calm_speed
    integer(c_int) :: function, distance
    real(c_double) :: taper, uncorrelated_fraction
    type(c_ptr) :: reconditioning
  end type

  ! Arrays are addresses here, so that the wrappers can pass on arrays of any rank.
  interface
    type(c_ptr) function obserr_last_error() bind(c)
      import
    end function

    integer(c_int) function obserr_c_set_num_threads(count) &
        bind(c, name='obserr_set_num_threads')
      import
      integer(c_int), value :: count
    end function

    integer(c_int) function obserr_c_recondition(n, matrix, reconditioning, report) &
        bind(c, name='obserr_recondition')
      import
      integer(c_size_t), value :: n
      type(c_ptr), value :: matrix
      type(obserr_reconditioning), intent(in) :: reconditioning
      type(obserr_c_report), intent(out) :: report
    end function

    integer(c_int) function obserr_c_nearest_correlation(n, matrix) &
        bind(c, name='obserr_nearest_correlation')
      import
      integer(c_size_t), value :: n
      type(c_ptr), value :: matrix
    end function

    integer(c_int) function obserr_create_diagonal(size, stddev, missing, model) bind(c)
      import
      integer(c_size_t), value :: size
      type(c_ptr), value :: stddev
      real(c_double), value :: missing
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_create_cross_variable(locations, variables, stddev, missing, &
        correlation, reconditioning, model) bind(c)
      import
      integer(c_size_t), value :: locations, variables
      type(c_ptr), value :: stddev, correlation
      real(c_double), value :: missing
      type(obserr_reconditioning), intent(in), optional :: reconditioning
      type(c_ptr), intent(out) :: model
    end function

    type(obserr_within_group_options) function obserr_default_within_group_options() bind(c)
      import
    end function

    integer(c_int) function obserr_create_within_group(locations, variables, stddev, missing, &
        groups, dimensions, coordinates, lengthscales, lengthscale, options, model) bind(c)
      import
      integer(c_size_t), value :: locations, variables, dimensions, lengthscales
      type(c_ptr), value :: stddev, coordinates, lengthscale
      real(c_double), value :: missing
      integer(c_int64_t), intent(in) :: groups(*)
      type(obserr_within_group_options), intent(in) :: options
      type(c_ptr), intent(out) :: model
    end function

    type(obserr_flow_options) function obserr_default_flow_options() bind(c)
      import
    end function

    integer(c_int) function obserr_create_flow_dependent(locations, variables, stddev, missing, &
        groups, coordinates, wind, options, model) bind(c)
      import
      integer(c_size_t), value :: locations, variables
      type(c_ptr), value :: stddev, coordinates, wind
      real(c_double), value :: missing
      integer(c_int64_t), intent(in) :: groups(*)
      type(obserr_flow_options), intent(in) :: options
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_create_dense(size, matrix, missing, model) bind(c)
      import
      integer(c_size_t), value :: size
      type(c_ptr), value :: matrix
      real(c_double), value :: missing
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_create_ar1(size, stddev, missing, phi, model) bind(c)
      import
      integer(c_size_t), value :: size
      type(c_ptr), value :: stddev
      real(c_double), value :: missing, phi
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_create_low_rank(size, rank, modes, stddev, missing, model) &
        bind(c)
      import
      integer(c_size_t), value :: size, rank
      type(c_ptr), value :: modes, stddev
      real(c_double), value :: missing
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_create_block_diagonal(count, parts, model) bind(c)
      import
      integer(c_size_t), value :: count
      type(c_ptr), intent(in) :: parts(*)
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_create_kronecker(spatial, temporal, model) bind(c)
      import
      type(c_ptr), value :: spatial, temporal
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function obserr_subset(model, count, indices, subset) bind(c)
      import
      type(c_ptr), value :: model
      integer(c_size_t), value :: count
      integer(c_size_t), intent(in) :: indices(*)
      type(c_ptr), intent(out) :: subset
    end function

    integer(c_int) function obserr_localize(model, count, weights, indices, kept, local) bind(c)
      import
      type(c_ptr), value :: model, weights
      integer(c_size_t), value :: count
      integer(c_size_t), intent(in), optional :: indices(*)
      integer(c_size_t), intent(out) :: kept(*)
      type(c_ptr), intent(out) :: local
    end function

    integer(c_int) function obserr_clone(model, copy) bind(c)
      import
      type(c_ptr), value :: model
      type(c_ptr), intent(out) :: copy
    end function

    subroutine obserr_destroy(model) bind(c)
      import
      type(c_ptr), value :: model
    end subroutine

    pure integer(c_size_t) function obserr_size(model) bind(c)
      import
      type(c_ptr), value :: model
    end function

    integer(c_int) function obserr_apply(model, operation, length, x, out) bind(c)
      import
      type(c_ptr), value :: model, x, out
      integer(c_int), value :: operation
      integer(c_size_t), value :: length
    end function

    integer(c_int) function obserr_chi2(model, length, d, chi2) bind(c)
      import
      type(c_ptr), value :: model, d
      integer(c_size_t), value :: length
      real(c_double), intent(inout) :: chi2
    end function

    integer(c_int) function obserr_logdet(model, logdet) bind(c)
      import
      type(c_ptr), value :: model
      real(c_double), intent(inout) :: logdet
    end function

    integer(c_int) function obserr_diagonal(model, length, out) bind(c)
      import
      type(c_ptr), value :: model, out
      integer(c_size_t), value :: length
    end function

    integer(c_int) function obserr_sample(model, seed, first, rows, row_numbers, length, out) &
        bind(c)
      import
      type(c_ptr), value :: model, out
      integer(c_int64_t), value :: seed, first
      integer(c_size_t), value :: rows, length
      integer(c_int64_t), intent(in) :: row_numbers(*)
    end function

    integer(c_int) function obserr_factorize(model) bind(c)
      import
      type(c_ptr), value :: model
    end function

    integer(c_int) function obserr_update(model, length, stddev) bind(c)
      import
      type(c_ptr), value :: model, stddev
      integer(c_size_t), value :: length
    end function

    integer(c_int) function obserr_get_report(model, report) bind(c)
      import
      type(c_ptr), value :: model
      type(obserr_c_report), intent(out) :: report
    end function
  end interface
end module
