!> The observation term of a cost function, and its gradient, for simulated radiances whose errors
!> are correlated between channels.
program radiances
  use, intrinsic :: iso_fortran_env, only: real64
  use obserr
  implicit none

  integer, parameter :: channels = 12, locations = 2000
  real(real64), parameter :: missing = -9999
  real(real64), allocatable :: stddev(:, :), departures(:, :), gradient(:, :)
  real(real64) :: correlation(channels, channels), ratio
  type(obserr_covariance) :: r
  type(obserr_report) :: report
  character(500) :: message
  integer :: i, j, stat

  ! The channel runs fastest.
  allocate (stddev(channels, locations), source=0.5_real64)
  allocate (departures, gradient, mold=stddev)
  correlation = reshape([((0.9_real64**abs(i - j), i=1, channels), j=1, channels)], &
      shape(correlation))

  call r%create_cross_variable(stddev, correlation, missing, &
      obserr_reconditioning(obserr_ridge, obserr_condition_number, 50))
  call r%get_report(report)
  print '(a, f0.1, a, f0.1)', 'condition number: ', report%condition_before, ' before, now ', &
      report%condition_after

  ! Quality control finds cloud in the last few channels at most locations.
  do j = 1, locations
    stddev(channels - mod(j, 5) + 1:, j) = missing
  end do
  call r%update(stddev)
  call r%factorize(stat, message)
  if (stat /= obserr_ok) error stop trim(message)

  ! A minimiser repeats the solve; the factors are kept.
  call r%sample(departures, seed=1)
  call r%apply(obserr_solve, departures, gradient)
  ratio = sum(departures * gradient, mask=stddev > 0) / count(stddev > 0)
  print '(a, f0.1)', 'Jo = ', r%chi2(departures) / 2
  print '(a, i0, a, f5.3)', '2 Jo / ', count(stddev > 0), ' observations = ', ratio
  call r%destroy()

  if (abs(ratio - 1) > 0.05) error stop 'departures that were drawn from R do not fit it'
end program
