// The mechanical system: a manifold, a kinetic energy, and the cost as the potential energy.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/core/counted_cost.hpp"
#include "rattleopt/core/end_requests.hpp"
#include "rattleopt/core/state.hpp"
#include "rattleopt/geometry/feasibility.hpp"
#include "rattleopt/geometry/geometry.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"

namespace rattleopt {
namespace detail {

template <Manifold M, class K>
class System {
  static constexpr bool relativistic = std::same_as<K, Relativistic>;
  using Mass = std::conditional_t<relativistic, UnitMass, K>;

 public:
  using Point = PointOf<M>;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  static constexpr bool has_unit_mass = std::same_as<K, UnitMass>;
  static constexpr bool distributed = is_distributed<M>;

  System(const M& manifold, const K& kinetic, CostRef<Point> function, const Point& shape)
      : cost{function},
        manifold_(&manifold),
        kinetic_(&checked(kinetic, shape)),
        geometry_(manifold, mass(), shape) {
    if constexpr (relativistic) launch_ = shape;
  }

  /// For an owner that may have moved.
  void rebind(const M& manifold, const K& kinetic, CostRef<Point> function) {
    manifold_ = &manifold;
    kinetic_ = &kinetic;
    cost.function = function;
  }

  /// Moves from `from` for the time h with `momentum` plus the constraint force that lands on the
  /// manifold. Writes the position of `to`, and that momentum.
  template <class Momentum>
  bool drift(const State& from, const Momentum& momentum, Real h, State& to) {
    if (!anchor(from)) return false;
    mark_moved(to);
    const auto move = [&](const auto& p, Real time) {
      return geometry_.drift(*manifold_, mass(), from.position, p, time, to.position, to.momentum);
    };
    if constexpr (relativistic) {
      // The momentum may refer to `to`, which each move overwrites.
      assign(launch_, momentum);
      to.momentum = launch_;
      const auto time = relativistic_drift(
          *kinetic_, h, [&](Real t) { return move(scaled(1, launch_), t); },
          [&] { return norm(to.momentum); });
      if (time) slowdown_ = *time * static_cast<Real>(kinetic_->rest_mass) / h;
      return time.has_value();
    } else {
      return move(momentum, h);
    }
  }

  /// Moves by the `velocity` of `momentum`, with no limit on the speed.
  bool displace(const State& from, Combination<Point, 1> momentum, State& to) {
    if (!anchor(from)) return false;
    mark_moved(to);
    Real time = 1;
    if constexpr (relativistic) time /= static_cast<Real>(kinetic_->rest_mass);
    return geometry_.drift(*manifold_, mass(), from.position, momentum, time, to.position,
                           to.momentum);
  }

  /// Evaluates the cost at the position of `state`, projects its gradient and the momentum there,
  /// and takes `kick` times that gradient from the momentum.
  Outcome evaluate_and_kick(State& state, Real kick, Along<Point> along = {}) {
    if (!cost.grant()) return Outcome::out_of_evaluations;
    if (!anchor(state)) return Outcome::no_solution;
    cost.evaluate(state);
    if constexpr (Quotient<M>) {
      // Without a kick this is the start or a probe, where the time does not matter.
      if (kick == 0)
        frame_dependence_ = detail::frame_dependence(*manifold_, state.position, state.gradient);
    }

    if constexpr (requires { geometry_.project_and_kick(*manifold_, state, kick, along); }) {
      geometry_.project_and_kick(*manifold_, state, kick, along);
    } else {
      const auto [value, squares] =
          total(std::array{state.value, local_dot(state.gradient, state.gradient)});
      state.value = value;
      state.normal_force = std::sqrt(squares);
      project(state, state.gradient);
      project(state, state.momentum);
      for (Point* const vector : along) project(state, *vector);
      assign(state.momentum, scaled(1, state.momentum) + scaled(-kick, state.gradient));
    }
    const bool finite = std::isfinite(state.value) && std::isfinite(state.normal_force);
    if (!finite) ++cost.non_finite_evaluations;
    return finite ? Outcome::done : Outcome::non_finite;
  }

