// The random numbers of a seeded problem, and its run. The seed picks one twist, or all.
#pragma once

#include <random>
#include <rattleopt/rattleopt.hpp>

#include "yardstick/score.hpp"

namespace yardstick {

using Eigen::ArrayXd, Eigen::MatrixXd, Eigen::VectorXd;

enum class Twist { none, far_start, far_origin, unlike_units, scaled_cost, pauses, all };

class Draw {
 public:
  Draw(int seed, std::uint64_t salt)
      : twist_(static_cast<Twist>(seed % 7)), random_(salt << 32U | static_cast<unsigned>(seed)) {
    factor = has(Twist::scaled_cost) ? power_of_ten(-8, 8) : 1;
  }

  double factor;  ///< of the whole cost

  [[nodiscard]] bool has(Twist twist) const { return twist_ == twist || twist_ == Twist::all; }
  double uniform() { return static_cast<double>(random_() >> 11U) * 0x1p-53; }
  double power_of_ten(double low, double high) {
    return std::pow(10, low + (high - low) * uniform());
  }
  ArrayXd powers_of_ten(Index n, double low, double high) {
    return ArrayXd::NullaryExpr(n, [&] { return power_of_ten(low, high); });
  }
  MatrixXd entries(Index rows, Index cols = 1) {
    return MatrixXd::NullaryExpr(rows, cols, [&] { return 4 * uniform() - 2; });
  }
  Index one_of(std::initializer_list<Index> choices) {
    return std::data(choices)[random_() % choices.size()];
  }

  /// Solves with default options, and judges by `excess(result)`, which must be at most 1.
  template <class Space, class Cost, class Point, class Excess>
  Run solve(const Space& space, const Cost& cost, const Point& start, const Excess& excess) {
    constexpr Index budget = 10'000;
    const ro::Automatic method{.dear_cost = uniform() < 0.25};
    ro::Options options{.max_evaluations = budget};
    if (has(Twist::pauses)) options.max_iterations = one_of({1, 2, 5, 11, 29});
    auto result = ro::minimize(space, cost, start, method, options);
    Index spent = result.evaluations;
    for (; result.status == ro::Status::max_iterations && spent < budget;
         spent += result.evaluations) {
      options.max_iterations *= 2;
      result = ro::minimize(space, cost, result, method, options);
    }
    return {result.status, excess(result) <= 1, spent};
  }

 private:
  Twist twist_;
  std::mt19937_64 random_;
};

/// An orthogonal matrix that is cheap to apply: three reflections.
struct Mixing {
  Mixing(Index n, Draw& draw) : normals(draw.entries(n, 3).colwise().normalized()) {}

  [[nodiscard]] MatrixXd apply(MatrixXd x, bool back = false) const {
    for (Index k = 0; k < 3; ++k) {
      const auto normal = normals.col(back ? 2 - k : k);
      x -= 2 * normal * (normal.transpose() * x);
    }
    return x;
  }
  /// Q' diag(d) Q x.
  [[nodiscard]] MatrixXd times(const ArrayXd& d, const MatrixXd& x) const {
    return apply(d.matrix().asDiagonal() * apply(x), true);
  }

  MatrixXd normals;
};

inline constexpr double six_digits = 1e-6;

inline Family family(const char* name, int runs, Run (*problem)(Draw&)) {
  return {name, runs, [=](int seed, std::uint64_t salt) {
            Draw draw(seed, salt);
            return problem(draw);
          }};
}

}  // namespace yardstick
