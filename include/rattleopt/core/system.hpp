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
#include "rattleopt/masses/detail/refreshed_hessian.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"

namespace rattleopt {
namespace detail {

/// How a mass enters the motion.
enum class MassForm {
  exact,      ///< through RATTLE's two solves, as in the paper
  tangential  ///< as the velocity P M^-1 P p, with the solves of the unit mass
};

template <Manifold M, class K, MassForm Form = MassForm::exact>
class System {
  static constexpr bool relativistic = std::same_as<K, Relativistic>;

  [[nodiscard]] const auto& mass() const {
    if constexpr (relativistic || tangential) {
      return unit_mass;
    } else {
      return given_mass.constant();
    }
  }

 public:
  using Point = PointOf<M>;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  static constexpr bool tangential = Form == MassForm::tangential;
  /// In RATTLE's solves.
  static constexpr bool has_unit_mass = std::same_as<K, UnitMass> || tangential;
  static constexpr bool has_diagonal_mass = has_unit_mass || relativistic || is_diagonal<K>;
  static constexpr bool mass_is_unasked = std::same_as<K, UnitMass>;
  static constexpr bool mass_is_hessian = is_hessian_mass<K>;
  static constexpr bool has_walls = HasWalls<M>;
  /// Whether velocities are coordinates in a frame, and not displacements.
  static constexpr bool has_frames = HasMetric<M> && !tangential && (has_unit_mass || relativistic);
  /// And whether all of them are, so that a vector may be turned as a whole.
  static constexpr bool turns_frames = has_frames && MetricManifold<M>;
  static constexpr bool distributed = is_distributed<M>;
  static constexpr bool steps_are_dear = needs_newton<M>;

  System(const M& manifold, const K& kinetic, CostRef<Point> function, const Point& start)
      : cost{function},
        given_mass(manifold, kinetic, start, !tangential),
        manifold_(&manifold),
        geometry_(manifold, mass(), start) {
    if constexpr (relativistic) {
      require_positive("speed_limit", kinetic.speed_limit);
      require_positive("rest_mass", kinetic.rest_mass);
      launch_ = start;
    }
  }

  /// For an owner that may have moved.
  void rebind(const M& manifold, const K& kinetic, CostRef<Point> function) {
    manifold_ = &manifold;
    given_mass.rebind(kinetic);
    cost.function = function;
  }

  [[nodiscard]] const M& manifold() const { return *manifold_; }

  /// The closed forms with constraints are those of spheres and frames.
  [[nodiscard]] bool is_curved_in_closed_form() const {
    return ClosedFormManifold<M> && manifold_->constraint_count() > 0;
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
          given_mass.constant(), h, [&](Real t) { return move(scaled(1, launch_), t); },
          [&] { return norm(to.momentum); });
      if (time) slowdown_ = *time * static_cast<Real>(given_mass.constant().rest_mass) / h;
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
    if constexpr (relativistic) time /= static_cast<Real>(given_mass.constant().rest_mass);
    return geometry_.drift(*manifold_, mass(), from.position, momentum, time, to.position,
                           to.momentum);
  }

  /// Evaluates the cost at the position of `state`, and projects its gradient and the vectors
  /// `along`.
  Outcome evaluate(State& state, Along<Point> along = {}) { return arrive<false>(state, 0, along); }

  /// The same, and then projects the momentum and takes `kick` times that gradient from it.
  Outcome evaluate_and_kick(State& state, Real kick, Along<Point> along = {}) {
    return arrive<true>(state, kick, along);
  }

  /// The second half of that alone.
  void kick(State& state, Real time) {
    project(state, state.momentum);
    assign(state.momentum, scaled(1, state.momentum) + scaled(-time, state.gradient));
  }

  /// Takes from p the constraint force that keeps its velocity tangent at `state`.
  void project(const State& state, Point& p) {
    if (anchor(state)) geometry_.project(*manifold_, state.position, p);
  }

  /// The same for a force, where the geometry tells the two apart.
  void project_force(const State& state, Point& force) {
    if (anchor(state)) detail::project_force(geometry_, *manifold_, state.position, force);
  }

  /// Turns a small displacement from `state` into the velocity that makes it in a unit of time.
  void step_to_frame(const State& state, Point& step) {
    detail::step_to_frame(geometry_, *manifold_, state.position, step);
  }

