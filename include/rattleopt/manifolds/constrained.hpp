// A manifold with further constraints of the user's own.
#pragma once

#include "rattleopt/manifolds/implicit.hpp"

namespace rattleopt {

/// The points of a manifold that also meet m more equality constraints. Newton's method solves for
/// all constraints at once, with a sparse factorisation.
template <Manifold Base, ConstraintFunction<PointOf<Base>> G, JacobianFunction<PointOf<Base>> J>
class Constrained : detail::Stock<Constrained<Base, G, J>> {
  static_assert(!detail::is_distributed<Base>,
                "rattleopt: a manifold split over processes takes no further constraints.");

 public:
  using Point = PointOf<Base>;  ///< that of the base
  using Real = RealOf<Point>;   ///< the type of the cost

  /// Puts constraints on a manifold. In messages, they are numbered before those that it has.
  ///
  /// @param base Any `Manifold` on one process.
  /// @param m The number of new constraints.
  /// @param constraints A `ConstraintFunction` that writes their values.
  /// @param jacobian A `JacobianFunction` that writes their Jacobian.
  /// @throws std::invalid_argument if m is negative.
  Constrained(Base base, Index m, G constraints, J jacobian)
      : base_(std::move(base)), own_(m, std::move(constraints), std::move(jacobian)) {}

  /// The manifold without the new constraints.
  [[nodiscard]] const Base& base() const { return base_; }
  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const requires detail::HasShape<Base> { return base_.zero(); }
  /// m, plus that of the base.
  [[nodiscard]] Index constraint_count() const {
    return own_.constraint_count() + static_cast<Index>(base_.constraint_count());
  }

  /// The new constraints, and then those of the base.
  void constraints(const Point& q, detail::Vector<Real>& g) const {
    detail::Vector<Real> part;
    detail::evaluate_constraints(own_, q, part);
    g.head(part.size()) = part;
    detail::evaluate_constraints(base_, q, part);
    g.tail(part.size()) = part;
  }

  /// Their Jacobian, as a sparse matrix.
  void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) const {
    detail::Triplets<Real> entries;
    detail::append_jacobian(own_, q, 0, 0, entries);
    detail::append_jacobian(base_, q, own_.constraint_count(), 0, entries);
    matrix.setFromTriplets(entries.begin(), entries.end());
  }

  /// The feasible point that is found from a Gaussian one.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  Base base_;
  detail::ConstraintPair<Point, G, J> own_;
};

template <class Base, class G, class J>
struct detail::StockTraits<Constrained<Base, G, J>>
    : detail::RefinementTraits<Constrained<Base, G, J>, Base> {
  static constexpr bool has_inequalities = HasInequalities<Base>;
};

}  // namespace rattleopt
