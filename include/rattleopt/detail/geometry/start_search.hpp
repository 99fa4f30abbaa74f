// Bringing a point onto a manifold, and naming the cause when that cannot be done.
#pragma once

#include "rattleopt/detail/geometry/equation_model.hpp"
#include "rattleopt/detail/geometry/feasibility_search.hpp"
#include "rattleopt/detail/geometry/regularity.hpp"

namespace rattleopt::detail {

/// The search for a point of the manifold at which RATTLE can work. A start can sit where the
/// Jacobian vanishes or loses rank, or near a local minimum of the violations, so the search is
/// repeated. The `Model` is that of `FeasibilitySearch`.
template <class Model>
class StartSearch {
  using Jacobian = typename Model::Jacobian;
  using Real = typename Jacobian::Scalar;
  using Column = Vector<Real>;

 public:
  StartSearch(const FeasibleSet<Jacobian>& set, const Column& start, const Deadline& deadline)
      : set_(set), start_(set.bounds.clipped(start)), search_(set, deadline), deadline_(deadline) {}

  /// Returns false if the time is up, and throws with the first cause of any other failure.
  bool run() {
    if (attempt(start_, {.stops_if_empty = true})) return true;
    if constexpr (Model::has_inequalities) {
      // Linear rows have no local minimum to escape from. Only their units can mislead.
      if (search_.found_empty() && is_linear()) {
        if (attempt(start_, {.own_units = true, .stops_if_empty = true})) return true;
        if (search_.found_empty()) return fail(search_.failure());
      }
    }
    return search_further();
  }

  /// The feasible point, or the start if the time was up.
  const Column& point() const { return found_ ? search_.point() : start_; }

 private:
  static constexpr std::array nudges{1e-3, 0.1, 0.5, 1.0, 1.0, 2.0, 2.0, 4.0, 8.0};

  RATTLEOPT_RARE bool search_further() {
    if ((cause_.empty() && attempt(start_, {})) || attempt(start_, {false, true}) ||
        attempt(start_, {true, false}) || attempt(start_, {true, true}))
      return true;
    Tactics tactics;
    for (const double nudge : nudges) {
      tactics.damped = !tactics.damped;
      const Column from = nudged(start_, static_cast<Real>(nudge));
      if (attempt(from, tactics) || attempt(from, {tactics.damped, true})) return true;
    }
    // Among many constraints a few will always go astray. So the best point is kept, and only the
    // coordinates in those constraints are moved.
    constexpr int patience = 8;
    for (idle_ = 0; idle_ < patience && faults_.size() > 0 && !deadline_.has_passed(); ++idle_) {
      const auto nudge = static_cast<Real>(1 + idle_ % 3);
      if (attempt(nudged(best_, nudge, share_in_faults()), {true, false})) return true;
    }
    return fail(cause_);
  }

  bool fail(const Message& cause) const {
    if (!deadline_.has_passed()) refuse(cause);
    return false;
  }

  /// Whether the Jacobian is the same wherever the search would begin again.
  RATTLEOPT_RARE bool is_linear() {
    const PseudoRandom<Real> unused = random_;
    Column values;
    Jacobian first, other;
    set_.read(start_, &values, &first);
    const bool same = std::all_of(nudges.begin(), nudges.end(), [&](double nudge) {
      set_.read(nudged(start_, static_cast<Real>(nudge)), &values, &other);
      return all_finite(values) && (first - other).cwiseAbs().sum() == 0;
    });
    random_ = unused;
    return same;
  }

  bool attempt(const Column& from, Tactics tactics) {
    if (deadline_.has_passed()) return false;
    if (!search_.run(from, tactics)) {
      if (!search_.found_empty()) note(search_.failure(), search_.violated());
      return false;
    }
    // The check moves the point every way, which inequalities may forbid.
    if constexpr (!Model::has_inequalities) {
      if (set_.equalities == 0) return found_ = true;
      RegularityCheck<Jacobian> check(set_.read, search_.point());
      if (const auto fault = check.fault()) {
        note(*fault, check.vanishing_rows());
        return false;
      }
    }
    return found_ = true;
  }

  /// Keeps the first cause of failure, and the point with the fewest rows at fault. Those rows have
  /// the entry 1 in `faults`.
  RATTLEOPT_RARE void note(const Message& cause, const Column& faults) {
    if (cause_.empty()) cause_ = cause;
    const Index count = std::count(faults.data(), faults.data() + faults.size(), 1);
    if (count == 0 || count >= fewest_faults_) return;
    fewest_faults_ = count;
    faults_ = faults;
    best_ = search_.point();
    idle_ = 0;
  }

  /// Moves each coordinate by up to `nudge` times its size, or times the typical size if that is
  /// more. If there are `shares`, each move is multiplied by one.
  RATTLEOPT_RARE Column nudged(Column x, Real nudge, const Column& shares = {}) {
    const Box<Real>& box = set_.bounds;
    const Real typical = scaled_norm(start_) / std::sqrt(static_cast<Real>(x.size()));
    const Real unit = typical > 0 ? typical : 1;
    for (Index j = 0; j < x.size(); ++j) {
      const Real move =
          nudge * (shares.size() > 0 ? shares[j] : 1) * larger(std::abs(x[j]), unit) * random_();
      x[j] += x[j] + move < box.lower[j] || x[j] + move > box.upper[j] ? -move : move;
    }
    return box.clipped(x);
  }

  /// For each coordinate, the share of the rows on it that are at fault.
  RATTLEOPT_RARE Column share_in_faults() {
    Model beside(set_, deadline_);
    beside.x = nudged(best_, std::cbrt(epsilon<Real>));
    if (!beside.linearize()) return {};
    Column all = constant_vector<Real>(best_.size(), 0), faulty = all;
    beside.for_each_entry([&](Index row, Index column, Real entry) {
      if (entry == 0) return;
      all[column] += 1;
      faulty[column] += faults_[row];
    });
    return tabulate<Real>(all.size(), [&](Index j) { return faulty[j] / larger(all[j], Real(1)); });
  }

  const FeasibleSet<Jacobian>& set_;
  Column start_, best_, faults_;
  FeasibilitySearch<Model> search_;
  Deadline deadline_;
  PseudoRandom<Real> random_;
  Message cause_;
  Index fewest_faults_ = largest<Index>;
  int idle_ = 0;
  bool found_ = false;
};

/// Moves x to the set by a `StartSearch` if there is a deadline, and else by one
/// `FeasibilitySearch`.
template <class Model>
bool find_feasible(const FeasibleSet<typename Model::Jacobian>& set,
                   Vector<typename Model::Jacobian::Scalar>& x, const Deadline* deadline) {
  if (deadline != nullptr) {
    StartSearch<Model> search(set, x, *deadline);
    const bool found = search.run();
    x = search.point();
    return found;
  }
  FeasibilitySearch<Model> search(set, {});
  const bool found = search.run(x, {});
  x = search.point();
  return found;
}

template <class Constraints>
bool move_to_set(const Constraints& constraints, const Deadline* deadline) {
  auto x = flattened(constraints.q);
  const bool found =
      find_feasible<typename Constraints::Model>(constraints.feasible_set(), x, deadline);
  unflatten(x.data(), constraints.q);
  return found;
}

/// Moves the point q of the `constraints` by one search, which ends at the nearest feasible point
/// if there is one nearby.
bool descend_to(const auto& constraints) { return move_to_set(constraints, nullptr); }

/// Moves that point by a `StartSearch`.
bool search_for_start(const auto& constraints, const Deadline& deadline = {}) {
  return move_to_set(constraints, &deadline);
}

}  // namespace rattleopt::detail
