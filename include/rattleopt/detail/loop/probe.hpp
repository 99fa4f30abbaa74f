// Trial evaluations around the iterate: a step, a product with the Hessian, and a noise estimate.
#pragma once

#include "rattleopt/detail/linear_algebra/pseudo_random.hpp"
#include "rattleopt/detail/mechanics/any_system.hpp"

namespace rattleopt::detail {

/// The way to a trial point, and the least rounding of the cost there.
template <class Real>
struct Trial : Secant<Real> {
  Real rounding;

  bool falls_by(Real least) const { return this->rise < -larger(least, rounding); }
};

/// A probe keeps to the run's budget of evaluations and of time. It works in the state in which the
/// next step would end, so a run holds no vector for it. A new probe is made for each iterate.
template <PointType P>
class Probe {
 public:
  using Point = P;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  /// The result of a trial. It is empty if the evaluation failed, from which nothing may be
  /// concluded.
  using Sample = std::optional<Trial<Real>>;
  using Preconditioner = FunctionRef<bool(Probe&, const Point&, Point&)>;

  const State& state;

  /// `first_norm` is that of the point at which the run began.
  Probe(AnySystem<Point>& system, State& here, State& scratch, Real first_norm = 0,
        Preconditioner preconditioner = {})
      : state(here),
        system_(system),
        here_(here),
        scratch_(scratch),
        first_norm_(first_norm),
        preconditioner_(preconditioner) {}

  /// A probe at another point.
  Probe at(State& other) const { return {system_, other, scratch_, first_norm_}; }

  /// The last trial point.
  const State& trial() const { return scratch_; }
  /// A vector in which to form a direction. `try_step` replaces it by the move that it made.
  Point& move() { return scratch_.momentum; }
  /// The result of `times_hessian` or `euclidean_gradient`.
  Point& product() { return scratch_.gradient; }

  /// Moves for the `time` with the momentum `direction`, as far as the constraints let it.
  Sample try_step(const Point& direction, Real time) {
    return sample(system_.displace(state, scaled(time, direction), scratch_));
  }

  /// Evaluates at the point of the manifold that is nearest to q + `time` `direction`.
  Sample try_projected_step(const Point& direction, Real time) {
    assign(scratch_.position, scaled(1, state.position) + scaled(time, direction));
    return sample(system_.project_inside(scratch_));
  }

  /// A trial step, which leaves H times its move in `product`, by a forward difference.
  Sample times_hessian(const Point& direction, Real time) {
    const Sample result = try_step(direction, time);
    assign(product(), scaled(1, product()) + scaled(-1, state.gradient));
    return result;
  }

  /// Evaluates with each coordinate moved by up to `fraction` of its size, which counts as
  /// `least_size` at least. The point may leave the manifold.
  Sample perturb(Real fraction, Real least_size = 0) {
    PseudoRandom<Real> random;
    Point& q = scratch_.position;
    for_each_entry(
        [&](Real& d, Real x) {
          d = fraction * random() * std::copysign(larger(std::abs(x), least_size), x);
        },
        q, state.position);
    active_set().clear_active(q);
    active_set().turn_inward(state.position, q);
    assign(q, scaled(1, state.position) + scaled(1, q));
    system_.mark_moved(scratch_);
    return sample(true);
  }

  /// The least rounding of the cost at the iterate.
  Real least_rounding() {
    return rounding_at(state, state.gradient_norm, space().is_curved ? 0 : size());
  }

  /// A bound on the noise of the cost, from two perturbations in the last places of x. The part of
  /// their rise that the gradient explains is no error, and counts only as far as the rounding of x
  /// makes it unavoidable.
  Real measured_rounding() {
    constexpr auto unavoidable = static_cast<Real>(0.01);
    Real most = 0;
    for (const Real fraction : {last_places<Real>, -last_places<Real>})
      if (const Sample it = perturb(fraction))
        most = larger(most, larger(std::abs(it->mismatch()), unavoidable * std::abs(it->rise)));
    return rounding_margin<Real> * most;
  }

  /// Leaves in `product` the gradient at q, unprojected and with the l1 term. False if that fails.
  bool euclidean_gradient(const Point& q) {
    if (!may_evaluate()) return false;
    fill(product(), not_a_number<Real>);
    const Real value = system_.cost(q, product());
    active_set().add_l1_term(q, product());
    return is_finite(total(std::array{value})[0] + norm(product()));
  }

  /// Leaves in `product` the part of the gradient that projection removed. Returns null if the
  /// evaluation failed.
  Point* constraint_force() {
    if (!euclidean_gradient(state.position)) return nullptr;
    assign(product(), scaled(1, product()) + scaled(-1, state.gradient));
    return &product();
  }

  /// Stops the particle, and lends the vector that held its momentum, which must be left at 0.
  Point& stop() {
    if (!std::exchange(stopped_, true)) fallbacks_ = system_.fallbacks();
    return here_.momentum;
  }

