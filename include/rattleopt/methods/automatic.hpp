// The default method: a damping and one RATTLE step, with the step, the damping and the mass all
// measured from the motion so far.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "rattleopt/masses/detail/learned_diagonal.hpp"
#include "rattleopt/methods/detail/quasi_newton_motion.hpp"
#include "rattleopt/methods/method.hpp"

namespace rattleopt {

/// Needs no tuning, takes one evaluation a step, and keeps the lowest point that it has seen.
struct Automatic {
  bool learn_mass = true;  ///< from the gradients, when that pays
  bool dear_cost = false;  ///< an evaluation costs more than some 50 passes over the point
};

namespace detail {

template <>
inline constexpr bool chooses_its_steps<Automatic> = true;

/// The exact form of a mass is kept where it costs no more than the solves of the unit mass.
template <Manifold M, class K>
constexpr MassForm cheaper_form() {
  using Point = PointOf<M>;
  if (std::same_as<K, UnitMass> && HasNaturalMass<M>) return MassForm::tangential;
  if (std::same_as<K, UnitMass> || std::same_as<K, Relativistic>) return MassForm::exact;
  if (is_hessian_mass<K> || DependsOnPoint<K, Point>) return MassForm::tangential;
  const bool dense_already = !is_sparse<JacobianOf<M>>;
  return needs_newton<M> && (is_diagonal<K> || dense_already) ? MassForm::exact
                                                              : MassForm::tangential;
}

template <Space S>
struct SystemFor<S, Automatic> {
  using Type =
      System<ManifoldOf<S>, KineticEnergyOf<S>, cheaper_form<ManifoldOf<S>, KineticEnergyOf<S>>()>;
};

template <class S>
class Controller<Automatic, S> {
  using Real = typename S::Real;
  using State = typename S::State;
  using Learner = DiagonalLearner<S>;

  /// Up to this many coordinates a full matrix costs less than the steps that it saves.
  static constexpr Index most_for_dense = 64;
  static constexpr int fixed_count = fixed_coordinate_count<typename S::Point>();
  static constexpr bool may_be_dense = !S::distributed && fixed_count <= most_for_dense;
  static constexpr bool may_be_limited =
      S::distributed || fixed_count == Eigen::Dynamic || fixed_count > most_for_dense;
  struct Absent {};

 public:
  static constexpr bool descends = true;

  Controller(const Automatic& method, S& system, const State& start, State& scratch)
      : motion_(system, start, scratch), learns_(method.learn_mass) {
    if (!learns_) return;
    const Index count = system.coordinates(start.position);
    if (count <= most_for_dense) {
      // An update takes count^2 operations, and pays only after about count steps.
      constexpr Index operations_in_a_step = 2048;
      // On curved spaces the first steps are long, and tell little about the minimum.
      const Index first = S::has_frames || system.is_curved_in_closed_form() ? 20 : 1;
      const Index worth_dense = larger(first, count * count * count / operations_in_a_step);
      motion_.reserve(start.position);
      motion_.steering.scales = start.position;
      secants_from_ = method.dear_cost || S::steps_are_dear ? 1 : worth_dense;
      if constexpr (may_be_dense) dense_.inverse.reserve(count);
      planned_ = may_be_dense ? Mode::dense : Mode::limited;
    } else if (method.dear_cost || S::steps_are_dear) {
      planned_ = Mode::limited;
      secants_from_ = 1;
    }
  }

  Outcome step(S& system, State& state, State& spare) {
    if (!motion_.on_detour()) review_mass(system, state, spare);
    ++steps_;
    if constexpr (S::mass_is_hessian) {
      if (leaping_) {
        leaping_ = motion_.leap(system, state, spare);
        if (!leaping_) aim_anew(system, state, spare);
        return Outcome::done;
      }
    }
    if constexpr (may_be_dense) {
      // A shorter run is the faster for its symmetry, and is checked for a saddle at its end.
      constexpr Index long_run = 12;
      if (mode_ == Mode::dense && steps_ == long_run) dense_.inverse.part_twins(state.gradient);
      if (mode_ == Mode::dense) return dense_.step(system, motion_, state, spare);
    }
    if constexpr (may_be_limited) {
      if (mode_ == Mode::limited) return limited_.step(system, motion_, state, spare);
    }
    const Real before = state.value;
    const Outcome outcome = motion_.step(system, state, spare);
    advanced_ = outcome == Outcome::done && state.value < before && motion_.last.uz > 0 &&
                motion_.last.zz > 0;
    return outcome;
  }

