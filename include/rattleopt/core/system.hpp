// The mechanical system: a manifold, a kinetic energy, and the cost as the potential energy.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

#include "rattleopt/algebra/end_requests.hpp"
#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/core/state.hpp"
#include "rattleopt/geometry/counted_cost.hpp"
#include "rattleopt/geometry/geometry.hpp"
#include "rattleopt/inequalities/start_search.hpp"
#include "rattleopt/masses/detail/constant_mass.hpp"

namespace rattleopt {
namespace detail {

/// What a method may know of its space.
struct Outline {
  Index coordinates;  ///< the real ones, on all processes
  Index dimension;    ///< the directions in which the point can move; on a quotient, a bound
  bool bends;         ///< it curves within about the length of a point, as a sphere does
  bool has_edge;      ///< near which the metric makes every force look small
  bool steps_are_expensive;
};

/// K is the kinetic energy in RATTLE's solves, and G the geometry that makes them.
template <Manifold M, class K, class G = Geometry<M, MassInSolves<M, K>>>
class System {
  static constexpr bool relativistic = std::derived_from<K, Relativistic>;
  /// Such a space is never split over processes.
  static constexpr bool solves_equations = G::has_inequalities || needs_newton<M>;

 public:
  using Point = PointOf<M>;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  static constexpr bool momenta_are_velocities =
      std::same_as<K, UnitMass> || std::same_as<K, SpeedLimit> || G::takes_velocities;
  static constexpr bool distributed = is_distributed<M>;

  CountedCost<Point> cost;
  EndRequests requests{distributed};

  System(const M& manifold, const K& kinetic, CostRef<Point> function, const Point& start)
      : cost{function},
        manifold_(&manifold),
        energy_(manifold, kinetic, start),
        geometry_(manifold, energy_.mass(), start) {
    if constexpr (relativistic) launch_ = start;
    const auto local = static_cast<double>(coordinate_count(start));
    const auto count =
        static_cast<Index>(detail::total(reduction_of(manifold), std::array{local})[0]);
    outline_ = {count, larger<Index>(count - static_cast<Index>(manifold.constraint_count()), 1),
                is_made_of_quadrics(manifold) || G::has_metric, HasEdge<M>, needs_newton<M>};
  }

  /// For an owner that may have moved.
  void rebind(const M& manifold, const K& kinetic, CostRef<Point> function) {
    manifold_ = &manifold;
    energy_.rebind(kinetic);
    cost.function = function;
  }

  void keep_to(const Deadline& deadline) {
    requests.deadline = deadline;
    geometry_.keep_to(deadline);
  }

  [[nodiscard]] const Outline& outline() const { return outline_; }
  [[nodiscard]] Index fallbacks() const { return geometry_.fallbacks(); }
  [[nodiscard]] Index factorizations() const { return energy_.factorizations(); }
  [[nodiscard]] int rank() const { return reduction_of(*manifold_).rank(); }

  /// Moves from `from` for the time h with `momentum` plus the constraint force that lands on the
  /// manifold. Writes the position of `to`, and that momentum.
  template <class Momentum>
  bool drift(const State& from, const Momentum& momentum, Real h, State& to) {
    if constexpr (relativistic) {
      // The momentum may refer to `to`, which each move overwrites.
      const auto& energy = energy_.limit();
      const auto weight = static_cast<Real>(momenta_are_velocities ? energy.rest_mass : 1);
      assign(launch_, momentum);
      assign(to.momentum, scaled(weight, launch_));
      const auto time = relativistic_drift(
          energy, h, [&](Real t) { return move(from, scaled(weight, launch_), t, to); },
          [&] { return norm(to.momentum); });
      if (time && momenta_are_velocities) assign(to.momentum, scaled(*time / h, to.momentum));
      return time.has_value();
    } else {
      return move(from, momentum, h, to);
    }
  }

  /// Moves by the `velocity` of `momentum`, with no limit on the speed.
  bool displace(const State& from, Combination<Point, 1> momentum, State& to) {
    Real time = 1;
    if constexpr (std::same_as<K, Relativistic>)
      time /= static_cast<Real>(energy_.limit().rest_mass);
    return move(from, momentum, time, to);
  }

  /// The same, but back to the nearest point, wherever that is the way back to the manifold.
  bool displace_and_return(const State& from, Combination<Point, 1> momentum, State& to) {
    if constexpr (G::has_metric || G::has_inequalities) {
      return displace(from, momentum, to);
    } else {
      const Point& direction = velocity(*momentum.terms[0], to.momentum);
      assign(to.position, scaled(1, from.position) + scaled(momentum.weights[0], direction));
      return snap(to);
    }
  }

