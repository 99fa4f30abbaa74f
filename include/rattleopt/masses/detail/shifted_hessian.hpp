// A `HessianMass` during a run: M = H less the curvature of the constraints, shifted until it
// factors.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "rattleopt/algebra/cholesky.hpp"
#include "rattleopt/masses/mass.hpp"

namespace rattleopt::detail {

/// What the manifold adds to the Hessian: the constraint force on column j of a point is its
/// multiplier times C q_j, which curves the cost by -multiplier C. C is I unless a `metric` is
/// given.
template <PointType Point, class Metric>
struct ConstraintCurvature {
  Vector<RealOf<Point>> multipliers;  ///< one for each real coordinate; empty if there are none
  RealOf<Point> uncertainty = 0;      ///< of the multipliers
  const Metric* metric = nullptr;
};

template <class K, PointType Point>
class ShiftedHessian {
  using Real = RealOf<Point>;
  using Stated = HessianOf<K, Point>;
  using Scalar = typename Stated::Scalar;
  using Stored = StoredMatrix<Stated>;

 public:
  Index factorizations = 0;

  ShiftedHessian() = default;
  /// Eigen's factors cannot be copied, so a copy makes its own.
  ShiftedHessian(const ShiftedHessian& other) { *this = other; }
  ShiftedHessian(ShiftedHessian&&) noexcept = default;
  ShiftedHessian& operator=(const ShiftedHessian& other) {
    if (this == &other) return *this;
    factorizations = other.factorizations;
    hessian_ = other.hessian_;
    shifted_ = other.shifted_;
    price_ = other.price_;
    offset_ = other.offset_;
    failed_offset_ = other.failed_offset_;
    factored_ = other.factored_ && cholesky_.factor(shifted_);
    return *this;
  }
  ShiftedHessian& operator=(ShiftedHessian&&) noexcept = default;
  ~ShiftedHessian() = default;

  [[nodiscard]] bool factored() const { return factored_; }
  [[nodiscard]] bool affordable() const { return price_.affordable(); }

  [[nodiscard]] bool has_positive_diagonal() const {
    return (Vector<Scalar>(hessian_.diagonal()).real().array() > 0).all();
  }

  /// The price of a factor, in steps. A step is taken to cost a product with H, a few passes, and a
  /// solve if there is a factor.
  [[nodiscard]] double steps_for_a_factor(const Point& q) const {
    constexpr double passes = 8;
    constexpr double overhead = 64;  // for each entry, in assembling and ordering
    const auto entries =
        static_cast<double>(is_sparse<Stored> ? hessian_.nonZeros() : hessian_.size());
    const auto order = static_cast<double>(hessian_.rows());
    const double step = (entries + passes * order + (factored_ ? 2 * price_.entries : 0)) *
                        static_cast<double>(coordinate_count(q)) / order;
    return (price_.work + (is_sparse<Stored> ? overhead * entries : 0)) / step;
  }

  /// Takes the Hessian at q, and prices its factor.
  template <class Metric>
  void read(const K& mass, const Point& q, const Metric* metric) {
    if constexpr (K::is_constant) {
      if (hessian_.rows() > 0) return;
      hessian_ = mass.source();
    } else {
      const Index n = coordinate_count(q) / (is_complex<Scalar> ? 2 : 1);
      Stated stated(n, n);
      stated.setZero();
      mass.source()(q, stated);
      hessian_ = stated;
      require(hessian_.rows() == hessian_.cols(), "the Hessian must be square, but is ",
              hessian_.rows(), " x ", hessian_.cols());
      if (is_finite(hessian_.cwiseAbs().sum())) require_hermitian("the Hessian", hessian_);
    }
    if (!on_coordinates(q)) require_order_fits("the Hessian", hessian_.rows(), q);
    assemble(Vector<Real>::Ones(hessian_.rows()), metric);
    price_ = cholesky_.price(shifted_);
  }

  /// Factors H - (multipliers - margin) C with the least margin that works, to a factor of 4. False
  /// if that would be no better than the factor at hand.
  template <class Metric>
  bool factor(const Point& q, const ConstraintCurvature<Point, Metric>& curvature) {
    constexpr Real growth = 4;
    constexpr int most_attempts = 64;
    const Vector<Real> multipliers = on_rows(q, curvature.multipliers);
    const Real top = multipliers.maxCoeff();
    Real size = largest_entry(hessian_);
    if (curvature.metric != nullptr) size /= largest_entry(*curvature.metric);
    size = larger(size, multipliers.cwiseAbs().maxCoeff());
    if (!is_normal(size)) return std::exchange(factored_, false);

    // One shift for all rows of a constant Hessian need not fail twice.
    const bool remembers = K::is_constant && multipliers.minCoeff() == top;
    // M stays this far from singular, or it would magnify rounding beyond what the steps can bear.
    const Real least =
        larger(256 * epsilon<Real> * size, remembers ? margin_for_columns(q, curvature) : 0);
    const Real last = factored_ ? top + offset_ : infinity<Real>;
    Real margin = smaller(curvature.uncertainty, last / (2 * growth));
    if (K::is_constant && last <= growth * larger(margin, least)) return false;
    // Most Hessians with a positive diagonal are definite as they stand.
    bool try_plain = has_positive_diagonal() && failed_offset_ < 0 &&
                     (top > 0 ? top < last / growth : top == 0 && margin == 0);
    margin = larger(margin, least);
    while (remembers && margin - top <= failed_offset_) margin *= growth;
    if (remembers && 2 * margin > last && !try_plain) return false;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      const bool plain = try_plain && growth * margin > top;
      if (K::is_constant && margin > last) margin = last;
      if (plain) try_plain = false;
      assemble(plain ? Vector<Real>::Zero(multipliers.size()).eval()
                     : (margin - multipliers.array()).matrix().eval(),
               curvature.metric);
      ++factorizations;
      factored_ = cholesky_.factor(shifted_);
      offset_ = plain ? 0 : margin - top;
      if (factored_) break;
      if (remembers) failed_offset_ = larger(failed_offset_, offset_);
      // With nothing to go by, the first shift that counts is a small share of the entries.
      constexpr auto blind_share = static_cast<Real>(1e-4);
      if (plain) {
        margin = larger(margin, top + least);
      } else {
        margin = curvature.uncertainty > 0 ? growth * margin
                                           : larger(growth * margin, blind_share * size);
      }
    }
    return true;
  }

