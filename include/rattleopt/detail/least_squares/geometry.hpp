// The geometry of the variables of a least-squares problem: the drift follows each one's chart.
#pragma once

#include "rattleopt/detail/inequalities/forces.hpp"
#include "rattleopt/detail/least_squares/model.hpp"

namespace rattleopt::detail {

/// Only flat variables have bounds, so an entry that has one is the same in a point and in a
/// tangent vector.
template <class Real>
class ChartGeometry final : public GeometryDefaults<ChartGeometry<Real>, Model<Real>>,
                            public ActiveSet<Vector<Real>> {
  using Point = Vector<Real>;
  using M = Model<Real>;

 public:
  static constexpr bool has_inequalities = true;

  ChartGeometry(const M& model, UnitMass /*mass*/, const Point& /*shape*/)
      : model_(&model), moves_(model.free) {}

  static bool has_tangent_basis() { return true; }
  void describe(SpaceFacts& space) const {
    space.dimension = model_->unknowns.size();
    space.steps_are_expensive = space.is_open = true;
  }
  ChartGeometry& active_set() { return *this; }
  void project(const M& /*model*/, const Point& /*q*/, Point& v) { clear_active(v); }

  void to_tangent_basis(const M& model, const Point& q, Point& step) const {
    for (const auto& group : model.variables) group->to_tangent_basis(q.data(), step.data());
    for (Index i = 0; i < step.size(); ++i) step[i] *= model.free[i];
  }

  Real receive_gradient(const M& model, const Point& q, Point& gradient, auto& activities) const {
    Activity* const activity = activities.extend(model.lower.size());
    for (Index i = 0; i < model.lower.size(); ++i) {
      const bool low = q[i] <= model.lower[i], high = q[i] >= model.upper[i];
      const bool held = (low && high) || (low && gradient[i] > 0) || (high && gradient[i] < 0);
      activity[i] = model.free[i] == 0 ? Activity::inactive : activity_of(low || high, held);
      if (held) gradient[i] = 0;
    }
    return gradient.squaredNorm();
  }

  bool drift(const M& model, UnitMass /*mass*/, const Point& q, const auto& momentum, Real h,
             Point& next, Point& p) {
    assign(p, momentum);
    for (Index i = 0; i < p.size(); ++i) {
      p[i] *= h * moves_[i];
      next[i] = q[i] + p[i];
    }
    for (Index i = 0; i < model.lower.size(); ++i) {
      const Real inside = std::clamp(next[i], model.lower[i], model.upper[i]);
      if (std::exchange(next[i], inside) != inside) p[i] = inside - q[i];
    }
    bool moved = is_finite(p.squaredNorm());
    for (const auto& group : model.variables)
      moved = moved && group->move(q.data(), p.data(), next.data());
    for (Index i = 0; i < p.size(); ++i) p[i] /= h;
    return moved;
  }

  void hold(UnreadActivities& activities) override {
    for (Index i = 0; const Activity activity : activities) {
      moves_[i] = activity == Activity::strongly_active ? 0 : model_->free[i];
      ++i;
    }
  }
  void clear_active(Point& v) override {
    for (Index i = 0; i < v.size(); ++i) v[i] *= moves_[i];
  }

  void turn_inward(const Point& q, Point& move) override {
    for (Index i = 0; i < model_->lower.size(); ++i) {
      const auto fits = [&](Real y) { return model_->lower[i] <= y && y <= model_->upper[i]; };
      if (!fits(q[i] + move[i])) move[i] = fits(q[i] - move[i]) ? -move[i] : 0;
    }
  }

  void mark_weakly_active(const Point& q, Point& signs) override {
    signs.setZero();
    for (Index i = 0; i < model_->lower.size(); ++i)
      signs[i] =
          moves_[i] * static_cast<Real>((q[i] <= model_->lower[i]) - (q[i] >= model_->upper[i]));
  }

 private:
  const M* model_;
  Point moves_;  ///< 1 at each tangent coordinate that no bound holds, and 0 elsewhere
};

}  // namespace rattleopt::detail
