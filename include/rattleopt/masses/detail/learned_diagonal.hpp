// Learning a diagonal mass from gradients alone. With S the present scales and v a vector of random
// signs, the root mean square of S H S v is the length of each row of S H S, and the scales are
// changed to make these alike. H v is one difference of gradients.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

#include "rattleopt/methods/detail/steering.hpp"

namespace rattleopt::detail {

template <MechanicalSystem S>
class DiagonalLearner {
  using Real = typename S::Real;
  using Point = typename S::Point;
  using State = typename S::State;

 public:
  /// What a review works on. A probe moves for the `time` with a momentum of random signs.
  struct Site {
    S& system;
    const State& state;
    State& scratch;
    Steering<S>& steering;
    Real time;
  };

  /// Before each step. Looks come at doubling intervals, and not while the gradient falls fast.
  bool is_due(Index step, Real gradient_norm) {
    // At this pace five more digits take fewer steps than learning does.
    constexpr auto fast_pace = static_cast<Real>(0.85);
    constexpr auto fast_fall = static_cast<Real>(1e-3);
    if (step == next_look_ / 2) norm_mark_ = gradient_norm;
    if (step < next_look_) return false;
    next_look_ = 2 * step;
    const Real slow = larger(fast_fall, std::pow(fast_pace, static_cast<Real>(step) / 2));
    return gradient_norm > slow * std::exchange(norm_mark_, gradient_norm);
  }

  /// One probe, which takes no vector. The last stride shows where the slow motion is, and scaling
  /// lowers the condition number by as much as the rows there are shorter than the longest.
  enum class Advice { keep, learn, forget };
  Advice look(const Site& site, const Point& stride) {
    if (!probe(site)) return Advice::keep;
    const bool scaled = site.steering.scaled;
    const Real unit = 1 / site.system.norm(site.scratch.gradient);
    const Real stride_unit = 1 / site.system.norm(stride);
    std::array<Real, 3> sums{};
    for_each_entry(
        [&](Real row, Real u, Real scale, Real force) {
          if (S::has_walls && force == 0) return;  // a bound holds this coordinate
          row = std::abs(row) * unit;
          u *= stride_unit / (scaled ? scale : 1);
          sums[0] += (row * row) * (row * row);
          sums[1] += u * u;
          sums[2] += row * u * u;
        },
        site.scratch.gradient, stride, scaled ? site.steering.scales : stride, site.state.gradient);
    const auto [fourth_powers, weight, weighted_rows] = site.system.total(sums);
    const Real longest = std::sqrt(fourth_powers);
    const Real stiffness = longest / unit / site.time;
    if (!scaled) plain_stiffness_ = stiffness;
    if (scaled && weight * stiffness > plain_stiffness_) {
      least_gain_ *= least_gain_;
      return Advice::forget;
    }
    return longest * weight > least_gain_ * weighted_rows ? Advice::learn : Advice::keep;
  }

  /// Changes the scales, pass by pass, until the rows are alike. `rows` is workspace.
  void learn(Site site, Point& rows, int most_passes) {
    auto& steering = site.steering;
    if (!steering.scaled) {
      steering.scales = site.state.position;
      fill(steering.scales, 1);
      steering.scaled = true;
    }
    for (int pass = 0; pass < most_passes; ++pass) {
      fill(rows, 0);
      Real unit = 0;
      for (int i = 0; i < probes; ++i) {
        if (!probe(site)) return;
        if (i == 0) unit = 1 / site.system.norm(site.scratch.gradient);
        for_each_entry([=](Real& sum, Real y) { sum += (unit * y) * (unit * y); }, rows,
                       site.scratch.gradient);
      }
      if (!is_finite(unit) || rescale(site, rows) < alike) return;
    }
  }

 private:
  // Fitted and checked by tests/benchmarks/tuning.cpp.
  static constexpr Index first_look = 32;
  static constexpr int probes = 8;  ///< in a pass
  static constexpr Real alike = 4;  ///< rows that differ by less need no further pass
  static constexpr Real worthwhile_gain = 5;

  /// Leaves S H S v in the gradient of the scratch state.
  bool probe(const Site& site) {
    auto& [system, state, scratch, steering, time] = site;
    signs_.state += static_cast<std::uint64_t>(reduction_of(system.manifold()).rank());
    // The sizes vary too, or the entries of a row could cancel exactly.
    for_each_coordinate(scratch.momentum, [&](Real& x) {
      x = signs_();
      x += std::copysign(Real(0.5), x);
    });
    if (steering.scaled) steering.scale(scratch.momentum, scratch.momentum);
    if constexpr (S::has_walls) {
      // A bound that cut the move short would make the projected gradient jump.
      const Bounds bounds(system.manifold(), state.position);
      for_each_entry(
          [t = time](Real& v, Real x, Real low, Real high) {
            if (x + t * v < low || x + t * v > high) v = -v;
          },
          scratch.momentum, state.position, bounds.lower, bounds.upper);
    }
    system.project(state, scratch.momentum);
    if (!system.displace(state, scaled(time, scratch.momentum), scratch) ||
        system.evaluate(scratch) != Outcome::done) {
      return false;
    }
    assign(scratch.gradient, scaled(1, scratch.gradient) + scaled(-1, state.gradient));
    if (steering.scaled) steering.scale(scratch.gradient, scratch.gradient);
    if constexpr (S::tangential) {
      system.given_mass.apply(state.position, scratch.gradient, scratch.momentum);
      std::swap(scratch.gradient, scratch.momentum);
    }
    return true;
  }

  /// Lengthens each row to that of the longest, so that the step size stays right. Returns the
  /// typical factor by which the rows differed.
  Real rescale(const Site& site, const Point& squared_rows) {
    // A row that shows nothing may only be lost in rounding, so it grows by a bounded factor.
    constexpr auto shortest = static_cast<Real>(1e-8);
    std::array<Real, 2> sums{};
    for_each_entry(
        [&](Real square) {
          sums[0] += square;
          sums[1] += square * square;
        },
        squared_rows);
    sums = site.system.total(sums);
    const Real longest = std::sqrt(sums[1] / sums[0]);
    if (!is_normal(longest)) return 1;
    std::array<Real, 3> growth{};
    for_each_entry(
        [&](Real& scale, Real square, Real force) {
          // The cost does not depend on such a coordinate, or a bound holds it.
          if (force == 0 && (square == 0 || S::has_walls)) return;
          const Real factor = 1 / larger(std::sqrt(square) / longest, shortest);
          scale *= std::sqrt(factor);
          growth[0] += 1;
          growth[1] += factor;
          growth[2] += factor * factor;
        },
        site.steering.scales, squared_rows, site.state.gradient);
    growth = site.system.total(growth);
    return growth[1] / growth[0];
  }

  IrregularNumbers<Real> signs_;
  Index next_look_ = first_look;
  Real norm_mark_ = 0;
  Real plain_stiffness_ = 0;  ///< the longest rows without scales
  Real least_gain_ = worthwhile_gain;
};

}  // namespace rattleopt::detail
