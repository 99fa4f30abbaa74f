// A `HessianMass` during a run: M = H less the curvature of the constraints, shifted until it
// factors.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/detail/mechanics/hessian_rows.hpp"
#include "rattleopt/detail/mechanics/shift.hpp"
#include "rattleopt/masses/hessian_mass.hpp"

namespace rattleopt::detail {

/// The matrix C of constraints q'Cq = 1, or null for the identity.
template <Manifold M>
auto metric_matrix_of(const M& manifold) {
  if constexpr (HasNaturalMass<M>)
    return &Traits<M>::matrix(manifold);
  else
    return nullptr;
}
template <Manifold M>
using MetricMatrixOf = std::remove_const_t<
    std::remove_pointer_t<decltype(metric_matrix_of(std::declval<const M&>()))>>;

template <class K, PointType Point, class Metric, class Real = RealOf<Point>>
class ShiftedHessian {
  using Stated = HessianOf<K, Point>;
  using Scalar = typename Stated::Scalar;
  using Solver = typename K::Factor;
  using Factored =
      std::conditional_t<std::is_void_v<Solver>, StoredMatrix<Stated>, Eigen::SparseMatrix<Scalar>>;
  static constexpr bool shares_matrix =
      K::is_constant && (std::same_as<Stated, Factored> ||
                         std::same_as<Stated, Eigen::SparseMatrix<Scalar, Eigen::RowMajor>>);
  using Stored = std::conditional_t<shares_matrix, Stated, Factored>;

 public:
  static constexpr bool has_metric = !std::is_null_pointer_v<Metric>;

  template <Manifold M>
  ShiftedHessian(const M& manifold, const K& mass, const Point& start) : mass_(mass) {
    static_assert(!is_distributed<M>, "rattleopt: a HessianMass cannot be split over processes.");
    if constexpr (has_metric) {
      if (!Traits<M>::has_identity(manifold)) metric_ = &Traits<M>::matrix(manifold);
    }
    read(start);
  }

  Index factorizations() const { return factorizations_; }
  bool factored() const { return shift_.factored && !cholesky_.has_failed(); }
  bool affordable() const {
    return cost_.affordable && !cholesky_.has_failed() && !(refused_ && K::is_constant);
  }
  bool has_positive_diagonal() const { return (diagonal_.array() > 0).all(); }

  /// A sentence for the message of a run that has had to go without its factor, or an empty one.
  const char* remark() const {
    if (cholesky_.has_failed())
      return " The run went without a factor of the Hessian, as the solver failed or ran out of "
             "memory.";
    if (!cost_.affordable)
      return " The run went without a factor of the Hessian, as that is too large for the default "
             "solver; see FactorWith.";
    return refused_
               ? " The run went without a factor of the Hessian, as the solver refused every shift."
               : "";
  }

  /// The cost of a factor, in steps. A step is taken to cost a product with H, a few passes, and a
  /// solve if there is a factor. Before `analyze`, this is a lower bound.
  double steps_for_a_factor(const Point& q) const {
    constexpr double passes = 8;
    constexpr double overhead = 64;  // for each entry, in assembling and ordering
    const auto entries = static_cast<double>(stored_entries(stated()));
    const auto order = static_cast<double>(stated().rows());
    const double step = (entries + passes * order + (factored() ? 2 * cost_.entries : 0)) *
                        static_cast<double>(coordinate_count(q)) / order;
    return (cost_.work + (is_sparse<Stored> ? overhead * entries : 0)) / step;
  }

  /// Takes the Hessian at q. `factor` must follow before the next solve.
  void read(const Point& q) {
    if constexpr (K::is_constant) {
      if (diagonal_.size() > 0) return;
      if constexpr (!shares_matrix) store(mass_.source());
    } else {
      const Index n = coordinate_count(q) / (is_complex<Scalar> ? 2 : 1);
      Stated filled(n, n);
      filled.setZero();
      mass_.source()(q, filled);
      require(filled.rows() == filled.cols(), "the Hessian must be square, but is ", filled.rows(),
              " x ", filled.cols());
      store(filled);
      finite_ = is_finite(stated().cwiseAbs().sum());
    }
    if (finite_ && !K::is_constant) require_hermitian("the Hessian", stated());
    diagonal_ = diagonal_of(stated());
    if (!on_coordinates(q)) require_order_fits("the Hessian", stated().rows(), q);
    analyzed_ = false;
  }

