// Bringing a point onto a manifold, and naming the cause when that cannot be done.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/geometry/feasibility_search.hpp"
#include "rattleopt/geometry/regularity.hpp"
#include "rattleopt/geometry/wall_search.hpp"

namespace rattleopt::detail {

/// The search for a point of the manifold at which RATTLE can work. A start can sit where the
/// Jacobian vanishes or loses rank, or above a hollow of |g|, so the search is repeated.
template <Manifold M>
class RegularPointSearch {
  using Real = RealOn<M>;

 public:
  RegularPointSearch(const M& manifold, PointOf<M>& q)
      : manifold_(manifold), q_(q), start_(flattened(q)) {
    size_ = start_.stableNorm() / std::sqrt(static_cast<Real>(start_.size()));
    if (size_ == 0) size_ = 1;
  }

  /// Throws with the first cause of failure.
  void run() {
    const Vector<Real> everywhere = Vector<Real>::Ones(start_.size());
    if (attempt(start_, Caution::halve) || attempt(start_, Caution::damp)) return;
    for (const double nudge : {1e-3, 0.1, 1.0, 2.0}) {
      if (attempt(nudged(start_, static_cast<Real>(nudge) * everywhere), Caution::damp)) return;
    }
    // Among many constraints a few will always go astray. Keep the best point, and shake those.
    constexpr int patience = 8;
    for (idle_ = 0; idle_ < patience && faults_.size() > 0; ++idle_) {
      const auto nudge = static_cast<Real>(1 + idle_ % 3);
      if (attempt(nudged(best_, nudge * share_in_faults()), Caution::damp)) return;
    }
    unflatten(start_.data(), q_);
    refuse(cause_);
  }

 private:
  bool attempt(const Vector<Real>& from, Caution caution) {
    unflatten(from.data(), q_);
    FeasibilitySearch<M> search(manifold_, q_);
    if (!search.run(caution)) return note(search.failure(), search.violated());
    RegularityCheck<M> check(manifold_, q_);
    const auto fault = check.fault();
    return !fault || note(*fault, check.vanishing_rows());
  }

  /// Always false.
  bool note(const Message& cause, const Vector<Real>& faults) {
    if (cause_.empty()) cause_ = cause;
    if (faults.sum() > 0 && (faults_.size() == 0 || faults.sum() < faults_.sum())) {
      faults_ = faults;
      best_ = flattened(q_);
      idle_ = 0;
    }
    return false;
  }

  /// Each coordinate moves by up to its share of itself, or of the typical size if that is more.
  Vector<Real> nudged(Vector<Real> x, const Vector<Real>& shares) {
    for (Index j = 0; j < x.size(); ++j)
      x[j] += shares[j] * larger(std::abs(x[j]), size_) * irregular_();
    return x;
  }

  /// For each coordinate, the share of the constraints on it that are at fault.
  Vector<Real> share_in_faults() {
    const Vector<Real> beside =
        nudged(best_, Vector<Real>::Constant(best_.size(), std::cbrt(epsilon<Real>)));
    unflatten(beside.data(), q_);
    JacobianOf<M> jacobian;
    evaluate_jacobian(manifold_, q_, jacobian);
    Vector<Real> shares(best_.size());
    for (Index j = 0; j < shares.size(); ++j) {
      Real all = 0;
      Real faulty = 0;
      for (Eigen::InnerIterator<JacobianOf<M>> entry(jacobian, j); entry; ++entry) {
        if (entry.value() == 0) continue;
        all += 1;
        faulty += faults_[entry.row()];
      }
      shares[j] = faulty / larger(all, Real(1));
    }
    return shares;
  }

  const M& manifold_;
  PointOf<M>& q_;
  Vector<Real> start_, best_, faults_;
  Real size_;
  IrregularNumbers<Real> irregular_;
  Message cause_;
  int idle_ = 0;
};

template <Manifold M>
void find_regular_point(const M& manifold, PointOf<M>& q) {
  if (manifold.constraint_count() > 0) RegularPointSearch<M>(manifold, q).run();
}

/// Moves q to the manifold; false if no point of it is found.
template <Manifold M>
bool project_point(const M& manifold, PointOf<M>& q) {
  if constexpr (ProjectsPoints<M>) {
    return manifold.project_point(q);
  } else if constexpr (HasWalls<M>) {
    return WallSearch<M>(manifold, q).run();
  } else {
    return FeasibilitySearch<M>(manifold, q).run();
  }
}

/// The same, where a point beyond an edge comes to lie just inside it.
template <Manifold M>
bool move_inside(const M& manifold, PointOf<M>& q) {
  if constexpr (HasEdge<M>) {
    return manifold.move_inside(q);
  } else {
    return project_point(manifold, q);
  }
}

/// Moves a start to the manifold, or throws std::invalid_argument with the cause.
template <Manifold M>
void project_start(const M& manifold, PointOf<M>& q) {
  if constexpr (requires { manifold.project_start(q); }) {
    manifold.project_start(q);
  } else if constexpr (ProjectsPoints<M>) {
    require(manifold.project_point(q), "the start has no nearest point on the manifold: it is ",
            "zero, or its columns are zero or linearly dependent");
  } else {
    // A manifold that refines another starts from that one's nearest point.
    if constexpr (requires { manifold.base(); }) {
      // Where there are walls, the functions of the base may be safe only inside them.
      using Base = std::remove_cvref_t<decltype(manifold.base())>;
      if constexpr (!HasWalls<M> || ProjectsPoints<Base>) project_start(manifold.base(), q);
    }
    if constexpr (HasWalls<M>) {
      WallSearch<M>(manifold, q).run_or_refuse();
    } else {
      find_regular_point(manifold, q);
    }
  }
}

/// Whether projecting q mirrors it, as it does a matrix of negative determinant among rotations.
template <Manifold M>
bool projection_mirrors([[maybe_unused]] const M& manifold, [[maybe_unused]] const PointOf<M>& q) {
  if constexpr (requires { manifold.projection_mirrors(q); }) {
    return manifold.projection_mirrors(q);
  } else if constexpr (requires { manifold.base(); }) {
    return projection_mirrors(manifold.base(), q);
  } else {
    return false;
  }
}

}  // namespace rattleopt::detail
