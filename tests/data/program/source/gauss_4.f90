module gauss
  implicit none
  integer, parameter :: dp = kind(1.0d0), s = 2
  real(dp), parameter :: r = sqrt(3.0_dp)/6
  real(dp), parameter :: a(s, s) = reshape([0.25_dp, 0.25_dp - r, &
                                            0.25_dp + r, 0.25_dp], [s, s], order=[2, 1])
  real(dp) :: b(s)
  data b /2*0.5_dp/
end module gauss
