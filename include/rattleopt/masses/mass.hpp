// Mass matrices: the kinetic energy p' M^-1 p / 2. Only M^-1 is ever applied.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <concepts>
#include <memory>
#include <utility>

#include "rattleopt/algebra/message.hpp"
#include "rattleopt/algebra/point.hpp"

namespace rattleopt {

/// M = I.
struct UnitMass {};

namespace detail {

/// The base of masses given as a matrix, which have `order()` and `solve(p, v)` on columns.
template <Number Scalar>
struct MatrixMass {
  using Entry = Scalar;
};

template <class K>
concept IsMatrixMass = std::derived_from<K, MatrixMass<typename K::Entry>>;

template <class Derived>
void require_hermitian(std::string_view name, const Derived& matrix) {
  using Real = typename Derived::RealScalar;
  require(matrix.rows() == matrix.cols() && matrix.rows() > 0, name, " must be square, but is ",
          matrix.rows(), " x ", matrix.cols());
  const Derived adjoint = matrix.adjoint();
  const Real asymmetry = (matrix - adjoint).cwiseAbs().sum();
  require(std::isfinite(asymmetry), name, " has an entry that is not finite");
  require(asymmetry <= 1024 * epsilon<Real> * matrix.cwiseAbs().sum(), name,
          " must be symmetric, but differs from its transpose by ", asymmetry);
}

/// A mass held as a Cholesky factor, which copies share.
template <class Factor>
class FactoredMass : public MatrixMass<typename Factor::Scalar> {
 public:
  explicit FactoredMass(const typename Factor::MatrixType& matrix) {
    require_hermitian("the mass matrix", matrix);
    factor_ = std::make_shared<const Factor>(matrix);
    require(factor_->info() == Eigen::Success, "the mass matrix is not positive definite");
  }

  [[nodiscard]] Index order() const { return factor_->rows(); }

  template <class In, class Out>
  void solve(const Eigen::MatrixBase<In>& p, Eigen::MatrixBase<Out>& v) const {
    using Entry = typename Factor::Scalar;
    if constexpr (std::same_as<typename In::Scalar, Entry>) {
      v = factor_->solve(p);
    } else {
      v.real() = Matrix<Entry>(factor_->solve(Matrix<Entry>(p.real())));
      v.imag() = Matrix<Entry>(factor_->solve(Matrix<Entry>(p.imag())));
    }
  }

 private:
  std::shared_ptr<const Factor> factor_;
};

}  // namespace detail

/// M = diag(masses), all positive.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class DiagonalMass : public detail::MatrixMass<Real> {
 public:
  explicit DiagonalMass(const Eigen::Matrix<Real, Size, 1>& masses)
      : inverse_(masses.cwiseInverse()) {
    for (Index i = 0; i < masses.size(); ++i) {
      detail::require(masses[i] > 0 && std::isfinite(masses[i]), "entry ", i,
                      " of the diagonal mass must be positive and finite, but is ", masses[i]);
    }
  }

  [[nodiscard]] Index order() const { return inverse_.size(); }

  template <class In, class Out>
  void solve(const Eigen::MatrixBase<In>& p, Eigen::MatrixBase<Out>& v) const {
    for (Index j = 0; j < p.cols(); ++j) {
      v.col(j) = p.col(j).cwiseProduct(inverse_.head(p.rows()));
    }
  }

 private:
  Eigen::Matrix<Real, Size, 1> inverse_;
};
template <class Derived>
DiagonalMass(const Eigen::MatrixBase<Derived>&)
    -> DiagonalMass<typename Derived::Scalar, Derived::SizeAtCompileTime>;

/// A dense, symmetric positive definite M.
template <Number Scalar = double>
class DenseMass : public detail::FactoredMass<Eigen::LLT<detail::Matrix<Scalar>>> {
 public:
  explicit DenseMass(const detail::Matrix<Scalar>& matrix) : DenseMass::FactoredMass(matrix) {}
};
template <class Derived>
DenseMass(const Eigen::MatrixBase<Derived>&) -> DenseMass<typename Derived::Scalar>;

