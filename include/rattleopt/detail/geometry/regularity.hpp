// Whether RATTLE can work with the constraints at a feasible point.
#pragma once

#include <cmath>
#include <optional>

#include "rattleopt/detail/geometry/normal_space.hpp"

namespace rattleopt::detail {

template <Manifold M>
class RegularityCheck {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

 public:
  RegularityCheck(const M& manifold, const Point& q)
      : manifold_(manifold), trial_(q), x_(flattened(q)), length_(x_.stableNorm()) {
    if (length_ == 0) length_ = 1;
    space_.linearize(manifold, q);
    space_.directions = space_.jacobian.transpose();
  }

  /// What is wrong, if anything.
  std::optional<Message> fault() {
    if (Index i = 0; vanishing_rows().maxCoeff(&i) > 0) {
      return Message::of("the Jacobian of constraint ", i, " vanishes on the surface. State it ",
                         "with a simple zero, such as q.q - 1 in place of (q.q - 1)^2");
    }
    if (const Index i = mismatched_row(); i >= 0) {
      return Message::of("the Jacobian of constraint ", i, " does not match differences of g at ",
                         "the start. Try check_jacobian");
    }
    return {};
  }

  /// The first constraint that is a combination of others here, or -1.
  Index redundant_row() {
    Index row = -1;
    return space_.factor() && space_.redundant.maxCoeff(&row) > 0 ? row : -1;
  }

  /// 1 for each row that changes by half its length over a tiny move, and so is at a zero, as for
  /// (q.q - 1)^2; else 0.
  Vector<Real> vanishing_rows() {
    const Index m = space_.jacobian.rows();
    const Real tiny = std::sqrt(epsilon<Real>) * std::sqrt(std::sqrt(epsilon<Real>));
    const Vector<Real> across = space_.directions * Vector<Real>::LinSpaced(m, 1, 2);
    move_trial(tiny,
               across.cwiseSign().cwiseProduct(x_.cwiseAbs().cwiseMax(epsilon<Real> * length_)));
    NormalSpace<JacobianOf<M>> nearby;
    const bool compare = nearby.linearize(manifold_, trial_);
    Vector<Real> vanishing(m);
    for (Index i = 0; i < m; ++i) {
      const Real scale = space_.row_scales[i];
      const bool steady = !compare || std::abs(nearby.row_scales[i] - scale) < scale / 2;
      vanishing[i] = scale > 0 && steady ? 0 : 1;
    }
    return vanishing;
  }

 private:
  void move_trial(Real fraction, const Vector<Real>& direction) {
    const Vector<Real> moved = x_ + fraction * direction;
    unflatten(moved.data(), trial_);
  }

  /// With a wrong Jacobian a run would converge to a wrong point. One direction is enough to notice
  /// a gross error. The scale on which g varies is not known, so a row may pass at any step.
  Index mismatched_row() {
    constexpr int rungs = 4;
    const Real tolerance = larger(Real(1e-3), 64 * std::sqrt(epsilon<Real>));
    Vector<Real> direction = x_;
    fill_irregular(direction);
    const Vector<Real> stated = space_.jacobian * direction;
    Vector<Real> errors = Vector<Real>::Constant(stated.size(), largest<Real>);
    Vector<Real> ahead;
    Vector<Real> behind;
    for (Real step : {length_ / 1000, Real(1) / 1000}) {
      for (int rung = 0; rung < rungs; ++rung, step /= 100) {
        move_trial(step, direction);
        evaluate_constraints(manifold_, trial_, ahead);
        move_trial(-step, direction);
        evaluate_constraints(manifold_, trial_, behind);
        for (Index i = 0; i < errors.size(); ++i) {
          const Real slope = space_.row_scales[i] * (ahead[i] - behind[i]) / (2 * step);
          errors[i] = std::fmin(errors[i], std::abs(slope - stated[i]));
        }
        if (errors.maxCoeff() <= tolerance) return -1;
      }
    }
    Index worst = 0;
    errors.maxCoeff(&worst);
    return worst;
  }

  const M& manifold_;
  Point trial_;
  Vector<Real> x_;
  Real length_;
  NormalSpace<JacobianOf<M>> space_;
};

}  // namespace rattleopt::detail
