// Bringing a point onto a manifold, and naming the cause when that cannot be done.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "rattleopt/detail/geometry/feasibility_search.hpp"
#include "rattleopt/detail/geometry/projection.hpp"
#include "rattleopt/detail/geometry/regularity.hpp"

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
    if (attempt(start_, {.stops_if_empty = true})) return true;
    // Linear rows have no local minimum to escape from. Only their units can mislead.
    if (search_.found_empty() && is_linear()) {
      if (attempt(start_, {.own_units = true, .stops_if_empty = true})) return true;
      if (search_.found_empty()) return fail(search_.failure(true));
    }
    if ((cause_.empty() && attempt(start_, {})) || attempt(start_, {false, true}) ||
        attempt(start_, {true, false}) || attempt(start_, {true, true})) {
      return true;
    }
    Tactics tactics;
    for (const double nudge : nudges) {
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
    return fail(cause_);
  }

 private:
  static constexpr std::array nudges{1e-3, 0.1, 0.5, 1.0, 1.0, 2.0, 2.0, 4.0, 8.0};

  bool fail(const Message& cause) {
    unflatten(start_.data(), rows_.q);
    if (!deadline_.has_passed()) refuse(cause);
    return false;
  }

  /// Whether the Jacobian is the same wherever the search would begin again.
  bool is_linear() {
    const IrregularNumbers<Real> unused = irregular_;
    Column values;
    Eigen::SparseMatrix<Real> first;
    Eigen::SparseMatrix<Real> other;
    rows_(start_, values, &first);
    const bool same = std::all_of(nudges.begin(), nudges.end(), [&](double nudge) {
      rows_(nudged(start_, Column::Constant(start_.size(), static_cast<Real>(nudge))), values,
            &other);
      return all_finite(values) && (first - other).cwiseAbs().sum() == 0;
    });
    irregular_ = unused;
    return same;
  }

  bool descend(const Column& from, Tactics tactics) {
    const bool found = search_.run(from, tactics);
    unflatten(search_.point().data(), rows_.q);
    return found;
  }

  bool attempt(const Column& from, Tactics tactics) {
    if (deadline_.has_passed()) return false;
    if (!descend(from, tactics))
      return !search_.found_empty() &&
             note(search_.failure(HasInequalities<M>), search_.violated());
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
