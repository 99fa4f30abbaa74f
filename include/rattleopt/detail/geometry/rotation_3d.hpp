// The formulas of one 3 x 3 rotation X, stored by columns. They are written entry by entry, because
// columns of three fit vector registers badly.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/lanes.hpp"

namespace rattleopt::detail {

template <class Real>
Real column_dot(const Real* a, std::size_t i, const Real* b, std::size_t j) {
  return a[3 * i] * b[3 * j] + a[3 * i + 1] * b[3 * j + 1] + a[3 * i + 2] * b[3 * j + 2];
}

/// The axis omega of Omega, the skew part of X'V: X Omega is the tangent part of V.
template <class Real>
std::array<Real, 3> angular_velocity(const Real* x, const Real* v) {
  return {(column_dot(x, 2, v, 1) - column_dot(x, 1, v, 2)) / 2,
          (column_dot(x, 0, v, 2) - column_dot(x, 2, v, 0)) / 2,
          (column_dot(x, 1, v, 0) - column_dot(x, 0, v, 1)) / 2};
}

/// V = X Omega.
template <class Real>
RATTLEOPT_FLATTEN void project_on_rotation(const Real* x, Real* v) {
  const auto w = angular_velocity(x, v);
  for_each_index<3>([&](std::size_t i) {
    const std::array row{x[i], x[3 + i], x[6 + i]};
    v[i] = row[1] * w[2] - row[2] * w[1];
    v[3 + i] = row[2] * w[0] - row[0] * w[2];
    v[6 + i] = row[0] * w[1] - row[1] * w[0];
  });
}

/// X+ = X (Omega + sqrt(I + Omega^2)), where that root is I + Omega^2 / (1 + sqrt(1 - |omega|^2)).
/// Replaces the step by X+ - X.
template <class Real>
RATTLEOPT_FLATTEN bool solve_on_rotation(const Real* x, Real* step) {
  const auto w = angular_velocity(x, step);
  const Real sine2 = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
  if (!(sine2 < 1)) return false;
  const Real c = 1 / (1 + std::sqrt(1 - sine2));
  // (I - X'X) / 2 takes out X's own rounding error, so that it does not pile up.
  const auto symmetric = [&](std::size_t i, std::size_t j) {
    const Real unit = i == j ? 1 : 0;
    return c * (w[i] * w[j] - unit * sine2) + (unit - column_dot(x, i, x, j)) / 2;
  };
  const std::array diagonal{symmetric(0, 0), symmetric(1, 1), symmetric(2, 2)};
  const std::array opposite{symmetric(1, 2), symmetric(0, 2), symmetric(0, 1)};
  for_each_index<3>([&](std::size_t i) {
    const std::array row{x[i], x[3 + i], x[6 + i]};
    step[i] = row[0] * diagonal[0] + row[1] * (opposite[2] + w[2]) + row[2] * (opposite[1] - w[1]);
    step[3 + i] =
        row[0] * (opposite[2] - w[2]) + row[1] * diagonal[1] + row[2] * (opposite[0] + w[0]);
    step[6 + i] =
        row[0] * (opposite[1] + w[1]) + row[1] * (opposite[0] - w[0]) + row[2] * diagonal[2];
  });
  return true;
}

}  // namespace rattleopt::detail
