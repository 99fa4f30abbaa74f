// The Stiefel manifold {X : X'X = I}. Complex and square, it is the unitary group.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/stiefel_geometry.hpp"

namespace rattleopt {

/// The Stiefel manifold {X : X'X = I} of n x k matrices, with the Euclidean metric. A step takes
/// O(n k^2) operations. With k = n it has two components, and a run stays in the one where it
/// starts.
///
/// @tparam Scalar A real or complex number type. Complex and square, this is the unitary group.
/// @tparam Rows n, or Eigen::Dynamic.
/// @tparam Cols k, or Eigen::Dynamic.
/// @tparam Processes Internal: `distributed_stiefel` sets it.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // The least trace X'AX is the sum of the k lowest eigenvalues.
///   const Eigen::MatrixXd a = Eigen::Vector4d(4, 1, 3, 2).asDiagonal();
///   const auto cost = [&](const Eigen::MatrixXd& x, Eigen::MatrixXd& gradient) {
///     gradient = 2 * a * x;
///     return (x.transpose() * a * x).trace();
///   };
///   std::mt19937_64 random(1);
///   const ro::Stiefel stiefel(4, 2);
///   const auto result = ro::minimize(stiefel, cost, stiefel.random_point(random));
///   return std::abs(result.value - 3) < 1e-7 ? 0 : 1;
/// }
/// ```
template <Number Scalar = double, int Rows = Eigen::Dynamic, int Cols = Eigen::Dynamic,
          detail::Reduction Processes = detail::SingleProcess>
class Stiefel : detail::Stock<Stiefel<Scalar, Rows, Cols, Processes>> {
 public:
  using Point = Eigen::Matrix<Scalar, Rows, Cols>;  ///< an n x k matrix
  using Real = RealOf<Point>;                       ///< the type of the cost

  /// k orthonormal columns with n entries each. Fixed sizes may be left out.
  ///
  /// @throws std::invalid_argument unless 1 <= k <= n, or if a size differs from a fixed one.
  explicit Stiefel(Index n = Rows, Index k = Cols, Processes processes = {})
      : rows_(n), cols_(k), processes_(processes) {
    detail::require_extent("the number of rows n", n, Rows,
                           detail::is_distributed<Stiefel> ? 0 : 1);
    detail::require_extent("the number of columns k", k, Cols);
    const double rows = detail::total(processes, std::array{static_cast<double>(n)})[0];
    detail::require(static_cast<double>(k) <= rows, "orthonormal columns need k <= n, but k = ", k,
                    " and n = ", rows);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(rows_, cols_); }
  /// k (k + 1) / 2, or k^2 for complex entries.
  [[nodiscard]] Index constraint_count() const {
    return detail::stiefel_constraint_count<Scalar>(cols_);
  }
  /// The independent entries of X'X - I.
  void constraints(const Point& x, detail::Vector<Real>& g) const {
    detail::stiefel_constraints(detail::gram(x, x, processes_), g);
  }
  /// Their Jacobian, as a dense matrix.
  void jacobian(const Point& x, detail::Matrix<Real>& matrix) const {
    detail::stiefel_jacobian(x, matrix);
  }

  /// V -= X sym(X'V).
  void project_tangent(const Point& x, Point& v) const {
    v.noalias() -= x * detail::hermitian_part(detail::gram(x, v, processes_));
  }

  /// Adds X S to the step W, with the symmetric S that makes X + W + X S feasible. That is a k x k
  /// Riccati equation; false if it has no solution.
  bool solve_position(const Point& x, Point& step) const {
    const Point y = x + step;
    const auto yy = detail::gram(y, y, processes_, true);
    detail::Square<Point> s;
    const bool solved = detail::solve_along_columns(yy, detail::gram(x, y, processes_), s);
    step.noalias() += x * s;
    return solved;
  }

  /// Replaces X by its polar factor; false if its columns are linearly dependent.
  bool project_point(Point& x) const {
    return detail::orthonormalize(x, std::identity{}, processes_);
  }

  /// A point that is uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  friend detail::StockTraits<Stiefel>;

  Index rows_, cols_;
  [[no_unique_address]] Processes processes_;
};

template <class Scalar, int N, int K, class Processes>
struct detail::StockTraits<Stiefel<Scalar, N, K, Processes>> : detail::ManifoldTraits {
  using Own = Stiefel<Scalar, N, K, Processes>;
  using Real = RealOn<Own>;

  template <class M, class Mass>
  using Geometry = std::conditional_t<std::same_as<Mass, UnitMass>, void, StiefelGeometry<M, Mass>>;

  static Processes processes(const Own& manifold) { return manifold.processes_; }

  static Real violation(const Own& manifold, const PointOf<Own>& x) {
    auto excess = gram(x, x, manifold.processes_);
    for (Index j = 0; j < x.cols(); ++j) excess(j, j) -= 1;
    return largest_coordinate(excess);
  }

  /// Each row of the Jacobian involves two columns of X at most.
  static void sparse_jacobian(const Own& manifold, const PointOf<Own>& x,
                              Eigen::SparseMatrix<Real>& matrix) requires(!is_complex<Scalar>) {
    matrix.resize(manifold.constraint_count(), x.size());
    matrix.reserve(x.size() * x.cols());
    for (Index j = 0, entry = 0; j < x.cols(); ++j) {
      for (Index r = 0; r < x.rows(); ++r, ++entry) {
        matrix.startVec(entry);
        for (Index i = 0; i < x.cols(); ++i) {
          const Index row = stiefel_constraint_count<Real>(larger(i, j)) + smaller(i, j);
          matrix.insertBack(row, entry) = i == j ? 2 * x(r, i) : x(r, i);
        }
      }
    }
    matrix.finalize();
  }
};

}  // namespace rattleopt
