// Gauss-Newton and Levenberg-Marquardt steps towards a surface that has equations alone.
#pragma once

#include "rattleopt/detail/geometry/normal_space.hpp"
#include "rattleopt/detail/linear_algebra/sweep.hpp"
#include "rattleopt/detail/utility/deadline.hpp"

namespace rattleopt::detail {

/// The model of `FeasibilitySearch` for g(x) = 0. It uses the factorisation that RATTLE needs there
/// anyway.
template <class G, class Real = typename G::Scalar, class Column = Vector<Real>>
class EquationModel : public ScaledRows<typename G::Scalar> {
  using Base = ScaledRows<Real>;

 public:
  using Jacobian = G;
  using Base::x, Base::units, Base::row_scales, Base::values, Base::rounding;
  static constexpr bool has_inequalities = false;

  EquationModel(const FeasibleSet<Jacobian>& set, const Deadline& /*deadline*/) : read_(set.read) {}

  bool linearize() {
    read_(x, &values, &space_.jacobian);
    const Index m = values.size();
    if (m == 0 || !all_finite(values)) return m == 0 && all_finite(x);
    Column terms = constant_vector<Real>(m, 0), counts = terms;
    column_sums_ = constant_vector<Real>(x.size(), 0);
    for_each_stored(space_.jacobian, [&](Index i, Index j, Real& entry) {
      terms[i] += std::abs(entry * x[j]);
      counts[i] += entry != 0 ? 1 : 0;
      column_sums_[j] += std::abs(entry);
      if (units.size() > 0) entry *= units[j];
    });
    if (!space_.normalize_rows()) return false;
    row_scales = rounding = space_.row_scales;
    for (Index i = 0; i < m; ++i) {
      if (row_scales[i] == 0) row_scales[i] = 1;
      values[i] *= row_scales[i];
      rounding[i] =
          epsilon<Real> * terms[i] * row_scales[i] * (1 + Base::rounding_growth * counts[i]);
    }
    return true;
  }

  const Column& stated_columns() const { return column_sums_; }
  void for_each_entry(const auto& visit) const { for_each_stored(space_.jacobian, visit); }

  /// Finds the step d = G'y with (GG' + S) y = -g, by conjugate gradients that the regularised
  /// factor preconditions. One iteration is enough unless GG' has eigenvalues below the
  /// regularisation, as that of a long chain has. Returns false if the linearised equations
  /// contradict each other.
  bool find_step(const Column& softness) {
    constexpr int most_iterations = 30;
    constexpr auto longest = static_cast<Real>(1e9);  // only a contradiction asks for a longer step
    if (!factor(softness)) return false;
    const Index m = values.size();
    const Real enough = std::sqrt(epsilon<Real>) * largest_coordinate(values);
    Column y = constant_vector<Real>(m, 0), direction = y, preconditioned, move, moved;
    Column residual = tabulate<Real>(m, [&](Index i) { return -values[i]; });
    step_ = constant_vector<Real>(x.size(), 0);
    Real previous = 1;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      space_.gram.solve(residual, preconditioned);
      const Real size = local_dot(residual, preconditioned);
      Real curvature = 0;
      for (Index i = 0; i < m; ++i) {
        direction[i] = preconditioned[i] + size / previous * direction[i];
        curvature += softness[i] * direction[i] * direction[i];
      }
      previous = size;
      move.noalias() = space_.directions * direction;
      const Real t = size / (curvature + local_dot(move, move));
      if (!(t > 0 && t < longest)) return false;
      for (Index j = 0; j < move.size(); ++j) step_[j] += t * move[j];
      moved.noalias() = space_.jacobian * step_;
      for (Index i = 0; i < m; ++i) {
        y[i] += t * direction[i];
        residual[i] = -values[i] - moved[i] - softness[i] * y[i];
      }
      if (largest_coordinate(residual) <= enough) return all_finite(step_);
    }
    return false;
  }

  Column end_of_step(Real fraction) const {
    return tabulate<Real>(x.size(), [&](Index j) {
      return x[j] + fraction * step_[j] * (units.size() > 0 ? units[j] : 1);
    });
  }

  /// The y for which |force - G'y| is least, by iterative refinement. Rows that depend on each
  /// other share their load.
  Column multipliers(const Column& force) {
    constexpr int most_refinements = 8;
    Column y = constant_vector<Real>(values.size(), 0), left = force, gap, change;
    if (y.size() == 0 || !factor(y)) return y;
    const Real noise = last_places<Real> * largest_coordinate(force);
    Real previous = infinity<Real>;
    for (int i = 0; i < most_refinements; ++i) {
      gap.noalias() = space_.jacobian * left;
      const Real miss = largest_coordinate(gap);
      if (miss <= noise || !(miss < std::exchange(previous, miss) / 4)) break;
      space_.gram.solve(gap, change);
      y += change;
      left.noalias() -= space_.directions * change;
    }
    return y;
  }

 private:
  /// Factors GG' + S, with S raised so far that rows which depend on each other have a factor too.
  bool factor(Column softness) {
    constexpr Real eps = epsilon<Real>;
    for (Index i = 0; i < softness.size(); ++i)
      softness[i] = larger(softness[i], space_.row_scales[i] > 0 ? 256 * eps : eps * eps);
    space_.directions = space_.jacobian.transpose();
    return space_.gram.compute(space_.jacobian, space_.directions, softness);
  }

  ConstraintsRef<Jacobian> read_;
  NormalSpace<Jacobian> space_;
  Column column_sums_, step_;
};

/// The equations g(q) = 0 of a manifold, as a `ConstraintsRef` refers to them.
template <Manifold M>
struct EquationsOf {
  using Real = RealOn<M>;
  using Jacobian = JacobianOf<M>;
  using Model = EquationModel<Jacobian>;

  const M& manifold;
  PointOf<M>& q;  ///< a workspace, which is left at the last x

  template <class AnyJacobian>
  void operator()(const Vector<Real>& x, Vector<Real>* values, AnyJacobian* jacobian) const {
    unflatten(x.data(), q);
    if (values != nullptr) evaluate_constraints(manifold, q, *values);
    if (jacobian != nullptr && (values == nullptr || (values->size() > 0 && all_finite(*values))))
      evaluate_jacobian(manifold, q, *jacobian);
  }

  FeasibleSet<Jacobian> feasible_set() const {
    Box<Real> open;
    open.lower.setConstant(coordinate_count(q), -infinity<Real>);
    open.upper.setConstant(coordinate_count(q), infinity<Real>);
    return {ConstraintsRef<Jacobian>(*this), std::move(open),
            static_cast<Index>(manifold.constraint_count())};
  }
};

/// All the constraints of a manifold. The manifolds with inequalities bring a specialisation.
template <Manifold M>
struct ConstraintsOf : EquationsOf<M> {};

}  // namespace rattleopt::detail
