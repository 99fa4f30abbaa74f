// The mechanical system: a manifold, a kinetic energy, and the cost as the potential energy.
#pragma once

#include "rattleopt/detail/geometry/choice.hpp"
#include "rattleopt/detail/mechanics/any_system.hpp"
#include "rattleopt/detail/mechanics/constant_mass.hpp"

namespace rattleopt::detail {

/// K is the kinetic energy in RATTLE's solves, and G the geometry that makes them.
template <Manifold M, class K, class G = Geometry<M, MassInSolves<M, K>>>
class System final : public AnySystem<PointOf<M>> {
  static constexpr bool relativistic = std::derived_from<K, Relativistic>;
  /// Whether a step solves equations by iteration. Such a space is never split over processes.
  static constexpr bool solves_equations = G::has_inequalities || needs_newton<M>;

 public:
  using Point = PointOf<M>;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  static constexpr bool momenta_are_velocities =
      std::same_as<K, UnitMass> || std::same_as<K, SpeedLimit> || G::takes_velocities;
  static constexpr bool is_box = IsBox<M> && G::has_inequalities;
  static constexpr bool distributed = is_distributed<M>;

  using AnySystem<Point>::cost, AnySystem<Point>::space, AnySystem<Point>::mark_moved;

  System(const M& manifold, const K& kinetic, CostRef<Point> function, const Point& start)
      : AnySystem<Point>(function, distributed),
        manifold_(&manifold),
        energy_(manifold, kinetic, start),
        geometry_(manifold, energy_.mass(), start) {
    const auto local = static_cast<double>(coordinate_count(start));
    const auto count =
        static_cast<Index>(detail::total(Traits<M>::processes(manifold), std::array{local})[0]);
    space = {count,
             larger<Index>(count - static_cast<Index>(manifold.constraint_count()), 1),
             is_made_of_quadrics(manifold) || G::has_metric,
             HasEdge<M>,
             needs_newton<M>,
             manifold.constraint_count() == 0 && (IsBox<M> || !has_inequalities)};
    geometry_.describe(space);
  }

  /// Takes the new addresses of the manifold, the energy and the cost, whose owner may have moved.
  void rebind(const M& manifold, const K& kinetic, CostRef<Point> function) {
    manifold_ = &manifold;
    energy_.rebind(kinetic);
    cost.function = function;
  }

  void keep_to(const Deadline& deadline) {
    this->requests.deadline = deadline;
    geometry_.keep_to(deadline);
  }

  int rank() const override { return Traits<M>::processes(*manifold_).rank(); }
  Index fallbacks() const override { return geometry_.fallbacks(); }
  Index factorizations() const { return energy_.factorizations(); }
  const char* remark() const { return energy_.remark(); }

  /// Moves from `from` for the time h with `momentum` plus the constraint force that lands on the
  /// manifold. Writes the position of `to`, and that momentum.
  bool drift(const State& from, const auto& momentum, Real h, State& to) {
    if constexpr (relativistic) {
      const auto move_for = [&](const auto& p, Real time) { return move(from, p, time, to); };
      return energy_.drift(momentum, h, move_for, to.momentum, *this);
    } else {
      return move(from, momentum, h, to);
    }
  }

  /// Moves by the `velocity` of `momentum`, with no limit on the speed.
  bool displace(const State& from, Combination<Point, 1> momentum, State& to) override {
    Real time = 1;
    if constexpr (std::same_as<K, Relativistic>)
      time /= static_cast<Real>(energy_.limit().rest_mass);
    return move(from, momentum, time, to);
  }

  /// Moves like `displace`, but returns to the manifold by the nearest point. A space with a metric
  /// or inequalities has only its own way back.
  bool displace_and_return(const State& from, Combination<Point, 1> momentum, State& to) {
    if constexpr (G::has_metric || G::has_inequalities) {
      return displace(from, momentum, to);
    } else {
      const Point& direction = velocity(*momentum.terms[0], to.momentum);
      assign(to.position, scaled(1, from.position) + scaled(momentum.weights[0], direction));
      return project_position(to);
    }
  }

  /// Evaluates the cost at the position of `state`, and projects its gradient and the vectors
  /// `along`.
  Outcome evaluate(State& state, Along<Point> along = {}) { return arrive<false>(state, 0, along); }

  /// Evaluates like `evaluate`, and then projects the momentum and takes `kick` times the gradient
  /// from it.
  Outcome evaluate_and_kick(State& state, Real kick) { return arrive<true>(state, kick, {}); }

  /// Projects the momentum, and takes `time` times the gradient from it.
  void kick(State& state, Real time) override {
    project_force(state, state.momentum);
    assign(state.momentum, scaled(1, state.momentum) + scaled(-time, state.gradient));
  }

  /// Takes from p the constraint force that keeps its velocity tangent at `state`.
  void project(const State& state, Point& p) override {
    if (linearize_at(state)) geometry_.project(*manifold_, state.position, p);
  }

  /// Projects a force, which under a mass in the solves differs from projecting a velocity.
  void project_force(const State& state, Point& force) override {
    if (linearize_at(state)) geometry_.project_force(*manifold_, state.position, force);
  }