  /// The symbolic analysis, which gives the cost of a factor. False if it had been made already.
  bool analyze() {
    if (std::exchange(analyzed_, true)) return false;
    bool adds_entries = false;
    if constexpr (has_metric)
      adds_entries = shifts_by_metric() && !has_pattern_of(stated(), *metric_);
    cost_ = adds_entries ? cholesky_.analyze(plus_metric(1)) : cholesky_.analyze(stated());
    return true;
  }

  /// Factors the shifted Hessian, and returns whether the mass has changed. A Hessian that is not
  /// finite, or too expensive, is not used.
  bool factor(const Point& q, const ConstraintCurvature<Real>& curvature) {
    analyze();
    typename Shift<Real>::Situation now{.constant = K::is_constant,
                                        .uniform = K::is_constant,
                                        .positive_diagonal = has_positive_diagonal()};
    const HessianRows<Point> rows{q, stated().rows(), on_coordinates(q)};
    const Vector<Real> multipliers = rows.multipliers(curvature);
    Vector<Real> units = Vector<Real>::Ones(stated().rows());
    if (curvature.multipliers.size() > 0 || shifts_by_metric()) {
      now.top = multipliers.maxCoeff();
      now.uniform = now.uniform && multipliers.minCoeff() == now.top;
      now.size = larger(rows.size_along(stated(), shifts_by_metric() ? metric_ : nullptr),
                        multipliers.cwiseAbs().maxCoeff());
      now.uncertainty = rows.uncertainty(curvature, diagonal_, now.size / squared_length(q));
      if (now.uniform) now.least = margin_for_columns(q, curvature);
    } else {
      units = own_units();
    }
    if (!affordable() || !finite_ || !is_normal(now.size * units.maxCoeff()))
      return std::exchange(shift_.factored, false);
    const auto attempt = [&](Real margin, bool plain) {
      ++factorizations_;
      return factor_with(Real(plain ? 0 : 1) * (margin * units - multipliers));
    };
    const bool had_factor = shift_.factored;
    if (!shift_.search(now, typename Shift<Real>::Attempt(attempt))) return false;
    refused_ = !shift_.factored;
    return had_factor || !refused_;
  }

  // M on the real coordinates, as `BoxProgram` needs it.
  bool is_model_of(const Point& q) const { return factored() && on_coordinates(q); }
  Vector<Real> diagonal() const { return diagonal_ + shifts_; }
  Vector<Real> times(const Vector<Real>& d) const { return stated() * d + shifts_.cwiseProduct(d); }
  Vector<Real> solve(Vector<Real> b) const {
    cholesky_.solve(b);
    return b;
  }
  bool factor_reduced(const Vector<Real>& added, const auto& held) {
    ++factorizations_;
    return shift_.factored = held.any()
                                 ? cholesky_.factor(decoupled(stated(), held), shifts_ + added)
                                 : cholesky_.factor(stated(), shifts_ + added);
  }

  /// Makes the diagonal of H the mass for as long as there is no factor, if H looks definite.
  void fall_back_on_diagonal() {
    if (finite_ && has_positive_minors(stated())) inverse_diagonal_ = diagonal_.cwiseInverse();
  }

  /// v = M^-1 p. Without a factor or that diagonal, M = I.
  void apply_inverse(const Point& p, Point& v) const {
    v = p;
    if (!factored() && inverse_diagonal_.size() == 0) return;
    const auto solve = [&](auto&& columns) {
      factored() ? cholesky_.solve(columns)
                 : void(columns = inverse_diagonal_.asDiagonal() * columns);
    };
    const Index n = stated().rows();
    if constexpr (DensePoint<Point>) {
      if constexpr (std::same_as<typename Point::Scalar, Scalar>) {
        return solve(Eigen::Map<Matrix<Scalar>>(v.data(), n, v.size() / n));
      } else if (!on_coordinates(p)) {
        auto columns = Eigen::Map<Matrix<typename Point::Scalar>>(v.data(), n, v.size() / n);
        return solve_parts(solve, columns);
      }
    }
    if constexpr (!is_complex<Scalar> && !std::same_as<Point, Vector<Scalar>>) {
      Vector<Real> flat = flattened(p);
      solve(flat);
      unflatten(flat.data(), v);
    }
  }

 private:
  const Stored& stated() const {
    if constexpr (shares_matrix)
      return mass_.source();
    else
      return copy_;
  }

