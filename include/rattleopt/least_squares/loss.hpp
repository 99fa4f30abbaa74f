// Robust losses, which limit the influence of a large residual.
#pragma once

#include "rattleopt/detail/autodiff/dual.hpp"
#include "rattleopt/detail/utility/require.hpp"

namespace rattleopt {

/// A generic callable `rho(s)` of the squared norm s of a residual, which the library
/// differentiates. It should be about s where s is small, and should not fall as s grows.
template <class L, class Real = double>
concept Loss = std::move_constructible<L> && requires(L& loss, const detail::Dual<Real, 1>& s) {
  { loss(s) } -> std::convertible_to<detail::Dual<Real, 1>>;
};

namespace detail {

class ScaledLoss {
 public:
  /// Takes the size a of a residual at which the loss sets in, in the units of that residual.
  ///
  /// @throws std::invalid_argument unless it is positive and finite.
  explicit ScaledLoss(double scale) : scale_(scale) {
    require_positive("the scale of a loss", scale);
  }

 protected:
  [[nodiscard]] double scale() const { return scale_; }
  [[nodiscard]] double square() const { return scale_ * scale_; }

 private:
  double scale_;
};

}  // namespace detail

/// Huber's loss with the scale a: s up to a^2, and 2 a sqrt(s) - a^2 beyond. It is convex.
struct Huber : detail::ScaledLoss {
  using ScaledLoss::ScaledLoss;

  /// rho(s), on a plain or a differentiated number.
  template <std::copyable T>
  T operator()(const T& s) const {
    using std::sqrt;
    return s <= square() ? s : T(2 * scale() * sqrt(s) - square());
  }
};

/// The smooth form of Huber's loss with the scale a: 2 a^2 (sqrt(1 + s / a^2) - 1).
struct SoftL1 : detail::ScaledLoss {
  using ScaledLoss::ScaledLoss;

  /// rho(s), on a plain or a differentiated number.
  template <std::copyable T>
  T operator()(const T& s) const {
    using std::sqrt;
    return T(2 * s / (sqrt(1 + s / square()) + 1));
  }
};

/// Cauchy's loss with the scale a: a^2 log(1 + s / a^2). The influence of an outlier fades.
struct Cauchy : detail::ScaledLoss {
  using ScaledLoss::ScaledLoss;

  /// rho(s), on a plain or a differentiated number.
  template <std::copyable T>
  T operator()(const T& s) const {
    using std::log1p;
    return T(square() * log1p(s / square()));
  }
};

/// Tukey's biweight with the scale a: a^2 (1 - (1 - s / a^2)^3) / 3 up to a^2, and constant beyond.
/// An outlier has no influence at all, so the start must be near the answer.
struct Tukey : detail::ScaledLoss {
  using ScaledLoss::ScaledLoss;

  /// rho(s), on a plain or a differentiated number.
  template <std::copyable T>
  T operator()(const T& s) const {
    if (s > square()) return T(square() / 3);
    const auto u = s / square();
    return T(s * (1 - u + u * u / 3));
  }
};

}  // namespace rattleopt
