// A mass made from the Hessian of the cost.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

#include "rattleopt/algebra/factorization.hpp"
#include "rattleopt/masses/matrix_mass.hpp"

namespace rattleopt {
namespace detail {

template <class T>
concept EigenMatrix = std::derived_from<T, Eigen::EigenBase<T>>;

template <class Derived>
using StoredMatrix = std::conditional_t<
    std::same_as<typename Eigen::internal::traits<Derived>::StorageKind, Eigen::Sparse>,
    Eigen::SparseMatrix<typename Derived::Scalar>, Matrix<typename Derived::Scalar>>;

}  // namespace detail

/// The cost's Euclidean Hessian or a likeness of it, definite or not: a dense or sparse matrix with
/// both triangles, or a callable `hessian(q, H)` that fills one. Each run shifts, factors and
/// refreshes it, and goes without it if the factor would be too large.
template <std::move_constructible Source>
class HessianMass {
 public:
  static constexpr bool is_constant = detail::EigenMatrix<Source>;

  explicit HessianMass(Source hessian) : source_(std::make_shared<Source>(std::move(hessian))) {
    if constexpr (is_constant) detail::require_hermitian("the Hessian", *source_);
  }

  [[nodiscard]] Source& source() const { return *source_; }

 private:
  std::shared_ptr<Source> source_;
};
template <class Derived>
requires Number<typename Derived::Scalar> HessianMass(const Derived&)
->HessianMass<detail::StoredMatrix<Derived>>;

namespace detail {

template <class K>
inline constexpr bool is_hessian_mass = false;
template <class Source>
inline constexpr bool is_hessian_mass<HessianMass<Source>> = true;

/// The matrix type in which a source states the Hessian at a `Point`; void if there is none.
template <class Source, class Point>
auto hessian_type() {
  using Real = RealOf<Point>;
  constexpr int size = fixed_coordinate_count<Point>();
  if constexpr (EigenMatrix<Source>) {
    return std::type_identity<Source>{};
  } else if constexpr (std::invocable<Source&, const Point&, Matrix<Real>&>) {
    return std::type_identity<Matrix<Real>>{};
  } else if constexpr (std::invocable<Source&, const Point&, Eigen::SparseMatrix<Real>&>) {
    return std::type_identity<Eigen::SparseMatrix<Real>>{};
  } else if constexpr (std::invocable<Source&, const Point&, Eigen::Matrix<Real, size, size>&>) {
    return std::type_identity<Eigen::Matrix<Real, size, size>>{};
  } else if constexpr (DensePoint<Point>) {
    using Scalar = typename Point::Scalar;
    if constexpr (std::invocable<Source&, const Point&, Matrix<Scalar>&>) {
      return std::type_identity<Matrix<Scalar>>{};
    } else if constexpr (std::invocable<Source&, const Point&, Eigen::SparseMatrix<Scalar>&>) {
      return std::type_identity<Eigen::SparseMatrix<Scalar>>{};
    } else {
      return std::type_identity<void>{};
    }
  } else {
    return std::type_identity<void>{};
  }
}

template <class K, class Point>
using HessianOf =
    typename decltype(hessian_type<std::remove_cvref_t<decltype(std::declval<K>().source())>,
                                   Point>())::type;

}  // namespace detail
}  // namespace rattleopt
