!> Each procedure and constant of the module, against closed forms.
program test_fortran
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use obserr
  implicit none

  real(dp), parameter :: m = -999
  real(dp), parameter :: pair(2, 2) = reshape([1.0_dp, 0.5_dp, 0.5_dp, 1.0_dp], [2, 2])
  real(dp), parameter :: stddev(2, 3) = reshape([real(dp) :: 1, 2, m, 2, 1, 1], [2, 3])
  real(dp), parameter :: ones(2) = 1
  type(obserr_covariance) :: r, other
  character(300) :: message
  integer :: stat

  call obserr_set_num_threads(2)
  call test_operations()
  call test_draws()
  call test_within_group()
  call test_structures()
  call test_local()
  call test_reconditioning()
  call test_failures()
  call r%destroy()
  call other%destroy()

contains

  subroutine check(name, got, wanted)
    character(*), intent(in) :: name
    real(dp), intent(in) :: got(:), wanted(:)
    if (size(got) == size(wanted)) then
      if (all(abs(got - wanted) < 1e-9_dp)) return
    end if
    print *, name, ': got', got, 'but wanted', wanted
    error stop 1
  end subroutine

  subroutine check_failure(code, words)
    integer, intent(in) :: code
    character(*), intent(in) :: words
    if (stat == code .and. index(message, words) > 0) return
    print *, 'wanted ', code, words, ' but got ', stat, trim(message)
    error stop 1
  end subroutine

  subroutine test_operations()
    real(dp), parameter :: solved(6) = [real(dp) :: 3, 0, m, 0.75_dp, 2, 2]
    real(dp), parameter :: multiplied(6) = [real(dp) :: 6, 15, m, 12, 4.5_dp, 4.5_dp]
    real(dp) :: x(2, 3), y(2, 3), wide(4, 3, 2)
    x = 3
    call r%create_cross_variable(stddev, pair, m)
    call check('size', [real(r%size(), dp)], [6.0_dp])
    call r%apply(obserr_multiply, x, y)
    call check('multiply', [y], multiplied)
    call r%apply(obserr_whiten, x, y)
    call r%apply_in_place(obserr_whiten_adjoint, y)
    call check('whiten', [y], solved)
    call r%apply(obserr_unwhiten_adjoint, x, y)
    call r%apply_in_place(obserr_unwhiten, y)
    call check('unwhiten', [y], multiplied)
    call check('chi2', [r%chi2(x)], [23.25_dp])
    call check('logdet', [r%logdet()], [log(9.0_dp)])
    call r%diagonal(y)
    call check('diagonal', [y], [real(dp) :: 1, 4, m, 4, 1, 1])

    wide = 3
    call r%apply_in_place(obserr_solve, wide(::2, :, :))
    call check('a strided ensemble', [wide(::2, :, :)], [solved, solved])
    call check('the gaps', [minval(wide(2::2, :, :)), maxval(wide(2::2, :, :))], 3 * ones)

    call other%create_copy(r)
    call r%update([real(dp) :: m, m, m, m, m, 2])
    call check('update and copy', [r%logdet(), other%logdet()], log([4.0_dp, 9.0_dp]))
    call r%create_diagonal([2.0_dp, 3.0_dp])
    call r%apply(obserr_correlate, ones, y(:, 1))
    call check('correlate', y(:, 1), [2.0_dp, 3.0_dp])
    call r%create_diagonal(x(:, :0))
    call check('no observations', [r%chi2(x(:, :0))], [0.0_dp])
  end subroutine

  subroutine test_draws()
    real(dp) :: whole(2, 3, 2), part(2, 2)
    call r%create_cross_variable(stddev, pair, m)
    call r%sample(whole, seed=5)
    call other%create_cross_variable(stddev(:, [3, 1]), pair, m)
    call other%sample(part, seed=5, first=2, locations=[3, 1])
    call check('some locations', [part], [whole(:, [3, 1], 2)])
  end subroutine

  subroutine check_correlation(name, wanted)
    character(*), intent(in) :: name
    real(dp), intent(in) :: wanted
    call check(name, [r%logdet()], [log(1 - wanted**2)])
  end subroutine

  subroutine test_within_group()
    real(dp), parameter :: z(2) = [0, 1], s = sqrt(5.0_dp), quarter = 6371008.7714_dp * acos(0.0_dp)
    call r%create_within_group(ones, [7, 7], z, 2.0_dp)
    call check_correlation('the default', 5 / 24.0_dp)
    call r%create_within_group(ones, [7, 8], z, 2.0_dp, function=obserr_gaspari_cohn)
    call check_correlation('two records', 0.0_dp)
    call r%create_within_group(ones, [7, 7], z, ones, function=obserr_markov)
    call check_correlation('markov', exp(-1.0_dp))
    call r%create_within_group(ones, [7, 7], z, 1.0_dp, function=obserr_markov, match_ufo=.true.)
    call check_correlation('match_ufo', 0.0_dp)
    call r%create_within_group(ones, [7, 7], z, 0.5_dp, function=obserr_markov, markov_limit=3.0_dp)
    call check_correlation('markov_limit', exp(-2.0_dp))
    call r%create_within_group(ones, [7, 7], z, 1.0_dp, function=obserr_matern52)
    call check_correlation('matern', (1 + s + 5 / 3.0_dp) * exp(-s))
    call r%create_within_group(ones, [7, 7], reshape([real(dp) :: 0, 0, 3, 4], [2, 2]), 5.0_dp, &
        function=obserr_soar, distance=obserr_linear, uncorrelated_fraction=0.5_dp)
    call check_correlation('soar in a plane', exp(-1.0_dp))
    call r%create_within_group(ones, [7, 7], reshape([real(dp) :: 0, 10, 90, 50], [2, 2]), &
        quarter, function=obserr_gaussian, distance=obserr_haversine)
    call check_correlation('from the equator to the pole', exp(-0.5_dp))
    call r%create_within_group(stddev, [1, 2, 1], [0.0_dp, 0.0_dp, 1.0_dp], 2.0_dp, m)
    call check('two variables', [r%logdet()], [log(16 * (1 - (5 / 24.0_dp)**2)**2)])
  end subroutine

  subroutine test_structures()
    real(dp), parameter :: plane(2, 2) = reshape([0, 0, 2, 0], [2, 2])
    real(dp), parameter :: east(2, 2) = reshape([3, 0, 3, 0], [2, 2])
    type(obserr_covariance) :: parts(2)
    real(dp) :: grid(3, 2), flat(5)
    call r%create_flow_dependent(ones, [7, 7], plane, east, along=2.0_dp, across=1.0_dp)
    call check_correlation('along the wind', 2 * exp(-1.0_dp))
    call r%create_flow_dependent(ones, [7, 7], plane, east(2:1:-1, :), 2.0_dp, 1.0_dp, &
        function=obserr_markov, taper=4.0_dp, uncorrelated_fraction=0.25_dp)
    call check_correlation('across the wind', exp(-2.0_dp) * 5 / 24 * 0.75_dp)
    call r%create_flow_dependent(ones, [7, 7], plane, east, 3.0_dp, 1.0_dp, calm_speed=6.0_dp)
    call check_correlation('in a light wind', 2 * exp(-1.0_dp))
    call r%create_low_rank(reshape([real(dp) :: 1, 2, 0, 3, 4, 0], [3, 2]), ones)
    call check('low rank', [r%logdet()], [log(6 * 26 - 121.0_dp)])

    call parts(1)%create_dense(pair)
    call parts(2)%create_ar1([1.0_dp, m, 2.0_dp], 0.5_dp, m)
    call r%create_block_diagonal(parts)
    call other%create_kronecker(parts(1), parts(2))
    call parts(1)%destroy()
    call parts(2)%destroy()
    call r%apply(obserr_multiply, [real(dp) :: 1, 0, 1, 0, 0], flat)
    call check('block diagonal', flat, [1.0_dp, 0.5_dp, 1.0_dp, m, 0.5_dp])
    grid = 0
    grid(1, 1) = 1
    call other%apply_in_place(obserr_multiply, grid)
    call check('kronecker', [grid], [1.0_dp, m, 0.5_dp, 0.5_dp, m, 0.25_dp])
  end subroutine

  subroutine test_local()
    integer, allocatable :: kept(:)
    real(dp) :: y(2)
    call other%create_cross_variable(stddev, pair, m)
    call r%create_subset(other, [2, 1])
    call r%apply(obserr_multiply, [1.0_dp, 0.0_dp], y)
    call check('subset', y, [4.0_dp, 1.0_dp])
    call r%create_local(other, [real(dp) :: 0.25_dp, 1, 1, m, m, m], kept=kept)
    call r%apply(obserr_multiply, [1.0_dp, 0.0_dp], y)
    call check('all the weights', [y, real(kept, dp)], [real(dp) :: 4, 2, 1, 2])
    call r%create_local(other, [1.0_dp, 0.5_dp], indices=[3, 4], kept=kept)
    call check('some weights', [r%logdet(), real(kept, dp)], [log(8.0_dp), 4.0_dp])
    call r%create_local(other, y(:0), indices=[integer ::], kept=kept)
    call check('no weights', [r%logdet(), real(size(kept), dp)], 0 * ones)
  end subroutine

  subroutine test_reconditioning()
    real(dp) :: matrix(2, 2)
    type(obserr_report) :: report
    matrix = pair
    call obserr_recondition(matrix, obserr_reconditioning(obserr_ridge, obserr_shift, 1), report)
    call check('ridge', [matrix], [2.0_dp, 0.5_dp, 0.5_dp, 2.0_dp])
    call check('report', [report%condition_before, report%condition_after, &
        report%mean_variance_growth, report%max_variance_growth], [real(dp) :: 3, 5 / 3.0_dp, 2, 2])
    matrix = pair
    call obserr_recondition(matrix, &
        obserr_reconditioning(obserr_minimum_eigenvalue, obserr_threshold, 1))
    call check('minimum eigenvalue', [matrix], [1.25_dp, 0.25_dp, 0.25_dp, 1.25_dp])
    matrix = 2 * pair
    call obserr_nearest_correlation(matrix)
    call check('nearest', [matrix], [ones, ones])

    call r%create_cross_variable(stddev, pair, m, &
        obserr_reconditioning(obserr_ridge, obserr_condition_number, 2))
    call r%get_report(report)
    call check('across variables', [report%condition_after], [2.0_dp])
    call r%create_within_group(ones, [7, 7], [0.0_dp, 1.0_dp], 2.0_dp, &
        reconditioning=obserr_reconditioning(obserr_ridge, obserr_fraction, 0.9_dp))
    call r%get_report(report)
    call check('within groups', [report%condition_after], [0.9_dp * 29 / 19])
    call r%create_within_group(ones, [7, 7], ones, 2.0_dp, basic_reconditioning=.true.)
    call r%get_report(report)
    if (index(report%warnings, 'singular') == 0) error stop 'no warning: ' // report%warnings
  end subroutine

  subroutine test_failures()
    real(dp) :: turned(3, 2), short(5)
    turned = 1
    call r%create_cross_variable(stddev, pair, m, stat=stat, errmsg=message)
    call check_failure(obserr_ok, '')
    call r%create_cross_variable(turned, pair, m, stat=stat, errmsg=message)
    call check_failure(obserr_invalid_input, 'stddev(variables, locations)')
    call r%create_within_group(turned, [1, 1, 1], turned(:, 1), 1.0_dp, stat=stat, errmsg=message)
    call check_failure(obserr_invalid_input, 'groups(locations)')
    call r%create_diagonal(stddev, stat=stat, errmsg=message)
    call check_failure(obserr_invalid_input, 'stddev[2] is -999')
    call check('the model outlives failed creates', [r%logdet()], [log(9.0_dp)])
    call r%apply_in_place(obserr_solve, turned, stat, message)
    call check_failure(obserr_invalid_input, 'x(variables, locations)')
    call r%apply(obserr_solve, stddev, short, stat, message)
    call check_failure(obserr_invalid_input, 'differ in size')
    call obserr_nearest_correlation(turned, stat, message)
    call check_failure(obserr_invalid_input, 'not square')
    call r%create_within_group(ones, [42, 42], ones, 1.0_dp)
    call r%factorize(stat, message)
    call check_failure(obserr_not_positive_definite, '42')
    call r%destroy()
    call r%factorize(stat, message)
    call check_failure(obserr_invalid_input, 'model is NULL')
    if (command_argument_count() > 0) call r%factorize()
  end subroutine
end program
