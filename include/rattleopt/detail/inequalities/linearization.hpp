// The equalities and inequalities of a manifold on flat coordinates, and linearised at one point.
#pragma once

#include <cmath>

#include "rattleopt/detail/inequalities/box.hpp"
#include "rattleopt/detail/inequalities/polyhedron.hpp"
#include "rattleopt/detail/utility/function_ref.hpp"

namespace rattleopt::detail {

/// Writes the equalities at x and then the inequalities, as they are stated. If they are finite and
/// a matrix is given, it gets their Jacobian.
template <class Real>
using Rows = FunctionRef<void(const Vector<Real>&, Vector<Real>&, Eigen::SparseMatrix<Real>*)>;

/// What `Rows` refers to. Those who use that depend on the precision alone, and are compiled once.
template <Manifold M>
struct RowsOf {
  using Real = RealOn<M>;

  const M& manifold;
  PointOf<M>& q;  ///< a workspace

  void operator()(const Vector<Real>& x, Vector<Real>& values,
                  Eigen::SparseMatrix<Real>* jacobian) const {
    unflatten(x.data(), q);
    evaluate_constraints(manifold, q, values);
    const Index equalities = values.size();
    InequalityRows<Real> more{{}, {}, jacobian != nullptr};
    append_inequalities(manifold, q, 0, more);
    const Index count = std::ssize(more.values);
    values.conservativeResize(equalities + count);
    values.tail(count) = Vector<Real>::Map(more.values.data(), count);
    if (jacobian == nullptr || values.size() == 0 || !all_finite(values)) return;
    if (count == 0) return evaluate_jacobian(manifold, q, *jacobian);
    for (auto& entry : more.entries) entry = {equalities + entry.row(), entry.col(), entry.value()};
    if (equalities > 0) append_jacobian(manifold, q, 0, 0, more.entries);
    jacobian->resize(values.size(), x.size());
    jacobian->setFromTriplets(more.entries.begin(), more.entries.end());
  }
};

/// Entry by entry. Empty factors stand for ones.
template <class Real>
void multiply(Vector<Real>& v, const Vector<Real>& factors) {
  if (factors.size() > 0) v.array() *= factors.array();
}
template <class Real>
void divide(Vector<Real>& v, const Vector<Real>& factors) {
  if (factors.size() > 0) v.array() /= factors.array();
}

/// A step d from x moves each coordinate by its entry of d times its unit.
template <class Real>
struct Linearization {
  using Column = Vector<Real>;

  Column x;
  Column units;           ///< empty if they are all 1
  SparseRows<Real> rows;  ///< the Jacobian in those units, without its zeros, each row of length 1
  Column row_scales;      ///< 1 / the length that the row had; 1 if it vanishes
  Column values;          ///< of the rows, scaled alike
  Column rounding;        ///< how far that of x and of the sum can move each row

  /// At `x` and in `units`. False if something is not finite.
  bool update(Rows<Real> read) {
    read(x, values, &stated_);
    const Index m = values.size();
    row_scales.setOnes(m);
    if (m == 0 || !all_finite(values)) return m == 0 && all_finite(x);
    stated_.prune([](Index /*row*/, Index /*col*/, Real entry) { return entry != 0; });
    rows = stated_;
    rounding.resize(m);
    for (Index i = 0; i < m; ++i) {
      if (!normalize_row(i)) return false;
    }
    return true;
  }

  /// How far each of these values of the rows is from being met.
  static Column violations(const Column& values, const Mask& equal) {
    return equal.select(values.cwiseAbs(), values.cwiseMax(0));
  }

  /// The sum of the magnitudes in each column of the Jacobian, as it was stated.
  [[nodiscard]] Column stated_columns() const {
    return stated_.cwiseAbs().transpose() * Column::Ones(values.size());
  }

  [[nodiscard]] Mask first_rows(Index count) const {
    Mask first = Mask::Zero(values.size());
    first.head(count).setOnes();
    return first;
  }

  [[nodiscard]] Column in_units(Column move) const {
    divide(move, units);
    return move;
  }

  /// The steps that meet the linearised rows and stay in the box.
  [[nodiscard]] Polyhedron<Real> steps(const Box<Real>& box, Mask equal) const {
    return {rows, -values, std::move(equal), in_units(box.lower - x), in_units(box.upper - x)};
  }

  /// The end of such a step. A coordinate that reaches the box lands on it exactly.
  [[nodiscard]] Column moved(const Column& step, const Box<Real>& box) const {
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
    constexpr Real growth = Real(1) / 1024;  // of the rounding of a sum, with each term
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
    rounding[i] =
        epsilon<Real> * terms * row_scales[i] * (1 + growth * static_cast<Real>(entries.size()));
    return is_finite(sum);
  }

  Eigen::SparseMatrix<Real> stated_;
};

}  // namespace rattleopt::detail
