// A manifold with inequalities of the user's own.
#pragma once

#include "rattleopt/detail/inequalities/with_inequalities.hpp"
#include "rattleopt/manifolds/implicit.hpp"

namespace rattleopt {

/// The points of a manifold with c(q) <= 0, for m smooth functions. They hold to within rounding,
/// but the cost may be called that far outside them. Only `Automatic` takes a mass here.
template <Manifold Base, ConstraintFunction<PointOf<Base>> C, JacobianFunction<PointOf<Base>> J>
class Inequalities : public detail::WithInequalities<Base>,
                     detail::Stock<Inequalities<Base, C, J>> {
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

  /// The feasible point that is found from a Gaussian one.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  friend detail::StockTraits<Inequalities>;

  detail::ConstraintPair<Point, C, J> own_;
};

template <class Base, class C, class J>
struct detail::StockTraits<Inequalities<Base, C, J>>
    : detail::InequalityTraits<Inequalities<Base, C, J>, Base> {
  static void append_inequalities(const Inequalities<Base, C, J>& manifold, const PointOf<Base>& q,
                                  Index column, InequalityRows<RealOn<Base>>& rows) {
    if (rows.wants_jacobian)
      append_jacobian(manifold.own_, q, std::ssize(rows.values), column, rows.entries);
    Vector<RealOn<Base>> values;
    evaluate_constraints(manifold.own_, q, values);
    rows.values.insert(rows.values.end(), values.data(), values.data() + values.size());
    Traits<Base>::append_inequalities(manifold.base(), q, column, rows);
  }
};

}  // namespace rattleopt
