// J'J as the mass of `Automatic`: when it is factored anew, and how much it is damped.
#pragma once

#include "rattleopt/detail/least_squares/damped_factor.hpp"
#include "rattleopt/detail/momentum/changing_mass.hpp"

namespace rattleopt::detail {

/// M = J'J + lambda D. lambda is 0 until a step has had to be shortened, and then keeps the steps
/// within a radius in the norm of D (More 1978). docs/method.md states the rules.
template <class Real, class Point = Vector<Real>>
class GaussNewtonMass : public MassDefaults {
  using State = PhaseState<Point>;

 public:
  explicit GaussNewtonMass(Model<Real>& model) : model_(&model), factor_(model) {}

  Index factorizations() const { return factor_.count(); }
  bool is_newton() const { return slow_steps_ < linear_from; }
  const char* remark() const { return model_->normal.obstacle() ? model_->normal.obstacle() : ""; }
  Real lambda() const { return lambda_; }
  /// The decrease that the model predicts for the step from the point of the last factor.
  Real predicted_decrease() const { return step_.decrease; }

  /// g'M^-1 g / 2 bounds the remaining decrease only if lambda = 0, and if the factor was made at a
  /// point of nearly the same value.
  NewtonDecrease<Real> newton_decrease(const State& state) const {
    const Decrease& known = decreases_[decreases_[0].stamp == state.stamp ? 0 : 1];
    if (known.stamp != state.stamp || !factor_.exists()) return {};
    const Real decrease = larger(known.value - factor_.rounding(), Real(0));
    const bool exact =
        lambda_ == 0 && step_.value - state.value <= slight * state.value + factor_.rounding();
    return {decrease, exact ? decrease : infinity<Real>, noise_at(state.value)};
  }

  void apply(Probe<Point>& probe, const Point& /*q*/, const Point& force, Point& result) {
    const bool is_gradient = &force == &probe.state.gradient;
    if (std::exchange(solved_at_, 0) != probe.state.stamp || !is_gradient) factor_.solve(force);
    model_->scatter(model_->solved, result);
    if (is_gradient)
      decreases_[probe.state.stamp == iterate_ ? 0 : 1] = {probe.state.stamp,
                                                           force.dot(result) / 2};
  }

  void request_reset() { reset_due_ = true; }
  void clear() { reset_due_ = true; }

  bool refresh(Probe<Point>& probe, const Progress<Point>& progress) {
    const State& state = probe.state;
    const bool rejected = std::exchange(iterate_, state.stamp) == state.stamp;
    if (decreases_[1].stamp == iterate_) decreases_[0] = decreases_[1];
    if (std::exchange(reset_due_, false) || factorizations() == 0) {
      factor_.forget_scales();
      lambda_ = 0;
      radius_ = infinity<Real>;
      slow_steps_ = 0;
    } else if (rejected) {
      // The step size has been cut, which needs no factor. If that fails too, the direction is bad.
      const bool is_noise = decreases_[0].value <= noise_at(state.value);
      if ((++rejections_ < (factor_.is_expensive() ? 2 : 1) || is_noise) && !displaced_)
        return false;
      if (age_ == 0 && !is_noise)
        radius_ = std::clamp(progress.alpha, epsilon<Real>, Real(0.5)) * step_.length;
      slow_steps_ = 0;
    } else {
      if (age_++ == 0) judge(state.value, progress.last_step);
      rejections_ = 0;
      model_->wants_matrix = age_ + 1 >= lifetime();
      if (age_ < lifetime() && !displaced_ && factor_.suits_active_set(state)) return false;
    }
    return renew(probe);
  }

  /// Whether the first step on a factor has been rejected although J is much the same at its end.
  bool has_met_a_bend(const State& state, const State& trial) const {
    return state.stamp == iterate_ && age_ == 0 && rejections_ == 0 &&
           step_.decrease > noise_at(state.value) && factor_.is_like_matrix_at(trial.position);
  }

  /// Writes M^-1 g with a new factor at a trial point, for which it gives up that of the iterate.
  bool precondition_at(Probe<Point>& trial, Real lambda, Point& direction) {
    displaced_ = true;
    if (!factor_.read(trial, lambda_)) return false;
    factor_.make(trial, lambda);
    solved_at_ = 0;
    factor_.solve(trial.state.gradient);
    model_->scatter(model_->solved, direction);
    return true;
  }

  /// The geometric mean of the curvatures of M along the valley and across it, where D makes it 1.
  Real lambda_across_valley(const State& trial) const {
    return factor_.exists() ? std::sqrt(factor_.curvature_of_step(trial.gradient)) : 1;
  }

  struct Turn {
    typename Probe<Point>::Sample trial;  ///< empty if there is nothing to turn
    /// It is far from the parabola of J'J, as where it has left a narrow valley. A large problem
    /// nearly always is, and would pay for more factors in every run, so it is not asked.
    bool may_hide_a_fall = false;
  };

