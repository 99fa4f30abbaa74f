// Seeded problems whose least value is known by construction.
#include <Eigen/Cholesky>

#include "yardstick/draw.hpp"

namespace yardstick {
namespace {

/// 1 plus a function of w = Q (x - centre) / units that is least, and 0, at w = 0.
struct Bowl {
  enum class Shape { quadratic, huber, exponential, quartic, valleys };

  Bowl(Draw& draw, Index n, double digits)
      : shape(static_cast<Shape>(draw.one_of({0, 0, 1, 2, 3, 4}))),
        mixing(n, draw),
        weights(draw.powers_of_ten(n, -digits / 3 * draw.uniform(), 0)),
        units(draw.powers_of_ten(n, 0, draw.has(Twist::unlike_units) ? 0.75 * digits : 0)),
        factor(draw.factor) {
    const double away = draw.has(Twist::far_origin) ? draw.power_of_ten(1, digits / 3) : 1;
    const bool steep = shape == Shape::exponential || shape == Shape::valleys;
    const double far =
        draw.has(Twist::far_start) ? draw.power_of_ten(0, steep ? 0.8 : digits / 3) : 1;
    centre = away * units * draw.entries(n).array();
    start = centre.array() + far * units * draw.entries(n).array();
  }

  /// The value above the least, its gradient, and perhaps a likeness of the Hessian.
  double height(const VectorXd& x, VectorXd& gradient, MatrixXd* hessian = nullptr) const {
    const ArrayXd w = mixing.apply((x - centre).array() / units);
    ArrayXd value = w.square() / 2, slope = w, curvature = ArrayXd::Ones(w.size());
    if (shape == Shape::huber) {
      const ArrayXd root = (1 + w.square()).sqrt();
      value = w.square() / (1 + root), slope = w / root, curvature = 1 / root.cube();
    } else if (shape == Shape::exponential) {
      value = w.expm1() - w, slope = w.expm1(), curvature = w.exp();
    } else if (shape == Shape::quartic) {
      value += 25 * w.square().square(), slope += 100 * w.cube(), curvature += 300 * w.square();
    }
    value *= weights, slope *= weights, curvature *= weights;
    for (Index i = 0; shape == Shape::valleys && i + 1 < w.size(); i += 2) {
      const double across = w[i + 1] - w[i] * w[i];
      value[i] = w[i] * w[i], value[i + 1] = 100 * across * across;
      slope[i] = 2 * w[i] - 400 * across * w[i], slope[i + 1] = 200 * across;
      curvature[i] = 2 + 800 * w[i] * w[i], curvature[i + 1] = 200;
    }
    gradient = factor * mixing.apply(slope, true).array() / units;
    if (hessian != nullptr) {
      const MatrixXd inverse_units = (1 / units).matrix().asDiagonal();
      const MatrixXd full = factor * inverse_units * mixing.times(curvature, inverse_units);
      *hessian = (full + full.transpose()) / 2;
    }
    return factor * value.sum();
  }

  double operator()(const VectorXd& x, VectorXd& gradient) const {
    return factor + height(x, gradient);
  }
  [[nodiscard]] double excess(const VectorXd& x, double share) const {
    VectorXd gradient;
    return height(x, gradient) / (share * factor);
  }

