// What the manifolds that add inequalities to another share: all else is that of their base.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/inequalities/geometry.hpp"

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

  explicit WithInequalities(Base base) : base_(std::move(base)) {}

  const Base& base() const { return base_; }
  Point zero() const requires HasShape<Base> { return base_.zero(); }
  Index constraint_count() const { return static_cast<Index>(base_.constraint_count()); }
  void constraints(const Point& q, Vector<Real>& g) const { base_.constraints(q, g); }
  void jacobian(const Point& q, JacobianOf<Base>& matrix) const { base_.jacobian(q, matrix); }

 private:
  Base base_;
};

template <class M, Manifold Base>
struct InequalityTraits : RefinementTraits<M, Base> {
  static constexpr bool has_inequalities = true;
  static constexpr bool has_edge = HasEdge<Base>;

  static void sparse_jacobian(const M& manifold, const PointOf<Base>& q,
                              Eigen::SparseMatrix<RealOn<Base>>& matrix) requires
      HasSparseJacobian<Base> {
    Traits<Base>::sparse_jacobian(manifold.base(), q, matrix);
  }
};

}  // namespace rattleopt::detail
