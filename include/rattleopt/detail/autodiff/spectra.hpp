// The rules of eigenvalues, singular values and functions of a matrix. See M. Giles, Collected
// matrix derivative results (2008).
#pragma once

#include <Eigen/Eigenvalues>

#include "rattleopt/detail/autodiff/divided_differences.hpp"
#include "rattleopt/detail/autodiff/solves.hpp"

namespace rattleopt::detail {

/// A matrix as U diag(values) V'. For a Hermitian one, V is U.
template <class Scalar>
struct Spectrum {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

  Operand<Scalar> matrix;
  Matrix<Scalar> u, v;
  Vector<Real> values;

  /// Values that differ by less are the same but for rounding.
  Real resolution() const {
    return 16 * epsilon<Real> * static_cast<Real>(values.size()) * values.cwiseAbs().maxCoeff();
  }
};

/// How a cost depends on some vectors of a spectrum and on their values.
struct Reliance {
  bool vectors, values;
};

/// The torque on two vectors over the gap between their values. With no gap they have no
/// derivative, which does no harm if the cost cannot tell them apart. If it also reads their
/// values, as U f(D) U' does, a term is missing that only f could give.
template <class Scalar, class Real>
Scalar turn_over_gap(Scalar torque, Real gap, Real resolution, Reliance reliance, Real forces) {
  if (std::abs(gap) > resolution) return torque / gap;
  const bool indifferent = std::abs(torque) <= std::sqrt(epsilon<Real>) * forces;
  return !reliance.vectors || (indifferent && !reliance.values) ? 0 : not_a_number<Real>;
}

/// [U, values] of a Hermitian matrix. Abar = U (diag(bar of the values) + K) U', where K is the
/// skew part of U'Ubar over the gaps.
template <class Scalar>
TracedMatrix<Scalar> traced_eigenpairs(std::shared_ptr<const Spectrum<Scalar>> a) {
  const Index n = a->values.size();
  Matrix<Scalar> pairs(n, a->u.cols() + 1);
  pairs << a->u, a->values.template cast<Scalar>();
  return record(a->matrix.tape, pairs, [=](const Backward<Scalar>& back) {
    Matrix<Scalar> inner = back.bar.col(n).real().template cast<Scalar>().asDiagonal();
    const Matrix<Scalar> projected = a->u.adjoint() * back.bar.leftCols(n);
    const auto forces = projected.norm();
    const auto resolution = a->resolution();
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < j; ++i) {
        const auto gap = a->values[j] - a->values[i];
        const bool close = gap <= resolution;
        const Reliance reliance{close && (back.uses(i * n, n) || back.uses(j * n, n)),
                                close && (back.uses(n * n + i) || back.uses(n * n + j))};
        inner(i, j) = turn_over_gap<Scalar>(projected(i, j) - Eigen::numext::conj(projected(j, i)),
                                            2 * gap, 2 * resolution, reliance, forces);
        inner(j, i) = Eigen::numext::conj(inner(i, j));
      }
    }
    a->matrix.add(back.tape, a->u * inner * a->u.adjoint());
  });
}

/// Y = U f(values) U' has Abar = U (D o U' Ybar U) U', with the divided differences D of f. This is
/// the formula of Daleckii and Krein. The function may hold traced numbers of its own.
template <class Scalar, class F, class Real = typename Spectrum<Scalar>::Real>
TracedMatrix<Scalar> traced_function(std::shared_ptr<const Spectrum<Scalar>> a, F& f) {
  const Index n = a->values.size();
  Tape<Real>* const tape = a->matrix.tape;
  Traced<Real> last_image;
  const auto sample = [&](Real x) {
    const Node leaf =
        tape != nullptr ? tape->record(1, [](Tape<Real>& /*tape*/, Node /*first*/) {}) : 0;
    const Traced<Real>& y = last_image = f(Traced<Real>(x, tape, leaf));
    const bool moves = tape != nullptr && y.tape() == tape;
    return FunctionSample<Real>{x, y.value(),
                                moves ? y.weight() * tape->partial(y.node(), leaf) : 0};
  };
  Vector<Traced<Real>> images(n);
  std::vector<FunctionSample<Real>> samples;
  for (Index i = 0; i < n; ++i) {
    samples.push_back(sample(a->values[i]));
    images[i] = last_image;
  }
  const Matrix<Real> differences =
      tape != nullptr ? divided_differences(samples, sample) : Matrix<Real>::Zero(n, n);
  const Operand<Scalar> image(images);
  const Matrix<Scalar> y = a->u * image.values.col(0).asDiagonal() * a->u.adjoint();
  return record(shared_tape(tape, image.tape), y, [=](const Backward<Scalar>& back) {
    const Matrix<Scalar> inner = a->u.adjoint() * back.bar * a->u;
    image.add(back.tape, inner.diagonal());
    a->matrix.add(back.tape, a->u * inner.cwiseProduct(differences) * a->u.adjoint());
  });
}

