// Inverse masses T that BFGS updates keep true to the strides: T z = u. Both start from a multiple
// of the steering. Inner products are in the metric of the mass in RATTLE's solves.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "rattleopt/algebra/symmetry.hpp"
#include "rattleopt/methods/detail/steering.hpp"

namespace rattleopt::detail {

/// A full matrix, on the stack if the point's size is fixed.
template <MechanicalSystem S>
class DenseInverse {
  using Real = typename S::Real;
  using Point = typename S::Point;
  using State = typename S::State;
  static constexpr int size = fixed_coordinate_count<Point>();

 public:
  void reserve(Index n) {
    matrix_.resize(n, n);
    work_.resize(n, 6);
  }

  /// `unit` and `pull` are workspace.
  void reset(S& system, const State& at, Steering<S>& steering, Real factor, Point& unit,
             Point& pull) {
    const Index n = matrix_.rows();
    matrix_.setZero();
    for (Index j = 0; j < n; ++j) {
      if (steering.active()) {
        Index i = 0;
        for_each_coordinate(unit, [&](Real& x) { x = i++ == j ? factor : 0; });
        steering.apply_unprojected(system, at, unit, pull);
        flatten(pull, &matrix_(0, j));
      } else {
        matrix_(j, j) = factor;
      }
    }
  }

  /// Coordinates that move as twins would go on doing so, to a saddle. Unequal masses part them.
  void part_twins(const Point& gradient) {
    if (!S::has_diagonal_mass || count_zeros_and_twins(gradient) == 0) return;
    IrregularNumbers<Real> irregular;
    for (Index j = 0; j < matrix_.rows(); ++j) matrix_(j, j) *= 1 + std::abs(irregular()) / 2;
  }

  void apply(S& /*system*/, const State& /*at*/, Steering<S>& /*steering*/, const Point& force,
             Point& pull) {
    flatten(force, column(0));
    multiply(column(0), column(1));
    unflatten(column(1), pull);
  }

  /// T = (I - u z' / u.z) T (I - z u' / u.z) + u u' / u.z. `buffer` is workspace.
  void update(S& system, const Point& way, const Point& change, Real uz, Point& buffer) {
    const Index n = matrix_.rows();
    Real* const u = column(0);
    Real* const z = column(1);
    Real* const tz = column(2);
    Real* moved_u = u;
    Real* moved_z = z;
    Real* zt = tz;
    flatten(way, u);
    flatten(change, z);
    multiply(z, tz);
    if constexpr (!S::has_unit_mass) {
      flatten(system.velocity(way, buffer), moved_u = column(3));
      flatten(system.velocity(change, buffer), moved_z = column(4));
      zt = column(5);
      for (Index j = 0; j < n; ++j) zt[j] = dot(moved_z, &matrix_(0, j));
    }
    const Real zz = dot(moved_z, tz);
    // A mass that is too heavy is corrected slowly, so all of it is lightened when a stride shows
    // that.
    const Real lighten = zz > 0 ? std::clamp(uz / zz, Real(1), most_lightening) : 1;
    const Real rho = 1 / uz;
    const Real gain = 1 + lighten * zz * rho;
    for (Index j = 0; j < n; ++j) {
      const Real a = rho * (gain * moved_u[j] - lighten * zt[j]);
      const Real b = rho * lighten * moved_u[j];
      for (Index i = 0; i < n; ++i)
        matrix_(i, j) = lighten * matrix_(i, j) + (a * u[i] - b * tz[i]);
    }
  }

 private:
  static constexpr Real most_lightening = 2;

  Real* column(Index k) { return &work_(0, k); }

  Real dot(const Real* a, const Real* b) const {
    Real sum = 0;
    for (Index i = 0; i < matrix_.rows(); ++i) sum += a[i] * b[i];
    return sum;
  }

  void multiply(const Real* x, Real* y) const {
    const Index n = matrix_.rows();
    std::fill_n(y, n, Real(0));
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) y[i] += matrix_(i, j) * x[j];
    }
  }

  Eigen::Matrix<Real, size, size, Eigen::ColMajor> matrix_;
  Eigen::Matrix<Real, size, 6, size == 1 ? Eigen::RowMajor : Eigen::ColMajor> work_;
};

/// The last few strides, in Nocedal's two loops.
template <MechanicalSystem S>
class LimitedInverse {
  using Real = typename S::Real;
  using Point = typename S::Point;
  using State = typename S::State;

 public:
  static void reserve(Index /*n*/) {}

  void reset(S& /*system*/, const State& /*at*/, Steering<S>& /*steering*/, Real factor,
             Point& unit, Point& /*pull*/) {
    if (ring_.size() != most_pairs) ring_ = std::vector<Pair>(most_pairs);
    count_ = 0;
    rescale_ = false;
    factor_ = factor;
    work_ = unit;
  }

  void apply(S& system, const State& at, Steering<S>& steering, const Point& force, Point& pull) {
    if (std::exchange(rescale_, false)) {
      const Pair& newest = pair(count_ - 1);
      steering.apply_unprojected(system, at, newest.z, pull);
      factor_ = newest.uz / system.dot(pull, newest.moved_z());
    }
    work_ = force;
    for (std::size_t k = count_; k-- > oldest();) {
      Pair& old = pair(k);
      old.share = system.dot(old.moved_u(), work_) / old.uz;
      assign(work_, scaled(1, work_) + scaled(-old.share, old.z));
    }
    assign(work_, scaled(factor_, work_));
    steering.apply_unprojected(system, at, work_, pull);
    for (std::size_t k = oldest(); k < count_; ++k) {
      const Pair& old = pair(k);
      const Real correction = old.share - system.dot(old.moved_z(), pull) / old.uz;
      assign(pull, scaled(1, pull) + scaled(correction, old.u));
    }
  }

  void update(S& system, const Point& way, const Point& change, Real uz, Point& buffer) {
    Pair& newest = pair(count_++);
    newest.u = way;
    newest.z = change;
    newest.uz = uz;
    if constexpr (!S::has_unit_mass) {
      newest.moved_way = system.velocity(way, buffer);
      newest.moved_change = system.velocity(change, buffer);
    }
    rescale_ = true;
  }

 private:
  struct Pair {
    Point u, z;
    Point moved_way, moved_change;  ///< M^-1 u and M^-1 z, unless M = I
    Real uz = 0, share = 0;

    [[nodiscard]] const Point& moved_u() const { return S::has_unit_mass ? u : moved_way; }
    [[nodiscard]] const Point& moved_z() const { return S::has_unit_mass ? z : moved_change; }
  };

  static constexpr std::size_t most_pairs = 12;

  Pair& pair(std::size_t k) { return ring_[k % most_pairs]; }
  [[nodiscard]] std::size_t oldest() const { return count_ - smaller(count_, most_pairs); }

  std::vector<Pair> ring_;
  std::size_t count_ = 0;
  Point work_;
  Real factor_ = 1;
  bool rescale_ = false;
};

}  // namespace rattleopt::detail
