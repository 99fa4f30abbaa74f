// Matrices of a fixed rank k, as the two factors of L R'.
#pragma once

#include <Eigen/Cholesky>

#include "rattleopt/detail/geometry/random.hpp"

namespace rattleopt {

/// The m x n matrices of rank k, as the tuple of the two factors in L R'.
///
/// A step of L is measured by what it does to the product, |dL R'|, and one of R alike. So the
/// gradient G_L gives the velocity G_L (R'R)^-1, and the balance of the factors does not matter.
/// The cost writes the Euclidean gradients of both factors. A step takes O((m + n) k^2) operations.
///
/// @tparam Scalar A real or complex number type.
template <Number Scalar = double>
class FixedRank : detail::Stock<FixedRank<Scalar>> {
  using Factor = detail::Matrix<Scalar>;

 public:
  using Point = std::tuple<Factor, Factor>;  ///< L and R
  using Real = RealOf<Point>;                ///< the type of the cost

  /// L is m x k, and R is n x k.
  ///
  /// @throws std::invalid_argument unless 1 <= k <= min(m, n).
  FixedRank(Index m, Index n, Index k) : rows_(m), cols_(n), rank_(k) {
    detail::require_extent("the rank k", k, Eigen::Dynamic);
    detail::require(k <= detail::smaller(m, n), "a matrix of ", m, " x ", n,
                    " cannot have the rank k = ", k);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const {
    return {Factor::Zero(rows_, rank_), Factor::Zero(cols_, rank_)};
  }
  /// 0, as the factors are free.
  [[nodiscard]] static Index constraint_count() { return 0; }
  /// Writes nothing.
  static void constraints(const Point& /*q*/, detail::Vector<Real>& /*g*/) {}
  /// Writes nothing.
  static void jacobian(const Point& /*q*/, detail::Matrix<Real>& /*jacobian*/) {}

  /// Replaces G_L by G_L C^-T, where R'R = C C', and G_R alike.
  static void gradient_to_frame(const Point& q, Point& gradient) {
    for_each_side(q, gradient, [](const auto& root, Factor& g) {
      root.matrixU().template solveInPlace<Eigen::OnTheRight>(g);
    });
  }

  /// Replaces dL by dL C, and dR alike.
  static void step_to_frame(const Point& q, Point& step) {
    for_each_side(q, step, [](const auto& root, Factor& d) { d = d * Factor(root.matrixL()); });
  }

  /// Leaves v, as all its entries are coordinates.
  static void project_frame(Point& /*v*/) {}

  /// Moves the factors in straight lines, which is a retraction and not the exponential map.
  static bool flow(const Point& q, Point& v, Point& next) {
    for_each_side(q, v, [](const auto& root, Factor& d) {
      root.matrixL().template solveInPlace<Eigen::OnTheRight>(d);
    });
    next = {std::get<0>(q) + std::get<0>(v), std::get<1>(q) + std::get<1>(v)};
    step_to_frame(next, v);
    return detail::all_finite(std::get<0>(v)) && detail::all_finite(std::get<1>(v));
  }

  /// Leaves q; false if its rank is less than k, as it then has no nearest matrix of rank k.
  static bool project_point(Point& q) {
    const auto has_full_rank = [](const Factor& factor) {
      const Factor gram = factor.adjoint() * factor;
      const Eigen::LLT<Factor> root(gram);
      return root.info() == Eigen::Success &&
             (root.matrixLLT().diagonal().array().abs2() >
              4 * detail::epsilon<Real> * gram.diagonal().array().abs())
                 .all();
    };
    return has_full_rank(std::get<0>(q)) && has_full_rank(std::get<1>(q));
  }

  /// Factors with standard normal entries.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  /// The Cholesky factor of F'F, kept definite when the best rank is less than k.
  static Eigen::LLT<Factor> root_of(const Factor& factor) {
    constexpr Real margin = 64;
    Factor gram = factor.adjoint() * factor;
    gram.diagonal().array() += margin * detail::epsilon<Real> * gram.trace();
    return Eigen::LLT<Factor>(gram);
  }

  /// Calls `change` on each part of v, with the root of the other factor.
  template <class Change>
  static void for_each_side(const Point& q, Point& v, const Change& change) {
    change(root_of(std::get<1>(q)), std::get<0>(v));
    change(root_of(std::get<0>(q)), std::get<1>(v));
  }

  Index rows_, cols_, rank_;
};

template <class Scalar>
struct detail::StockTraits<FixedRank<Scalar>> : detail::ManifoldTraits {
  static constexpr const char* refusal =
      "the start has a rank below k: the columns of L or of R are zero or linearly dependent";
};

}  // namespace rattleopt
