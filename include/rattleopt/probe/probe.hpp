// Trial evaluations around the iterate: a step, a product with the Hessian, and a noise estimate.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "rattleopt/algebra/function_ref.hpp"
#include "rattleopt/probe/problem.hpp"

namespace rattleopt::detail {

/// It keeps to the run's budget of evaluations and of time. Between steps the scratch state is the
/// probe's alone, so a run holds no vector for it. A probe is made anew for each state.
template <PointType P>
class Probe {
 public:
  using Point = P;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  /// Empty if the evaluation failed, from which nothing may be concluded.
  using Sample = std::optional<Secant<Real>>;
  using Preconditioner = FunctionRef<bool(Probe&, const Point&, Point&)>;

  const State& state;
  State& scratch;  ///< holds the last trial point

  /// `first_norm` is that of the point at which the run began.
  Probe(Problem<Point>& problem, State& here, State& spare, Real first_norm = 0,
        Preconditioner preconditioner = {})
      : state(here),
        scratch(spare),
        problem_(problem),
        here_(here),
        first_norm_(first_norm),
        preconditioner_(preconditioner) {}

  /// A probe at another point.
  Probe at(State& other) const { return {problem_, other, scratch, first_norm_}; }

  /// Moves for the `time` with the momentum `direction`, as far as the constraints let it. The move
  /// that was made is left in the momentum of the scratch state.
  Sample try_step(const Point& direction, Real time) {
    return sample(problem_.displace(state, scaled(time, direction), scratch));
  }

  /// Evaluates at the point of the manifold that is nearest to q + `time` `direction`.
  Sample try_projected_step(const Point& direction, Real time) {
    assign(scratch.position, scaled(1, state.position) + scaled(time, direction));
    return sample(problem_.snap_inside(scratch));
  }

  /// A trial step that leaves H times its move, by a forward difference, in the scratch gradient.
  Sample times_hessian(const Point& direction, Real time) {
    const Sample result = try_step(direction, time);
    assign(scratch.gradient, scaled(1, scratch.gradient) + scaled(-1, state.gradient));
    return result;
  }

  /// Evaluates with each coordinate moved by up to `fraction` of itself, even off the manifold.
  Sample perturb(Real fraction) {
    IrregularNumbers<Real> irregular;
    for_each_entry([&](Real& move, Real x) { move = fraction * irregular() * x; }, scratch.position,
                   state.position);
    active_set().clear_active(scratch.position);
    active_set().turn_inward(state.position, scratch.position);
    assign(scratch.position, scaled(1, state.position) + scaled(1, scratch.position));
    problem_.mark_moved(scratch);
    return sample(true);
  }

  /// The least rounding of the cost. Even at the origin, a point is only as exact as its
  /// constraints.
  Real least_rounding() {
    const Real borne = larger(state.normal_force - state.gradient_norm, Real(0));
    // The normal force acts on columns of length 1, however large the rest of the point is.
    const Real length =
        outline().bends ? std::sqrt(static_cast<Real>(outline().coordinates - outline().dimension))
                        : size();
    return rounding_margin * epsilon<Real> *
           (std::abs(state.value) + larger(smaller(length * borne, state.leverage), borne));
  }

  /// A bound on the noise of the cost, from two perturbations in the last places of x. The part of
  /// their rise that the gradient explains is no error, and counts only as far as the rounding of x
  /// makes it unavoidable.
  Real measured_rounding() {
    constexpr auto unavoidable = static_cast<Real>(0.01);
    Real most = 0;
    for (const Real fraction : {last_places<Real>, -last_places<Real>}) {
      if (const Sample perturbed = perturb(fraction))
        most = larger(
            most, larger(std::abs(perturbed->mismatch()), unavoidable * std::abs(perturbed->rise)));
    }
    return rounding_margin * most;
  }

  /// The value and the Euclidean gradient at the position of the scratch state, wherever that is.
  bool evaluate_unconstrained() {
    if (!may_evaluate()) return false;
    problem_.mark_moved(scratch);
    fill(scratch.gradient, not_a_number<Real>);
    scratch.value = problem_.cost(scratch.position, scratch.gradient);
    return is_finite(total(std::array{scratch.value})[0] + norm(scratch.gradient));
  }