/// The bars of a singular value decomposition, whose U and V may have more columns than values.
template <class Scalar, class Real = typename Spectrum<Scalar>::Real>
class SingularRule {
  using Dense = Matrix<Scalar>;

 public:
  /// The result was U, V and the values, one after another in a column.
  SingularRule(const Spectrum<Scalar>& a, const Backward<Scalar>& back)
      : a_(a),
        back_(back),
        k_(a.values.size()),
        u_bar_(Dense::Map(back.bar.data(), a.u.rows(), a.u.cols())),
        v_bar_(Dense::Map(back.bar.data() + a.u.size(), a.v.rows(), a.v.cols())),
        forces_(u_bar_.norm() + v_bar_.norm()),
        resolution_(a.resolution()) {}

  /// Each pair of vectors turns within U and V, together and against each other.
  Dense matrix_bar() const {
    const Dense u = a_.u.leftCols(k_);
    const Dense v = a_.v.leftCols(k_);
    const Dense left = skew(u.adjoint() * u_bar_.leftCols(k_));
    const Dense right = skew(v.adjoint() * v_bar_.leftCols(k_));
    Dense inner = back_.bar.bottomRows(k_).real().template cast<Scalar>().col(0).asDiagonal();
    for (Index j = 0; j < k_; ++j) {
      for (Index i = 0; i < k_; ++i) {
        if (i != j) inner(i, j) = turn(left(i, j) + right(i, j), a_.values[j] - a_.values[i], i, j);
        if (i != j || is_complex<Scalar>)
          inner(i, j) += turn(left(i, j) - right(i, j), a_.values[j] + a_.values[i], i, j);
      }
    }
    return u * inner * v.adjoint() + outward(a_.u, u_bar_, 0) * v.adjoint() +
           u * outward(a_.v, v_bar_, a_.u.size()).adjoint();
  }

 private:
  static Dense skew(const Dense& m) { return (m - m.adjoint()) / 2; }

  Scalar turn(Scalar torque, Real gap, Index i, Index j, bool also_used = false) const {
    if (std::abs(gap) > resolution_) return torque / gap;
    const auto uses_vectors = [&](Index col) {
      return back_.uses(col * a_.u.rows(), a_.u.rows()) ||
             back_.uses(a_.u.size() + col * a_.v.rows(), a_.v.rows());
    };
    const Index values = a_.u.size() + a_.v.size();
    return turn_over_gap(torque, gap, resolution_,
                         {also_used || uses_vectors(i) || uses_vectors(j),
                          back_.uses(values + i) || back_.uses(values + j)},
                         forces_);
  }

  /// The turn of the first vectors out of their own span. Further vectors are any basis of the
  /// rest, so the cost must not tell them apart.
  Dense outward(const Dense& all, const Dense& bar, Index offset) const {
    const Index further = all.cols() - k_;
    if (all.rows() == k_) return Dense::Zero(k_, k_);
    const Dense own = all.leftCols(k_);
    const Dense rest = all.rightCols(further);
    Dense torque = bar.leftCols(k_) - own * (own.adjoint() * bar.leftCols(k_)) -
                   rest * (bar.rightCols(further).adjoint() * own);
    if (skew(rest.adjoint() * bar.rightCols(further)).norm() > std::sqrt(epsilon<Real>) * forces_)
      return not_a_number<Real> * torque;
    const bool rest_used = further > 0 && back_.uses(offset + own.size(), rest.size());
    for (Index j = 0; j < k_; ++j)
      for (Scalar& entry : torque.col(j)) entry = turn(entry, a_.values[j], j, j, rest_used);
    return torque;
  }

  const Spectrum<Scalar>& a_;
  const Backward<Scalar>& back_;
  Index k_;
  Dense u_bar_, v_bar_;
  Real forces_, resolution_;
};

template <class Scalar>
TracedMatrix<Scalar> traced_singular_triplets(std::shared_ptr<const Spectrum<Scalar>> a) {
  Matrix<Scalar> all(a->u.size() + a->v.size() + a->values.size(), 1);
  all << a->u.reshaped(), a->v.reshaped(), a->values.template cast<Scalar>();
  return record(a->matrix.tape, all, [=](const Backward<Scalar>& back) {
    a->matrix.add(back.tape, SingularRule<Scalar>(*a, back).matrix_bar());
  });
}

/// Y = exp(A). Abar is the corner of the exponential of [A', Ybar; 0, A'].
template <class Scalar>
TracedMatrix<Scalar> traced_exponential(Operand<Scalar> a) {
  return record<Scalar>(a.tape, a.values.exp(), [=](const Backward<Scalar>& back) {
    const Index n = a.values.rows();
    const auto size = back.bar.stableNorm();
    Matrix<Scalar> doubled(2 * n, 2 * n);
    doubled << a.values.adjoint(), back.bar / (size > 0 ? size : 1), Matrix<Scalar>::Zero(n, n),
        a.values.adjoint();
    if (all_finite(doubled)) doubled = doubled.exp().eval();
    a.add(back.tape, size * doubled.topRightCorner(n, n));
  });
}

}  // namespace rattleopt::detail