  void store(const Stated& hessian) {
    if constexpr (is_sparse<Stored> && std::derived_from<Stated, Eigen::MatrixBase<Stated>>)
      copy_ = hessian.sparseView();
    else
      copy_ = hessian;
  }

  bool on_coordinates(const Point& q) const {
    return !is_complex<Scalar> && stated().rows() == coordinate_count(q);
  }

  bool shifts_by_metric() const {
    if constexpr (has_metric) {
      return std::convertible_to<typename Metric::Scalar, Scalar> && metric_ != nullptr &&
             metric_->rows() == stated().rows();
    }
    return false;
  }

  /// The mean over the columns, each of which has the length 1 in the metric.
  static Real squared_length(const Point& q) {
    if constexpr (has_metric) return local_dot(q, q) / static_cast<Real>(q.cols());
    return 1;
  }

  /// With no constraint to set a scale, each row is shifted in its own units.
  Vector<Real> own_units() const {
    const Vector<Real> diagonal = diagonal_.cwiseAbs();
    const Vector<Real> sums = stated().cwiseAbs() * Vector<Real>::Ones(stated().cols());
    return (diagonal.array() > 0).select(diagonal, (sums.array() > 0).select(sums, sums.mean()));
  }

  /// The least margin for a Stiefel point whose columns share M. If M is far softer than their
  /// multipliers are apart, as it is for a singular H, the steps only turn the columns within their
  /// span. Such a factor is dropped. And the column with the highest multiplier sets the rate of
  /// convergence, which a margin far below the spread of the multipliers hardly improves. Not
  /// seeking a smaller margin saves a third of the factors.
  Real margin_for_columns(const Point& q, const ConstraintCurvature<Real>& curvature) {
    if constexpr (DensePoint<Point>) {
      if (stated().rows() >= q.size() || curvature.multipliers.size() == 0) return 0;
      constexpr auto too_soft = static_cast<Real>(1e-3);
      constexpr auto safe = static_cast<Real>(1e-2);
      const Real highest = curvature.multipliers.maxCoeff();
      Point move = q;
      if constexpr (has_metric) {
        if (metric_ != nullptr) move = *metric_ * q;
      }
      apply_inverse(move, move);
      if (factored() && q.norm() < too_soft * (highest + shift_.offset) * move.norm()) {
        shift_.failed = larger(shift_.failed, shift_.offset);
        shift_.factored = false;
      }
      const Real lowest = curvature.multipliers.minCoeff();
      const Real useful = (highest - lowest) / 4;
      if (!is_finite(shift_.failed)) return useful;
      return larger(useful, lowest + shift_.failed + safe * (highest + shift_.failed));
    }
    return 0;
  }

  /// Factors H + diag(shifts) C. The shifts are all alike if there is a metric.
  bool factor_with(const Vector<Real>& shifts) {
    if constexpr (has_metric) {
      if (shifts_by_metric()) {
        // A row that neither matrix fills is moved by no force, whatever its mass.
        const Vector<Real> empty =
            (diagonal_of(*metric_).array() == 0 && diagonal_.array() == 0).template cast<Real>();
        if (shifts[0] == 0) return cholesky_.factor(stated(), empty);
        return cholesky_.factor(plus_metric(shifts[0]), empty);
      }
    }
    return cholesky_.factor(stated(), shifts_ = shifts);
  }

  /// H + shift C, where `shifts_by_metric`.
  Stored plus_metric([[maybe_unused]] Real shift) const {
    if constexpr (has_metric) {
      if constexpr (std::convertible_to<typename Metric::Scalar, Scalar>) {
        if constexpr (is_sparse<Stored> && !is_sparse<Metric>)
          return plus_multiple(stated(), shift, metric_->template cast<Scalar>().sparseView());
        else
          return plus_multiple(stated(), shift, metric_->template cast<Scalar>());
      }
    }
    return {};
  }

  K mass_;
  const Metric* metric_ = nullptr;  ///< unless it is I; copies of the manifold share it
  Stored copy_;
  Vector<Real> diagonal_, inverse_diagonal_, shifts_;
  bool finite_ = true, analyzed_ = false, refused_ = false;
  Cholesky<Factored, Solver> cholesky_;
  FactorCost cost_;
  Shift<Real> shift_;
  Index factorizations_ = 0;
};

}  // namespace rattleopt::detail