  /// Evaluates the cost at the position of `state`, and projects its gradient and the vectors
  /// `along`.
  Outcome evaluate(State& state, Along<Point> along = {}) { return arrive<false>(state, 0, along); }

  /// The same, and then projects the momentum and takes `kick` times that gradient from it.
  Outcome evaluate_and_kick(State& state, Real kick) { return arrive<true>(state, kick, {}); }

  /// The second half of that alone.
  void kick(State& state, Real time) {
    project_force(state, state.momentum);
    assign(state.momentum, scaled(1, state.momentum) + scaled(-time, state.gradient));
  }

  /// Takes from p the constraint force that keeps its velocity tangent at `state`.
  void project(const State& state, Point& p) {
    if (linearize_at(state)) geometry_.project(*manifold_, state.position, p);
  }

  /// The same for a force, where the geometry tells the two apart.
  void project_force(const State& state, Point& force) {
    if (linearize_at(state)) geometry_.project_force(*manifold_, state.position, force);
  }

  /// Clears the entries of the coordinates that bounds hold at `state`.
  void clear_active(const State& state, Point& v) {
    if (linearize_at(state)) geometry_.clear_active(v);
  }
  void turn_inward(const State& state, Point& move) {
    if (has_inequalities && linearize_at(state)) geometry_.turn_inward(state.position, move);
  }
  void keep_inward_force(const State& state, Point& force) {
    if (linearize_at(state)) geometry_.keep_inward_force(force);
  }
  bool step_off_bounds(State& state) {
    return geometry_.step_off_bounds(state.position) && snap(state);
  }

  void note_singular_bounds(const State& state, const State& trial) {
    geometry_.note_singular_bounds(state.position, trial.position, trial.gradient);
  }

  /// If the geometry has found better units, puts the state at rest and evaluates it in them.
  bool revise_units(State& state, State& trial) {
    if (!cost.grant() || !geometry_.revise_units()) return false;
    trial.position = state.position;
    mark_moved(trial);
    if (evaluate(trial) != Outcome::done) return false;
    trial.gradient_norm = norm(trial.gradient);
    fill(trial.momentum, 0);
    std::swap(state, trial);
    return true;
  }

  /// Whether a vector that was tangent a short step ago can be far from it now.
  static constexpr bool has_inequalities = G::has_inequalities;

  /// A length that is large at this point: its own, in the metric.
  Real size(const State& state) {
    if constexpr (G::has_metric || has_inequalities) {
      if (has_tangent_basis()) return size_in_metric(geometry_, *manifold_, state.position);
    }
    return norm(state.position);
  }

  /// The same for a run that began at a point of this norm. A metric knows no origin.
  Real scale(const State& state, Real first_norm) {
    const Real length = larger(size(state), has_tangent_basis() ? 0 : first_norm);
    return length > 0 ? length : 1;
  }

  /// Measures the step between two states.
  Secant<Real> secant(const State& from, const State& to) {
    if constexpr (G::has_metric || has_inequalities) {
      if (has_tangent_basis()) return secant_in_metric(from, to);
    }
    const auto kernel = [](auto& sum, auto q0, auto q1, auto r0, auto r1) {
      const auto s = q1 - q0;
      const auto y = r1 - r0;
      sum[0] += s * s;
      sum[1] += s * y;
      sum[2] += y * y;
      sum[3] += q1 * q1;
      sum[4] += s * r0;
      sum[5] += s * r1;
    };
    const auto [ss, sy, yy, qq, first, last] =
        total(sweep<6>(kernel, from.position, to.position, from.gradient, to.gradient));
    return {ss, sy, yy, qq, first, last, to.value - from.value};
  }

  /// Replaces the position of `state` by the nearest point of the manifold.
  bool snap(State& state) {
    mark_moved(state);
    return project_point(*manifold_, state.position);
  }

  /// The same, where a point beyond an edge comes to lie just inside it.
  bool snap_inside(State& state) {
    mark_moved(state);
    return move_inside(*manifold_, state.position);
  }

  void mark_moved(State& state) { state.stamp = ++stamps_; }

  /// M^-1 p: p itself, or `buffer`.
  const Point& velocity(const Point& p, [[maybe_unused]] Point& buffer) const {
    if constexpr (momenta_are_velocities) {
      return p;
    } else {
      energy_.apply_inverse(p, buffer);
      return buffer;
    }
  }