  /// The active set of the point that was last evaluated, or from which the last step was tried.
  auto& active_set() { return geometry_.active_set(); }
  ActiveSet<Point>& active_set(const State& state) override {
    if (has_inequalities && linearize_at(state)) return active_set();
    return ActiveSet<Point>::empty();
  }

  /// Whether a vector that was tangent a short step ago can be far from it now.
  static constexpr bool has_inequalities = G::has_inequalities;
  static constexpr bool may_have_metric = G::has_metric || G::has_inequalities;

  /// Whether velocities are coordinates in an orthonormal basis of the metric, and not
  /// displacements.
  bool has_tangent_basis() const override { return geometry_.has_tangent_basis(); }

  /// Replaces the position of `state` by the nearest point of the manifold.
  bool project_position(State& state) {
    mark_moved(state);
    return project_point(*manifold_, state.position);
  }

  /// Projects like `project_position`, but a point beyond an edge comes to lie just inside it.
  bool project_inside(State& state) override {
    mark_moved(state);
    return move_inside(*manifold_, state.position);
  }

  /// M^-1 p: p itself, or `buffer`.
  const Point& velocity(const Point& p, Point& buffer) const override {
    if constexpr (momenta_are_velocities) {
      return p;
    } else {
      energy_.apply_inverse(p, buffer);
      return buffer;
    }
  }

  /// Evaluates like `evaluate`, and also measures the `basis_dependence`.
  Outcome evaluate_trial(State& state) override {
    inspects_ = true;
    return evaluate(state);
  }

  /// The norm of the position. In a metric it is at least 1, as that knows no origin.
  Real size(const State& state) override {
    if constexpr (may_have_metric) {
      if (has_tangent_basis()) {
        geometry_.to_tangent_basis(*manifold_, state.position, scratch_[0] = state.position);
        return larger<Real>(this->norm(scratch_[0]), 1);
      }
    }
    return this->norm(state.position);
  }

  /// Measures the step between two states, in the metric of the space.
  Secant<Real> secant(const State& from, const State& to) override {
    const Real rise = to.value - from.value;
    if constexpr (may_have_metric) {
      if (has_tangent_basis()) {
        const Real length = size(to);  // first, as it uses the scratch too
        // The same chord has other coordinates at its two ends.
        auto& leaving = scratch_[0] = to.position;
        assign(leaving, scaled(1, to.position) + scaled(-1, from.position));
        auto& other = scratch_[1] = leaving;
        geometry_.to_tangent_basis(*manifold_, from.position, leaving);
        geometry_.to_tangent_basis(*manifold_, to.position, other);
        const Real first = this->dot(leaving, from.gradient);
        const Real last = this->dot(other, to.gradient);
        assign(other, scaled(1, to.gradient) + scaled(-1, from.gradient));
        const Real ss = this->dot(leaving, leaving);
        return {ss, last - first, this->dot(other, other), length * length, first, last, rise};
      }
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
        this->total(sweep<6>(kernel, from.position, to.position, from.gradient, to.gradient));
    return {ss, sy, yy, qq, first, last, rise};
  }

 private:
  void exchange(std::span<Real> sums) override {
    if constexpr (distributed) this->requests.exchange_with(Traits<M>::processes(*manifold_), sums);
  }

  bool move(const State& from, const auto& momentum, Real time, State& to) {
    if ((solves_equations && this->requests.deadline.has_passed()) || !linearize_at(from))
      return false;
    mark_moved(to);
    return geometry_.drift(*manifold_, energy_.mass(), from.position, momentum, time, to.position,
                           to.momentum);
  }

  template <bool Kicks>
  Outcome arrive(State& state, Real time, Along<Point> along) {
    if (!cost.grant()) return Outcome::out_of_evaluations;
    if constexpr (has_inequalities) state.activities.clear();
    if (!linearize_at(state)) return Outcome::no_solution;
    state.value = cost(state.position, state.gradient);
    if constexpr (Quotient<M>) {
      if (std::exchange(inspects_, false))
        this->basis_dependence =
            Traits<M>::basis_dependence(*manifold_, state.position, state.gradient);
    }
    if constexpr (solves_equations && !is_box) {
      Real sum = 0;
      for_each_entry([&](Real x, Real g) { sum += std::abs(x * g); }, state.position,
                     state.gradient);
      state.sensitivity = sum;
    }
    // A geometry may fuse all of this into fewer passes.
    if constexpr (requires { geometry_.template arrive<Kicks>(*manifold_, state, time, along); }) {
      geometry_.template arrive<Kicks>(*manifold_, state, time, along);
    } else {
      const Real local =
          geometry_.receive_gradient(*manifold_, state.position, state.gradient, state.activities);
      const auto [value, squares] =
          this->total(std::array{state.value + geometry_.potential(state.position), local});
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
    UnreadActivities activities = state.activities.all();
    if constexpr (has_inequalities) active_set().hold(activities);
  }

  const M* manifold_;
  ConstantMass<M, K> energy_;
  G geometry_;
  /// Workspace for displacements that are measured in a tangent basis.
  std::array<Point, may_have_metric ? 2 : 0> scratch_{};
  std::uint64_t linearized_ = 0;

  bool inspects_ = true;
};

template <Space S>
using SystemOn = System<ManifoldOf<S>, KineticEnergyOf<S>>;

}  // namespace rattleopt::detail
