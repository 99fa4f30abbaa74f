// A manifold with inequalities of the user's own.
#pragma once

#include <random>
#include <utility>

#include "rattleopt/detail/inequalities/with_inequalities.hpp"
#include "rattleopt/manifolds/implicit.hpp"

namespace rattleopt {

/// The points of a manifold with c(q) <= 0, for m smooth functions. They hold to within rounding,
/// but the cost may be called that far outside them. Only `Automatic` takes a mass here.
template <Manifold Base, ConstraintFunction<PointOf<Base>> C, JacobianFunction<PointOf<Base>> J>
class Inequalities : public detail::WithInequalities<Base> {
 public:
  using Point = PointOf<Base>;  ///< that of the base
  using Real = RealOf<Point>;   ///< the type of the cost

  /// Puts inequalities on a manifold. They are numbered before any that it has.
  ///
  /// @param base Any `Manifold` on one process.
  /// @param m The number of inequalities.
  /// @param values A `ConstraintFunction` that writes c(q).
  /// @param jacobian A `JacobianFunction` that writes dc/dq.
  /// @throws std::invalid_argument if m is negative.
  Inequalities(Base base, Index m, C values, J jacobian)
      : Inequalities::WithInequalities(std::move(base)),
        own_(m, std::move(values), std::move(jacobian)) {}

  /// Internal: appends the values and the Jacobian of the inequalities.
  void append_inequalities(const Point& q, Index column, detail::InequalityRows<Real>& rows) const {
    if (rows.wants_jacobian)
      detail::append_jacobian(own_, q, std::ssize(rows.values), column, rows.entries);
    detail::Vector<Real> values;
    detail::evaluate_constraints(own_, q, values);
    rows.values.insert(rows.values.end(), values.begin(), values.end());
    Inequalities::WithInequalities::append_inequalities(q, column, rows);
  }

  /// The feasible point that is found from a Gaussian one.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  detail::ConstraintPair<Point, C, J> own_;
};

}  // namespace rattleopt
