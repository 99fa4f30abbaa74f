// Sets with bounds and linear inequalities, for several test files.
#pragma once

#include "fixtures.hpp"

/// One type for all the inequalities, so that the solver is compiled once for them.
using Room = ro::Inequalities<ro::Bounded<Surface>, Constraints, Jacobian>;

inline Room room(const Surface& base, const VectorXd& lower, const VectorXd& upper,
                 const MatrixXd& rows = {}, const VectorXd& levels = {}) {
  return {{base, lower, upper},
          levels.size(),
          [=](const VectorXd& q, VectorXd& c) {
            if (c.size() > 0) c = rows * q - levels;
          },
          [=](const VectorXd& /*q*/, MatrixXd& jacobian) {
            if (rows.size() > 0) jacobian = rows;
          }};
}

inline Surface open_space(Index n) { return quadrics(MatrixXd(0, n), VectorXd()); }
inline VectorXd all(Index n, double value) { return VectorXd::Constant(n, value); }

inline auto orthant(Index n) { return ro::Bounded(ro::Euclidean(n), all(n, 0), all(n, HUGE_VAL)); }
