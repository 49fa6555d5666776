!> Observation-error covariances R for Fortran 2018.
!>
!> Array order. The variable runs fastest: stddev(variables, locations), x(variables, locations),
!> x(variables, locations, members) and coordinates(dimensions, locations). A vector may be flat too.
!>
!> Missing values. `missing` is the host's mark for an entry that is not used; NaN always counts.
!>
!> Failures. As with allocate, `stat` gets obserr_ok or a code and `errmsg` the reason; without
!> `stat`, a failure prints the reason and stops the program. Indices in it count from 0.
module obserr
  use, intrinsic :: iso_c_binding
  use obserr_c
  use obserr_support
  implicit none
  private

  public :: obserr_covariance, obserr_reconditioning, obserr_report
  public :: obserr_recondition, obserr_nearest_correlation, obserr_set_num_threads
  public :: obserr_ok, obserr_invalid_input, obserr_not_positive_definite, obserr_out_of_memory
  public :: obserr_other_failure
  public :: obserr_ridge, obserr_minimum_eigenvalue
  public :: obserr_condition_number, obserr_fraction, obserr_shift, obserr_threshold
  public :: obserr_gaspari_cohn, obserr_markov, obserr_gaussian, obserr_soar, obserr_matern52
  public :: obserr_linear, obserr_haversine
  public :: obserr_multiply, obserr_solve, obserr_whiten, obserr_whiten_adjoint
  public :: obserr_unwhiten, obserr_unwhiten_adjoint, obserr_correlate

  !> What reconditioning changed, and what a user should be told.
  type :: obserr_report
    real(c_double) :: condition_before, condition_after, mean_variance_growth, max_variance_growth
    character(:), allocatable :: warnings
  end type

  !> A handle. Assignment copies only the handle, so destroy each model once; create_copy makes a
  !> model of its own. A create replaces any earlier model, unless it fails.
  type :: obserr_covariance
    private
    type(c_ptr) :: handle = c_null_ptr
    !> The first extent that the model's arrays have, or 0 if they have no particular one.
    integer :: leading = 0
  contains
    procedure :: create_diagonal, create_cross_variable, create_within_group, create_copy, destroy
    procedure :: apply, apply_in_place, chi2, logdet, diagonal, sample, factorize, update, get_report
    procedure :: size => vector_size
  end type

