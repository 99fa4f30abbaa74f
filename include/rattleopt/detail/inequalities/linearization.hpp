// The equalities and inequalities of a manifold, linearised at one point.
#pragma once

#include "rattleopt/detail/inequalities/layout.hpp"
#include "rattleopt/detail/inequalities/polyhedron.hpp"

namespace rattleopt::detail {

/// The rows of a set with inequalities, which are always read with their values.
template <class Real>
using Rows = ConstraintsRef<Eigen::SparseMatrix<Real>>;

/// Entry by entry. Empty factors stand for ones.
template <class Real>
void multiply(Vector<Real>& v, const Vector<Real>& factors) {
  if (factors.size() > 0) v.array() *= factors.array();
}
template <class Real>
void divide(Vector<Real>& v, const Vector<Real>& factors) {
  if (factors.size() > 0) v.array() /= factors.array();
}

/// The equalities and the inequalities, linearised at one point.
template <class Real>
struct Linearization : ScaledRows<Real> {
  using Column = Vector<Real>;
  using Base = ScaledRows<Real>;
  using Base::x, Base::units, Base::row_scales, Base::values, Base::rounding, Base::in_units;

  SparseRows<Real> rows;  ///< the scaled Jacobian, without its zeros

  /// Linearises the rows at `x` and in `units`. Returns false if something is not finite.
  bool update(Rows<Real> read) {
    read(x, &values, &stated_);
    const Index m = values.size();
    row_scales.setOnes(m);
    if (m == 0 || !all_finite(values)) return m == 0 && all_finite(x);
    stated_.prune([](Index /*row*/, Index /*col*/, Real entry) { return entry != 0; });
    rows = stated_;
    rounding.resize(m);
    for (Index i = 0; i < m; ++i)
      if (!normalize_row(i)) return false;
    return true;
  }

  /// How far each of these values of the rows is from being met.
  static Column violations(const Column& values, const Mask<Real>& equal) {
    return equal.select(values.cwiseAbs(), values.cwiseMax(0));
  }

  /// The sum of the magnitudes in each column of the Jacobian, as it was stated.
  Column stated_columns() const {
    return stated_.cwiseAbs().transpose() * Column::Ones(values.size());
  }

  Mask<Real> first_rows(Index count) const {
    Mask<Real> first = Mask<Real>::Zero(values.size());
    first.head(count).setOnes();
    return first;
  }

  /// The steps that meet the linearised rows and stay in the box.
  Polyhedron<Real> steps(const Box<Real>& box, Mask<Real> equal) const {
    return {rows, -values, std::move(equal), in_units(box.lower - x), in_units(box.upper - x)};
  }

  /// The end of such a step. A coordinate that reaches the box lands on it exactly.
  Column moved(const Column& step, const Box<Real>& box) const {
    Column next(x.size());
    for (Index i = 0; i < x.size(); ++i) {
      const Real unit = units.size() > 0 ? units[i] : 1;
      const Real way = step[i] * unit;
      const Real reach = way + 2 * epsilon<Real> * way;
      next[i] = reach <= box.lower[i] - x[i]   ? box.lower[i]
                : reach >= box.upper[i] - x[i] ? box.upper[i]
                                               : x[i] + way;
    }
    return next;
  }

 private:
  bool normalize_row(Index i) {
    Real terms = 0;
    for (typename SparseRows<Real>::InnerIterator it(rows, i); it; ++it) {
      terms += std::abs(it.value() * x[it.col()]);
      if (units.size() > 0) it.valueRef() *= units[it.col()];
    }
    const auto* const starts = rows.outerIndexPtr();
    auto entries = rows.coeffs().segment(starts[i], starts[i + 1] - starts[i]);
    const Real sum = entries.abs().sum();
    if (sum >= smallest_normal<Real>) {
      // Dividing by the sum of magnitudes first keeps the squares in range.
      row_scales[i] = 1 / sum / (entries * (1 / sum)).matrix().norm();
      entries *= row_scales[i];
      values[i] *= row_scales[i];
    }
    rounding[i] = epsilon<Real> * terms * row_scales[i] *
                  (1 + Base::rounding_growth * static_cast<Real>(entries.size()));
    return is_finite(sum);
  }

  Eigen::SparseMatrix<Real> stated_;
};

}  // namespace rattleopt::detail
