// The generalised Stiefel manifold {X : X'BX = I}. With one column, an ellipsoid.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/stiefel_geometry.hpp"
#include "rattleopt/masses/hessian_mass.hpp"

namespace rattleopt {

/// The generalised Stiefel manifold {X : X'BX = I}, which for one column is an ellipsoid.
///
/// `Automatic` takes B for the mass unasked, and drops it if the run does better without.
///
/// @tparam B A dense or sparse Eigen matrix, real or complex.
/// @tparam Cols The number of columns k, or Eigen::Dynamic.
template <class B, int Cols = Eigen::Dynamic>
requires Number<typename B::Scalar>
class GeneralizedStiefel : detail::Stock<GeneralizedStiefel<B, Cols>> {
  using Scalar = typename B::Scalar;

 public:
  using Point = Eigen::Matrix<Scalar, B::RowsAtCompileTime, Cols>;  ///< an n x k matrix
  using Real = RealOf<Point>;                                       ///< the type of the cost

  /// The matrices with k columns that are orthonormal in the inner product of B.
  ///
  /// @param matrix B, with both triangles. Copies of the manifold share it.
  /// @param k The number of columns. Without it, the points are vectors on the ellipsoid q'Bq = 1.
  /// @throws std::invalid_argument unless B is symmetric, and positive definite or semidefinite
  /// with a rank of at least k.
  explicit GeneralizedStiefel(std::type_identity_t<B> matrix, Index k = Cols)
      : GeneralizedStiefel(k, detail::shared_from(matrix)) {}

  /// The same without a copy of a large matrix.
  ///
  /// @param matrix `std::cref(b)`, for a B that outlives the manifold and does not change.
  /// @param k The number of columns.
  /// @throws std::invalid_argument as above.
  explicit GeneralizedStiefel(std::reference_wrapper<const std::type_identity_t<B>> matrix,
                              Index k = Cols)
      : GeneralizedStiefel(k, {std::shared_ptr<void>(), &matrix.get()}) {}

  /// The matrix B.
  [[nodiscard]] const B& matrix() const { return *matrix_; }
  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(matrix_->rows(), cols_); }
  /// k (k + 1) / 2, or k^2 for complex entries.
  [[nodiscard]] Index constraint_count() const {
    return detail::stiefel_constraint_count<Scalar>(cols_);
  }
  /// The independent entries of X'BX - I.
  void constraints(const Point& x, detail::Vector<Real>& g) const {
    detail::stiefel_constraints(detail::gram<Point>(x, times_b()(x), detail::SingleProcess{}), g);
  }
  /// Their Jacobian, as a dense matrix.
  void jacobian(const Point& x, detail::Matrix<Real>& jacobian) const {
    detail::stiefel_jacobian(times_b()(x), jacobian);
  }

  /// Takes from V its orthogonal projection on the normal space {B X S : S symmetric}.
  void project_tangent(const Point& x, Point& v) const { v -= normals_at(x).normal_part(v); }

  /// Adds to the step the B X S that makes its end feasible; false if there is none.
  bool solve_position(const Point& x, Point& step) const {
    auto normals = normals_at(x);
    if (!normals.solve(x + step, times_b())) return false;
    step += normals.move();
    return true;
  }

  /// Replaces X by the nearest point in the norm of B; false if X'BX is singular.
  bool project_point(Point& x) const {
    return detail::orthonormalize(x, times_b(), detail::SingleProcess{});
  }

  /// The projection of a Gaussian point, with each row in the units that B's diagonal gives.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point x = detail::gaussian_like(zero(), generator);
    const detail::Vector<Real> diagonal = detail::diagonal_of(*matrix_);
    for (Index i = 0; i < x.rows(); ++i)
      x.row(i) *= diagonal[i] > 0 ? 1 / std::sqrt(diagonal[i]) : 0;
    detail::project_start(*this, x);
    return x;
  }

 private:
  friend detail::StockTraits<GeneralizedStiefel>;

  GeneralizedStiefel(Index k, std::shared_ptr<const B> matrix)
      : matrix_(std::move(matrix)), cols_(k), identity_(detail::is_identity(*matrix_)) {
    detail::require_hermitian("B", *matrix_);
    detail::require(detail::is_semidefinite(*matrix_),
                    "B is not positive definite or semidefinite");
    detail::require_extent("the number of columns k", k, Cols);
    detail::require(k <= matrix_->rows(), "orthonormal columns need k <= n, but k = ", k,
                    " and n = ", matrix_->rows());
    const Index most = (detail::diagonal_of(*matrix_).array() > 0).count();
    detail::require(k <= most, "B has a rank of at most ", most, ", which is less than k = ", k);
  }

  [[nodiscard]] auto times_b() const {
    return [this](const detail::Matrix<Scalar>& x) -> detail::Matrix<Scalar> {
      if (identity_) return x;
      detail::Matrix<Scalar> bx;
      detail::multiply_hermitian(*matrix_, x, bx);
      return bx;
    };
  }

  [[nodiscard]] detail::StiefelNormals<Scalar> normals_at(const Point& x) const {
    detail::StiefelNormals<Scalar> normals;
    const auto bx = times_b()(x);
    normals.linearize_at(bx, bx);
    return normals;
  }

  std::shared_ptr<const B> matrix_;
  Index cols_;
  bool identity_;
};

/// With k, the points are n x k matrices.
template <class Derived>
GeneralizedStiefel(const Eigen::EigenBase<Derived>&, Index)
    -> GeneralizedStiefel<typename Derived::PlainObject>;
/// Without k, the points are vectors.
template <class Derived>
GeneralizedStiefel(const Eigen::EigenBase<Derived>&)
    -> GeneralizedStiefel<typename Derived::PlainObject, 1>;
/// With k, for a matrix that is not copied.
template <class B>
GeneralizedStiefel(std::reference_wrapper<const B>, Index) -> GeneralizedStiefel<B>;
/// Without k, for a matrix that is not copied.
template <class B>
GeneralizedStiefel(std::reference_wrapper<const B>) -> GeneralizedStiefel<B, 1>;

template <class B, int Cols>
struct detail::StockTraits<GeneralizedStiefel<B, Cols>> : detail::ManifoldTraits {
  using Own = GeneralizedStiefel<B, Cols>;

  // A derived class may have replaced the closed forms.
  template <class M, class Mass>
  using Geometry = std::conditional_t<std::same_as<M, Own>, StiefelGeometry<M, Mass>, void>;
  template <class M>
  using VelocityGeometry =
      std::conditional_t<std::same_as<M, Own>, StiefelVelocityGeometry<M>, void>;

  static const B& matrix(const Own& manifold) { return manifold.matrix(); }
  static bool has_identity(const Own& manifold) { return manifold.identity_; }
};

}  // namespace rattleopt
