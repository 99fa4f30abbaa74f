// A manifold with inequalities of the user's own.
#pragma once

#include <random>
#include <utility>

#include "rattleopt/manifolds/detail/with_inequalities.hpp"
#include "rattleopt/manifolds/implicit.hpp"

namespace rattleopt {

/// The points of `base` with c(q) <= 0, for m functions that are stated as for `Constrained`. They
/// are numbered before any that the base has.
template <Manifold Base, ConstraintFunction<PointOf<Base>> C, JacobianFunction<PointOf<Base>> J>
class Inequalities : public detail::WithInequalities<Base> {
 public:
  using Point = PointOf<Base>;
  using Real = RealOf<Point>;

  Inequalities(Base base, Index m, C values, J jacobian)
      : Inequalities::WithInequalities(std::move(base)),
        own_(m, std::move(values), std::move(jacobian)) {}

  void append_inequalities(const Point& q, Index column, detail::InequalityRows<Real>& rows) const {
    if (rows.wants_jacobian)
      detail::append_jacobian(own_, q, std::ssize(rows.values), column, rows.entries);
    detail::Vector<Real> values;
    detail::evaluate_constraints(own_, q, values);
    rows.values.insert(rows.values.end(), values.begin(), values.end());
    Inequalities::WithInequalities::append_inequalities(q, column, rows);
  }

  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  detail::ConstraintPair<Point, C, J> own_;
};

}  // namespace rattleopt