  /// A length that is large at this point: its own, in the metric.
  Real size(const State& state) {
    if constexpr (has_frames) {
      Point outwards = state.position;
      step_to_frame(state, outwards);
      return larger(norm(outwards), Real(1));
    } else {
      return norm(state.position);
    }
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
        assign(buffer, scaled(1 / static_cast<Real>(given_mass.constant().rest_mass), p));
      } else {
        apply_inverse(mass(), p, buffer);
      }
      return buffer;
    }
  }

  /// As of the last evaluation for which `inspects_frame` was set.
  [[nodiscard]] Real frame_dependence() const { return frame_dependence_; }

  /// The number of real coordinates, on all processes.
  Index coordinates(const Point& shape) {
    const auto local = static_cast<double>(coordinate_count(shape));
    return static_cast<Index>(detail::total(reduction_of(*manifold_), std::array{local})[0]);
  }

  /// The number of directions in which the point can move; on a quotient, a bound on it.
  Index dimension(const Point& shape) {
    return larger<Index>(coordinates(shape) - static_cast<Index>(manifold_->constraint_count()), 1);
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
  MassInUse<M, K> given_mass;
  EndRequests<Real, distributed> requests;
  bool inspects_frame = true;

 private:
  static auto geometry_type() {
    if constexpr (tangential) {
      return std::type_identity<typename VelocityGeometry<M>::Type>{};
    } else if constexpr (relativistic) {
      return std::type_identity<Geometry<M, UnitMass>>{};
    } else {
      using Mass = decltype(std::declval<const MassInUse<M, K>&>().constant());
      return std::type_identity<Geometry<M, std::remove_cvref_t<Mass>>>{};
    }
  }

  template <bool Kicks>
  Outcome arrive(State& state, Real time, Along<Point> along) {
    if (!cost.grant()) return Outcome::out_of_evaluations;
    if (!anchor(state, false)) return Outcome::no_solution;
    cost.evaluate(state);
    if constexpr (Quotient<M>) {
      if (std::exchange(inspects_frame, false))
        frame_dependence_ = detail::frame_dependence(*manifold_, state.position, state.gradient);
    }
    if constexpr (requires { geometry_.template arrive<Kicks>(*manifold_, state, time, along); }) {
      geometry_.template arrive<Kicks>(*manifold_, state, time, along);
    } else {
      const Real local = receive_gradient(geometry_, *manifold_, state.position, state.gradient);
      const auto [value, squares] = total(std::array{state.value, local});
      state.value = value;
      state.normal_force = std::sqrt(squares);
      hold(geometry_, *manifold_, state.position, state.gradient);
      for (Point* const vector : along) project(state, *vector);
      if constexpr (Kicks) kick(state, time);
    }
    const bool finite = is_finite(state.value) && is_finite(state.normal_force);
    if (!finite) ++cost.non_finite_evaluations;
    return finite ? Outcome::done : Outcome::non_finite;
  }

  bool anchor(const State& state, bool evaluated = true) {
    if (state.stamp == anchored_) return true;
    anchored_ = 0;  // stays so if the Jacobian throws
    if (!geometry_.anchor(*manifold_, mass(), state.position)) return false;
    if (evaluated) hold(geometry_, *manifold_, state.position, state.gradient);
    anchored_ = state.stamp;
    return true;
  }

  const M* manifold_;
  typename decltype(geometry_type())::type geometry_;
  std::uint64_t stamps_ = 0;
  std::uint64_t anchored_ = 0;
  Real slowdown_ = 1;
  Real frame_dependence_ = 0;
  [[no_unique_address]] std::conditional_t<relativistic, Point, UnitMass> launch_;
};

template <Space S>
using ManifoldOf = std::remove_cvref_t<decltype(manifold_of(std::declval<const S&>()))>;
template <Space S>
using KineticEnergyOf = std::remove_cvref_t<decltype(kinetic_energy_of(std::declval<const S&>()))>;
template <Space S>
using SystemOn = System<ManifoldOf<S>, KineticEnergyOf<S>>;

template <class T>
inline constexpr bool is_system = false;
template <class M, class K, MassForm Form>
inline constexpr bool is_system<System<M, K, Form>> = true;

}  // namespace detail

/// What a method is handed to pass on to `rattle`. It names its `Point`, `Real` and `State`.
template <class S>
concept MechanicalSystem = detail::is_system<S>;

}  // namespace rattleopt
