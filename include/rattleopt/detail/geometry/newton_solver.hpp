// RATTLE's two solves on flat coordinates, from g and its Jacobian alone.
#pragma once

#include "rattleopt/detail/geometry/normal_space.hpp"

namespace rattleopt::detail {

/// The class knows neither the manifold nor the mass, so it is compiled once for each type of
/// Jacobian. The members that do the work are defined below it, so that `extern template` applies
/// to them.
template <class Jacobian>
class NewtonSolver {
  using Real = typename Jacobian::Scalar;
  using Column = Vector<Real>;

 public:
  /// Evaluates G at x, and sets the `directions` to G'. Returns false if G is not finite.
  bool linearize(ConstraintsRef<Jacobian> read, const Column& x);
  /// The caller turns these into N = M^-1 G', between `linearize` and `factor`.
  Jacobian& directions() { return space_.directions; }
  bool factor();

  /// p -= G' (G N)^-1 N' p for a momentum, or v -= N (G N)^-1 G v for a velocity.
  void project(Column& v, bool is_velocity);
  /// Solves g(x - N lambda) = 0, and moves x there. The last call of `read` is at that point.
  bool solve_position(ConstraintsRef<Jacobian> read, Column& x);
  /// Takes from a momentum or a velocity the constraint force of the last `solve_position`, which
  /// has acted for the time h.
  void subtract_impulse(Column& v, bool is_velocity, Real h);

 private:
  /// Subtracts the constraint force of the multipliers in `update_`.
  void subtract_force(Column& v, bool is_velocity) const {
    if (is_velocity)
      v.noalias() -= space_.directions * update_;
    else
      v.noalias() -= space_.jacobian.transpose() * update_;
  }

  NormalSpace<Jacobian> space_;
  Jacobian moved_jacobian_;
  ProductFactor<Jacobian, Symmetry::general> newton_;
  Column g_, update_, multipliers_, move_;
  Real base_rounding_ = 0;
  Real allowance_ = 4 * epsilon<Real>;  ///< the error that an iteration may keep if it stalls
};

template <class Jacobian>
bool NewtonSolver<Jacobian>::linearize(ConstraintsRef<Jacobian> read, const Column& x) {
  if (!space_.linearize(read, x)) return false;
  space_.directions = space_.jacobian.transpose();
  // Rounding in g is set by the size of the surface. The largest point so far stands in for that,
  // but not by coordinates that g does not depend on.
  base_rounding_ = space_.rounding_at(x);
  const Real felt = larger(base_rounding_ / epsilon<Real>, Real(1));
  allowance_ =
      larger(allowance_, rounding_allowance<Real>() * smaller(largest_coordinate(x), felt));
  return true;
}

template <class Jacobian>
bool NewtonSolver<Jacobian>::factor() {
  return space_.factor();
}

// It takes two passes, because G N has the square of G's condition number.
template <class Jacobian>
void NewtonSolver<Jacobian>::project(Column& v, bool is_velocity) {
  for (int pass = 0; pass < 2; ++pass) {
    if (is_velocity)
      g_.noalias() = space_.jacobian * v;
    else
      g_.noalias() = space_.directions.transpose() * v;
    space_.gram.solve(g_, update_);
    subtract_force(v, is_velocity);
  }
}

// This is the simplified Newton method. Its matrix G(x) N is taken to be the factored G(q) N for as
// long as that converges fast.
template <class Jacobian>
bool NewtonSolver<Jacobian>::solve_position(ConstraintsRef<Jacobian> read, Column& x) {
  constexpr int most_iterations = 50;
  Real rounding = space_.rounding_at(x);
  multipliers_.setZero(space_.jacobian.rows());
  bool refreshed = false;
  Real previous = infinity<Real>;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    read(x, &g_, nullptr);
    // Redundant constraints follow from the others, unless they did so only at the step's start.
    bool implied = true;
    for (Index i = 0; i < g_.size(); ++i) {
      g_[i] *= space_.row_scales[i];
      if (space_.redundant[i] == 0) continue;
      implied = implied && std::abs(g_[i]) <= allowance_;
      g_[i] *= 0;  // which keeps a value that is not finite
    }
    const Real distance = g_.norm();
    if (!is_finite(distance)) return false;
    if (distance <= rounding / 8) return implied;
    const bool slow = distance > previous / 16;
    if (slow && distance <= 2 * rounding) return implied;
    // An iteration that stalls has met rounding if its moves are tiny, and otherwise has no
    // solution.
    if (slow && refreshed && distance > previous / 2)
      return implied && larger(largest_coordinate(g_), largest_coordinate(move_)) <= allowance_;
    if (distance > 16 * previous + allowance_) return false;
    if (slow) {
      read(x, nullptr, &moved_jacobian_);
      space_.scale_like_factored(moved_jacobian_);
      if (!newton_.compute(moved_jacobian_, space_.directions, space_.redundant)) return false;
      refreshed = true;
    }
    refreshed ? newton_.solve(g_, update_) : space_.gram.solve(g_, update_);
    multipliers_ += update_;
    move_.noalias() = space_.directions * update_;
    x -= move_;
    // A step far off the surface comes back to a point with less rounding.
    if (rounding > 2 * base_rounding_) rounding = space_.rounding_at(x);
    previous = distance;
  }
  return false;
}

template <class Jacobian>
void NewtonSolver<Jacobian>::subtract_impulse(Column& v, bool is_velocity, Real h) {
  update_.resize(multipliers_.size());
  for (Index i = 0; i < update_.size(); ++i) update_[i] = multipliers_[i] / h;
  subtract_force(v, is_velocity);
}

}  // namespace rattleopt::detail
