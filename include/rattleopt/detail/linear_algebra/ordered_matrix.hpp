// A sparse Hermitian matrix as a solver reads it: in a given order, and on a pattern that lasts.
#pragma once

#include <Eigen/SparseCore>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

/// P (A + diag(shifts)) P', of which it stores the whole diagonal and the triangles in `UpLo`.
template <class Stored, int UpLo>
class OrderedMatrix {
  using Scalar = typename Stored::Scalar;
  using Slot = typename Stored::StorageIndex;

 public:
  const Stored& matrix() const { return matrix_; }
  /// Row i of A is row `places()[i]` here.
  const Integers<Scalar>& places() const { return places_; }

  /// Takes the pattern of A, whose row `order[k]` becomes row k.
  void set_pattern(const auto& a, Integers<Scalar> order) {
    const Index n = a.rows();
    order_ = std::move(order);
    places_.resize(n);
    for (int k = 0; k < n; ++k) places_[order_[k]] = k;
    matrix_.resize(n, n);
    matrix_.reserve(a.nonZeros() / (UpLo == (Eigen::Lower | Eigen::Upper) ? 1 : 2) + n);
    for (Index k = 0; k < n; ++k) {
      const auto append = [&](Index i) { matrix_.insertBackByOuterInnerUnordered(k, i) = 0; };
      matrix_.startVec(k);
      for_each_read(a, k, [&](Index i, Scalar /*entry*/) { i < k ? append(i) : void(); });
      append(k);
      for_each_read(a, k, [&](Index i, Scalar /*entry*/) { i > k ? append(i) : void(); });
    }
    matrix_.finalize();
  }

  /// Takes the values. False if A has an entry outside the pattern.
  bool load(const auto& a, const Vector<typename Stored::RealScalar>& shifts) {
    if (a.rows() != order_.size()) return false;
    const Slot* const starts = matrix_.outerIndexPtr();
    Scalar* const values = matrix_.valuePtr();
    Vector<Slot> slots = Vector<Slot>::Constant(a.rows(), -1);
    bool fits = true;
    for (Index k = 0; k < a.rows() && fits; ++k) {
      for (Slot slot = starts[k]; slot < starts[k + 1]; ++slot) {
        slots[matrix_.innerIndexPtr()[slot]] = slot;
        values[slot] = 0;
      }
      for_each_read(a, k, [&](Index i, Scalar entry) {
        fits = fits && slots[i] >= starts[k];
        if (fits) values[slots[i]] = entry;
      });
      values[slots[k]] = Eigen::numext::real(values[slots[k]]) + shifts[order_[k]];
    }
    return fits;
  }

 private:
  /// Visits those entries of P A P' that the solver reads, in column k or, if it stores rows, row
  /// k.
  template <class Source>
  void for_each_read(const Source& a, Index k, const auto& visit) const {
    constexpr bool before = (UpLo & (Stored::IsRowMajor ? Eigen::Lower : Eigen::Upper)) != 0;
    constexpr bool after = (UpLo & (Stored::IsRowMajor ? Eigen::Upper : Eigen::Lower)) != 0;
    for (typename Source::InnerIterator entry(a, order_[k]); entry; ++entry) {
      const Index i = places_[entry.index()];
      if ((before || i >= k) && (after || i <= k))
        visit(i, int{Source::IsRowMajor} == int{Stored::IsRowMajor}
                     ? entry.value()
                     : Eigen::numext::conj(entry.value()));
    }
  }

  Stored matrix_;
  Integers<Scalar> order_, places_;
};

}  // namespace rattleopt::detail
