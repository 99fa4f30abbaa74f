// What `Automatic` remembers of its motion: the secant pair (s, y), and the preconditioned
// gradients.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"
#include "rattleopt/detail/momentum/step_rule.hpp"

namespace rattleopt::detail {

/// P M^-1 force, where P projects on the tangent space at the probe's point.
template <PointType Point>
void apply_preconditioner(Probe<Point>& probe, auto& mass, const Point& force,
                          Point& preconditioned) {
  mass.apply(probe, probe.state.position, force, preconditioned);
  probe.project(preconditioned);
}

/// The secant pair of the last step. Under the unit mass a preconditioned gradient is the gradient
/// itself, and takes no vector.
template <PointType Point, class Real = RealOf<Point>>
class SecantPair {
  using State = PhaseState<Point>;

 public:
  Point s;  ///< from the line minimiser of the step before to the end of the last step
  Point y;  ///< the change of the gradient over s

  explicit SecantPair(const Point& momentum) : s(momentum), y(zeros_like(momentum)) {}

  void reserve() {
    if (!std::exchange(reserved_, true))
      preconditioned_ = end_preconditioned_ = preconditioned_y_ = zeros_like(y);
  }

  /// Clears the pair for another run. The vectors must have been reserved.
  void forget() {
    for (Point* const vector : {&s, &y, &preconditioned_y_}) fill(*vector, 0);
    magnification_ = recurrence_error_ = 0;
  }

  const Point& preconditioned(const State& state) const {
    return has_mass_ ? preconditioned_ : state.gradient;
  }
  Point& preconditioned_y() { return has_mass_ ? preconditioned_y_ : y; }

  /// The vectors that the next step must transport to its tangent space, by projection. Each step
  /// multiplies their normal parts by the offset, so they need that only when the product has
  /// grown.
  Along<Point> to_transport(Real offset, bool always) {
    constexpr Real most_magnification = 100;
    magnification_ = std::abs(offset) * (magnification_ + 1);
    if (!always && magnification_ <= most_magnification) return {};
    magnification_ = 0;
    transported_ = {&s, &preconditioned_y()};
    return transported_;
  }

  /// s = h v + offset s and y = (r+ - r) + offset y, in one pass that also sets the gradient norm.
  SecantProducts<Real> extend(Probe<Point>& end, Real h, Real offset, const State& from,
                              State& to) {
    const auto kernel = [h, offset](auto& sum, auto& way, auto& change, auto v, auto r,
                                    auto before) {
      way = h * v + offset * way;
      change = (r - before) + offset * change;
      sum[0] += way * change;
      sum[1] += way * r;
      sum[2] += change * change;
      sum[3] += change * r;
      sum[4] += r * r;
    };
    const auto [sy, sr, yy, yr, rr] = end.total(
        sweep<5>(kernel, written(s), written(y), to.momentum, to.gradient, from.gradient));
    to.gradient_norm = std::sqrt(rr);
    if (!is_finite(sy + yy + rr)) {
      // The step reached a gradient too large to square. It counts as infinitely high.
      to.value = infinity<Real>;
      for (Point* const vector : {&s, &y, &preconditioned_y()}) fill(*vector, 0);
    }
    return {sy, sr, yy, yr, rr};
  }

