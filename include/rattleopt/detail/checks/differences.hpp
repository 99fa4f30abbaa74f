// Central differences, and the diagnosis of a derivative that disagrees with them.
#pragma once

#include "rattleopt/detail/linear_algebra/entries.hpp"
#include "rattleopt/detail/utility/function_ref.hpp"
#include "rattleopt/tools/check.hpp"

namespace rattleopt::detail {

/// Differences that are good to this share of a derivative can tell whether it is right.
template <class Real>
inline constexpr auto sure = static_cast<Real>(0.01);

template <class Real>
struct Differences {
  Matrix<Real> slopes;
  Matrix<Real> uncertainty;
};

/// Central differences of `f(x, values)` along each coordinate. The scale on which f varies is not
/// known, so each entry tries a sequence of step sizes. It takes the one whose result is nearest to
/// that of the step before, with an allowance for rounding.
template <class Real>
Differences<Real> differences(Vector<Real> x, Index outputs,
                              FunctionRef<void(const Vector<Real>&, Vector<Real>&)> f) {
  constexpr int step_sizes = 6;
  const Real typical = scaled_norm(x) / std::sqrt(static_cast<Real>(x.size()));
  Differences<Real> result{Matrix<Real>::Constant(outputs, x.size(), not_a_number<Real>),
                           Matrix<Real>::Constant(outputs, x.size(), infinity<Real>)};
  Vector<Real> high(outputs), low(outputs), coarser(outputs);
  for (Index j = 0; j < x.size(); ++j) {
    const Real centre = x[j];
    const auto try_steps = [&](Real longest, Real shortest, int most) {
      for (int k = 0; k < most && std::ldexp(longest, -3 * k) > shortest; ++k) {
        const Real h = std::ldexp(longest, -3 * k);
        const Real above = x[j] = centre + h;
        f(x, high);
        const Real below = x[j] = centre - h;
        f(x, low);
        for (Index i = 0; i < outputs; ++i) {
          const Real slope = (high[i] - low[i]) / (above - below);
          const Real rounding = epsilon<Real> * (std::abs(high[i]) + std::abs(low[i])) / h;
          const Real uncertainty =
              k > 0 ? std::abs(slope - coarser[i]) / 16 + rounding : infinity<Real>;
          coarser[i] = slope;
          if (!(uncertainty < result.uncertainty(i, j))) continue;
          result.uncertainty(i, j) = uncertainty;
          result.slopes(i, j) = slope;
        }
      }
      x[j] = centre;
    };
    const Real own = typical > 0 ? larger(typical, std::abs(centre)) : 1;
    const Real usual = own * 256 * std::cbrt(epsilon<Real>);
    try_steps(usual, 0, step_sizes);
    // Near the origin, or beside a large constant, all those steps may be lost in rounding.
    bool known = true;
    for (Index i = 0; i < outputs; ++i)
      known = known && result.uncertainty(i, j) <= sure<Real> * std::abs(result.slopes(i, j));
    if (!known) try_steps(larger(own, Real(1)) / 2, usual, 4 * step_sizes);
  }
  return result;
}

/// Central differences of a function `f(q, values)` of a point.
template <PointType Point, class Real = RealOf<Point>>
Differences<Real> differences_at(Point q, Index outputs, const auto& f) {
  const auto on_flat = [&](const Vector<Real>& x, Vector<Real>& values) {
    unflatten(x.data(), q);
    f(std::as_const(q), values);
  };
  return differences<Real>(flattened(q), outputs,
                           FunctionRef<void(const Vector<Real>&, Vector<Real>&)>(on_flat));
}

template <class Real>
Vector<Real> row_of(const Matrix<Real>& matrix, Index i) {
  return tabulate<Real>(matrix.cols(), [&](Index j) { return matrix(i, j); });
}

/// Whether differences with this uncertainty can tell if the `stated` derivatives are right.
template <class Real>
bool is_sure(const Vector<Real>& stated, const Vector<Real>& uncertainty) {
  return largest_coordinate(uncertainty) <= sure<Real> * largest_coordinate(stated);
}

/// Compares one stated row of derivatives, called `name`, with its differences.
template <class Real>
Check compare(const Message& name, const Vector<Real>& stated, const Vector<Real>& slopes,
              const Vector<Real>& uncertainty, std::string_view part = "entry") {
  for (Index j = 0; j < stated.size(); ++j) {
    if (!is_finite(stated[j])) {
      return {false, infinity<double>,
              Message::of(name, " is not finite, or not written, in ", part, " ", j, ".")};
    }
    if (!is_finite(slopes[j])) {
      return {false, infinity<double>,
              Message::of(name,
                          " cannot be checked: the function is not finite "
                          "next to this point, along ",
                          part, " ", j, ".")};
    }
  }
  const Real scale = larger(largest_coordinate(stated), largest_coordinate(slopes));
  if (scale == 0) return {true, 0, Message::of(name, " agrees with differences: both are zero.")};
  // How far each entry is from `factor` times its difference, beyond what is allowed.
  const auto excesses = [&](Real factor) {
    return tabulate<Real>(stated.size(), [&](Index j) {
      return std::abs(stated[j] / factor - slopes[j]) -
             (8 * uncertainty[j] + 64 * std::sqrt(epsilon<Real>) * scale);
    });
  };
  const Index worst = place_of_largest(excesses(1));
  const Real excess = excesses(1)[worst];
  double error = 0;
  Real overlap = 0, squares = 0;
  for (Index j = 0; j < stated.size(); ++j) {
    error = larger(error, static_cast<double>(std::abs(stated[j] - slopes[j]) / scale));
    overlap += stated[j] / scale * (slopes[j] / scale);
    squares += slopes[j] / scale * (slopes[j] / scale);
  }
  if (excess <= 0 && !is_sure(stated, uncertainty)) {
    return {false, error,
            Message::of(name,
                        " cannot be checked here: it is lost in the rounding of the function, so "
                        "differences cannot tell whether it is right.")};
  }
  if (excess <= 0) {
    return {true, error, Message::of(name, " agrees with differences to ", error, ".")};
  }

  const Real factor = overlap / squares;
  const bool proportional =
      is_normal(factor) && excesses(factor)[place_of_largest(excesses(factor))] <= 0;
  const Real rounded = std::round(factor * 1000) / 1000;
  Message cause = Message::of(" is wrong");
  if (proportional && rounded == -1) {
    cause = Message::of(" has the wrong sign");
  } else if (proportional && std::abs(factor) >= 1) {
    cause = Message::of(" is off by a factor of ", static_cast<float>(factor), " (too large)");
  } else if (proportional) {
    cause = Message::of(" is off by a factor of ", static_cast<float>(1 / factor), " (too small)");
  }
  return {false, error,
          Message::of(name, cause, ". The worst is ", part, " ", worst, ": ", stated[worst],
                      ", where differences give ", slopes[worst], ".")};
}

/// Compares a Jacobian with its differences, row by row.
template <class Real>
Check compare_rows(const Matrix<Real>& stated, const Differences<Real>& found) {
  double error = 0;
  for (Index i = 0; i < stated.rows(); ++i) {
    // A row that vanishes here has nothing to compare with.
    bool vanishes = true;
    for (Index j = 0; j < stated.cols(); ++j)
      vanishes = vanishes && stated(i, j) == 0 &&
                 std::abs(found.slopes(i, j)) <= 8 * found.uncertainty(i, j);
    if (vanishes) continue;
    Check row = compare(Message::of("Row ", i, " of the Jacobian"), row_of(stated, i),
                        row_of(found.slopes, i), row_of(found.uncertainty, i));
    if (!row) return row;
    error = larger(error, row.error);
  }
  return {true, error, Message::of("The Jacobian agrees with differences to ", error, ".")};
}

}  // namespace rattleopt::detail
