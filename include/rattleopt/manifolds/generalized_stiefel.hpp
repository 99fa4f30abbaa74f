// Frames that are orthonormal in another inner product: {X : X'BX = I}. With one column, an
// ellipsoid.
#pragma once

#include <memory>
#include <random>

#include "rattleopt/algebra/cholesky.hpp"
#include "rattleopt/geometry/geometry.hpp"
#include "rattleopt/geometry/random.hpp"
#include "rattleopt/manifolds/detail/frame_geometry.hpp"

namespace rattleopt {

/// B is symmetric positive definite: a dense or a sparse matrix, which copies of the manifold
/// share.
template <class B, int Cols = Eigen::Dynamic>
requires Number<typename B::Scalar>
class GeneralizedStiefel {
  using Scalar = typename B::Scalar;

 public:
  using Point = Eigen::Matrix<Scalar, B::RowsAtCompileTime, Cols>;
  using Real = RealOf<Point>;

  static constexpr bool has_natural_mass = true;

  explicit GeneralizedStiefel(std::type_identity_t<B> matrix, Index k = Cols)
      : matrix_(std::make_shared<const B>(std::move(matrix))), cols_(k) {
    detail::require_hermitian("B", *matrix_);
    detail::require(is_positive_definite(*matrix_), "B is not positive definite");
    detail::require_extent("the number of columns k", k, Cols);
    detail::require(k <= matrix_->rows(), "orthonormal columns need k <= n, but k = ", k,
                    " and n = ", matrix_->rows());
  }

  [[nodiscard]] const B& matrix() const { return *matrix_; }
  [[nodiscard]] Point zero() const { return Point::Zero(matrix_->rows(), cols_); }
  [[nodiscard]] Index constraint_count() const {
    return detail::frame_constraint_count<Scalar>(cols_);
  }
  void constraints(const Point& x, detail::Vector<Real>& g) const {
    detail::frame_constraints(detail::gram<Point>(x, times_b()(x), detail::SingleProcess{}), g);
  }
  void jacobian(const Point& x, detail::Matrix<Real>& jacobian) const {
    detail::frame_jacobian(times_b()(x), jacobian);
  }

  void project_tangent(const Point& x, Point& v) const { v -= normals_at(x).normal_part(v); }

  bool solve_position(const Point& x, Point& step) const {
    auto normals = normals_at(x);
    if (!normals.solve(x + step, times_b())) return false;
    step += normals.move();
    return true;
  }

  /// The nearest frame in the norm of B.
  bool project_point(Point& x) const {
    return detail::orthonormalize(x, times_b(), detail::SingleProcess{});
  }

  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  static bool is_positive_definite(const B& matrix) {
    if constexpr (detail::is_sparse<B>) {
      // Gershgorin's discs settle most large cases without the fill of a factorisation.
      const detail::Vector<Real> sums =
          matrix.cwiseAbs() * detail::Vector<Real>::Ones(matrix.cols());
      const detail::Vector<Scalar> diagonal = matrix.diagonal();
      if ((2 * diagonal.real().array() > sums.array()).all()) return true;
      return (diagonal.real().array() > 0).all() &&
             detail::Cholesky<Eigen::SparseMatrix<Scalar>>().factor(matrix);
    } else {
      return Eigen::LLT<detail::Matrix<Scalar>>(matrix).info() == Eigen::Success;
    }
  }

  [[nodiscard]] auto times_b() const {
    return
        [this](const detail::Matrix<Scalar>& x) -> detail::Matrix<Scalar> { return *matrix_ * x; };
  }

  [[nodiscard]] detail::FrameNormals<Scalar> normals_at(const Point& x) const {
    detail::FrameNormals<Scalar> normals;
    const auto bx = times_b()(x);
    normals.anchor(bx, bx);
    return normals;
  }

  std::shared_ptr<const B> matrix_;
  Index cols_;
};

/// With k, points are n x k matrices. Without it they are vectors on the ellipsoid q'Bq = 1.
template <class Derived>
GeneralizedStiefel(const Eigen::EigenBase<Derived>&, Index)
    -> GeneralizedStiefel<typename Derived::PlainObject>;
template <class Derived>
GeneralizedStiefel(const Eigen::EigenBase<Derived>&)
    -> GeneralizedStiefel<typename Derived::PlainObject, 1>;

namespace detail {

template <class B, int Cols, class Mass>
struct FastGeometry<GeneralizedStiefel<B, Cols>, Mass> {
  using Type = FrameGeometry<GeneralizedStiefel<B, Cols>, Mass>;
};

template <class B, int Cols>
struct VelocityGeometry<GeneralizedStiefel<B, Cols>> {
  using Type = FrameVelocityGeometry<GeneralizedStiefel<B, Cols>>;
};

}  // namespace detail
}  // namespace rattleopt
