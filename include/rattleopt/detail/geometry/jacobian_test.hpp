// The direct test of whether the constraints are what blocks a run.
#pragma once

#include "rattleopt/detail/inequalities/linearization.hpp"

namespace rattleopt::detail {

/// Whether the rows are not finite right next to x, or their differences contradict the Jacobian.
/// A wrong entry is off by the same slope over steps of any length, while the error of a right one
/// shrinks with the step, also where the Jacobian loses rank.
template <class Real>
RATTLEOPT_RARE bool rows_are_at_fault(Rows<Real> read, const Box<Real>& bounds,
                                      const Vector<Real>& x) {
  using Array = Eigen::Array<Real, Eigen::Dynamic, 1>;
  constexpr Real cut = 8;
  constexpr auto alike = static_cast<Real>(0.1);
  constexpr int steady_steps = 2;
  Vector<Real> values;
  Vector<Real> moved;
  Eigen::SparseMatrix<Real> jacobian;
  read(x, values, &jacobian);
  if (values.size() == 0 || !all_finite(values)) return values.size() > 0;
  const Array rounding =
      rounding_bound<Real> * (values.cwiseAbs() + jacobian.cwiseAbs() * x.cwiseAbs());
  const Real typical = x.isZero(0) ? 1 : x.cwiseAbs().mean();
  Vector<Real> direction(x.size());
  fill_irregular(direction, 1);
  direction = direction.cwiseProduct((x.array() == 0).select(typical, x));
  for (const Real side : {Real(1), Real(-1)}) {
    Array last = Array::Zero(values.size());
    Eigen::ArrayXi steady = Eigen::ArrayXi::Zero(values.size());
    bool finite = true;
    for (auto h = static_cast<Real>(0.01); cut * cut * h > std::sqrt(epsilon<Real>); h /= cut) {
      const Vector<Real> y = bounds.clipped(x + side * h * direction);
      read(y, moved, nullptr);
      finite = all_finite(moved);
      const Array error = (moved - values - jacobian * (y - x)).array() / h;
      steady = (h * error.abs() > rounding && (error - last).abs() <= alike * error.abs())
                   .select(steady + 1, 0);
      if (steady.maxCoeff() >= steady_steps) return true;
      last = error;
    }
    if (!finite) return true;
  }
  return false;
}

}  // namespace rattleopt::detail
