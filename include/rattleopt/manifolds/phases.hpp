// Complex vectors whose entries have the modulus 1.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/unit_vector.hpp"

namespace rattleopt {

/// The complex vectors whose entries have the modulus 1, which is a product of circles.
///
/// @tparam Real The precision.
/// @tparam Size The number of entries, or Eigen::Dynamic.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class Phases : detail::Stock<Phases<Real, Size>> {
 public:
  using Point = Eigen::Matrix<std::complex<Real>, Size, 1>;  ///< a complex column vector

  /// The vectors of `size` phases. A fixed size may be left out.
  ///
  /// @throws std::invalid_argument if the size is less than 1, or differs from a fixed one.
  explicit Phases(Index size = Size) : size_(size) {
    detail::require_extent("the number of phases", size, Size);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_); }
  /// The number of entries.
  [[nodiscard]] Index constraint_count() const { return size_; }
  /// g_i = |q_i|^2 - 1.
  static void constraints(const Point& q, detail::Vector<Real>& g) { g = q.array().abs2() - 1; }
  /// Their Jacobian, as a sparse matrix.
  static void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) {
    for (Index i = 0; i < q.size(); ++i) {
      matrix.insert(i, 2 * i) = 2 * q[i].real();
      matrix.insert(i, 2 * i + 1) = 2 * q[i].imag();
    }
  }

  /// Takes from each entry of v its part along that entry of q.
  static void project_tangent(const Point& q, Point& v) {
    for (Index i = 0; i < q.size(); ++i) v[i] -= dot(q[i], v[i]) * q[i];
  }

  /// Adds to each entry of s the real multiple of that of q which gives their sum the modulus 1;
  /// false if there is none.
  static bool solve_position(const Point& q, Point& s) {
    for (Index i = 0; i < q.size(); ++i) {
      const Real c = detail::radial_multiplier(dot(q[i], q[i]), dot(q[i], s[i]), dot(s[i], s[i]));
      if (!detail::is_finite(c)) return false;
      s[i] += c * q[i];
    }
    return true;
  }

  /// Divides each entry by its modulus; false if one is zero.
  static bool project_point(Point& q) {
    for (auto& entry : q) entry /= std::abs(entry);
    return detail::all_finite(q);
  }

  /// A point whose phases are uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  static Real dot(std::complex<Real> a, std::complex<Real> b) {
    return a.real() * b.real() + a.imag() * b.imag();
  }

  Index size_;
};

template <class Real, int Size>
struct detail::StockTraits<Phases<Real, Size>> : detail::ManifoldTraits {
  static Real violation(const auto& /*manifold*/, const auto& q) {
    return (q.array().abs2() - 1).abs().maxCoeff();
  }
};

}  // namespace rattleopt