  /// A trial step down M^-1 of a torque on the angles that are still those of the start, so that
  /// the other unknowns follow them.
  Turn turn_idle_angles(Probe<Point>& probe) {
    constexpr auto turn = static_cast<Real>(0.1);  // radians, within which the cost is a parabola
    Model<Real>& model = *model_;
    const Point& q = probe.state.position;
    Point& torque = probe.product();
    if (!model.write_torque_on_idle_angles(q, torque)) return {};
    apply(probe, q, torque, probe.move());
    Real fastest = 0;
    for (Index i = 0; i < model.solved.size(); ++i)
      fastest = larger(fastest, model.is_angle[i] * std::abs(model.solved[i]));
    const Real time = turn / fastest;
    const Real predicted = time * torque.dot(probe.move()) * time / 2;
    const bool wanted = std::exchange(model.wants_matrix, false);
    const auto trial = probe.try_step(probe.move(), time);
    model.wants_matrix = wanted;
    if (!trial || !model.normal.is_one_triangle()) return {trial};
    return {trial, std::abs(trial->rise - predicted) + std::abs(trial->mismatch()) > predicted / 2};
  }

 private:
  static constexpr auto slight = static_cast<Real>(1e-2);  ///< a fall, as a share of the value
  static constexpr int linear_from = 2;  ///< slow steps in a row that show linear convergence

  struct Decrease {
    std::uint64_t stamp = 0;
    Real value = infinity<Real>;
  };
  /// The step d = M^-1 g from the point of the last factor.
  struct Step {
    Real value = infinity<Real>;
    Real decrease = infinity<Real>, decrease_before = infinity<Real>;  ///< g'd / 2
    Real length = 0;                                                   ///< in the norm of D
  };

  /// The steps that a factor serves. Once the convergence is linear, momentum gains more than a new
  /// one.
  Index lifetime() const {
    constexpr Index kept_for = 6;
    return !is_newton() && factor_.is_expensive() ? kept_for : 1;
  }
  Real noise_at(Real value) const {
    return rounding_bound<Real> * value + std::sqrt(factor_.rounding()) * std::sqrt(value) +
           factor_.rounding();
  }

  /// Sets the radius after the first accepted step on a factor (Nocedal and Wright 2006,
  /// Algorithm 4.1).
  void judge(Real value, const Point& taken) {
    constexpr auto whole = static_cast<Real>(0.7);  // a share of the step, or of the prediction
    constexpr auto poor = static_cast<Real>(0.25);
    constexpr auto slow_shrinking = static_cast<Real>(0.05);
    // A step that noise has shortened says nothing against the model.
    const bool plain = is_newton() && !displaced_ && step_.decrease > noise_at(value);
    const Real share = plain ? smaller(factor_.length_of(taken) / step_.length, Real(1)) : 1;
    const Real predicted = step_.decrease * share * (2 - share);
    const Real fall = step_.value - value;
    const Real ratio = plain && predicted > noise_at(value) ? fall / predicted : 1;
    if (share > whole && ratio > whole)
      radius_ = larger(radius_, 2 * step_.length);
    else
      radius_ = share * step_.length / (ratio > poor ? 1 : 2);
    // Gauss-Newton steps converge linearly where the residuals stay large.
    const bool slow = !is_newton() || (lambda_ == 0 && !displaced_ &&
                                       step_.decrease > slow_shrinking * step_.decrease_before);
    slow_steps_ = (slow && fall < slight * step_.value) || !factor_.exists() ? slow_steps_ + 1 : 0;
  }

  /// The lambda for which the step would have the length of the radius, by one step of Newton's
  /// method on its reciprocal (Nocedal and Wright 2006, Algorithm 4.3).
  Real lambda_for_radius(const Point& gradient) {
    if (!factor_.exists() || (lambda_ == 0 && step_.length <= radius_)) return 0;
    const Real curvature = factor_.curvature_of_step(gradient);
    const Real lambda = lambda_ + curvature * (step_.length / radius_ - 1);
    return is_finite(lambda) && lambda > slight * curvature ? lambda : 0;
  }

  /// A factor that is cheap is made again until its step fits the radius.
  bool renew(Probe<Point>& probe) {
    constexpr int most_tries = 8;
    constexpr auto slack = static_cast<Real>(1.3);
    const State& state = probe.state;
    if (!factor_.read(probe, lambda_)) return false;
    const Real before = step_.decrease;
    // Where rounding hides lambda, the tries could swing between too short and too long for ever.
    bool was_too_long = false;
    for (int tries = factor_.is_expensive() ? 1 : most_tries; tries > 0; --tries) {
      lambda_ = lambda_for_radius(state.gradient);
      factor_.make(probe, lambda_);
      factor_.solve(state.gradient);
      step_ = {state.value, model_->dot(model_->solved, state.gradient) / 2, before,
               factor_.length_of_solved()};
      const bool too_long = !(step_.length <= slack * radius_);
      if (!too_long && (lambda_ == 0 || was_too_long || slack * step_.length >= radius_)) break;
      was_too_long |= too_long;
    }
    solved_at_ = state.stamp;
    age_ = 0;
    displaced_ = false;
    model_->wants_matrix = lifetime() == 1;
    return true;
  }

  Model<Real>* model_;
  DampedFactor<Real> factor_;
  Step step_;
  std::array<Decrease, 2> decreases_;  ///< of the step from the iterate, and from a trial point
  std::uint64_t iterate_ = 0;          ///< the stamp of that point
  std::uint64_t solved_at_ = 0;        ///< that of the point whose step the model's `solved` holds
  Real lambda_ = 0, radius_ = infinity<Real>;
  Index age_ = 0;  ///< the accepted steps on the factor
  int rejections_ = 0, slow_steps_ = 0;
  bool reset_due_ = false;
  bool displaced_ = false;  ///< the factor is that of a trial point
};

}  // namespace rattleopt::detail