  /// What projection took from the gradient, in the scratch state; null if the evaluation failed.
  Point* constraint_force() {
    scratch.position = state.position;
    if (!evaluate_unconstrained()) return nullptr;
    assign(scratch.gradient, scaled(1, scratch.gradient) + scaled(-1, state.gradient));
    return &scratch.gradient;
  }

  /// Stops the particle, and hands over the vector that held its momentum.
  Point& take_momentum() {
    stopped_ = true;
    return here_.momentum;
  }

  /// Puts the particle at rest on the last trial point.
  void settle() {
    std::swap(here_, scratch);
    fill(take_momentum(), 0);
    here_.gradient_norm = norm(state.gradient);
    size_ = scale_ = -1;
    moved_ = true;
  }

  [[nodiscard]] bool has_stopped() const { return stopped_; }
  [[nodiscard]] bool has_moved() const { return moved_; }
  /// Whether the budget of evaluations or of time has refused an evaluation.
  [[nodiscard]] bool was_cut_short() const { return cut_short_; }
  /// How the last evaluation ended.
  [[nodiscard]] Outcome outcome() const { return outcome_; }

  /// The norm of the state's position, in the metric.
  Real size() { return size_ >= 0 ? size_ : size_ = problem_.size(state); }
  /// A length that is large for this problem.
  Real scale() { return scale_ >= 0 ? scale_ : scale_ = problem_.scale(state, first_norm_); }

  /// The move that the momentum `direction` makes in a unit of time, perhaps in the scratch state.
  const Point& velocity(const Point& direction) {
    return problem_.velocity(direction, scratch.position);
  }
  Real speed(const Point& direction) { return norm(velocity(direction)); }

  /// The direction that the method's own mass makes of a force, perhaps in the scratch state.
  const Point& preconditioned(const Point& force) {
    if (!preconditioner_ || !preconditioner_(*this, force, scratch.position)) return force;
    project(scratch.position);
    return scratch.position;
  }

  /// Entries in [-1, 1] that differ from process to process and from call to call, but repeat from
  /// run to run.
  void fill_irregular(Point& v) const {
    constexpr std::uint64_t stir = 0x9E3779B97F4A7C15U;  // 2^64 over the golden ratio
    const auto seed = (static_cast<std::uint64_t>(problem_.rank()) << 40U) +
                      static_cast<std::uint64_t>(evaluations());
    detail::fill_irregular(v, (seed * stir) ^ (seed * stir >> 29U));
  }

  void project(Point& p) { problem_.project(state, p); }
  void project_force(Point& force) { problem_.project_force(state, force); }
  ActiveSet<Point>& active_set() { return problem_.active_set(state); }

  [[nodiscard]] const Outline& outline() const { return problem_.outline; }
  [[nodiscard]] Index evaluations() const { return problem_.cost.evaluations; }
  [[nodiscard]] Index fallbacks() const { return problem_.fallbacks(); }
  [[nodiscard]] Real basis_dependence() const { return problem_.basis_dependence(); }

  template <std::size_t Count>
  std::array<Real, Count> total(std::array<Real, Count> sums) {
    problem_.exchange(sums);
    return sums;
  }
  Real dot(const Point& a, const Point& b) { return total(std::array{local_dot(a, b)})[0]; }
  Real norm(const Point& a) { return std::sqrt(dot(a, a)); }

 private:
  static constexpr Real rounding_margin = 16;  ///< between one rounding error and a bound on all

  bool may_evaluate() {
    problem_.requests.read_clock();
    cut_short_ =
        cut_short_ || !problem_.cost.grant() || problem_.requests.agreed(Request::time_is_up);
    return !cut_short_;
  }

  Sample sample(bool reached) {
    outcome_ = reached && may_evaluate() ? problem_.evaluate(scratch) : Outcome::no_solution;
    if (outcome_ == Outcome::done) return problem_.secant(state, scratch);
    may_evaluate();  // the clock may be the cause
    return {};
  }

  Problem<Point>& problem_;
  State& here_;
  Real first_norm_, size_ = -1, scale_ = -1;
  Preconditioner preconditioner_;
  Outcome outcome_ = Outcome::no_solution;
  bool stopped_ = false, moved_ = false, cut_short_ = false;
};

}  // namespace rattleopt::detail
