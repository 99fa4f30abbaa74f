// What `Automatic` remembers of its motion: the last stride, and the change of the gradient on it.
#pragma once

#include <array>
#include <cmath>

#include "rattleopt/methods/automatic/noise_level.hpp"

namespace rattleopt::detail {

template <MechanicalSystem S>
class Stride {
  using Real = typename S::Real;
  using Point = typename S::Point;
  using State = typename S::State;

 public:
  Point u;  ///< M times the way from the lowest point of the step before to the state
  Point z;  ///< the change of the gradient over that way

  explicit Stride(const Point& momentum)
      : u(momentum),
        z(zeros_like(momentum)),
        buffers_{S::velocity_buffer(u), S::velocity_buffer(u)} {}

  /// Adds a step to `back` times the stride, and sets the gradient norm of its end.
  template <class Move>
  StrideProducts<Real> extend(S& system, const Move& move, Real back, const State& from,
                              State& to) {
    const auto sums = extend_locally(move, back, from, to);
    if constexpr (S::has_unit_mass) {
      const auto [uz, ur, zz, zr, rr] = system.total(sums);
      return finish({uz, ur, zz, zr, rr}, rr, to);
    } else {
      return weigh(system, z, to.gradient, to);
    }
  }

  /// Returns this process's share of the products for the unit mass.
  template <class Move>
  std::array<Real, 5> extend_locally(const Move& move, Real back, const State& from,
                                     const State& to) {
    const auto kernel = [back](auto& sum, auto& way, auto& change, auto s, auto r, auto before) {
      way = s + back * way;
      change = (r - before) + back * change;
      sum[0] += way * change;
      sum[1] += way * r;
      sum[2] += change * change;
      sum[3] += change * r;
      sum[4] += r * r;
    };
    return sweep<5>(kernel, written(u), written(z), move, to.gradient, from.gradient);
  }

  /// The products again, with the pulls of z and of the gradient in their place on one side.
  StrideProducts<Real> weigh(S& system, const Point& pulled_z, const Point& pull, State& to) {
    const auto kernel = [](auto& sum, auto way, auto tz, auto w, auto moved_z, auto moved_r,
                           auto r) {
      sum[0] += way * moved_z;
      sum[1] += way * moved_r;
      sum[2] += tz * moved_z;
      sum[3] += tz * moved_r;
      sum[4] += w * moved_r;
      sum[5] += r * r;
    };
    const auto [uz, ur, zz, zr, rr, squared_gradient] =
        system.total(sweep<6>(kernel, u, pulled_z, pull, system.velocity(z, buffers_[0]),
                              system.velocity(to.gradient, buffers_[1]), to.gradient));
    return finish({uz, ur, zz, zr, rr}, squared_gradient, to);
  }

 private:
  StrideProducts<Real> finish(const StrideProducts<Real>& products, Real squared_gradient,
                              State& to) {
    to.gradient_norm = std::sqrt(squared_gradient);
    if (!is_finite(products.uz + products.zz + squared_gradient)) {
      // The step reached a gradient too large to square. It counts as infinitely high.
      to.value = infinity<Real>;
      fill(u, 0);
      fill(z, 0);
    }
    return products;
  }

  std::array<Point, 2> buffers_;
};

}  // namespace rattleopt::detail
