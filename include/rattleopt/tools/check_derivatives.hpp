// Checks of a gradient or a Jacobian against differences, with a diagnosis.
#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>

#include "rattleopt/detail/geometry/constraints.hpp"

namespace rattleopt {

/// The result of a check. If rounding hides the slope, a check fails and says that it cannot tell.
struct Check {
  bool passed = false;  ///< whether all that was compared agrees
  double error = 0;     ///< the worst one found, relative
  Message message;      ///< a sentence that, after a failure, gives its likely cause

  /// Whether the check passed.
  explicit operator bool() const { return passed; }
};

/// Prints the message.
inline std::ostream& operator<<(std::ostream& stream, const Check& check) {
  return stream << check.message;
}

namespace detail {

/// Differences that are good to this share of a derivative can tell whether it is right.
template <class Real>
inline constexpr auto sure = static_cast<Real>(0.01);

template <class Real>
struct Differences {
  Matrix<Real> slopes;
  Matrix<Real> uncertainty;
};

/// Central differences of `f(q, values)` along each coordinate. The scale on which f varies is not
/// known, so each entry takes the best of a ladder of steps, judged by its neighbour and by
/// rounding.
template <PointType Point, class F>
Differences<RealOf<Point>> differences(const Point& q, Index outputs, const F& f) {
  using Real = RealOf<Point>;
  constexpr int rungs = 6;
  Vector<Real> x = flattened(q);
  Point moved = q;
  const auto value_at = [&](Index j, Real coordinate) {
    const Real kept = std::exchange(x[j], coordinate);
    unflatten(x.data(), moved);
    x[j] = kept;
    Vector<Real> values(outputs);
    f(moved, values);
    return values;
  };
  const Real typical = x.stableNorm() / std::sqrt(static_cast<Real>(x.size()));
  Differences<Real> result{Matrix<Real>::Constant(outputs, x.size(), not_a_number<Real>),
                           Matrix<Real>::Constant(outputs, x.size(), infinity<Real>)};
  for (Index j = 0; j < x.size(); ++j) {
    const Real own = typical > 0 ? larger(typical, std::abs(x[j])) : 1;
    Vector<Real> coarser;
    const auto try_step = [&](Real h) {
      const Real above = x[j] + h;
      const Real below = x[j] - h;
      const Vector<Real> high = value_at(j, above);
      const Vector<Real> low = value_at(j, below);
      const Vector<Real> slope = (high - low) / (above - below);
      for (Index i = 0; i < coarser.size(); ++i) {
        const Real rounding = epsilon<Real> * (std::abs(high[i]) + std::abs(low[i])) / h;
        const Real uncertainty = std::abs(slope[i] - coarser[i]) / 16 + rounding;
        if (!(uncertainty < result.uncertainty(i, j))) continue;
        result.uncertainty(i, j) = uncertainty;
        result.slopes(i, j) = slope[i];
      }
      coarser = slope;
    };
    const Real usual = own * 256 * std::cbrt(epsilon<Real>);
    for (int rung = 0; rung < rungs; ++rung) try_step(std::ldexp(usual, -3 * rung));
    // Near the origin, or beside a large constant, all those steps may be lost in rounding.
    if ((result.uncertainty.col(j).array() <= sure<Real> * result.slopes.col(j).array().abs())
            .all())
      continue;
    coarser.resize(0);
    const Real longest = larger(own, Real(1)) / 2;
    for (int rung = 0; rung < 4 * rungs && std::ldexp(longest, -3 * rung) > usual; ++rung)
      try_step(std::ldexp(longest, -3 * rung));
  }
  return result;
}

template <class Real>
bool is_sure(const Vector<Real>& stated, const Vector<Real>& uncertainty) {
  return uncertainty.maxCoeff() <= sure<Real> * stated.cwiseAbs().maxCoeff();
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
              Message::of(name, " cannot be checked: the function is not finite ",
                          "next to this point, along ", part, " ", j, ".")};
    }
  }
  const Real scale = larger(stated.cwiseAbs().maxCoeff(), slopes.cwiseAbs().maxCoeff());
  if (scale == 0) return {true, 0, Message::of(name, " agrees with differences: both are zero.")};
  const Vector<Real> allowed = 8 * uncertainty.array() + 64 * std::sqrt(epsilon<Real>) * scale;
  Index worst = 0;
  const Real excess = ((stated - slopes).cwiseAbs() - allowed).maxCoeff(&worst);
  const auto error = static_cast<double>((stated - slopes).cwiseAbs().maxCoeff() / scale);
  if (excess <= 0 && !is_sure(stated, uncertainty)) {
    return {false, error,
            Message::of(name,
                        " cannot be checked here: it is lost in the rounding of the function, so "
                        "differences cannot tell whether it is right.")};
  }
  if (excess <= 0) {
    return {true, error, Message::of(name, " agrees with differences to ", error, ".")};
  }

  const Real factor = (stated / scale).dot(slopes / scale) / (slopes / scale).squaredNorm();
  const bool proportional =
      ((stated / factor - slopes).cwiseAbs() - allowed).maxCoeff() <= 0 && is_normal(factor);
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