contains

  subroutine create_diagonal(self, stddev, missing, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(..)
    real(c_double), intent(in), optional :: missing
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    call finish(obserr_create_diagonal(length(stddev), address(stddev), mark(missing), handle), &
        stat, errmsg)
    call adopt(self, handle, stddev)
  end subroutine

  subroutine create_cross_variable(self, stddev, correlation, missing, reconditioning, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(:, :), correlation(:, :)
    real(c_double), intent(in), optional :: missing
    type(obserr_reconditioning), intent(in), optional :: reconditioning
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (refuses(any(shape(correlation) /= size(stddev, 1)), 'the shapes must be ' // &
        'stddev(variables, locations) and correlation(variables, variables)', stat, errmsg)) return
    call finish(obserr_create_cross_variable(rows(stddev), per_row(stddev), address(stddev), &
        mark(missing), address(correlation), reconditioning, handle), stat, errmsg)
    call adopt(self, handle, stddev)
  end subroutine

  !> stddev and coordinates may lack their first axis. `lengthscale` is a scalar, or one a location.
  subroutine create_within_group(self, stddev, groups, coordinates, lengthscale, missing, &
      function, distance, markov_limit, match_ufo, uncorrelated_fraction, basic_reconditioning, &
      reconditioning, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(..), coordinates(..), lengthscale(..)
    integer, intent(in) :: groups(:)
    real(c_double), intent(in), optional :: missing, markov_limit, uncorrelated_fraction
    integer(c_int), intent(in), optional :: function, distance
    logical, intent(in), optional :: match_ufo, basic_reconditioning
    type(obserr_reconditioning), intent(in), optional, target :: reconditioning
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(obserr_within_group_options) :: options
    type(c_ptr) :: handle
    if (refuses(any([rows(stddev), rows(coordinates)] /= size(groups)), 'the shapes must be ' // &
        'stddev(variables, locations), groups(locations) and coordinates(dimensions, locations)', &
        stat, errmsg)) return
    options = obserr_default_within_group_options()
    if (present(function)) options%function = function
    if (present(distance)) options%distance = distance
    if (present(markov_limit)) options%markov_limit = markov_limit
    if (present(match_ufo)) options%match_ufo = merge(1, 0, match_ufo)
    if (present(uncorrelated_fraction)) options%uncorrelated_fraction = uncorrelated_fraction
    if (present(basic_reconditioning)) then
      options%basic_reconditioning = merge(1, 0, basic_reconditioning)
    end if
    if (present(reconditioning)) options%reconditioning = c_loc(reconditioning)
    call finish(obserr_create_within_group(rows(stddev), per_row(stddev), address(stddev), &
        mark(missing), int(groups, c_int64_t), per_row(coordinates), address(coordinates), &
        length(lengthscale), address(lengthscale), options, handle), stat, errmsg)
    call adopt(self, handle, stddev)
  end subroutine

  subroutine create_copy(self, other, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    type(obserr_covariance), intent(in) :: other
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    call finish(obserr_clone(other%handle, handle), stat, errmsg)
    call adopt(self, handle)
    if (c_associated(handle)) self%leading = other%leading
  end subroutine

  subroutine destroy(self)
    class(obserr_covariance), intent(inout) :: self
    call obserr_destroy(self%handle)
    self%handle = c_null_ptr
    self%leading = 0
  end subroutine

  pure integer(c_size_t) function vector_size(self)
    class(obserr_covariance), intent(in) :: self
    vector_size = obserr_size(self%handle)
  end function

  !> out = R x, inv(R) x and so on, as `operation` says: obserr_multiply, obserr_solve, ...
  subroutine apply(self, operation, x, out, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    integer(c_int), intent(in) :: operation
    real(c_double), intent(in), contiguous, target :: x(..)
    real(c_double), intent(out), contiguous, target :: out(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (misshapen(self, x, stat, errmsg)) return
    if (misshapen(self, out, stat, errmsg)) return
    if (refuses(length(out) /= length(x), 'out and x differ in size', stat, errmsg)) return
    call finish(obserr_apply(self%handle, operation, length(x), address(x), address(out)), &
        stat, errmsg)
  end subroutine

  subroutine apply_in_place(self, operation, x, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    integer(c_int), intent(in) :: operation
    real(c_double), intent(inout), contiguous, target :: x(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (misshapen(self, x, stat, errmsg)) return
    call finish(obserr_apply(self%handle, operation, length(x), address(x), address(x)), &
        stat, errmsg)
  end subroutine

  !> d' inv(R) d; NaN after a failure.
  real(c_double) function chi2(self, d, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    real(c_double), intent(in), contiguous, target :: d(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    chi2 = mark()
    if (misshapen(self, d, stat, errmsg)) return
    call finish(obserr_chi2(self%handle, length(d), address(d), chi2), stat, errmsg)
  end function

  !> ln det R; NaN after a failure.
  real(c_double) function logdet(self, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    logdet = mark()
    call finish(obserr_logdet(self%handle, logdet), stat, errmsg)
  end function

  subroutine diagonal(self, out, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    real(c_double), intent(out), contiguous, target :: out(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (misshapen(self, out, stat, errmsg)) return
    call finish(obserr_diagonal(self%handle, length(out), address(out)), stat, errmsg)
  end subroutine

  !> Fills `out` with the draws of a seed, from number `first` (1) on. A process that holds only
  !> some locations gives their numbers in the whole set, from 1, in `locations`.
  subroutine sample(self, out, seed, first, locations, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    real(c_double), intent(out), contiguous, target :: out(..)
    integer, intent(in) :: seed
    integer, intent(in), optional :: first, locations(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t), allocatable :: numbers(:)
    integer(c_int64_t) :: skipped
    if (misshapen(self, out, stat, errmsg)) return
    skipped = 0
    if (present(first)) skipped = first - 1
    if (refuses(skipped < 0, 'first must be at least 1', stat, errmsg)) return
    allocate (numbers(0))
    if (present(locations)) numbers = locations - 1
    call finish(obserr_sample(self%handle, int(seed, c_int64_t), skipped, &
        size(numbers, kind=c_size_t), numbers, length(out), address(out)), stat, errmsg)
  end subroutine

  subroutine factorize(self, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(obserr_factorize(self%handle), stat, errmsg)
  end subroutine

  subroutine update(self, stddev, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (misshapen(self, stddev, stat, errmsg)) return
    call finish(obserr_update(self%handle, length(stddev), address(stddev)), stat, errmsg)
  end subroutine

  subroutine get_report(self, report, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    type(obserr_report), intent(out) :: report
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(obserr_c_report) :: raw
    integer(c_int) :: status
    status = obserr_get_report(self%handle, raw)
    if (status == obserr_ok) call convert(raw, report)
    call finish(status, stat, errmsg)
  end subroutine

  subroutine obserr_recondition(matrix, reconditioning, report, stat, errmsg)
    real(c_double), intent(inout), contiguous, target :: matrix(:, :)
    type(obserr_reconditioning), intent(in) :: reconditioning
    type(obserr_report), intent(out), optional :: report
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(obserr_c_report) :: raw
    integer(c_int) :: status
    if (not_square(matrix, stat, errmsg)) return
    status = obserr_c_recondition(rows(matrix), address(matrix), reconditioning, raw)
    if (status == obserr_ok .and. present(report)) call convert(raw, report)
    call finish(status, stat, errmsg)
  end subroutine

  subroutine obserr_nearest_correlation(matrix, stat, errmsg)
    real(c_double), intent(inout), contiguous, target :: matrix(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (not_square(matrix, stat, errmsg)) return
    call finish(obserr_c_nearest_correlation(rows(matrix), address(matrix)), stat, errmsg)
  end subroutine

  subroutine obserr_set_num_threads(count, stat, errmsg)
    integer, intent(in) :: count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(obserr_c_set_num_threads(int(count, c_int)), stat, errmsg)
  end subroutine

  !> Takes over the handle of a create that succeeded.
  subroutine adopt(self, handle, stddev)
    class(obserr_covariance), intent(inout) :: self
    type(c_ptr), intent(in) :: handle
    real(c_double), intent(in), optional :: stddev(..)
    if (.not. c_associated(handle)) return
    call self%destroy()
    self%handle = handle
    if (.not. present(stddev)) return
    if (rank(stddev) > 0) self%leading = size(stddev, 1)
  end subroutine

  !> Refuses x(locations, variables), which has the right size and would give wrong numbers.
  logical function misshapen(self, x, stat, errmsg)
    class(obserr_covariance), intent(in) :: self
    real(c_double), intent(in) :: x(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    misshapen = .false.
    if (rank(x) < 2 .or. self%leading == 0) return
    misshapen = refuses(size(x, 1) /= self%leading .and. size(x, 1) /= self%size(), &
        'the first axis must be that of stddev, as in x(variables, locations), or a whole vector', &
        stat, errmsg)
  end function

  subroutine convert(raw, report)
    type(obserr_c_report), intent(in) :: raw
    type(obserr_report), intent(out) :: report
    report%condition_before = raw%condition_before
    report%condition_after = raw%condition_after
    report%mean_variance_growth = raw%mean_variance_growth
    report%max_variance_growth = raw%max_variance_growth
    report%warnings = text(raw%warnings)
  end subroutine
end module
