// A mass made from the Hessian of the cost.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

#include "rattleopt/algebra/factorization.hpp"
#include "rattleopt/masses/matrix_mass.hpp"

namespace rattleopt {
namespace detail {

template <class T>
concept EigenMatrix = std::derived_from<T, Eigen::EigenBase<T>>;

template <class Derived>
using StoredMatrix = std::conditional_t<
    std::same_as<typename Eigen::internal::traits<Derived>::StorageKind, Eigen::Sparse>,
    Eigen::SparseMatrix<typename Derived::Scalar>, Matrix<typename Derived::Scalar>>;

}  // namespace detail

/// A mass made from the Euclidean Hessian H of the cost, or from an approximation, definite or not.
///
/// Each run takes the curvature of the constraints from H, shifts it until it has a Cholesky
/// factor, and refreshes that factor when this pays. It goes without one while an entry is not
/// finite, or if the factor would exceed 5e7 entries or 1e11 multiplications.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   const Eigen::MatrixXd a{{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}};
///   const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient = 2 * a * q;
///     return q.dot(a * q);
///   };
///   const auto space = ro::with_kinetic_energy(ro::Sphere(3), ro::HessianMass(2 * a));
///   const auto result = ro::minimize(space, cost, Eigen::Vector3d(1, 2, 3));
///   return std::abs(result.value - (2 - std::sqrt(2))) < 1e-8 ? 0 : 1;
/// }
/// ```
template <std::move_constructible Source>
class HessianMass {
 public:
  /// Internal: whether H is a matrix, and not a callable.
  static constexpr bool is_constant = detail::EigenMatrix<Source>;

  /// Takes the Hessian, which copies of the mass share.
  ///
  /// @param hessian A dense or sparse matrix with both triangles, or a callable `hessian(q, H)`
  /// that fills one, which comes sized and zeroed.
  /// @throws std::invalid_argument if a matrix is not square, finite and symmetric.
  explicit HessianMass(Source hessian) : source_(std::make_shared<Source>(std::move(hessian))) {
    if constexpr (is_constant) detail::require_hermitian("the Hessian", *source_);
  }

  /// Internal: the matrix or the callable.
  [[nodiscard]] Source& source() const { return *source_; }

 private:
  std::shared_ptr<Source> source_;
};
/// Evaluates an Eigen expression into a dense or a sparse matrix.
template <class Derived>
requires Number<typename Derived::Scalar> HessianMass(const Derived&)
->HessianMass<detail::StoredMatrix<Derived>>;

namespace detail {

/// The first of the candidates that the source fills at a point; void if there is none.
template <class Source, class Point, class... Candidates>
struct FilledMatrix : std::type_identity<void> {};
template <class Source, class Point, class First, class... Rest>
struct FilledMatrix<Source, Point, First, Rest...>
    : std::conditional_t<Fills<Source, Point, First>, std::type_identity<First>,
                         FilledMatrix<Source, Point, Rest...>> {};

/// The matrix type in which a `HessianMass` states the Hessian at a `Point`.
template <class K, class Point,
          class Source = std::remove_cvref_t<decltype(std::declval<K>().source())>,
          class Real = RealOf<Point>, class Scalar = typename ScalarType<Point>::Type,
          int N = fixed_coordinate_count<Point>()>
using HessianOf = typename std::conditional_t<
    EigenMatrix<Source>, std::type_identity<Source>,
    FilledMatrix<Source, Point, Matrix<Real>, Eigen::SparseMatrix<Real>, Eigen::Matrix<Real, N, N>,
                 Matrix<Scalar>, Eigen::SparseMatrix<Scalar>>>::type;

}  // namespace detail
}  // namespace rattleopt