  /// Preconditions the gradient at the `end` of s, and y, and restates the products in the metric
  /// of the mass. `absorbed` says that M^-1 y = s.
  void precondition_end(Probe<Point>& end, auto& mass, Real offset, bool absorbed,
                        SecantProducts<Real>& products) {
    if (mass.is_unit()) return;
    reserve();
    const Point& gradient = end.state.gradient;
    apply_preconditioner(end, mass, gradient, end_preconditioned_);
    // M^-1 y follows from the preconditioned gradients, but for the turning of the tangent space.
    // Each offset magnifies that error, so it is formed afresh before the error can grow.
    constexpr Real most_error = 4;
    recurrence_error_ = std::abs(offset) * (recurrence_error_ + 1);
    if (absorbed) {
      preconditioned_y_ = s;
    } else if (recurrence_error_ > most_error) {
      end.project_force(y);
      apply_preconditioner(end, mass, y, preconditioned_y_);
      recurrence_error_ = 0;
    } else {
      assign(preconditioned_y_, scaled(1, end_preconditioned_) + scaled(-1, preconditioned_) +
                                    scaled(offset, preconditioned_y_));
    }
    const auto kernel = [](auto& sum, auto change, auto r, auto preconditioned_change,
                           auto preconditioned) {
      sum[0] += change * preconditioned_change;
      sum[1] += r * preconditioned_change;
      sum[2] += r * preconditioned;
    };
    const auto [yy, yr, rr] =
        end.total(sweep<3>(kernel, y, gradient, preconditioned_y_, end_preconditioned_));
    products = {products.sy, products.sr, yy, yr, rr};
    stale_ = absorbed;
    has_mass_ = true;
  }

  /// The end of s has become the iterate.
  void advance() {
    if (has_mass_) std::swap(preconditioned_, end_preconditioned_);
    stale_ = false;
  }

  /// Preconditions the gradient at the iterate, after the mass has changed.
  void precondition_anew(Probe<Point>& probe, auto& mass) {
    has_mass_ = !mass.is_unit();
    stale_ = false;
    if (!has_mass_) return;
    reserve();
    apply_preconditioner(probe, mass, probe.state.gradient, preconditioned_);
  }

  /// Preconditions y too, where s ends at the iterate, and returns the products in the new metric.
  SecantProducts<Real> products_in_new_metric(Probe<Point>& probe, auto& mass) {
    if (has_mass_) apply_preconditioner(probe, mass, y, preconditioned_y_);
    recurrence_error_ = 0;
    const Point& r = probe.state.gradient;
    const auto [sy, sr, yy, yr, rr] = probe.total(
        std::array{local_dot(s, y), local_dot(s, r), local_dot(y, preconditioned_y()),
                   local_dot(r, preconditioned_y()), local_dot(r, preconditioned(probe.state))});
    return {sy, sr, yy, yr, rr};
  }

  /// Follows a non-monotone step of size h to `end`. It restates the step that `rule` has planned
  /// from `end` as a drift from the iterate, with this `velocity`, and makes s lead from the line
  /// minimiser to the iterate.
  RATTLEOPT_NOINLINE void measure_from_iterate(Probe<Point>& probe, auto& mass, Real h,
                                               const StepRule<Real>& rule, const State& end,
                                               Point& velocity) {
    const Real offset = rule.offset();
    const Real next_h = rule.step_size();
    const State& state = probe.state;
    const Point& end_preconditioned = has_mass_ ? end_preconditioned_ : end.gradient;
    assign(velocity, scaled(h / next_h, end.momentum) + scaled(rule.carried() / next_h, s) +
                         scaled(-next_h / 2, end_preconditioned) +
                         scaled(next_h / 2 * offset, preconditioned_y()));
    assign(s, scaled(offset, s) + scaled(-h, end.momentum));
    assign(y, scaled(offset, y) + scaled(-1, end.gradient) + scaled(1, state.gradient));
    if (std::exchange(stale_, false))
      apply_preconditioner(probe, mass, state.gradient, preconditioned_);
    if (has_mass_)
      assign(preconditioned_y_, scaled(offset, preconditioned_y_) +
                                    scaled(-1, end_preconditioned_) + scaled(1, preconditioned_));
  }

 private:
  /// M^-1 times the gradient at the iterate, that at the end of s, and y.
  Point preconditioned_, end_preconditioned_, preconditioned_y_;
  std::array<Point*, 2> transported_{};
  Real magnification_ = 0, recurrence_error_ = 0;
  bool reserved_ = false, has_mass_ = false;
  bool stale_ = false;  ///< the mass has changed since `preconditioned_` was formed
};

}  // namespace rattleopt::detail
