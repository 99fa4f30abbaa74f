// The direct test of whether the constraints are what blocks a run.
#pragma once

#include "rattleopt/detail/geometry/feasible_set.hpp"
#include "rattleopt/detail/linear_algebra/pseudo_random.hpp"

namespace rattleopt::detail {

/// Whether the rows are not finite right next to x, or their differences contradict the Jacobian.
/// A wrong entry is off by the same slope over steps of any length, while the error of a right one
/// shrinks with the step, also where the Jacobian loses rank.
template <class Jacobian, class Real = typename Jacobian::Scalar>
RATTLEOPT_RARE bool rows_are_at_fault(const FeasibleSet<Jacobian>& set, const Vector<Real>& x) {
  constexpr Real cut = 8;
  constexpr auto alike = static_cast<Real>(0.1);
  constexpr int steady_steps = 2;
  Vector<Real> values, change;
  Jacobian jacobian;
  set.read(x, &values, &jacobian);
  const Index m = values.size(), n = x.size();
  if (m == 0 || !all_finite(values)) return m > 0;
  Vector<Real> terms = tabulate<Real>(m, [&](Index i) { return std::abs(values[i]); });
  for_each_stored(jacobian,
                  [&](Index i, Index j, Real entry) { terms[i] += std::abs(entry * x[j]); });
  Real typical = 0;
  for (Index j = 0; j < n; ++j) typical += std::abs(x[j]) / static_cast<Real>(n);
  PseudoRandom<Real> random;
  const Vector<Real> direction = tabulate<Real>(
      n, [&](Index j) { return random() * (x[j] != 0 ? x[j] : (typical > 0 ? typical : 1)); });

  for (const Real side : {Real(1), Real(-1)}) {
    Vector<Real> last = constant_vector<Real>(m, 0), steady = last;
    bool finite = true;
    for (auto h = static_cast<Real>(0.01); cut * cut * h > std::sqrt(epsilon<Real>); h /= cut) {
      const Vector<Real> y = set.bounds.clipped(
          tabulate<Real>(n, [&](Index j) { return x[j] + side * h * direction[j]; }));
      set.read(y, &change, nullptr);
      finite = all_finite(change);
      for (Index i = 0; i < m; ++i) change[i] -= values[i];
      for_each_stored(jacobian,
                      [&](Index i, Index j, Real entry) { change[i] -= entry * (y[j] - x[j]); });
      for (Index i = 0; i < m; ++i) {
        const Real error = change[i] / h;
        const bool repeats = std::abs(change[i]) > rounding_bound<Real> * terms[i] &&
                             std::abs(error - last[i]) <= alike * std::abs(error);
        steady[i] = repeats ? steady[i] + 1 : 0;
        if (steady[i] >= steady_steps) return true;
        last[i] = error;
      }
    }
    if (!finite) return true;
  }
  return false;
}

}  // namespace rattleopt::detail
