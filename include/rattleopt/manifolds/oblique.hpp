// The oblique manifold: matrices whose columns are unit vectors.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/unit_vector.hpp"

namespace rattleopt {

/// The oblique manifold: unit vectors side by side, as the columns of a matrix.
///
/// @tparam Scalar A real or complex number type.
/// @tparam Rows The entries of each vector, or Eigen::Dynamic.
/// @tparam Cols The number of vectors, or Eigen::Dynamic.
/// @tparam Processes Internal: `distributed_oblique` sets it.
template <Number Scalar = double, int Rows = Eigen::Dynamic, int Cols = Eigen::Dynamic,
          detail::Reduction Processes = detail::SingleProcess>
class Oblique : detail::Stock<Oblique<Scalar, Rows, Cols, Processes>> {
 public:
  using Point = Eigen::Matrix<Scalar, Rows, Cols>;  ///< the vectors side by side
  using Real = RealOf<Point>;                       ///< the type of the cost

  /// `count` unit vectors with `size` entries each. Fixed sizes may be left out.
  ///
  /// @throws std::invalid_argument if the size is less than 1 or the count is negative, or if one
  /// differs from a fixed one.
  explicit Oblique(Index size = Rows, Index count = Cols, Processes processes = {})
      : rows_(size), cols_(count), processes_(processes) {
    detail::require_extent("the size of the unit vectors", size, Rows,
                           detail::is_distributed<Oblique> ? 0 : 1);
    detail::require_extent("the number of unit vectors", count, Cols, 0);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(rows_, cols_); }
  /// The number of columns.
  [[nodiscard]] Index constraint_count() const { return cols_; }

  /// g_j = |q_j|^2 - 1, for each column.
  void constraints(const Point& q, detail::Vector<Real>& g) const {
    g = q.colwise().squaredNorm().transpose();
    processes_.sum(detail::coordinates(g));
    g.array() -= 1;
  }

  /// Their Jacobian, as a sparse matrix.
  void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) const {
    constexpr Index parts = detail::is_complex<Scalar> ? 2 : 1;
    Index i = 0;
    for (const Real x : detail::coordinates(q)) {
      matrix.insert(Point::IsRowMajor ? i / parts % cols_ : i / parts / rows_, i) = 2 * x;
      ++i;
    }
  }

  /// Takes from each column of v its part along that column of q.
  void project_tangent(const Point& q, Point& v) const {
    detail::for_each_column(
        processes_, rows_, cols_, [&](Index j) { return std::array{dot(q, v, j)}; },
        [&](Index j, const auto& sums) {
          v.col(j) -= sums[0] * q.col(j);
          return true;
        });
  }

  /// Adds to each column of s the multiple of that of q which makes their sum a unit vector; false
  /// if there is none.
  bool solve_position(const Point& q, Point& s) const {
    return detail::for_each_column(
        processes_, rows_, cols_,
        [&](Index j) {
          return std::array{dot(q, q, j), dot(q, s, j), dot(s, s, j)};
        },
        [&](Index j, const auto& sums) {
          const Real c = detail::radial_multiplier(sums[0], sums[1], sums[2]);
          s.col(j) += c * q.col(j);
          return detail::is_finite(c);
        });
  }

  /// Normalises each column; false if one is zero.
  bool project_point(Point& q) const {
    for (Index j = 0; j < cols_; ++j) {
      auto column = q.col(j);
      if (!detail::normalize(column, processes_)) return false;
    }
    return true;
  }

  /// A point whose columns are uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  friend detail::StockTraits<Oblique>;

  static Real dot(const Point& a, const Point& b, Index j) {
    return Eigen::numext::real(a.col(j).dot(b.col(j)));
  }

  Index rows_, cols_;
  [[no_unique_address]] Processes processes_;
};

template <class Scalar, int N, int K, class Processes>
struct detail::StockTraits<Oblique<Scalar, N, K, Processes>> : detail::ManifoldTraits {
  using Own = Oblique<Scalar, N, K, Processes>;

  static Processes processes(const Own& manifold) { return manifold.processes_; }

  static RealOn<Own> violation(const Own& manifold, const PointOf<Own>& q) {
    auto lengths = q.colwise().squaredNorm().eval();
    manifold.processes_.sum(coordinates(lengths));
    RealOn<Own> most = 0;
    for (const auto length : coordinates(lengths)) most = larger(std::abs(length - 1), most);
    return most;
  }
};

}  // namespace rattleopt
