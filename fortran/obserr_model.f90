!> Internal to the module `obserr`: what can be done with a model, once it is made.
module obserr_model
  use, intrinsic :: iso_c_binding
  use obserr_c
  use obserr_support
  implicit none
  private
  public :: model, obserr_report, adopt, handle_of, misshapen, convert

  !> What reconditioning changed, and what a user should be told.
  type :: obserr_report
    real(c_double) :: condition_before, condition_after, mean_variance_growth, max_variance_growth
    character(:), allocatable :: warnings
  end type

  type, abstract :: model
    private
    type(c_ptr) :: handle = c_null_ptr
    !> The first extent that the model's arrays have, or 0 if they have no particular one.
    integer :: leading = 0
  contains
    procedure :: create_copy, destroy, factorize, update, get_report
    procedure :: apply, apply_in_place, chi2, logdet, diagonal, sample
    procedure :: size => vector_size
  end type

contains

  subroutine create_copy(self, other, stat, errmsg)
    class(model), intent(inout) :: self
    class(model), intent(in) :: other
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    call finish(obserr_clone(other%handle, handle), stat, errmsg)
    call adopt(self, handle, leading=other%leading)
  end subroutine

  subroutine destroy(self)
    class(model), intent(inout) :: self
    call obserr_destroy(self%handle)
    self%handle = c_null_ptr
    self%leading = 0
  end subroutine

  pure integer(c_size_t) function vector_size(self)
    class(model), intent(in) :: self
    vector_size = obserr_size(self%handle)
  end function

  !> out = R x, inv(R) x and so on, as `operation` says: obserr_multiply, obserr_solve, ...
  subroutine apply(self, operation, x, out, stat, errmsg)
    class(model), intent(in) :: self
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
    class(model), intent(in) :: self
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
    class(model), intent(in) :: self
    real(c_double), intent(in), contiguous, target :: d(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    chi2 = mark()
    if (misshapen(self, d, stat, errmsg)) return
    call finish(obserr_chi2(self%handle, length(d), address(d), chi2), stat, errmsg)
  end function

  !> ln det R; NaN after a failure.
  real(c_double) function logdet(self, stat, errmsg)
    class(model), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    logdet = mark()
    call finish(obserr_logdet(self%handle, logdet), stat, errmsg)
  end function

  subroutine diagonal(self, out, stat, errmsg)
    class(model), intent(in) :: self
    real(c_double), intent(out), contiguous, target :: out(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (misshapen(self, out, stat, errmsg)) return
    call finish(obserr_diagonal(self%handle, length(out), address(out)), stat, errmsg)
  end subroutine

  !> Fills `out` with the draws of a seed, from number `first` (1) on. A process that holds only
  !> some locations gives their numbers in the whole set, from 1, in `locations`.
  subroutine sample(self, out, seed, first, locations, stat, errmsg)
    class(model), intent(in) :: self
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
    class(model), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(obserr_factorize(self%handle), stat, errmsg)
  end subroutine

  subroutine update(self, stddev, stat, errmsg)
    class(model), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: stddev(..)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (misshapen(self, stddev, stat, errmsg)) return
    call finish(obserr_update(self%handle, length(stddev), address(stddev)), stat, errmsg)
  end subroutine

  subroutine get_report(self, report, stat, errmsg)
    class(model), intent(in) :: self
    type(obserr_report), intent(out) :: report
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(obserr_c_report) :: raw
    integer(c_int) :: status
    status = obserr_get_report(self%handle, raw)
    if (status == obserr_ok) call convert(raw, report)
    call finish(status, stat, errmsg)
  end subroutine

  type(c_ptr) function handle_of(self)
    class(model), intent(in) :: self
    handle_of = self%handle
  end function

  !> Takes over the handle of a create that succeeded.
  subroutine adopt(self, handle, stddev, leading)
    class(model), intent(inout) :: self
    type(c_ptr), intent(in) :: handle
    real(c_double), intent(in), optional :: stddev(..)
    integer, intent(in), optional :: leading
    if (.not. c_associated(handle)) return
    call self%destroy()
    self%handle = handle
    if (present(leading)) self%leading = leading
    if (.not. present(stddev)) return
    if (rank(stddev) > 0) self%leading = size(stddev, 1)
  end subroutine

  !> Refuses x(locations, variables), which has the right size and would give wrong numbers.
  logical function misshapen(self, x, stat, errmsg)
    class(model), intent(in) :: self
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
