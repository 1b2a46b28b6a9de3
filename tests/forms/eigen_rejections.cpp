// Eigen's functions that cannot work on SIMD values must say what to write instead.
#include <canonica/eigen.hpp>

int main() {
#ifdef REJECT_NORMALIZED_ON_SIMD_VALUES  // write q / q.norm()
  const Eigen::Matrix<canonica::detail::pack<double, 2>, 3, 1> q(1, 2, 3);
  return q.normalized()[0][0] > 0;
#endif
}