  /// On a quotient, how much of the gradient lay along the directions that count as no motion, at
  /// the last evaluation that was inspected. The first is.
  [[nodiscard]] Real basis_dependence() const { return basis_dependence_; }
  void inspect_next_evaluation() { inspects_ = true; }

  /// Completes sums over the coordinates, in one exchange if they lie on several processes.
  void exchange([[maybe_unused]] std::span<Real> sums) {
    if constexpr (distributed) requests.exchange_with(reduction_of(*manifold_), sums);
  }
  template <std::size_t Count>
  std::array<Real, Count> total(std::array<Real, Count> sums) {
    exchange(sums);
    return sums;
  }
  Real dot(const Point& a, const Point& b) { return total(std::array{local_dot(a, b)})[0]; }
  Real norm(const Point& a) { return std::sqrt(dot(a, a)); }

 private:
  [[nodiscard]] bool has_tangent_basis() const { return geometry_.has_tangent_basis(); }

  /// The same chord has other coordinates at its two ends.
  Secant<Real> secant_in_metric(const State& from, const State& to) {
    Point leaving = to.position;
    assign(leaving, scaled(1, to.position) + scaled(-1, from.position));
    Point arriving = leaving;
    geometry_.to_tangent_basis(*manifold_, from.position, leaving);
    geometry_.to_tangent_basis(*manifold_, to.position, arriving);
    const Real first = dot(leaving, from.gradient);
    const Real last = dot(arriving, to.gradient);
    const Real length = size(to);
    assign(arriving, scaled(1, to.gradient) + scaled(-1, from.gradient));
    const Real rise = to.value - from.value;
    return {dot(leaving, leaving),
            last - first,
            dot(arriving, arriving),
            length * length,
            first,
            last,
            rise};
  }

  template <class Momentum>
  bool move(const State& from, const Momentum& momentum, Real time, State& to) {
    if ((solves_equations && requests.deadline.has_passed()) || !linearize_at(from)) return false;
    mark_moved(to);
    return geometry_.drift(*manifold_, energy_.mass(), from.position, momentum, time, to.position,
                           to.momentum);
  }

  template <bool Kicks>
  Outcome arrive(State& state, Real time, Along<Point> along) {
    if (!cost.grant()) return Outcome::out_of_evaluations;
    if constexpr (has_inequalities) state.activities.clear();
    if (!linearize_at(state)) return Outcome::no_solution;
    cost.evaluate(state);
    if constexpr (Quotient<M>) {
      if (std::exchange(inspects_, false))
        basis_dependence_ = detail::basis_dependence(*manifold_, state.position, state.gradient);
    }
    if constexpr (solves_equations) {
      Real sum = 0;
      for_each_entry([&](Real x, Real g) { sum += std::abs(x * g); }, state.position,
                     state.gradient);
      state.leverage = sum;
    }
    // A geometry may fuse all of this into fewer passes.
    if constexpr (requires { geometry_.template arrive<Kicks>(*manifold_, state, time, along); }) {
      geometry_.template arrive<Kicks>(*manifold_, state, time, along);
    } else {
      const Real local =
          geometry_.receive_gradient(*manifold_, state.position, state.gradient, state.activities);
      const auto [value, squares] =
          total(std::array{state.value + geometry_.potential(state.position), local});
      state.value = value;
      state.normal_force = std::sqrt(squares);
      hold(state);
      for (Point* const vector : along) project(state, *vector);
      if constexpr (Kicks) kick(state, time);
    }
    const bool finite = is_finite(state.value) && is_finite(state.normal_force);
    if (!finite) ++cost.non_finite_evaluations;
    return finite ? Outcome::done : Outcome::non_finite;
  }

  bool linearize_at(const State& state) {
    if (state.stamp == linearized_) return true;
    linearized_ = 0;  // stays so if the Jacobian throws
    if (!geometry_.linearize_at(*manifold_, energy_.mass(), state.position)) return false;
    hold(state);
    linearized_ = state.stamp;
    return true;
  }

  void hold(const State& state) {
    UnreadActivities activities(state.activities);
    geometry_.hold(activities);
  }

  const M* manifold_;
  ConstantMass<M, K> energy_;
  G geometry_;
  Outline outline_{};
  std::uint64_t stamps_ = 0;
  std::uint64_t linearized_ = 0;
  Real basis_dependence_ = 0;
  bool inspects_ = true;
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
template <class M, class K, class G>
inline constexpr bool is_system<System<M, K, G>> = true;

}  // namespace detail

/// What a method is handed to pass on to `rattle`. It names its `Point`, `Real` and `State`.
template <class S>
concept MechanicalSystem = detail::is_system<S>;

}  // namespace rattleopt
