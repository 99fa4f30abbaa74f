// The factor of J'J + lambda D during a run.
#pragma once

#include "rattleopt/detail/least_squares/model.hpp"
#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// D is the diagonal of J'J, but falls only gradually, so that a variable cannot run off to where
/// it has no effect (Transtrum and Sethna 2012). Its vectors are the model's.
template <class Real, class Point = Vector<Real>>
class DampedFactor {
  static constexpr Real eps = epsilon<Real>;

 public:
  explicit DampedFactor(Model<Real>& model) : model_(&model) {}

  Index count() const { return count_; }
  bool exists() const { return exists_; }
  /// |J dx|^2, for a dx in the last place of the point.
  Real rounding() const { return rounding_; }

  /// Whether it takes longer than an evaluation, whose time goes by the entries of J'J.
  bool is_expensive() const {
    constexpr double work_for_an_entry = 8, work_of_a_step = 1e4;
    return model_->normal.work() >
           work_for_an_entry * static_cast<double>(model_->normal.pattern.values) + work_of_a_step;
  }

  void forget_scales() { model_->scales.setZero(); }

  /// Takes J'J at the probe's point. False if that needs an evaluation, and none is left. `lambda`
  /// is that of the last factor.
  bool read(Probe<Point>& probe, Real lambda) {
    // Heavy damping stands in for the curvature that J'J lacks, as where a column of J vanishes. If
    // D fell there, lambda would rise until it held all the other unknowns still.
    constexpr auto heavy = static_cast<Real>(0.01);
    const Real slowest_fall = lambda > heavy ? 1 : Real(0.7);  // of D, from one factor to the next
    Model<Real>& model = *model_;
    const Point& q = probe.state.position;
    model.wants_matrix = true;
    if (!model.has_matrix_at(q) && !probe.euclidean_gradient(q)) return false;
    model.normal.read_diagonal(model.diagonal);
    weight_ = model.weight;
    rounding_ = 0;
    for (Index i = 0; i < model.unknowns.size(); ++i) {
      Real& entry = model.diagonal[i];
      // However small its angle, a rotation has entries near 1.
      rounding_ +=
          entry * Eigen::numext::abs2(model.is_angle[i] != 0 ? eps : eps * q[model.unknowns[i]]);
      // No force acts where J has a column of zeros, so any mass will do.
      if (!is_normal(entry * eps)) entry = model.scales[i] > 0 ? model.scales[i] : 1;
      model.scales[i] = larger(entry, slowest_fall * model.scales[i]);
    }
    return true;
  }

  /// Factors the matrix that `read` has taken. A coordinate that a bound holds gets a mass that
  /// nothing moves.
  void make(Probe<Point>& probe, Real lambda) {
    constexpr Real growth = 64;
    Model<Real>& model = *model_;
    const UnreadActivities activities = probe.state.activities.all();
    active_set_ = checksum(activities);
    const auto damped_by = [&](Real least) -> const Point& {
      for (Index i = 0; i < model.unknowns.size(); ++i) {
        const bool held =
            !activities.empty() &&
            activities[static_cast<std::size_t>(model.unknowns[i])] == Activity::strongly_active;
        model.damping[i] =
            held ? model.diagonal[i] / eps : least * model.diagonal[i] + lambda * model.scales[i];
      }
      return model.damping;
    };
    exists_ = false;
    for (Real least = least_damping; !exists_ && least < growth; least *= growth) {
      ++count_;
      exists_ = model.normal.factor(damped_by(least));
      if (model.normal.obstacle() != nullptr) return;
    }
    // J may have full rank where J'J seems not to.
    if (!exists_ || lambda > least_damping || !model.normal.is_one_triangle() ||
        !has_small_pivot() || model.least_eigenvalue() > growth * least_damping)
      return;
    model.factor_by_rows(damped_by(0));
    if (!probe.euclidean_gradient(probe.state.position) ||
        !(model.least_eigenvalue() > model.resolution_by_rows))
      exists_ = model.normal.factor(damped_by(growth * least_damping));
  }

  bool suits_active_set(const PhaseState<Point>& state) const {
    return checksum(state.activities.all()) == active_set_;
  }

  /// Whether the model holds J'J at q, with a diagonal that is within a factor of about 3 of the
  /// one that was read. Each is divided by its sum of rho', which falls on the side of a valley.
  bool is_like_matrix_at(const Point& q) const {
    Model<Real>& model = *model_;
    if (!model.has_matrix_at(q)) return false;
    model.normal.read_diagonal(model.solved);
    const Real reweighting = model.weight > 0 ? weight_ / model.weight : 1;
    Real squares = 0;
    for (Index i = 0; i < model.solved.size(); ++i)
      squares +=
          model.solved[i] == 0
              ? 0
              : Eigen::numext::abs2(std::log(model.solved[i] * reweighting / model.diagonal[i]));
    return squares <= static_cast<Real>(model.solved.size());
  }

  /// Leaves M^-1 force in the model's `solved`. Without a factor, M is D, or at first I.
  void solve(const Point& force) const {
    model_->gather(force, model_->solved);
    if (exists_) {
      model_->normal.solve(model_->solved);
    } else if (count_ > 0) {
      for (Index i = 0; i < model_->solved.size(); ++i) model_->solved[i] /= model_->scales[i];
    }
  }

  /// The length of the model's `solved`, in the norm of D.
  Real length_of_solved() const {
    return std::sqrt(model_->scales.dot(model_->solved.cwiseAbs2()));
  }
  Real length_of(const Point& step) const {
    model_->gather(step, model_->solved);
    return length_of_solved();
  }

  /// d'Dd / d'D M^-1 D d for the step d = M^-1 g, which is the eigenvalue of M that sets its
  /// length.
  Real curvature_of_step(const Point& gradient) const {
    Model<Real>& model = *model_;
    solve(gradient);
    const Real length = length_of_solved();
    for (Index i = 0; i < model.solved.size(); ++i)
      model.damping[i] = model.solved[i] = model.scales[i] * model.solved[i] / length;
    model.normal.solve(model.solved);
    return 1 / model.damping.dot(model.solved);
  }

 private:
  /// The least damping, as a share of the diagonal. It lets a singular J'J have a factor, and keeps
  /// rounding out of its null space.
  static constexpr Real least_damping = 64 * eps;

  /// True if the dense factor has a tiny pivot, the usual sign that J'J is nearly singular.
  bool has_small_pivot() const {
    const Triangle<Real> u = model_->normal.dense_factor();
    for (Index i = 0; i < u.size; ++i)
      if (u(i, i) * u(i, i) < std::cbrt(eps) * model_->diagonal[i]) return true;
    return false;
  }

  static std::size_t checksum(UnreadActivities activities) {
    std::size_t sum = 0;
    for (const Activity activity : activities)
      sum = 31 * sum + (activity == Activity::strongly_active ? 1 : 0);
    return sum;
  }

  Model<Real>* model_;
  Index count_ = 0;
  std::size_t active_set_ = 0;
  Real rounding_ = 0;
  Real weight_ = 0;  ///< the model's sum of rho' at the last `read`
  bool exists_ = false;
};

}  // namespace rattleopt::detail
