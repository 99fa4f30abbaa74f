// The Stiefel manifold {X : X'X = I}. Complex and square, it is the unitary group.
#pragma once

#include <functional>
#include <random>

#include "rattleopt/geometry/random.hpp"
#include "rattleopt/manifolds/detail/stiefel_formulas.hpp"
#include "rattleopt/manifolds/detail/stiefel_geometry.hpp"

namespace rattleopt {

template <Number Scalar = double, int Rows = Eigen::Dynamic, int Cols = Eigen::Dynamic,
          detail::Reduction Processes = detail::SingleProcess>
class Stiefel {
 public:
  using Point = Eigen::Matrix<Scalar, Rows, Cols>;
  using Real = RealOf<Point>;

  /// k orthonormal columns with n entries each.
  explicit Stiefel(Index n = Rows, Index k = Cols, Processes processes = {})
      : rows_(n), cols_(k), processes_(processes) {
    detail::require_extent("the number of rows n", n, Rows,
                           detail::is_distributed<Stiefel> ? 0 : 1);
    detail::require_extent("the number of columns k", k, Cols);
    const double rows = detail::total(processes, std::array{static_cast<double>(n)})[0];
    detail::require(static_cast<double>(k) <= rows, "orthonormal columns need k <= n, but k = ", k,
                    " and n = ", rows);
  }

  [[nodiscard]] Point zero() const { return Point::Zero(rows_, cols_); }
  [[nodiscard]] Index constraint_count() const {
    return detail::stiefel_constraint_count<Scalar>(cols_);
  }
  void constraints(const Point& x, detail::Vector<Real>& g) const {
    detail::stiefel_constraints(detail::gram(x, x, processes_), g);
  }
  void jacobian(const Point& x, detail::Matrix<Real>& matrix) const {
    detail::stiefel_jacobian(x, matrix);
  }
  /// The same without its zeros: a row involves two columns of the frame at most.
  void sparse_jacobian(const Point& x, Eigen::SparseMatrix<Real>& matrix) const
      requires(!detail::is_complex<Scalar>) {
    matrix.resize(constraint_count(), x.size());
    matrix.reserve(x.size() * cols_);
    for (Index j = 0, entry = 0; j < cols_; ++j) {
      for (Index r = 0; r < rows_; ++r, ++entry) {
        matrix.startVec(entry);
        for (Index i = 0; i < cols_; ++i) {
          const Index row =
              detail::stiefel_constraint_count<Real>(detail::larger(i, j)) + detail::smaller(i, j);
          matrix.insertBack(row, entry) = i == j ? 2 * x(r, i) : x(r, i);
        }
      }
    }
    matrix.finalize();
  }

  void project_tangent(const Point& x, Point& v) const {
    v.noalias() -= x * detail::hermitian_part(detail::gram(x, v, processes_));
  }

  /// X+ = X + W + X S with S symmetric: a k x k Riccati equation.
  bool solve_position(const Point& x, Point& step) const {
    const Point y = x + step;
    const auto yy = detail::gram(y, y, processes_, true);
    detail::Square<Point> s;
    const bool solved = detail::solve_along_columns(yy, detail::gram(x, y, processes_), s);
    step.noalias() += x * s;
    return solved;
  }

  bool project_point(Point& x) const {
    return detail::orthonormalize(x, std::identity{}, processes_);
  }

  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

  [[nodiscard]] Processes reduction() const { return processes_; }

 private:
  Index rows_, cols_;
  [[no_unique_address]] Processes processes_;
};

namespace detail {

template <class Scalar, int Rows, int Cols, class Processes>
void as_stiefel(const Stiefel<Scalar, Rows, Cols, Processes>&);

/// Stiefel, or a manifold derived from it.
template <class M>
concept StiefelFamily = requires(const M& manifold) {
  detail::as_stiefel(manifold);
};

template <StiefelFamily M, class Mass>
requires(!std::same_as<Mass, UnitMass>) struct FastGeometry<M, Mass> {
  using Type = StiefelGeometry<M, Mass>;
};

}  // namespace detail
}  // namespace rattleopt
