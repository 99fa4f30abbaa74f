// Symmetric or Hermitian positive definite matrices, with the affine-invariant metric.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/stiefel_formulas.hpp"

namespace rattleopt {

/// The symmetric or Hermitian positive definite matrices, with the affine-invariant metric.
///
/// The squared length of a velocity V at X is trace(X^-1 V X^-1 V), so the boundary is infinitely
/// far away. With X = L L', the coordinates of V in the tangent basis are L^-1 V L^-T. The cost
/// still writes the Euclidean gradient. A step takes O(n^3) operations.
///
/// @tparam Scalar A real or complex number type.
/// @tparam Size The order n, or Eigen::Dynamic.
template <Number Scalar = double, int Size = Eigen::Dynamic>
class PositiveDefinite : detail::Stock<PositiveDefinite<Scalar, Size>> {
 public:
  using Point = Eigen::Matrix<Scalar, Size, Size>;  ///< an n x n matrix, with both triangles
  using Real = RealOf<Point>;                       ///< the type of the cost

  /// The matrices of order n. A fixed order may be left out.
  ///
  /// @throws std::invalid_argument if n is less than 1, or differs from a fixed one.
  explicit PositiveDefinite(Index n = Size) : size_(n) {
    detail::require_extent("the order of the matrices", n, Size);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_, size_); }
  /// The number of equations that make a matrix symmetric or Hermitian.
  [[nodiscard]] Index constraint_count() const {
    return detail::is_complex<Scalar> ? size_ * size_ : size_ * (size_ - 1) / 2;
  }

  /// The entries of X - X'. They are NaN outside the cone, which keeps Newton's method inside it.
  void constraints(const Point& x, detail::Vector<Real>& g) const {
    const auto entries = detail::coordinates(x);
    for_each_pair([&](Index row, Index a, Index b, Real sign) {
      g[row] = entries[static_cast<std::size_t>(a)] + sign * entries[static_cast<std::size_t>(b)];
    });
    if (!is_definite(detail::hermitian_part(x))) g.setConstant(detail::not_a_number<Real>);
  }

  /// Their Jacobian, which is constant.
  void jacobian(const Point& /*x*/, Eigen::SparseMatrix<Real>& matrix) const {
    for_each_pair([&](Index row, Index a, Index b, Real sign) {
      matrix.coeffRef(row, a) += 1;
      matrix.coeffRef(row, b) += sign;
    });
  }

  /// Replaces the Euclidean gradient G by sym(L' G L).
  static void gradient_to_frame(const Point& x, Point& gradient) {
    const Point root = x.llt().matrixL();
    gradient = detail::hermitian_part(root.adjoint() * gradient * root);
  }

  /// Replaces the displacement V by L^-1 V L^-T.
  static void step_to_frame(const Point& x, Point& step) {
    const Eigen::LLT<Point> factor(x);
    step = detail::hermitian_part(
        factor.matrixL().solve(Point(factor.matrixL().solve(step).adjoint())));
  }

  /// Takes the symmetric part.
  static void project_frame(Point& v) { v = detail::hermitian_part(v); }

  /// The exponential map. With V = U D U' and A = L U exp(D / 2), the point becomes A A' and the
  /// velocity A D A'. False if the step is too long for the precision.
  static bool flow(const Point& x, Point& v, Point& next) {
    const Eigen::SelfAdjointEigenSolver<Point> axes(v);
    const auto& rates = axes.eigenvalues();
    // A longer step would stretch the axes apart by more than the precision.
    if (axes.info() != Eigen::Success ||
        !(rates.cwiseAbs().maxCoeff() < -std::log(detail::epsilon<Real>) / 2))
      return false;
    const Point turned = Point(x.llt().matrixL()) * axes.eigenvectors();
    const auto growth = rates.unaryExpr([](Real rate) { return std::expm1(rate); }).eval();
    next = x + detail::hermitian_part(turned * growth.asDiagonal() * turned.adjoint());
    const Eigen::LLT<Point> factor(next);
    if (factor.info() != Eigen::Success || !detail::all_finite(next)) return false;
    const Point rotation =
        factor.matrixL().solve(turned * (growth.array() + 1).sqrt().matrix().asDiagonal());
    v = detail::hermitian_part(rotation * rates.asDiagonal() * rotation.adjoint());
    return true;
  }

  /// Takes the symmetric part; false if that is not positive definite, as the cone is open.
  static bool project_point(Point& x) {
    x = detail::hermitian_part(x);
    return is_definite(x);
  }

  /// A point at a distance of about sqrt(n) from the identity.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point v = detail::hermitian_part(detail::gaussian_like(zero(), generator)) /
              std::sqrt(static_cast<Real>(size_));
    Point x = zero();
    flow(Point::Identity(size_, size_), v, x);
    return x;
  }

 private:
  static bool is_definite(const Point& x) {
    return detail::all_finite(x) && x.llt().info() == Eigen::Success;
  }

  /// Each constraint is coordinate a plus `sign` times coordinate b.
  template <class Visitor>
  void for_each_pair(const Visitor& visit) const {
    constexpr Index parts = detail::is_complex<Scalar> ? 2 : 1;
    Index row = 0;
    for (Index j = 0; j < size_; ++j) {
      for (Index i = 0; i <= j; ++i) {
        const Index a = parts * (i + j * size_);
        const Index b = parts * (j + i * size_);
        if (i < j) visit(row++, a, b, Real(-1));
        if (parts == 2) visit(row++, a + 1, b + 1, Real(1));
      }
    }
  }

  Index size_;
};

template <class Scalar, int Size>
struct detail::StockTraits<PositiveDefinite<Scalar, Size>> : detail::ManifoldTraits {
  using Own = PositiveDefinite<Scalar, Size>;
  using Point = PointOf<Own>;
  using Real = RealOf<Point>;

  static constexpr bool has_edge = true;

  static Real violation(const Own& /*manifold*/, const Point& x) {
    return largest_coordinate(Point(x - x.adjoint()));
  }

  /// Raises the eigenvalues that are not positive to just above the rounding of the largest.
  static bool move_inside(const Own& /*manifold*/, Point& x) {
    if (Own::project_point(x)) return true;
    const Eigen::SelfAdjointEigenSolver<Point> axes(x);
    const Real least =
        16 * static_cast<Real>(x.rows()) * epsilon<Real> * axes.eigenvalues().cwiseAbs().maxCoeff();
    const Point stretched = axes.eigenvectors() * axes.eigenvalues().cwiseMax(least).asDiagonal();
    x = stretched * axes.eigenvectors().adjoint();
    return Own::project_point(x);
  }

  static constexpr const char* refusal =
      "the start is not positive definite. Start from the identity, or add a multiple of it";
};

}  // namespace rattleopt
