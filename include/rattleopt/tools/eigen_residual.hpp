// The stopping test of an eigensolver, as an observer.
#pragma once

#include "rattleopt/detail/linear_algebra/hermitian.hpp"
#include "rattleopt/detail/linear_algebra/rayleigh_ritz.hpp"
#include "rattleopt/observer.hpp"

namespace rattleopt {

/// Approximate eigenpairs of A x = lambda B x, as `EigenResidual::eigenpairs` finds them.
template <Number Scalar>
struct Eigenpairs {
  using Real = typename Eigen::NumTraits<Scalar>::Real;  ///< the type of an eigenvalue

  Eigen::VectorX<Real> values;     ///< in rising order
  Eigen::MatrixX<Scalar> vectors;  ///< one in each column, with X'BX = I
  Eigen::VectorX<Real> residuals;  ///< |Ax - lambda Bx| / |Bx| of each pair
  /// The largest residual over what is allowed for it. The test is met at 1 or less.
  Real excess = 0;
};

/// An observer that ends a run on an eigenproblem by the residuals of its eigenpairs.
///
/// The run minimises a positive multiple of q'Aq on `Sphere`, or of trace X'AX on `Stiefel`,
/// `Grassmann` or `GeneralizedStiefel(B)`. It has converged when each of the lowest Ritz pairs has
///
///     |Ax - lambda Bx| <= tolerance |lambda| |Bx|,
///
/// once each entry of the residual is excused its own rounding, 4 eps (|A| + |lambda| |B|) |x|. So
/// an eigenvalue of 0 can meet the test, and a penalty of 1e30 on the diagonal excuses no error in
/// other rows. Set `gradient_tolerance = 0`, or the library's own test may end the run first.
///
/// The test costs about a step, so it is made only when the steps since the last could have met
/// it. The observer refers to the matrices, which must outlive it.
///
/// @tparam Operator A dense or sparse Eigen matrix. A is symmetric or Hermitian, with both
/// triangles stored, and B is positive definite or semidefinite.
template <class Operator>
requires Number<typename Operator::Scalar>
class EigenResidual {
  using Real = typename Operator::RealScalar;
  using Column = detail::Vector<Real>;

 public:
  /// The test for A x = lambda x.
  ///
  /// @param a The matrix A.
  /// @param tolerance The residual that is allowed, as a share of the eigenvalue.
  /// @param count How many of the lowest Ritz pairs must meet it. 0 stands for all of them.
  /// @throws std::invalid_argument if A is not square, or the tolerance or the count is negative.
  explicit EigenResidual(const Operator& a, double tolerance = 1e-10, Index count = 0)
      : a_(&a), tolerance_(static_cast<Real>(tolerance)), count_(count) {
    detail::require(a.rows() == a.cols(), "A must be square, but is ", a.rows(), " x ", a.cols());
    detail::require_non_negative("tolerance", tolerance);
    detail::require(count >= 0, "count must not be negative, but is ", count);
    diagonal_ = detail::diagonal_of(a);
    b_sums_.setOnes(a.rows());
    a_sums_ = magnitudes_times(a_, b_sums_);
  }

  /// The test for A x = lambda B x.
  ///
  /// @param a The matrix A.
  /// @param b The matrix B.
  /// @param tolerance As for A alone.
  /// @param count As for A alone.
  /// @throws std::invalid_argument also if B has another size than A.
  EigenResidual(const Operator& a, const Operator& b, double tolerance = 1e-10, Index count = 0)
      : EigenResidual(a, tolerance, count) {
    detail::require(b.rows() == a.rows() && b.cols() == a.cols(), "B is ", b.rows(), " x ",
                    b.cols(), ", but A is ", a.rows(), " x ", a.cols());
    if (!detail::is_identity(b)) b_ = &b;
    b_sums_ = magnitudes_times(b_, b_sums_);
  }

  /// A temporary matrix would not outlive the observer.
  explicit EigenResidual(const Operator&&, double = 0, Index = 0) = delete;
  /// A temporary A would not outlive the observer.
  EigenResidual(const Operator&&, const Operator&, double = 0, Index = 0) = delete;
  /// A temporary B would not outlive the observer.
  EigenResidual(const Operator&, const Operator&&, double = 0, Index = 0) = delete;

  /// `Decision::converged` if the point meets the test, and otherwise `Decision::proceed`.
  template <detail::DensePoint Point>
  Decision operator()(const Iteration<Point>& now) {
    if (now.index == 0) last_test_ = {};
    if (now.index < last_test_.next_index && now.gradient_norm > last_test_.next_gradient_norm)
      return Decision::proceed;
    const Real excess = eigenpairs(now.point).excess;
    schedule(now.index, now.gradient_norm, excess);
    return excess <= 1 ? Decision::converged : Decision::proceed;
  }

  /// The eigenpairs that the test judges at a point.
  ///
  /// They are the Ritz pairs of the span of x. An entry that a penalty holds next to 0 is too small
  /// for the cost to tell, so it is solved for from its own row.
  ///
  /// @param x A point of the manifold, such as that of a `Result`.
  /// @throws std::invalid_argument if x has not the rows of A, or has fewer than `count` columns.
  template <detail::DensePoint Point>
  [[nodiscard]] Eigenpairs<typename Point::Scalar> eigenpairs(const Point& x) const {
    using Scalar = typename Point::Scalar;
    detail::require(x.rows() == a_->rows() && x.cols() >= count_, "the point is ", x.rows(), " x ",
                    x.cols(), ", but A has ", a_->rows(), " rows and count is ", count_);
    Eigenpairs<Scalar> pairs{{}, x, {}};
    if constexpr (Point::ColsAtCompileTime == 1) {
      const detail::Vector<Scalar>& q = x;
      pairs.values.setConstant(1, std::real(q.dot(times(a_, q))) / std::real(q.dot(times(b_, q))));
    } else {
      pairs.values = detail::rayleigh_ritz(*a_, count_ > 0 ? count_ : x.cols(), pairs.vectors);
    }
    measure(pairs);
    return pairs;
  }

