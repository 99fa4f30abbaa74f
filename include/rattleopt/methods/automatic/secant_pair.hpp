// What `Automatic` remembers of its motion: the last stride, the change of the gradient on it, and
// what the mass makes of these.
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "rattleopt/methods/automatic/step_rule.hpp"

namespace rattleopt::detail {

/// A pull is P M^-1 times a force, where P projects on the tangent space at the probe's point.
template <PointType Point>
void form_pull(Probe<Point>& probe, auto& mass, const Point& force, Point& pull) {
  mass.apply(probe, probe.state.position, force, pull);
  probe.project(pull);
}

/// Under the unit mass a pull is the force itself, and takes no vector.
template <PointType Point>
class Stride {
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;

 public:
  Point u;  ///< the way from the lowest point of the step before to the state
  Point z;  ///< the change of the gradient over that way

  explicit Stride(const Point& momentum) : u(momentum), z(zeros_like(momentum)) {}

  void reserve_pulls() {
    if (!std::exchange(reserved_, true)) pull_ = end_pull_ = pulled_z_ = zeros_like(z);
  }

  [[nodiscard]] const Point& pull(const State& state) const {
    return steered_ ? pull_ : state.gradient;
  }
  Point& pulled_z() { return steered_ ? pulled_z_ : z; }

  /// The vectors that the next step must carry to its tangent space. Each step multiplies what they
  /// have outside it by the overshoot, so they need that only now and then.
  Along<Point> to_carry(Real overshoot, bool always) {
    constexpr Real most_magnification = 100;
    magnification_ = std::abs(overshoot) * (magnification_ + 1);
    if (!always && magnification_ <= most_magnification) return {};
    magnification_ = 0;
    carried_ = {&u, &pulled_z()};
    return carried_;
  }

  /// Adds the step of size h to `back` times the stride, and sets the gradient norm of its end.
  StrideProducts<Real> extend(Probe<Point>& end, Real h, Real back, const State& from, State& to) {
    const auto kernel = [h, back](auto& sum, auto& way, auto& change, auto v, auto r, auto before) {
      way = h * v + back * way;
      change = (r - before) + back * change;
      sum[0] += way * change;
      sum[1] += way * r;
      sum[2] += change * change;
      sum[3] += change * r;
      sum[4] += r * r;
    };
    const auto [uz, ur, zz, zr, rr] = end.total(
        sweep<5>(kernel, written(u), written(z), to.momentum, to.gradient, from.gradient));
    to.gradient_norm = std::sqrt(rr);
    if (!is_finite(uz + zz + rr)) {
      // The step reached a gradient too large to square. It counts as infinitely high.
      to.value = infinity<Real>;
      for (Point* const vector : {&u, &z, &pulled_z()}) fill(*vector, 0);
    }
    return {uz, ur, zz, zr, rr};
  }

  /// Forms the pulls at the `end` of the stride, and restates the products in the metric of the
  /// mass. `taken_in` says that it turns z into u.
  void weigh(Probe<Point>& end, auto& mass, Real back, bool taken_in,
             StrideProducts<Real>& products) {
    if (mass.is_unit()) return;
    reserve_pulls();
    const Point& gradient = end.state.gradient;
    form_pull(end, mass, gradient, end_pull_);
    // The pull of z follows from those of the gradients, but for the turning of the tangent space.
    // Overshoots magnify that error, so it is wiped out before it can grow.
    constexpr Real most_error = 4;
    pull_error_ = std::abs(back) * (pull_error_ + 1);
    if (taken_in) {
      pulled_z_ = u;
    } else if (pull_error_ > most_error) {
      end.project_force(z);
      form_pull(end, mass, z, pulled_z_);
      pull_error_ = 0;
    } else {
      assign(pulled_z_, scaled(1, end_pull_) + scaled(-1, pull_) + scaled(back, pulled_z_));
    }
    const auto kernel = [](auto& sum, auto change, auto r, auto pulled_change, auto pull) {
      sum[0] += change * pulled_change;
      sum[1] += r * pulled_change;
      sum[2] += r * pull;
    };
    const auto [zz, zr, rr] = end.total(sweep<3>(kernel, z, gradient, pulled_z_, end_pull_));
    products = {products.uz, products.ur, zz, zr, rr};
    stale_ = taken_in;
    steered_ = true;
  }

  /// The end of the stride has become the state.
  void advance() {
    if (steered_) std::swap(pull_, end_pull_);
    stale_ = false;
  }

  /// After the mass has changed. Forms the pull at the state.
  void steer_anew(Probe<Point>& probe, auto& mass) {
    steered_ = !mass.is_unit();
    stale_ = false;
    if (!steered_) return;
    reserve_pulls();
    form_pull(probe, mass, probe.state.gradient, pull_);
  }

  /// The same for z, in a stride that ends at the state. Returns its products.
  StrideProducts<Real> weigh_anew(Probe<Point>& probe, auto& mass) {
    if (steered_) form_pull(probe, mass, z, pulled_z_);
    pull_error_ = 0;
    const Point& r = probe.state.gradient;
    const auto [uz, ur, zz, zr, rr] =
        probe.total(std::array{local_dot(u, z), local_dot(u, r), local_dot(z, pulled_z()),
                               local_dot(r, pulled_z()), local_dot(r, pull(probe.state))});
    return {uz, ur, zz, zr, rr};
  }

  /// The last step, of size h, has gone to `end`, but the state stays. Writes the velocity of the
  /// drift that `rule` has planned from `end` as one from the state, and makes the stride reach
  /// back from the state to the lowest point.
  void turn_back(Probe<Point>& probe, auto& mass, Real h, const StepRule<Real>& rule,
                 const State& end, Point& velocity) {
    const Real back = rule.overshoot;
    const Real next_h = std::sqrt(2 * rule.rate);
    const State& state = probe.state;
    const Point& end_pull = steered_ ? end_pull_ : end.gradient;
    assign(velocity, scaled(h / next_h, end.momentum) + scaled(rule.carried() / next_h, u) +
                         scaled(-next_h / 2, end_pull) + scaled(next_h / 2 * back, pulled_z()));
    assign(u, scaled(back, u) + scaled(-h, end.momentum));
    assign(z, scaled(back, z) + scaled(-1, end.gradient) + scaled(1, state.gradient));
    if (std::exchange(stale_, false)) form_pull(probe, mass, state.gradient, pull_);
    if (steered_)
      assign(pulled_z_, scaled(back, pulled_z_) + scaled(-1, end_pull_) + scaled(1, pull_));
  }

 private:
  Point pull_, end_pull_, pulled_z_;  ///< of the gradients at the state and the end, and of z
  std::array<Point*, 2> carried_{};
  Real magnification_ = 0, pull_error_ = 0;
  bool reserved_ = false, steered_ = false;
  bool stale_ = false;  ///< the mass has changed since the pull at the state was formed
};

}  // namespace rattleopt::detail