/// A sparse, symmetric positive definite M, with both triangles stored.
template <Number Scalar = double>
class SparseMass : public detail::FactoredMass<Eigen::SimplicialLLT<Eigen::SparseMatrix<Scalar>>> {
 public:
  explicit SparseMass(const Eigen::SparseMatrix<Scalar>& matrix)
      : SparseMass::FactoredMass(matrix) {}
};
template <class Derived>
SparseMass(const Eigen::SparseMatrixBase<Derived>&) -> SparseMass<typename Derived::Scalar>;

/// Any symmetric positive definite M, as `apply(p, v)`, which writes M^-1 p into the point v.
template <std::move_constructible Operator>
class InverseMass {
 public:
  explicit InverseMass(Operator apply) : apply_(std::move(apply)) {}

  template <PointType Point>
  requires std::invocable<Operator&, const Point&, Point&>
  void apply_inverse(const Point& p, Point& v) const { apply_(p, v); }

 private:
  mutable Operator apply_;
};

namespace detail {

template <class K>
inline constexpr bool is_diagonal = std::same_as<K, UnitMass>;
template <class Real, int Size>
inline constexpr bool is_diagonal<DiagonalMass<Real, Size>> = true;

template <class K, class Point>
concept AppliesInverse = requires(const K& mass, const Point& p, Point& v) {
  mass.apply_inverse(p, v);
};

/// Whether the entries of a matrix mass can multiply those of a point.
template <class Entry, class Point>
constexpr bool entries_fit() {
  if constexpr (DensePoint<Point>) {
    if (std::same_as<Entry, typename Point::Scalar>) return true;
  }
  return std::same_as<Entry, RealOf<Point>>;
}

/// Whether the mass is one matrix applied to each column of the point.
template <class K, DensePoint Point>
bool acts_on_columns([[maybe_unused]] const K& mass, [[maybe_unused]] const Point& point) {
  if constexpr (IsMatrixMass<K>) {
    return mass.order() == point.rows();
  } else {
    return std::same_as<K, UnitMass> || point.cols() == 1;
  }
}

template <class K, PointType Point>
void require_mass_fits([[maybe_unused]] const K& mass, [[maybe_unused]] const Point& point) {
  if constexpr (IsMatrixMass<K>) {
    bool fits = false;
    if constexpr (DensePoint<Point>) {
      fits = mass.order() == point.rows() || mass.order() == point.size();
    } else {
      fits = mass.order() == coordinate_count(point);
    }
    if (!fits) {
      refuse("the mass matrix has order ", mass.order(), ", but points are ", shape_of(point));
    }
  }
}

/// v = M^-1 p. A matrix mass acts on each column if it has their length, else on all the entries.
template <class K, PointType Point>
void apply_inverse([[maybe_unused]] const K& mass, const Point& p, Point& v) {
  if constexpr (std::same_as<K, UnitMass>) {
    v = p;
  } else if constexpr (!IsMatrixMass<K>) {
    mass.apply_inverse(p, v);
    if (!same_shape(p, v)) {
      refuse("the inverse mass resized its result from ", shape_of(p), " to ", shape_of(v));
    }
  } else if constexpr (DensePoint<Point>) {
    using Columns = Matrix<typename Point::Scalar>;
    const Index rows = mass.order();
    if (rows == 0) return;  // a process may hold no rows
    Eigen::Map<Columns> result(v.data(), rows, v.size() / rows);
    mass.solve(Eigen::Map<const Columns>(p.data(), rows, p.size() / rows), result);
  } else {
    const auto flat = flattened(p);
    auto result = flat;
    mass.solve(flat, result);
    unflatten(result.data(), v);
  }
}

}  // namespace detail
}  // namespace rattleopt
