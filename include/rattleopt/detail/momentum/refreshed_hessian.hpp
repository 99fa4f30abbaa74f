// When `Automatic` factors its `HessianMass`, and with which curvature of the constraints.
#pragma once

#include "rattleopt/detail/mechanics/shifted_hessian.hpp"
#include "rattleopt/detail/momentum/changing_mass.hpp"

namespace rattleopt::detail {

/// The first factor is made once the observed convergence shows that plain steps would take longer.
/// A new one is made when the steps since the last have cost as much as one, unless they are
/// converging fast as it is.
template <class K, PointType Point, class Metric, class Real = RealOf<Point>>
class RefreshedHessian final : public AnyGivenMass<Point> {
 public:
  RefreshedHessian(const Manifold auto& manifold, const K& mass, const Point& start)
      : hessian_(manifold, mass, start), curved_(is_made_of_quadrics(manifold)) {
    // Where the shift depends on the multipliers, a few plain steps estimate them more cheaply than
    // failed factors would. A short run then ends before it has paid for the ordering.
    const bool waits = curved_ && !hessian_.has_positive_diagonal();
    if (!waits) hessian_.analyze();
    const double steps = hessian_.steps_for_a_factor(start);
    next_ = waits ? steps : first_decision(steps);
    if (K::is_constant && (next_ > 0 || !hessian_.affordable())) hessian_.fall_back_on_diagonal();
  }

  Index factorizations() const override { return hessian_.factorizations(); }

  const char* remark() const override { return hessian_.remark(); }

  ShiftedHessian<K, Point, Metric>& hessian() { return hessian_; }

  void apply(const Point& /*q*/, const Point& force, Point& result) const override {
    hessian_.apply_inverse(force, result);
  }

  bool refresh(Probe<Point>& probe, const Progress<Point>& progress) override {
    const auto step = static_cast<double>(progress.step);
    const Real norm = probe.state.gradient_norm;
    if (step <= last_ + (next_ - last_) / 2) mark_ = {step, norm};
    if (step == 0) first_norm_ = norm;
    if (step >= next_ && hessian_.analyze())
      next_ = first_decision(hessian_.steps_for_a_factor(probe.state.position));
    if (step < next_ || !hessian_.affordable() || probe.state.stamp == factored_at_) return false;
    if (factorizations() == 0 &&
        ends_sooner(step, norm, hessian_.steps_for_a_factor(probe.state.position))) {
      last_ = step;
      next_ = 2 * step;
      return false;
    }
    factored_at_ = probe.state.stamp;
    const auto steps = static_cast<Real>(step - mark_.first);
    const bool fast = hessian_.factored() && norm < std::pow(fast_shrinking, steps) * mark_.second;
    const bool changed = !fast && factor(probe, step > 0);
    patience_ = changed || fast ? least_patience : 2 * patience_;
    last_ = step;
    next_ = step + larger(hessian_.steps_for_a_factor(probe.state.position) / 2,
                          larger(patience_, step * share_of_the_run));
    mark_ = {step, norm};
    return changed;
  }

 private:
  /// A constant Hessian can gain only by a better shift, which takes some steps to find.
  static constexpr double least_patience = K::is_constant ? 10 : 1;
  static constexpr auto fast_shrinking = static_cast<Real>(K::is_constant ? 0.6 : 0.1);

  /// A long run has a poor approximation for its Hessian, so each factor is kept for this share of
  /// it, and the secant pairs can improve on it. That cuts the runs with a Hessian that do not
  /// finish by 4 in 5.
  static constexpr double share_of_the_run = 0.1;

  /// The step at which the first factor, which costs so many `steps`, is considered. Waiting that
  /// long wastes 3 % of its cost, and a shorter run shows no rate.
  static double first_decision(double steps) {
    constexpr double share = 1.0 / 32;
    constexpr double fewest = 8;
    return share * steps < fewest ? 0 : share * steps;
  }

  /// Whether the rate since the mark would end the run for less than a factor of so many `steps`.
  bool ends_sooner(double step, Real norm, double steps) const {
    constexpr double slowing = 4;  // the first steps of a run are its fastest
    constexpr double share_of_digits = 0.75;
    const auto digits = [](Real ratio) { return std::log10(static_cast<double>(ratio)); };
    const double wanted = digits(norm / first_norm_) - share_of_digits * digits(epsilon<Real>);
    return step > mark_.first && step < steps &&
           slowing * larger(wanted, 1.0) * (step - mark_.first) <
               steps * digits(mark_.second / norm);
  }

  bool factor(Probe<Point>& probe, bool moved) {
    const Point& q = probe.state.position;
    ConstraintCurvature<Real> curvature;
    if (curved_) {
      Point* const force = probe.constraint_force();
      if (force == nullptr) return false;
      curvature = measure(q, probe.state.gradient, *force);
    }
    if (moved) hessian_.read(q);
    return hessian_.factor(q, curvature);
  }

  /// The multiplier of a column is q_j . force_j over its squared length.
  static ConstraintCurvature<Real> measure(const Point& position, const Point& gradient,
                                           Point& force) {
    Real columns = 0;
    for_each_array(
        [&](auto& normal, const auto& q) {
          for (Index j = 0; j < q.cols(); ++j, ++columns) {
            const Real length = std::is_null_pointer_v<Metric> ? q.col(j).squaredNorm() : 1;
            const Real multiplier =
                length > 0 ? Eigen::numext::real(q.col(j).dot(normal.col(j))) / length : 0;
            normal.col(j).setConstant(multiplier);
            if constexpr (is_complex<typename std::remove_cvref_t<decltype(q)>::Scalar>) {
              normal.col(j).imag().setConstant(multiplier);
            }
          }
        },
        force, position);
    return {flattened(force), flattened(gradient),
            std::sqrt(local_dot(position, position)) / columns};
  }

  ShiftedHessian<K, Point, Metric> hessian_;
  std::uint64_t factored_at_ = 0;  ///< the stamp of the point of the last factor
  bool curved_;
  Real first_norm_ = 0;
  double last_ = 0, next_ = 0, patience_ = least_patience;
  std::pair<double, Real> mark_;  ///< a step half way to the next factor, and its gradient norm
};

}  // namespace rattleopt::detail
