// Small operations on a Hermitian matrix, dense or sparse.
#pragma once

#include "rattleopt/detail/linear_algebra/entries.hpp"

namespace rattleopt::detail {

template <class Derived>
using StoredMatrix = std::conditional_t<
    std::same_as<typename Eigen::internal::traits<Derived>::StorageKind, Eigen::Sparse>,
    Eigen::SparseMatrix<typename Derived::Scalar>, Matrix<typename Derived::Scalar>>;

/// Moves the object into a shared pointer. Eigen 3.4 would copy a sparse matrix that is moved.
template <class T>
std::shared_ptr<T> shared_from(T& object) {
  if constexpr (requires { object.markAsRValue(); })
    return std::make_shared<T>(object.markAsRValue());
  else
    return std::make_shared<T>(std::move(object));
}

template <class AnyMatrix>
Vector<typename AnyMatrix::RealScalar> diagonal_of(const AnyMatrix& matrix) {
  return Vector<typename AnyMatrix::Scalar>(matrix.diagonal()).real();
}

template <class AnyMatrix>
bool is_identity(const AnyMatrix& matrix) {
  for (Index j = 0; j < matrix.outerSize(); ++j) {
    for (Eigen::InnerIterator<AnyMatrix> entry(matrix, j); entry; ++entry)
      if (entry.row() != entry.col() && entry.value() != typename AnyMatrix::Scalar(0))
        return false;
  }
  return (diagonal_of(matrix).array() == 1).all();
}

/// Whether the principal minors of orders 1 and 2 are positive, as those of a definite matrix are.
bool has_positive_minors(const auto& a) {
  const auto roots = diagonal_of(a).cwiseMax(0).cwiseSqrt().eval();
  bool positive = (roots.array() > 0).all();
  for_each_stored(a, [&](Index i, Index j, auto entry) {
    positive &= i == j || std::abs(entry) < roots[i] * roots[j];
  });
  return positive;
}

/// The sum of the magnitudes in A - A'. A sparse A is not copied: the mirror images of its entries
/// come up in the order in which each column stores them.
template <class AnyMatrix>
typename AnyMatrix::RealScalar asymmetry_of(const AnyMatrix& a) {
  if constexpr (is_sparse<AnyMatrix>) {
    using Entries = typename AnyMatrix::InnerIterator;
    std::vector<Entries> mirrors;
    mirrors.reserve(static_cast<std::size_t>(a.outerSize()));
    for (Index j = 0; j < a.outerSize(); ++j) mirrors.emplace_back(a, j);
    typename AnyMatrix::RealScalar sum = 0;
    for (Index j = 0; j < a.outerSize(); ++j) {
      for (Entries entry(a, j); entry; ++entry) {
        Entries& mirror = mirrors[static_cast<std::size_t>(entry.index())];
        while (mirror && mirror.index() < j) ++mirror;
        sum += mirror && mirror.index() == j
                   ? std::abs(entry.value() - Eigen::numext::conj(mirror.value()))
                   : 2 * std::abs(entry.value());
      }
    }
    return sum;
  } else {
    return (a - a.adjoint()).cwiseAbs().sum();
  }
}

/// Whether A stores every entry that B does.
template <class A, class B>
bool has_pattern_of(const A& a, const B& b) {
  if constexpr (is_sparse<A> && is_sparse<B>) {
    for (Index j = 0; j < a.outerSize(); ++j) {
      typename A::InnerIterator own(a, j);
      for (typename B::InnerIterator entry(b, j); entry; ++entry) {
        while (own && own.index() < entry.index()) ++own;
        if (!own || own.index() != entry.index()) return false;
      }
    }
  }
  return is_sparse<B> || !is_sparse<A>;
}

/// A + weight B. Eigen would grow a sparse sum by doubling, to three times its size at the peak.
template <class Stored>
Stored plus_multiple(const Stored& a, typename Stored::RealScalar weight,
                     const std::type_identity_t<Stored>& b) {
  Stored sum(a.rows(), a.cols());
  if constexpr (is_sparse<Stored>) {
    sum.reserve(a.nonZeros() + b.nonZeros());
    auto terms = a + weight * b;
    sum = terms.markAsRValue();
  } else {
    sum = a + weight * b;
  }
  return sum;
}

/// A + diag(d). A sparse result stores its whole diagonal.
template <class Stored>
Stored plus_diagonal(Stored matrix, const Vector<typename Stored::RealScalar>& diagonal) {
  if constexpr (is_sparse<Stored>) {
    Stored added(diagonal.size(), diagonal.size());
    added.setIdentity();
    added.coeffs() = diagonal.template cast<typename Stored::Scalar>();
    return matrix + added;
  } else {
    matrix.diagonal() += diagonal;
    return matrix;
  }
}

/// The matrix with zeros off the diagonal in the `marked` rows and columns. It keeps its pattern.
template <class Stored>
Stored decoupled(Stored matrix, const Eigen::Array<bool, Eigen::Dynamic, 1>& marked) {
  for_each_stored(matrix, [&](Index i, Index j, auto& entry) {
    if (i != j && (marked[i] || marked[j])) entry = 0;
  });
  return matrix;
}

}  // namespace rattleopt::detail
