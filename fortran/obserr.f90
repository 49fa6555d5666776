!> Observation-error covariances R for Fortran 2018.
!>
!> Array order. The variable runs fastest: stddev(variables, locations), x(variables, locations),
!> x(variables, locations, members), coordinates(dimensions, locations). A vector may be flat too.
!>
!> Missing values. `missing` is the host's mark for an entry that is not used; NaN always counts.
!>
!> Failures. As with allocate, `stat` gets obserr_ok or a code and `errmsg` the reason; without
!> `stat`, a failure prints the reason and stops the program. Indices in it count from 0.
module obserr
  use, intrinsic :: iso_c_binding
  use obserr_c
  use obserr_model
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

  !> A handle. Assignment copies only the handle, so destroy each model once; create_copy makes a
  !> model of its own. A create replaces any earlier model, unless it fails.
  type, extends(model) :: obserr_covariance
  contains
    procedure :: create_diagonal, create_cross_variable, create_within_group, create_flow_dependent
    procedure :: create_dense, create_ar1, create_low_rank, create_block_diagonal, create_kronecker
    procedure :: create_subset, create_local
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

  !> coordinates and wind are (2, locations).
  subroutine create_flow_dependent(self, stddev, groups, coordinates, wind, along, across, &
      missing, calm_speed, function, distance, taper, uncorrelated_fraction, reconditioning, &
      stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(..), coordinates(:, :), wind(:, :)
    integer, intent(in) :: groups(:)
    real(c_double), intent(in) :: along, across
    real(c_double), intent(in), optional :: missing, calm_speed, taper, uncorrelated_fraction
    integer(c_int), intent(in), optional :: function, distance
    type(obserr_reconditioning), intent(in), optional, target :: reconditioning
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    type(obserr_flow_options) :: options
    if (refuses(rows(stddev) /= size(groups) .or. any(shape(wind) /= [2, size(groups)]) .or. &
        any(shape(coordinates) /= shape(wind)), 'the shapes must be stddev(variables, ' // &
        'locations), groups(locations), coordinates(2, locations) and wind(2, locations)', &
        stat, errmsg)) return
    options = obserr_default_flow_options()
    options%along = along
    options%across = across
    if (present(calm_speed)) options%calm_speed = calm_speed
    if (present(function)) options%function = function
    if (present(distance)) options%distance = distance
    if (present(taper)) options%taper = taper
    if (present(uncorrelated_fraction)) options%uncorrelated_fraction = uncorrelated_fraction
    if (present(reconditioning)) options%reconditioning = c_loc(reconditioning)
    call finish(obserr_create_flow_dependent(rows(stddev), per_row(stddev), address(stddev), &
        mark(missing), int(groups, c_int64_t), address(coordinates), address(wind), options, &
        handle), stat, errmsg)
    call adopt(self, handle, stddev)
  end subroutine

  subroutine create_dense(self, matrix, missing, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: matrix(:, :)
    real(c_double), intent(in), optional :: missing
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (not_square(matrix, stat, errmsg)) return
    call finish(obserr_create_dense(rows(matrix), address(matrix), mark(missing), handle), &
        stat, errmsg)
    call adopt(self, handle, matrix)
  end subroutine

  subroutine create_ar1(self, stddev, phi, missing, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(:)
    real(c_double), intent(in) :: phi
    real(c_double), intent(in), optional :: missing
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    call finish(obserr_create_ar1(length(stddev), address(stddev), mark(missing), phi, handle), &
        stat, errmsg)
    call adopt(self, handle, stddev)
  end subroutine

  !> modes is (rank, entries).
  subroutine create_low_rank(self, modes, stddev, missing, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: modes(:, :), stddev(:)
    real(c_double), intent(in), optional :: missing
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (refuses(rows(modes) /= length(stddev), &
        'the shapes must be modes(rank, entries) and stddev(entries)', stat, errmsg)) return
    call finish(obserr_create_low_rank(rows(modes), per_row(modes), address(modes), &
        address(stddev), mark(missing), handle), stat, errmsg)
    call adopt(self, handle, stddev)
  end subroutine

  !> Vectors are those of the parts, end to end.
  subroutine create_block_diagonal(self, parts, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    type(obserr_covariance), intent(in) :: parts(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    integer :: i
    call finish(obserr_create_block_diagonal(size(parts, kind=c_size_t), &
        [(handle_of(parts(i)), i=1, size(parts))], handle), stat, errmsg)
    call adopt(self, handle)
  end subroutine

  !> Vectors are x(times, places).
  subroutine create_kronecker(self, spatial, temporal, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    type(obserr_covariance), intent(in) :: spatial, temporal
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    call finish(obserr_create_kronecker(handle_of(spatial), handle_of(temporal), handle), &
        stat, errmsg)
    call adopt(self, handle, leading=int(temporal%size()))
  end subroutine

  !> The R of some entries of `whole`, counted from 1 in array element order.
  subroutine create_subset(self, whole, indices, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    type(obserr_covariance), intent(in) :: whole
    integer, intent(in) :: indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (refuses(any(indices < 1), 'indices count from 1', stat, errmsg)) return
    call finish(obserr_subset(handle_of(whole), size(indices, kind=c_size_t), &
        int(indices - 1, c_size_t), handle), stat, errmsg)
    call adopt(self, handle)
  end subroutine

  !> The local R of an ensemble filter. `weights` are those of all the entries, or of `indices`;
  !> `kept` receives the entries of `whole` that are used and have a weight.
  subroutine create_local(self, whole, weights, indices, kept, stat, errmsg)
    class(obserr_covariance), intent(inout) :: self
    type(obserr_covariance), intent(in) :: whole
    real(c_double), intent(in), contiguous, target :: weights(..)
    integer, intent(in), optional :: indices(:)
    integer, allocatable, intent(out), optional :: kept(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    integer(c_size_t), allocatable :: from_zero(:), chosen(:)
    if (present(indices)) then
      if (refuses(size(indices) /= size(weights) .or. any(indices < 1), &
          'there must be one index for each weight, counted from 1', stat, errmsg)) return
      from_zero = indices - 1
    else if (misshapen(whole, weights, stat, errmsg)) then
      return
    end if
    allocate (chosen(length(weights)))
    call finish(obserr_localize(handle_of(whole), length(weights), address(weights), from_zero, &
        chosen, handle), stat, errmsg)
    call adopt(self, handle)
    if (present(kept)) kept = int(chosen(:obserr_size(handle))) + 1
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
end module