/// A gradient that is too small to check at q, as at a minimum, is checked beside it.
template <PointType Point, class F>
Check check_gradient_near(F& cost, const Point& q, bool may_move) {
  using Real = RealOf<Point>;
  Point gradient = q;
  fill(gradient, not_a_number<Real>);
  cost(q, gradient);
  clear_constant_entries(gradient);
  if (!same_shape(q, gradient)) return {false, 1, Message::of("The cost resized its gradient.")};
  const auto stated = flattened(gradient);
  const auto found = differences(q, 1, [&](const Point& x, Vector<Real>& value) {
    value[0] = static_cast<Real>(cost(x, gradient));
  });
  const Vector<Real> slopes = found.slopes.transpose();
  const Vector<Real> uncertainty = found.uncertainty.transpose();
  Check check =
      compare<Real>(Message::of(may_move ? "The gradient" : "Next to this point, the gradient"),
                    stated, slopes, uncertainty);
  if (check || !may_move || !all_finite(stated) || is_sure(stated, uncertainty) ||
      is_sure(slopes, uncertainty))
    return check;
  Point beside = q;
  IrregularNumbers<Real> irregular;
  for_each_coordinate(beside, [&](Real& x) {
    x += std::copysign(larger(std::abs(x), Real(1)), x) * std::abs(irregular()) / 10;
  });
  return check_gradient_near(cost, beside, false);
}

}  // namespace detail

/// Compares the Euclidean gradient with central differences, in about 12 evaluations for each real
/// coordinate. The message counts entries from 0 in storage order, a complex one as two.
///
/// @param cost As for `minimize`. It is also called off the manifold.
/// @param q Where to check. If the gradient vanishes there, it is checked nearby.
/// @throws std::invalid_argument if q is empty.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   const auto cost = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient = q;  // The factor 2 is missing.
///     return q.squaredNorm();
///   };
///   const ro::Check check = ro::check_gradient(cost, Eigen::VectorXd{{1.0, 2.0}});
///   return !check && check.message.find("a factor of 2") != ro::Message::npos ? 0 : 1;
/// }
/// ```
template <PointType Point, Cost<Point> F>
Check check_gradient(F&& cost, const Point& q) {
  detail::require(detail::coordinate_count(q) > 0, "the point to check at is empty");
  return detail::check_gradient_near(cost, q, true);
}

/// Compares a manifold's Jacobian with central differences of its constraints, row by row.
///
/// @param manifold Any `Manifold`.
/// @param q Where to check. It need not be feasible.
/// @throws std::invalid_argument if q has another shape than the manifold's points.
template <Manifold M>
Check check_jacobian(const M& manifold, const PointOf<M>& q) {
  using Real = detail::RealOn<M>;
  if constexpr (detail::HasShape<M>) {
    detail::require(detail::same_shape(q, manifold.zero()), "the point to check at is ",
                    detail::shape_of(q), ", but the manifold's are ",
                    detail::shape_of(manifold.zero()));
  }
  detail::Matrix<Real> stated;
  detail::evaluate_jacobian(manifold, q, stated);
  const auto found = detail::differences(q, stated.rows(), [&](const PointOf<M>& x, auto& g) {
    detail::evaluate_constraints(manifold, x, g);
  });
  double error = 0;
  for (Index i = 0; i < stated.rows(); ++i) {
    Check row = detail::compare<Real>(Message::of("Row ", i, " of the Jacobian"), stated.row(i),
                                      found.slopes.row(i), found.uncertainty.row(i));
    // A row that vanishes here has nothing to compare with.
    const bool vanishes =
        stated.row(i).isZero(0) &&
        (found.slopes.row(i).array().abs() <= 8 * found.uncertainty.row(i).array()).all();
    if (vanishes) continue;
    if (!row) return row;
    error = detail::larger(error, row.error);
  }
  return {true, error, Message::of("The Jacobian agrees with differences to ", error, ".")};
}

}  // namespace rattleopt