  /// Without a factor, M = I.
  void apply_inverse(const Point& p, Point& v) const {
    v = p;
    if (!factored_) return;
    const Index n = hessian_.rows();
    if constexpr (DensePoint<Point>) {
      if constexpr (std::same_as<typename Point::Scalar, Scalar>) {
        return cholesky_.solve(Eigen::Map<Matrix<Scalar>>(v.data(), n, v.size() / n));
      } else if (!on_coordinates(p)) {
        auto columns = Eigen::Map<Matrix<typename Point::Scalar>>(v.data(), n, v.size() / n);
        Matrix<Real> parts(n, 2 * columns.cols());
        parts << columns.real(), columns.imag();
        cholesky_.solve(parts);
        columns.real() = parts.leftCols(columns.cols());
        columns.imag() = parts.rightCols(columns.cols());
        return;
      }
    }
    if constexpr (!is_complex<Scalar>) {
      Vector<Real> flat = flattened(p);
      cholesky_.solve(flat);
      unflatten(flat.data(), v);
    }
  }

 private:
  /// The least margin for a frame whose columns share M. If M is far softer than their multipliers
  /// are apart, as it is for a singular H, the steps only spin the frame. Such a factor is dropped.
  template <class Metric>
  Real margin_for_columns(const Point& q, const ConstraintCurvature<Point, Metric>& curvature) {
    if constexpr (DensePoint<Point>) {
      if (hessian_.rows() >= q.size() || curvature.multipliers.size() == 0) return 0;
      constexpr auto too_soft = static_cast<Real>(1e-3);
      constexpr auto safe = static_cast<Real>(1e-2);
      const Real highest = curvature.multipliers.maxCoeff();
      Point move = q;
      if constexpr (std::same_as<typename Metric::Scalar, typename Point::Scalar>) {
        if (curvature.metric != nullptr) move = *curvature.metric * q;
      }
      apply_inverse(move, move);
      if (factored_ && q.norm() < too_soft * (highest + offset_) * move.norm()) {
        failed_offset_ = larger(failed_offset_, offset_);
        factored_ = false;
      }
      if (is_finite(failed_offset_))
        return curvature.multipliers.minCoeff() + failed_offset_ +
               safe * (highest + failed_offset_);
    }
    return 0;
  }

  [[nodiscard]] bool on_coordinates(const Point& q) const {
    return !is_complex<Scalar> && hessian_.rows() == coordinate_count(q);
  }

  template <class AnyMatrix>
  static Real largest_entry(const AnyMatrix& matrix) {
    return (matrix.cwiseAbs() * Vector<Real>::Ones(matrix.cols())).maxCoeff();
  }

  /// The multiplier for each row of H. One matrix for all the columns takes the least of theirs.
  [[nodiscard]] Vector<Real> on_rows(const Point& q, const Vector<Real>& multipliers) const {
    const Index n = hessian_.rows();
    if (multipliers.size() == 0) return Vector<Real>::Zero(n);
    if (multipliers.size() == n) return multipliers;
    if constexpr (DensePoint<Point>) {
      if (n == q.size()) return multipliers(Eigen::seqN(0, n, 2));
    }
    return Vector<Real>::Constant(n, multipliers.minCoeff());
  }

  /// H + diag(shifts) C. The shifts are all alike if there is a metric.
  template <class Metric>
  void assemble(const Vector<Real>& shifts, const Metric* metric) {
    if (metric != nullptr && metric->rows() == hessian_.rows()) {
      if constexpr (std::convertible_to<typename Metric::Scalar, Scalar>) {
        if constexpr (is_sparse<Stored> && !is_sparse<Metric>) {
          shifted_ = hessian_ + shifts[0] * Stored(metric->template cast<Scalar>().sparseView());
        } else {
          shifted_ = hessian_ + shifts[0] * Stored(metric->template cast<Scalar>());
        }
        return;
      }
    }
    if constexpr (is_sparse<Stored>) {
      Stored diagonal(shifts.size(), shifts.size());
      diagonal.setIdentity();
      diagonal.coeffs() = shifts.template cast<Scalar>();
      shifted_ = hessian_ + diagonal;
    } else {
      shifted_ = hessian_;
      shifted_.diagonal() += shifts;
    }
  }

  Stored hessian_, shifted_;
  Cholesky<Stored> cholesky_;
  FactorPrice price_;
  Real offset_ = 0;  ///< the margin less the largest multiplier, in the factor at hand
  Real failed_offset_ = -infinity<Real>;  ///< the largest that gave no factor
  bool factored_ = false;
};

}  // namespace rattleopt::detail
