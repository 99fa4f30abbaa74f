// A mass made from the Hessian of the cost.
#pragma once

#include "rattleopt/detail/geometry/factored_mass.hpp"
#include "rattleopt/masses/factor_with.hpp"

namespace rattleopt {
namespace detail {

template <class T>
concept EigenMatrix = std::derived_from<T, Eigen::EigenBase<T>>;

}  // namespace detail

/// A mass made from the Euclidean Hessian H of the cost, or from an approximation, definite or not.
///
/// Each run takes the curvature of the constraints from H, shifts it until it has a Cholesky
/// factor, and refreshes that factor when this pays. It goes without one while an entry is not
/// finite, and for as long as the steps look set to end sooner than a factor would. The library's
/// own factor is limited to 5e7 entries and 1e11 multiplications; `FactorWith` lifts that limit.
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
template <std::move_constructible Source, SparseSolver Solver = void>
class HessianMass {
 public:
  using Factor = Solver;  ///< Internal: that of `FactorWith`.
  /// Internal: whether H is a matrix, and not a callable.
  static constexpr bool is_constant =
      detail::EigenMatrix<std::remove_cvref_t<std::unwrap_reference_t<Source>>>;

  /// Takes the Hessian, which copies of the mass share.
  ///
  /// @param hessian A dense or sparse matrix with both triangles, or a callable `hessian(q, H)`
  /// that fills one, which comes sized and zeroed. `std::cref(matrix)` saves the copy of a large
  /// matrix, which must then outlive the mass.
  /// @param factor The solver that makes the factors. One of your own gets a sparse matrix, even if
  /// H is dense.
  /// @throws std::invalid_argument if a matrix is not square, finite and symmetric.
  explicit HessianMass(Source hessian, [[maybe_unused]] FactorWith<Solver> factor = {})
      : source_(detail::shared_from(hessian)) {
    if constexpr (is_constant) detail::require_hermitian("the Hessian", source());
  }

  /// Internal: the matrix or the callable.
  [[nodiscard]] std::unwrap_reference_t<Source>& source() const { return *source_; }

 private:
  std::shared_ptr<Source> source_;
};
/// Evaluates an Eigen expression into a dense or a sparse matrix.
template <class Derived>
requires Number<typename Derived::Scalar> HessianMass(const Derived&)
->HessianMass<detail::StoredMatrix<Derived>>;
/// Evaluates an Eigen expression, for a mass that names a solver.
template <class Derived, SparseSolver Solver>
requires Number<typename Derived::Scalar> HessianMass(const Derived&, FactorWith<Solver>)
->HessianMass<detail::StoredMatrix<Derived>, Solver>;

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
          class Real = RealOf<Point>, class Scalar = typename ScalarType<Point>::type,
          int N = fixed_coordinate_count<Point>()>
using HessianOf = typename std::conditional_t<
    EigenMatrix<Source>, std::type_identity<Source>,
    FilledMatrix<Source, Point, Matrix<Real>, Eigen::SparseMatrix<Real>, Eigen::Matrix<Real, N, N>,
                 Matrix<Scalar>, Eigen::SparseMatrix<Scalar>>>::type;

}  // namespace detail
}  // namespace rattleopt