  /// Takes from p the constraint force that keeps its velocity tangent at `state`.
  void project(const State& state, Point& p) {
    if (anchor(state)) geometry_.project(*manifold_, state.position, p);
  }

  /// Replaces the position of `state` by the nearest point of the manifold.
  bool snap(State& state) {
    mark_moved(state);
    return project_point(*manifold_, state.position);
  }

  void mark_moved(State& state) { state.stamp = ++stamps_; }

  /// A buffer for `velocity`; empty where it needs none.
  static Point velocity_buffer(const Point& shape) { return has_unit_mass ? Point() : shape; }

  /// M^-1 p: p itself for the unit mass, else `buffer`.
  const Point& velocity(const Point& p, [[maybe_unused]] Point& buffer) const {
    if constexpr (has_unit_mass) {
      return p;
    } else {
      if constexpr (relativistic) {
        assign(buffer, scaled(1 / static_cast<Real>(kinetic_->rest_mass), p));
      } else {
        apply_inverse(*kinetic_, p, buffer);
      }
      return buffer;
    }
  }

  /// As of the last evaluation without a kick.
  [[nodiscard]] Real frame_dependence() const { return frame_dependence_; }

  /// The number of directions in which the point can move; on a quotient, a bound on it.
  Index dimension(const Point& shape) {
    const auto local = static_cast<double>(coordinate_count(shape));
    const double all = detail::total(reduction_of(*manifold_), std::array{local})[0];
    return std::max<Index>(
        static_cast<Index>(all) - static_cast<Index>(manifold_->constraint_count()), 1);
  }

  /// The speed in the last drift over that of M^-1 p. Below 1 only for the relativistic energy.
  [[nodiscard]] Real slowdown() const { return slowdown_; }

  /// Completes sums over the coordinates, in one exchange if they lie on several processes.
  template <std::size_t Count>
  std::array<Real, Count> total(std::array<Real, Count> sums) {
    if constexpr (distributed) sums = requests.exchange_with(reduction_of(*manifold_), sums);
    return sums;
  }
  Real dot(const Point& a, const Point& b) { return total(std::array{local_dot(a, b)})[0]; }
  Real norm(const Point& a) { return std::sqrt(dot(a, a)); }

  CountedCost<Point> cost;
  EndRequests<Real, distributed> requests;

 private:
  static const K& checked(const K& kinetic, const Point& shape) {
    if constexpr (relativistic) {
      require_positive("speed_limit", kinetic.speed_limit);
      require_positive("rest_mass", kinetic.rest_mass);
    }
    require_mass_fits(kinetic, shape);
    return kinetic;
  }

  [[nodiscard]] const Mass& mass() const {
    if constexpr (relativistic) {
      return unit_mass;
    } else {
      return *kinetic_;
    }
  }

  bool anchor(const State& state) {
    if (state.stamp == anchored_) return true;
    anchored_ = 0;  // stays so if the Jacobian throws
    if (!geometry_.anchor(*manifold_, mass(), state.position)) return false;
    anchored_ = state.stamp;
    return true;
  }

  const M* manifold_;
  const K* kinetic_;
  Geometry<M, Mass> geometry_;
  std::uint64_t stamps_ = 0;
  std::uint64_t anchored_ = 0;
  Real slowdown_ = 1;
  Real frame_dependence_ = 0;
  [[no_unique_address]] std::conditional_t<relativistic, Point, UnitMass> launch_;
};

template <Space S>
using SystemOn = System<std::remove_cvref_t<decltype(manifold_of(std::declval<const S&>()))>,
                        std::remove_cvref_t<decltype(kinetic_energy_of(std::declval<const S&>()))>>;

template <class T>
inline constexpr bool is_system = false;
template <class M, class K>
inline constexpr bool is_system<System<M, K>> = true;

}  // namespace detail

/// What a method is handed to pass on to `rattle`. It names its `Point`, `Real` and `State`.
template <class S>
concept MechanicalSystem = detail::is_system<S>;

}  // namespace rattleopt