  /// Makes the last trial point the iterate, with the momentum 0.
  RATTLEOPT_NOINLINE void accept_trial() {
    std::swap(here_, scratch_);
    fill(stop(), 0);
    here_.gradient_norm = norm(state.gradient);
    size_ = scale_ = -1;
    moved_ = true;
  }

  /// Whether a search that began with `stop` may begin another line. A trial step that meets very
  /// many constraints takes an interior-point solve, which on a large system is a fair share of
  /// the run.
  bool may_search() const {
    constexpr Index most_work = 4096;  // solves times coordinates
    return !cut_short_ && (system_.fallbacks() - fallbacks_) * space().coordinates < most_work;
  }

  bool has_stopped() const { return stopped_; }
  bool has_moved() const { return moved_; }
  /// Whether the budget of evaluations or of time has refused an evaluation.
  bool was_cut_short() const { return cut_short_; }
  /// How the last evaluation ended.
  Outcome outcome() const { return outcome_; }

  /// The norm of the state's position, in the metric.
  Real size() { return size_ >= 0 ? size_ : size_ = system_.size(state); }
  /// A length that is large for this system.
  Real scale() { return scale_ >= 0 ? scale_ : scale_ = measure_scale(); }

  /// The move that the momentum `direction` makes in a unit of time. It lasts until the next trial.
  const Point& velocity(const Point& direction) {
    return system_.velocity(direction, scratch_.position);
  }
  Real speed(const Point& direction) { return norm(velocity(direction)); }

  /// The direction that the method's own mass makes of a force. It lasts until the next trial.
  const Point& preconditioned(const Point& force) {
    if (!preconditioner_ || !preconditioner_(*this, force, scratch_.position)) return force;
    project(scratch_.position);
    return scratch_.position;
  }

  /// Entries in [-1, 1] that differ from process to process and from call to call, but repeat from
  /// run to run.
  void fill_pseudo_random(Point& v) const {
    constexpr std::uint64_t stir = 0x9E3779B97F4A7C15U;  // 2^64 over the golden ratio
    const auto seed = (static_cast<std::uint64_t>(system_.rank()) << 40U) +
                      static_cast<std::uint64_t>(evaluations());
    detail::fill_pseudo_random(v, (seed * stir) ^ (seed * stir >> 29U));
  }

  void project(Point& p) { system_.project(state, p); }
  void project_force(Point& force) { system_.project_force(state, force); }
  ActiveSet<Point>& active_set() { return system_.active_set(state); }

  const SpaceFacts& space() const { return system_.space; }
  Index evaluations() const { return system_.cost.evaluations; }
  Real basis_dependence() const { return system_.basis_dependence; }

  auto total(auto sums) { return system_.total(sums); }
  Real dot(const Point& a, const Point& b) { return system_.dot(a, b); }
  Real norm(const Point& a) { return system_.norm(a); }

 private:
  /// The model of rounding: a multiple of eps (|f| + sum |x_i df/dx_i|). Where that sum is not at
  /// hand, the force of the constraints times the `length` of x bounds it. Even at the origin, a
  /// point is only as exact as its constraints.
  Real rounding_at(const State& at, Real residual, Real length) const {
    const Real borne = larger(at.normal_force - residual, Real(0));
    // On a curved space that force acts on columns of length 1, however large the rest of x is.
    if (space().is_curved)
      length = std::sqrt(static_cast<Real>(space().coordinates - space().dimension));
    const Real terms = is_finite(at.sensitivity)
                           ? larger(at.sensitivity, at.activities.sums.sensitivity)
                           : length * borne;
    return rounding_bound<Real> * (std::abs(at.value) + larger(terms, borne));
  }

  Real measure_scale() {
    const Real length = larger(size(), system_.has_tangent_basis() ? 0 : first_norm_);
    return length > 0 ? length : 1;
  }

  bool may_evaluate() {
    system_.requests.read_clock();
    cut_short_ =
        cut_short_ || !system_.cost.grant() || system_.requests.agreed(Request::time_is_up);
    return !cut_short_;
  }

  Sample sample(bool reached) {
    outcome_ = reached && may_evaluate() ? system_.evaluate_trial(scratch_) : Outcome::no_solution;
    if (outcome_ != Outcome::done) {
      may_evaluate();  // the clock may be the cause
      return {};
    }
    const Secant<Real> way = system_.secant(state, scratch_);
    const Real residual = state.gradient_norm + std::sqrt(way.yy);  // or less
    return Trial<Real>{way, rounding_at(scratch_, residual, std::sqrt(way.qq))};
  }

  AnySystem<Point>& system_;
  State &here_, &scratch_;
  Real first_norm_, size_ = -1, scale_ = -1;
  Preconditioner preconditioner_;
  Index fallbacks_ = 0;  ///< before the search
  Outcome outcome_ = Outcome::no_solution;
  bool stopped_ = false, moved_ = false, cut_short_ = false;
};

}  // namespace rattleopt::detail