  Shape shape;
  Mixing mixing;
  ArrayXd weights, units;
  VectorXd centre, start;
  double factor;
};

Index any_size(Draw& draw) { return draw.one_of({2, 3, 5, 10, 20, 40, 64, 65, 100}); }

Run open_space(Draw& draw) {
  const Bowl bowl(draw, any_size(draw), 16);
  return draw.solve(ro::Euclidean(bowl.start.size()), bowl, bowl.start,
                    [&](const auto& result) { return bowl.excess(result.point, six_digits); });
}

Run single_precision(Draw& draw) {
  const Bowl bowl(draw, any_size(draw), 7);
  const auto cost = [&](const Eigen::VectorXf& x, Eigen::VectorXf& gradient) {
    VectorXd precise;
    const double value = bowl(x.cast<double>(), precise);
    gradient = precise.cast<float>();
    return static_cast<float>(value);
  };
  return draw.solve(
      ro::Euclidean<float>(bowl.start.size()), cost, bowl.start.cast<float>().eval(),
      [&](const auto& result) { return bowl.excess(result.point.template cast<double>(), 1e-3); });
}

Run with_hessian(Draw& draw) {
  const Bowl bowl(draw, draw.one_of({2, 3, 5, 10, 20}), 16);
  const ro::HessianMass mass([&](const VectorXd& x, MatrixXd& hessian) {
    VectorXd gradient;
    bowl.height(x, gradient, &hessian);
  });
  return draw.solve(ro::with_kinetic_energy(ro::Euclidean(bowl.start.size()), mass), bowl,
                    bowl.start,
                    [&](const auto& result) { return bowl.excess(result.point, six_digits); });
}

/// Some bounds pass through the least point, with no force on them.
Run within_bounds(Draw& draw) {
  Bowl bowl(draw, any_size(draw), 16);
  if (bowl.shape == Bowl::Shape::valleys) bowl.shape = Bowl::Shape::quadratic;
  const auto room = [&] {
    return VectorXd(bowl.units * (draw.entries(bowl.units.size()).array() + 1).max(0));
  };
  const VectorXd lower = bowl.centre - room();
  const auto box = ro::Bounded(ro::Euclidean(lower.size()), lower, VectorXd(bowl.centre + room()));
  return draw.solve(box, bowl, bowl.start,
                    [&](const auto& result) { return bowl.excess(result.point, six_digits); });
}

/// The sum of the k least eigenvalues, for which the twists are a stiff mode and an offset.
template <class Point, class Make>
Run eigenvalues(Draw& draw, Index most_columns, const Make& make_space) {
  const Index n = any_size(draw);
  const Index k = std::min({n - 1, most_columns, draw.one_of({2, 3})});
  ArrayXd spectrum = draw.powers_of_ten(n, -4 * draw.uniform(), 0);
  std::sort(spectrum.begin(), spectrum.end());
  if (draw.has(Twist::far_start)) spectrum[n - 1] *= draw.power_of_ten(2, 5);
  if (draw.has(Twist::far_origin)) spectrum += draw.power_of_ten(1, 4);
  spectrum *= draw.factor;
  const Mixing mixing(n, draw);
  const auto cost = [&](const Point& x, Point& gradient) {
    gradient = mixing.times(2 * spectrum, x);
    return x.cwiseProduct(gradient).sum() / 2;
  };
  const double least = spectrum.head(k).sum();
  return draw.solve(make_space(n, k), cost, Point(draw.entries(n, k)), [&](const auto& result) {
    return (result.value - least) / (six_digits * least + 1e-13 * spectrum.maxCoeff());
  });
}

/// A bowl beside the likelihood of a precision matrix, which is least at the inverse of s.
Run beside_a_matrix(Draw& draw) {
  using Point = std::tuple<VectorXd, MatrixXd>;
  const Bowl bowl(draw, draw.one_of({2, 5, 20}), 12);
  const Index n = draw.one_of({1, 2, 4});
  const MatrixXd identity = MatrixXd::Identity(n, n);
  const ArrayXd variances = draw.powers_of_ten(n, -2, 2);
  const MatrixXd s = Mixing(n, draw).times(variances, identity);
  const double weight = draw.factor * draw.power_of_ten(-2, 2);
  const auto cost = [&](const Point& point, Point& gradient) {
    const auto& [x, precision] = point;
    const Eigen::LLT<MatrixXd> root(precision);
    std::get<1>(gradient) = weight * (s - root.solve(identity));
    const double log_ratio =
        2 * root.matrixLLT().diagonal().array().log().sum() + variances.log().sum();
    return bowl(x, std::get<0>(gradient)) +
           weight * (s.cwiseProduct(precision).sum() - log_ratio - static_cast<double>(n));
  };
  return draw.solve(ro::Product(ro::Euclidean(bowl.start.size()), ro::PositiveDefinite(n)), cost,
                    Point(bowl.start, identity), [&](const auto& result) {
                      return (result.value / draw.factor - 1) / six_digits;
                    });
}

Run on_sphere(Draw& draw) {
  return eigenvalues<VectorXd>(draw, 1, [](Index n, Index /*k*/) { return ro::Sphere(n); });
}
Run on_frames(Draw& draw) {
  return eigenvalues<MatrixXd>(draw, 3, [](Index n, Index k) { return ro::Stiefel(n, k); });
}

}  // namespace

std::vector<Family> drawn_families() {
  return {family("open space", 1400, open_space),
          family("single precision", 700, single_precision),
          family("with a Hessian", 700, with_hessian),
          family("within bounds", 700, within_bounds),
          family("sphere", 700, on_sphere),
          family("frames", 350, on_frames),
          family("beside a matrix", 350, beside_a_matrix)};
}

}  // namespace yardstick
