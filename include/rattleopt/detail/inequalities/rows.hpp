// How the searches of geometry/ see a manifold with inequalities.
#pragma once

#include "rattleopt/detail/geometry/start_search.hpp"
#include "rattleopt/detail/inequalities/linearization.hpp"
#include "rattleopt/detail/inequalities/projector.hpp"

namespace rattleopt::detail {

/// The model of `FeasibilitySearch` for a set with inequalities. Its step is the projection of 0 on
/// the linearised set.
template <class Real>
class PolyhedralModel : public Linearization<Real> {
 public:
  using Jacobian = Eigen::SparseMatrix<Real>;
  static constexpr bool has_inequalities = true;

  PolyhedralModel(const FeasibleSet<Jacobian>& set, const Deadline& deadline) : set_(set) {
    projector_.deadline = deadline;
  }

  bool linearize() { return this->update(set_.read); }

  void for_each_entry(const auto& visit) const { for_each_stored(this->rows, visit); }

  bool find_step(const Vector<Real>& softness) {
    Polyhedron<Real> steps = this->steps(set_.bounds, this->first_rows(set_.equalities));
    steps.softness = softness;
    return projector_.project(steps, Vector<Real>::Zero(this->x.size()), step_,
                              Effort::approximate);
  }

  Vector<Real> end_of_step(Real fraction) const {
    return this->moved(fraction * step_.point, set_.bounds);
  }

  /// If `find_step` has proved the linearised set empty, each point near x violates some row by
  /// this much. Otherwise it is 0.
  Real least_violation() const { return projector_.least_violation; }

  /// The row that weighs most in that proof.
  Index contradicting_row() const {
    Index row = 0;
    step_.multipliers.cwiseAbs().maxCoeff(&row);
    return row;
  }

 private:
  const FeasibleSet<Jacobian>& set_;
  Projector<Real> projector_;
  Projection<Real> step_;
};

/// The equalities of a manifold and then its inequalities, as `Rows` refers to them.
template <Manifold M>
struct RowsOf {
  using Real = RealOn<M>;
  using Jacobian = Eigen::SparseMatrix<Real>;
  using Model = PolyhedralModel<Real>;

  const M& manifold;
  PointOf<M>& q;  ///< a workspace, which is left at the last x

  void operator()(const Vector<Real>& x, Vector<Real>* values, Jacobian* jacobian) const {
    unflatten(x.data(), q);
    evaluate_constraints(manifold, q, *values);
    const Index equalities = values->size();
    InequalityRows<Real> more{{}, {}, jacobian != nullptr};
    Traits<M>::append_inequalities(manifold, q, 0, more);
    const Index count = std::ssize(more.values);
    values->conservativeResize(equalities + count);
    std::copy_n(more.values.data(), count, values->data() + equalities);
    if (jacobian == nullptr || values->size() == 0 || !all_finite(*values)) return;
    if (count == 0) return evaluate_jacobian(manifold, q, *jacobian);
    for (auto& entry : more.entries) entry = {equalities + entry.row(), entry.col(), entry.value()};
    if (equalities > 0) append_jacobian(manifold, q, 0, 0, more.entries);
    jacobian->resize(values->size(), x.size());
    jacobian->setFromTriplets(more.entries.begin(), more.entries.end());
  }

  FeasibleSet<Jacobian> feasible_set() const {
    Layout<Real> layout = layout_of(manifold, q);
    return {Rows<Real>(*this), std::move(layout.bounds), layout.equalities};
  }
};

template <Manifold M>
requires HasInequalities<M>
struct ConstraintsOf<M> : RowsOf<M> {
};

}  // namespace rattleopt::detail
