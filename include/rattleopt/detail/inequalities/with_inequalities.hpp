// What the manifolds that add inequalities to another share: all else is that of their base.
#pragma once

#include <utility>

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/start_search.hpp"

namespace rattleopt::detail {

template <PointType Point>
void require_shape(std::string_view name, const Point& given, const Point& shape) {
  if (!same_shape(given, shape))
    refuse(name, " are ", shape_of(given), ", but points are ", shape_of(shape));
}

template <Manifold Base>
class WithInequalities {
  static_assert(!is_distributed<Base>,
                "rattleopt: a manifold split over processes takes no bounds or inequalities.");

 public:
  using Point = PointOf<Base>;
  using Real = RealOf<Point>;
  static constexpr bool has_inequalities = true;
  static constexpr bool has_edge = HasEdge<Base>;

  explicit WithInequalities(Base base) : base_(std::move(base)) {}

  [[nodiscard]] const Base& base() const { return base_; }
  [[nodiscard]] Point zero() const requires HasShape<Base> { return base_.zero(); }
  [[nodiscard]] Index constraint_count() const {
    return static_cast<Index>(base_.constraint_count());
  }
  void constraints(const Point& q, Vector<Real>& g) const { base_.constraints(q, g); }
  void jacobian(const Point& q, JacobianOf<Base>& matrix) const { base_.jacobian(q, matrix); }
  void sparse_jacobian(const Point& q,
                       Eigen::SparseMatrix<Real>& matrix) const requires HasSparseJacobian<Base> {
    base_.sparse_jacobian(q, matrix);
  }

  void narrow_bounds(Point& lower, Point& upper) const {
    detail::narrow_bounds(base_, lower, upper);
  }
  void add_weights(Point& weights) const { detail::add_weights(base_, weights); }
  void append_inequalities(const Point& q, Index column, InequalityRows<Real>& rows) const {
    detail::append_inequalities(base_, q, column, rows);
  }

 private:
  Base base_;
};

}  // namespace rattleopt::detail