 private:
  /// A null matrix stands for the identity.
  template <class Scalar>
  static detail::Vector<Scalar> times(const Operator* matrix, const detail::Vector<Scalar>& x) {
    if (matrix == nullptr) return x;
    return *matrix * x;
  }
  static Column magnitudes_times(const Operator* matrix, const Column& x) {
    if (matrix == nullptr) return x;
    return matrix->cwiseAbs() * x;
  }

  template <class Scalar>
  void measure(Eigenpairs<Scalar>& pairs) const {
    constexpr Real eps = 4 * detail::epsilon<Real>;
    // The vectors are sums over the same columns, so each has the rounding of the largest in a row.
    Column envelope = Column::Zero(a_->rows());
    for (const auto x : pairs.vectors.colwise()) envelope = envelope.cwiseMax(x.cwiseAbs());
    detail::Matrix<Scalar> all_ax, all_bx;
    detail::multiply_hermitian(*a_, pairs.vectors, all_ax);
    if (b_ != nullptr) detail::multiply_hermitian(*b_, pairs.vectors, all_bx);
    detail::Vector<Scalar> x, bx, residual;
    const Column a_terms = magnitudes_times(a_, envelope);
    const Column b_terms = magnitudes_times(b_, envelope);
    pairs.residuals.resize(pairs.values.size());
    for (Index j = 0; j < pairs.values.size(); ++j) {
      const Real size = std::abs(pairs.values[j]);
      x = pairs.vectors.col(j);
      bx = (b_ != nullptr ? all_bx : pairs.vectors).col(j);
      residual = all_ax.col(j) - pairs.values[j] * bx;
      if (solve_penalty_rows(size, residual, x)) {
        bx = times(b_, x);
        residual = times(a_, x) - pairs.values[j] * bx;
      }
      const Real weight = norm(bx.cwiseAbs());
      pairs.residuals[j] = norm(residual.cwiseAbs()) / weight;

      // An entry that should be 0, as beside an empty row of A, need only be negligible.
      const Real negligible = detail::epsilon<Real> * x.cwiseAbs().maxCoeff();
      const Column rounding = eps * (a_terms + size * b_terms + negligible * a_sums_);
      const Real beyond = norm((residual.cwiseAbs() - rounding).cwiseMax(Real(0)));
      // The rounding of the eigenvalue itself is allowed on top of the tolerance.
      const Real allowed =
          tolerance_ * size * weight + rounding.dot(pairs.vectors.col(j).cwiseAbs()) / x.norm();
      pairs.vectors.col(j) = x;
      const Real excess = beyond == 0 ? 0 : beyond / allowed;
      if (excess > pairs.excess || detail::is_nan(excess)) pairs.excess = excess;
    }
  }

  /// The scaled sum is slow, and is needed only if the squares leave the range of numbers.
  static Real norm(const auto& magnitudes) {
    const Real squares = magnitudes.squaredNorm();
    return detail::is_normal(squares * detail::epsilon<Real>) ? std::sqrt(squares)
                                                              : Column(magnitudes).stableNorm();
  }

  /// One Jacobi step on the rows that their diagonal dominates. It leaves out any change that is
  /// large enough to alter the norm of x. Says whether there was a change.
  template <class Scalar>
  bool solve_penalty_rows(Real size, const detail::Vector<Scalar>& residual,
                          detail::Vector<Scalar>& x) const {
    constexpr auto dominant = static_cast<Real>(1 - 1e-4);  // the diagonal's share of its row
    const Real negligible = std::sqrt(detail::epsilon<Real>) * x.norm();
    bool changed = false;
    for (Index i = 0; i < x.size(); ++i) {
      if (!(std::abs(diagonal_[i]) > dominant * (a_sums_[i] + size * b_sums_[i]))) continue;
      const Scalar change = residual[i] / diagonal_[i];
      if (!(std::abs(change) <= negligible)) continue;
      x[i] -= change;
      changed = true;
    }
    return changed;
  }

  /// The next test is due once the gradient has fallen by the excess. Spare columns and penalties
  /// can keep it from falling, so one is also due when the present rate could have met the test.
  void schedule(Index index, Real gradient_norm, Real excess) {
    // The rates are in digits for each step. A run may speed up by half, and one that has been slow
    // by more.
    constexpr double slowest = 0.4, fastest = 1, speed_up = 1.5;
    constexpr double most_digits = 16;
    constexpr Index delay = 32;  // a long run may go on for one such part of it after it is done
    const double digits = std::fmin(std::log10(1 + static_cast<double>(excess)), most_digits);
    const auto steps = static_cast<double>(index - last_test_.index);
    const double expected = steps > 0 ? speed_up * (last_test_.digits - digits) / steps : fastest;
    const auto wait = static_cast<Index>(digits / std::clamp(expected, slowest, fastest));
    last_test_ = {index, digits, index + 1 + detail::larger(wait, index / delay),
                  excess > 1 ? gradient_norm / excess : 0};
  }

  struct Test {
    Index index = 0;
    double digits = 0;  ///< that were still missing
    Index next_index = 0;
    Real next_gradient_norm = 0;
  };

  const Operator* a_;
  const Operator* b_ = nullptr;
  Real tolerance_;
  Index count_;
  Column diagonal_;         ///< of A
  Column a_sums_, b_sums_;  ///< of the magnitudes in each row
  Test last_test_;
};

}  // namespace rattleopt