  void restart() {
    motion_.halt();
    motion_.owed_kick.reset();
    advanced_ = false;
    if constexpr (may_be_dense) dense_.halt();
    if constexpr (may_be_limited) limited_.halt();
  }

  /// Gives the state RATTLE's second kick, for those who look at its momentum.
  void complete(S& system, State& state) {
    if (const auto time = std::exchange(motion_.owed_kick, std::nullopt)) system.kick(state, *time);
  }

  /// For when a lower point was found that the steps had missed.
  void doubt_mass() { doubted_ = true; }

  [[nodiscard]] Real step_size() const { return motion_.step_size(); }
  [[nodiscard]] Index retries() const { return motion_.retries; }

 private:
  enum class Mode { conjugate, dense, limited };

  void review_mass(S& system, const State& state, State& spare) {
    const bool doubted = std::exchange(doubted_, false);
    const bool asked = learns_ || !S::mass_is_unasked;
    const bool refreshed = asked && system.given_mass.refresh(system, state, spare);
    if (refreshed) motion_.steering.scaled = false;
    if (refreshed || review_diagonal(system, state, spare, doubted) || doubted) {
      mode_ = Mode::conjugate;
      advanced_ = false;
      leaping_ = refreshed && S::mass_is_hessian && system.is_curved_in_closed_form();
      if (!refreshed) motion_.steer_anew(system, state);
      if (refreshed && !leaping_) aim_anew(system, state, spare);
    }
    if (mode_ == planned_ || steps_ < secants_from_ || !advanced_) return;
    motion_.reserve(state.position);
    mode_ = planned_;
    if constexpr (may_be_dense) {
      if (mode_ == Mode::dense) dense_.begin(system, motion_, state);
    }
    if constexpr (may_be_limited) {
      if (mode_ == Mode::limited) limited_.begin(system, motion_, state);
    }
  }

  void aim_anew(S& system, const State& state, State& spare) {
    motion_.steer_anew(system, state);
    motion_.aim_at_newton_point(system, state, spare);
  }

  /// Whether the diagonal has changed.
  bool review_diagonal(S& system, const State& state, State& spare, bool doubted) {
    if (!S::has_diagonal_mass || !learns_) return false;
    if (!doubted && (mode_ == Mode::dense || !learner_.is_due(steps_, state.gradient_norm)))
      return false;
    // A probe raises the cost by a small share of a step's fall, but by half its digits at least.
    constexpr auto share = static_cast<Real>(1e-4);
    const Real rise =
        larger(share * std::abs(motion_.last.uz), std::sqrt(epsilon<Real>) * std::abs(state.value));
    const auto count = static_cast<Real>(system.coordinates(state.position));
    const typename Learner::Site site{system, state, spare, motion_.steering,
                                      std::sqrt(rise / count) * std::sqrt(motion_.rule.rate)};
    const auto advice = doubted ? Learner::Advice::learn : learner_.look(site, motion_.stride.u);
    if (advice == Learner::Advice::keep) return false;
    motion_.reserve(state.position);
    // Each pass halves the digits by which the rows differ. A doubt may be about very many.
    const int passes = doubted ? 8 : 2;
    if (advice == Learner::Advice::learn) learner_.learn(site, motion_.trial_pull, passes);
    if (advice == Learner::Advice::forget) motion_.steering.scaled = false;
    return true;
  }

  ConjugateMotion<S> motion_;
  Learner learner_;
  std::conditional_t<may_be_dense, QuasiNewtonMotion<S, DenseInverse<S>>, Absent> dense_;
  std::conditional_t<may_be_limited, QuasiNewtonMotion<S, LimitedInverse<S>>, Absent> limited_;
  Mode mode_ = Mode::conjugate, planned_ = Mode::conjugate;
  Index steps_ = 0, secants_from_ = 0;
  bool learns_;
  bool advanced_ = false, doubted_ = false, leaping_ = false;
};

}  // namespace detail
}  // namespace rattleopt
