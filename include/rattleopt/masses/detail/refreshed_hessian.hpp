// When a run factors its `HessianMass`, and with which curvature of the constraints.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "rattleopt/masses/detail/given_mass.hpp"
#include "rattleopt/masses/detail/shifted_hessian.hpp"

namespace rattleopt::detail {

/// A new factor is made when the steps since the last have cost as much as one, unless they are
/// converging fast as it is. The paper's schemes keep the factor of the start.
template <Manifold M, class Source>
class MassInUse<M, HessianMass<Source>> {
  using K = HessianMass<Source>;
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  static_assert(!is_distributed<M>, "rattleopt: a HessianMass cannot be split over processes.");

 public:
  MassInUse(const M& manifold, const K& mass, const Point& start, bool frozen) : mass_(&mass) {
    hessian_.read(mass, start, metric_of(manifold));
    if (frozen && hessian_.affordable())
      hessian_.factor(start, Curvature{{}, 0, metric_of(manifold)});
    // Where the shift hangs on the multipliers, a few plain steps find them for less than factors.
    constexpr double at_once = 1000;  // a factor that costs fewer steps is not waited for
    const double price = hessian_.steps_for_a_factor(start);
    const bool needs_multipliers = is_curved(manifold) && !hessian_.has_positive_diagonal();
    next_ = price > at_once || needs_multipliers ? price : 0;
  }

  void rebind(const K& mass) { mass_ = &mass; }
  [[nodiscard]] const ShiftedHessian<K, Point>& constant() const { return hessian_; }
  void apply(const Point& /*q*/, const Point& p, Point& v) const { hessian_.apply_inverse(p, v); }
  [[nodiscard]] Index factorizations() const { return hessian_.factorizations; }

  template <class System>
  bool refresh(System& system, const PhaseState<Point>& state, PhaseState<Point>& scratch) {
    const double step = steps_++;
    if (step <= last_ + (next_ - last_) / 2) mark_ = {step, state.gradient_norm};
    if (step < next_ || !hessian_.affordable()) return false;
    const auto steps = static_cast<Real>(step - mark_.first);
    const bool fast =
        hessian_.factored() && state.gradient_norm < std::pow(fast_shrinking, steps) * mark_.second;
    const bool changed = !fast && factor(system, state, scratch, step > 0);
    patience_ = changed || fast ? least_patience : 2 * patience_;
    last_ = step;
    next_ = step + larger(hessian_.steps_for_a_factor(state.position) / 2, patience_);
    mark_ = {step, state.gradient_norm};
    return changed;
  }

 private:
  static auto metric_of([[maybe_unused]] const M& manifold) {
    if constexpr (HasNaturalMass<M>) {
      return &manifold.matrix();
    } else {
      return static_cast<const Matrix<Real>*>(nullptr);
    }
  }
  using Curvature =
      ConstraintCurvature<Point,
                          std::remove_cvref_t<decltype(*metric_of(std::declval<const M&>()))>>;

  /// A constant Hessian can gain only by a better shift, which takes some steps to find.
  static constexpr double least_patience = K::is_constant ? 10 : 1;
  static constexpr auto fast_shrinking = static_cast<Real>(K::is_constant ? 0.6 : 0.1);

  static bool is_curved(const M& manifold) {
    return ClosedFormManifold<M> && manifold.constraint_count() > 0;
  }

  template <class System>
  bool factor(System& system, const PhaseState<Point>& state, PhaseState<Point>& scratch,
              bool moved) {
    const M& manifold = system.manifold();
    if (moved) hessian_.read(*mass_, state.position, metric_of(manifold));
    if (!hessian_.affordable()) return false;
    Curvature curvature{{}, 0, metric_of(manifold)};
    if (is_curved(manifold)) {
      if (!system.cost.grant()) return false;
      scratch.position = state.position;
      system.cost.evaluate(scratch);
      measure(curvature, state, scratch.gradient);
    }
    return hessian_.factor(state.position, curvature);
  }

  /// The manifolds with closed forms hold each column to a quadric, with the multiplier q_j .
  /// force_j.
  static void measure(Curvature& curvature, const PhaseState<Point>& state, Point& force) {
    Real columns = 0;
    for_each_array(
        [&](auto& normal, const auto& tangent, const auto& q) {
          normal -= tangent;
          for (Index j = 0; j < q.cols(); ++j, ++columns) {
            const Real length = curvature.metric != nullptr ? 1 : q.col(j).squaredNorm();
            const Real multiplier =
                length > 0 ? Eigen::numext::real(q.col(j).dot(normal.col(j))) / length : 0;
            normal.col(j).setConstant(multiplier);
            if constexpr (is_complex<typename std::remove_cvref_t<decltype(q)>::Scalar>) {
              normal.col(j).imag().setConstant(multiplier);
            }
          }
        },
        force, state.gradient, state.position);
    curvature.multipliers = flattened(force);
    // The multipliers are out by as much as the force that is not yet balanced.
    curvature.uncertainty =
        state.gradient_norm * std::sqrt(local_dot(state.position, state.position)) / columns;
  }

  const K* mass_;
  ShiftedHessian<K, Point> hessian_;
  double steps_ = 0, last_ = 0, next_ = 0, patience_ = least_patience;
  std::pair<double, Real> mark_;  ///< a step half way to the next look, and its gradient norm
};

}  // namespace rattleopt::detail
