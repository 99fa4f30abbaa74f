// Bringing a point onto a manifold, and naming the cause when that cannot be done.
#pragma once

#include <cmath>

#include "rattleopt/geometry/projection.hpp"
#include "rattleopt/geometry/regularity.hpp"
#include "rattleopt/inequalities/feasibility_search.hpp"

namespace rattleopt::detail {

/// The search for a point of the manifold at which RATTLE can work. A start can sit where the
/// Jacobian vanishes or loses rank, or near a local minimum of the violations, so the search is
/// repeated.
template <Manifold M>
class StartSearch {
  using Real = RealOn<M>;
  using Column = Vector<Real>;

 public:
  StartSearch(const M& manifold, PointOf<M>& q, const Deadline& deadline = {})
      : rows_{manifold, q},
        layout_(layout_of(manifold, q)),
        start_(layout_.bounds.clipped(flattened(q))),
        search_(Rows<Real>(rows_), layout_, deadline),
        deadline_(deadline) {}
  StartSearch(const StartSearch&) = delete;
  StartSearch& operator=(const StartSearch&) = delete;
  ~StartSearch() = default;

  /// One search from the point itself, which ends at the nearest if the manifold is near.
  bool descend() { return descend(start_, {}); }

  /// False if the time is up. Throws with the first cause of failure.
  bool run() {
    const Box<Real>& bounds = layout_.bounds;
    for (Index i = 0; i < start_.size(); ++i) {
      require(bounds.lower[i] <= bounds.upper[i], "the bounds of coordinate ", i,
              " are crossed: the lower is ", bounds.lower[i], " and the upper ", bounds.upper[i]);
    }
    for (const bool damped : {false, true}) {
      if (attempt(start_, {damped, false}) || attempt(start_, {damped, true})) return true;
    }
    Tactics tactics;
    for (const double nudge : {1e-3, 0.1, 0.5, 1.0, 1.0, 2.0, 2.0, 4.0, 8.0}) {
      tactics.damped = !tactics.damped;
      const Column from = nudged(start_, Column::Constant(start_.size(), static_cast<Real>(nudge)));
      if (attempt(from, tactics) || attempt(from, {tactics.damped, true})) return true;
    }
    // Among many constraints a few will always go astray. Keep the best point, and shake those.
    constexpr int patience = 8;
    for (idle_ = 0; idle_ < patience && faults_.size() > 0 && !deadline_.has_passed(); ++idle_) {
      const auto nudge = static_cast<Real>(1 + idle_ % 3);
      if (attempt(nudged(best_, nudge * share_in_faults()), {true, false})) return true;
    }
    unflatten(start_.data(), rows_.q);
    if (!deadline_.has_passed()) refuse(cause_);
    return false;
  }

 private:
  bool descend(const Column& from, Tactics tactics) {
    const bool found = search_.run(from, tactics);
    unflatten(search_.point().data(), rows_.q);
    return found;
  }

  bool attempt(const Column& from, Tactics tactics) {
    if (deadline_.has_passed()) return false;
    if (!descend(from, tactics))
      return note(search_.failure(HasInequalities<M>), search_.violated());
    // The check moves the point every way, which inequalities may forbid.
    if constexpr (!HasInequalities<M>) {
      if (layout_.equalities == 0) return true;
      RegularityCheck<M> check(rows_.manifold, rows_.q);
      if (const auto fault = check.fault()) return note(*fault, check.vanishing_rows().array() > 0);
    }
    return true;
  }

  /// Always false.
  bool note(const Message& cause, const Mask& faults) {
    if (cause_.empty()) cause_ = cause;
    if (faults.any() && (faults_.size() == 0 || faults.count() < faults_.count())) {
      faults_ = faults;
      best_ = search_.point();
      idle_ = 0;
    }
    return false;
  }

  /// Each coordinate moves by up to its share of itself, or of the typical size if that is more.
  Column nudged(Column x, const Column& shares) {
    const Box<Real>& box = layout_.bounds;
    const Real typical = start_.stableNorm() / std::sqrt(static_cast<Real>(x.size()));
    const Real unit = typical > 0 ? typical : 1;
    for (Index j = 0; j < x.size(); ++j) {
      const Real move = shares[j] * larger(std::abs(x[j]), unit) * irregular_();
      x[j] += x[j] + move < box.lower[j] || x[j] + move > box.upper[j] ? -move : move;
    }
    return box.clipped(x);
  }

  /// For each coordinate, the share of the rows on it that are at fault.
  Column share_in_faults() {
    Linearization<Real> beside;
    beside.x = nudged(best_, Column::Constant(best_.size(), std::cbrt(epsilon<Real>)));
    if (!beside.update(Rows<Real>(rows_))) return Column::Ones(best_.size());
    beside.rows.coeffs() = 1;
    const Column all = beside.rows.transpose() * Column::Ones(faults_.size());
    const Column faulty = beside.rows.transpose() * Column(faults_.cast<Real>());
    return faulty.cwiseQuotient(all.cwiseMax(1));
  }

  RowsOf<M> rows_;
  Layout<Real> layout_;
  Column start_, best_;
  FeasibilitySearch<Real> search_;
  Deadline deadline_;
  Mask faults_;
  IrregularNumbers<Real> irregular_;
  Message cause_;
  int idle_ = 0;
};

}  // namespace rattleopt::detail
