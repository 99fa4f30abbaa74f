// The callables in which a user states constraints and their Jacobian.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

/// True for a callable that can write its Jacobian in both forms, and does less work for the sparse
/// one.
template <class J>
inline constexpr bool prefers_sparse = false;

/// A user's constraints and Jacobian, callable on a const manifold even if they are mutable.
template <PointType P, class G, class J, class Real = RealOf<P>>
class ConstraintPair : Stock<ConstraintPair<P, G, J>> {
 public:
  using Point = P;
  using Jacobian = std::conditional_t<!prefers_sparse<J> && Fills<J, P, Matrix<Real>>, Matrix<Real>,
                                      Eigen::SparseMatrix<Real>>;

  ConstraintPair(Index count, G constraints, J jacobian)
      : count_(count), constraints_(std::move(constraints)), jacobian_(std::move(jacobian)) {
    require(count >= 0, "the number of constraints must not be negative, but is ", count);
  }

  Index constraint_count() const { return count_; }
  void constraints(const Point& q, Vector<Real>& g) const { constraints_(q, g); }
  void jacobian(const Point& q, Jacobian& matrix) const { jacobian_(q, matrix); }
  void jacobian(const Point& q, Matrix<Real>& matrix) const requires prefers_sparse<J> {
    jacobian_(q, matrix);
  }

 private:
  Index count_;
  mutable G constraints_;
  mutable J jacobian_;
};

template <class P, class G, class J>
struct StockTraits<ConstraintPair<P, G, J>> : ManifoldTraits {
  static constexpr bool prefers_sparse = detail::prefers_sparse<J>;
};

}  // namespace rattleopt::detail
