// Complex vectors whose entries have the modulus 1.
#pragma once

#include <cmath>
#include <complex>
#include <random>

#include "rattleopt/geometry/random.hpp"
#include "rattleopt/manifolds/detail/unit_vector.hpp"

namespace rattleopt {

template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class Phases {
 public:
  using Point = Eigen::Matrix<std::complex<Real>, Size, 1>;

  explicit Phases(Index size = Size) : size_(size) {
    detail::require_extent("the number of phases", size, Size);
  }

  [[nodiscard]] Point zero() const { return Point::Zero(size_); }
  [[nodiscard]] Index constraint_count() const { return size_; }
  static void constraints(const Point& q, detail::Vector<Real>& g) { g = q.array().abs2() - 1; }
  static void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) {
    for (Index i = 0; i < q.size(); ++i) {
      matrix.insert(i, 2 * i) = 2 * q[i].real();
      matrix.insert(i, 2 * i + 1) = 2 * q[i].imag();
    }
  }

  static void project_tangent(const Point& q, Point& v) {
    for (Index i = 0; i < q.size(); ++i) v[i] -= dot(q[i], v[i]) * q[i];
  }

  static bool solve_position(const Point& q, Point& s) {
    for (Index i = 0; i < q.size(); ++i) {
      const Real c = detail::radial_multiplier(dot(q[i], q[i]), dot(q[i], s[i]), dot(s[i], s[i]));
      if (!detail::is_finite(c)) return false;
      s[i] += c * q[i];
    }
    return true;
  }

  static bool project_point(Point& q) {
    for (auto& entry : q) entry /= std::abs(entry);
    return detail::all_finite(q);
  }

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

}  // namespace rattleopt
