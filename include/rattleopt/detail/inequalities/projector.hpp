// The point of a polyhedron that is nearest to a target.
#pragma once

#include "rattleopt/detail/inequalities/interior_point.hpp"

namespace rattleopt::detail {

enum class Effort {
  guess,        ///< only exchanges are tried
  approximate,  ///< a point of the set that is near the projection will do
  exact
};

/// The origin is the point that the last step has reached, so its active set is the first guess. If
/// exchanges do not soon mend that, the interior-point method makes better ones. Every loop has a
/// bound, and keeps to the deadline.
template <class Real>
class Projector {
  using Column = Vector<Real>;

 public:
  Deadline deadline;
  Index fallbacks = 0;       ///< runs of the interior-point method
  Real least_violation = 0;  ///< positive if the last set was proved to be empty

  /// Projects the target on the set. Returns false if the set is empty or the point was not found,
  /// and the result is then the last attempt.
  bool project(const Polyhedron<Real>& set, const Column& target, Projection<Real>& result,
               Effort effort = Effort::exact);

 private:
  static constexpr Real eps = epsilon<Real>;

  bool search(const Polyhedron<Real>& set, const Column& target, WorkingSet<Real>& subset,
              Effort effort) {
    constexpr int most_iterations = 80;
    constexpr int most_short_steps = 10;  // in a row
    constexpr auto short_step = static_cast<Real>(1e-3);
    constexpr int most_failures = 4, exchanges = 3;
    constexpr auto nearness = static_cast<Real>(1e-3);  // of the step
    const Mask<Real> none = Mask<Real>::Zero(target.size());
    subset.choose({set.equal, none, none});
    subset.d = target;
    subset.y.setZero();
    if (deadline.has_passed() || !subset.solve_equations(true)) return false;
    if (subset.error() <= 0) return true;
    ++fallbacks;
    const Real size = larger(subset.size(), subset.error());
    InteriorPoint<Real> inside(set, target, equations_, subset.d,
                               larger(subset.error(), eps * size));
    ConstraintSubset<Real> guess = subset.working;
    ConstraintSubset<Real> tried = guess;
    for (int i = 1, failures = 0, short_steps = 0; short_steps <= most_short_steps; ++i) {
      const Real step = deadline.has_passed() ? 0 : inside.advance();
      if (step > 0 && inside.shows_empty(size)) {
        least_violation = inside.least_violation();
        subset.y = inside.multipliers();  // the certificate
      }
      if (step == 0 || least_violation > 0) break;
      short_steps = step < short_step ? short_steps + 1 : 0;
      const bool steady = 2 * step > 1 && inside.binding().differences(guess) == 0;
      guess = inside.binding();
      const bool last = i == most_iterations || inside.gap() < (eps * size) * (eps * size);
      const bool close_enough =
          effort == Effort::approximate &&
          inside.gap() <= nearness * nearness * inside.point().squaredNorm() / 2;
      if (last || ((steady || (close_enough && failures == 0)) && failures < most_failures &&
                   (guess.differences(tried) > 0 || i % 4 == 1))) {
        adopt(inside, tried = guess, subset);
        if (subset.exchange(exchanges)) return true;
        ++failures;
      }
      // The constraints may be too nearly dependent to be solved as equations, and yet the iterate
      // meet them all.
      if (close_enough ||
          ((last || 2 * failures >= most_failures) && inside.gap() <= 4096 * eps * size * size)) {
        adopt(inside, inside.binding(4 * eps * size), subset);
        subset.land();
        if (subset.is_inside()) return true;
      }
      if (last) break;
    }
    return false;
  }

  static void adopt(const InteriorPoint<Real>& inside, const ConstraintSubset<Real>& choice,
                    WorkingSet<Real>& subset) {
    subset.choose(choice);
    subset.d = inside.point();
    subset.y = inside.multipliers();
  }

  RowEquations<Real> equations_;
};

template <class Real>
bool Projector<Real>::project(const Polyhedron<Real>& set, const Column& target,
                              Projection<Real>& result, Effort effort) {
  constexpr int exchanges = 16;  // about the cost of the interior-point method
  result.point = target.cwiseMax(set.lower).cwiseMin(set.upper);
  result.multipliers.setZero(set.levels.size());
  least_violation = 0;
  if (set.levels.size() == 0) return true;
  if (!all_finite(target)) return false;
  WorkingSet<Real> subset(set, target, equations_, deadline);
  subset.choose({set.levels.array() <= 0, set.lower.array() >= 0, set.upper.array() <= 0});
  const bool found = subset.exchange(exchanges) ||
                     (effort != Effort::guess && search(set, target, subset, effort));
  if (!all_finite(subset.d) || !all_finite(subset.y)) return false;
  result.point = subset.d.cwiseMax(set.lower).cwiseMin(set.upper);
  result.multipliers = set.equal.select(subset.y, subset.y.cwiseMax(0));
  return found;
}

}  // namespace rattleopt::detail
