!> Internal to the module `obserr`: arrays, strings and failures between Fortran and C.
module obserr_support
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  use obserr_c
  implicit none
  private
  public :: address, length, rows, per_row, mark, text, finish, refuses, not_square

contains

  !> The caller's array must be a contiguous target, so that this outlives the call.
  type(c_ptr) function address(x)
    real(c_double), intent(in), contiguous, target :: x(..)
    address = c_null_ptr
    if (size(x) > 0) address = c_loc(x)
  end function

  integer(c_size_t) function length(x)
    real(c_double), intent(in) :: x(..)
    length = size(x, kind=c_size_t)
  end function

  !> C's rows of x(variables, locations) or x(locations): the last extent.
  integer(c_size_t) function rows(x)
    real(c_double), intent(in) :: x(..)
    rows = 1
    if (rank(x) > 0) rows = size(x, rank(x), kind=c_size_t)
  end function

  !> The values in each of those rows.
  integer(c_size_t) function per_row(x)
    real(c_double), intent(in) :: x(..)
    integer :: axis
    per_row = 1
    do axis = 1, rank(x) - 1
      per_row = per_row * size(x, axis, kind=c_size_t)
    end do
  end function

  real(c_double) function mark(missing)
    real(c_double), intent(in), optional :: missing
    mark = ieee_value(0.0_c_double, ieee_quiet_nan)
    if (present(missing)) mark = missing
  end function

  function text(characters)
    character(kind=c_char), intent(in) :: characters(*)
    character(:), allocatable :: text
    integer :: n
    n = 0
    do while (characters(n + 1) /= c_null_char)
      n = n + 1
    end do
    text = transfer(characters(:n), repeat(' ', n))
  end function

  !> Hands on the status of a C call.
  subroutine finish(status, stat, errmsg)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(kind=c_char), pointer :: message(:)
    if (present(stat)) stat = obserr_ok
    if (status == obserr_ok) return
    call c_f_pointer(obserr_last_error(), message, [2048])
    call fail(status, text(message), stat, errmsg)
  end subroutine

  !> Fails with `message` if `wrong`, and returns `wrong`.
  logical function refuses(wrong, message, stat, errmsg)
    logical, intent(in) :: wrong
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    refuses = wrong
    if (wrong) call fail(obserr_invalid_input, message, stat, errmsg)
  end function

  logical function not_square(matrix, stat, errmsg)
    real(c_double), intent(in) :: matrix(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    not_square = refuses(size(matrix, 1) /= size(matrix, 2), 'the matrix is not square', &
        stat, errmsg)
  end function

  subroutine fail(status, message, stat, errmsg)
    integer(c_int), intent(in) :: status
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (present(errmsg)) errmsg = message
    if (present(stat)) then
      stat = status
    else
      write (error_unit, '(2a)') 'obserr: ', message
      flush (error_unit)
      error stop 2
    end if
  end subroutine
end module
