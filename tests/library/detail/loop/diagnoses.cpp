// A gradient, a step or a cost is blamed only when it is at fault, and then it is.
#include "fixtures.hpp"

namespace {

/// The largest inner product among unit vectors, smoothed: its wells are narrow.
double packing(const MatrixXd& x, MatrixXd& gradient) {
  const double width = 0.0015;
  MatrixXd weights = x.transpose() * x;
  weights.diagonal().setConstant(-2);
  const double top = weights.maxCoeff();
  weights = ((weights.array() - top) / width).max(-50).exp();
  gradient = 2 * x * weights / weights.sum();
  return top + width * std::log(weights.sum() / 2);
}

/// Minus the log-likelihood of two equal Gaussians, from their means and log-widths.
double mixture(const VectorXd& p, VectorXd& gradient) {
  double value = 0;
  gradient.setZero();
  for (const double x : {-2.9, -2.2, -2.0, -1.7, -1.1, 0.8, 1.9, 2.4, 3.1, 3.3, 4.5}) {
    const Eigen::Array2d u = (x - p.head<2>().array()) / p.tail<2>().array().exp();
    const Eigen::Array2d density = (-u.square() / 2 - p.tail<2>().array()).exp();
    const Eigen::Array2d share = density / density.sum();
    value -= std::log(density.sum());
    gradient.head<2>() -= (share * u / p.tail<2>().array().exp()).matrix();
    gradient.tail<2>() -= (share * (u.square() - 1)).matrix();
  }
  return value;
}

template <class Space, class Cost, class Point>
void check_blame(const Space& space, const Cost& cost, const Point& start) {
  const auto right = ro::minimize(space, cost, start, {}, {.max_iterations = 300});
  INFO(right);
  CHECK(right.status != ro::Status::inconsistent_gradient);
  const auto backwards = [&](const Point& q, Point& gradient) {
    const double value = cost(q, gradient);
    gradient = -gradient;
    return value;
  };
  const auto wrong = ro::minimize(space, backwards, start);
  INFO(wrong);
  CHECK(wrong.status == ro::Status::inconsistent_gradient);
  CHECK(wrong.iterations < 60);
}

}  // namespace

TEST_CASE("Among narrow wells a right gradient is never blamed, and a wrong sign is") {
  for_seeds(0, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const ro::Oblique points(3, 24);
    check_blame(points, packing, points.random_point(random));
    const double height = std::pow(10.0, static_cast<double>(seed % 9) - 4);
    const VectorXd factors = (0.2 * gaussian(3, 1, random)).array().exp();
    check_blame(ro::Euclidean(3), PeakFit{height},
                VectorXd(vec({height, 2, 0.4}).cwiseProduct(factors)));
    check_blame(ro::Euclidean(4), mixture,
                VectorXd(gaussian(4, 1, random).cwiseProduct(vec({2, 2, 0.3, 0.3}))));
  });
}

TEST_CASE("A gradient with a term added or left out is named") {
  for_seeds(0, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const Index n = seed % 4 == 0 ? 90 : 3 + static_cast<Index>(seed % 7);
    const Quadratic bowl{with_spectrum(VectorXd::LinSpaced(n, 1, 5), random)};
    const VectorXd term = std::pow(0.1, seed % 3) * gaussian(n, 1, random);
    const double constant = seed % 5 == 0 ? 0 : 1;
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
      const double value = bowl(q, gradient) + constant;
      if (seed % 2 == 0) return value + term.dot(q);
      gradient += term;
      return value;
    };
    const VectorXd start = gaussian(n, 1, random);
    for (const auto& result :
         {minimize_freely(cost, start), ro::minimize(ro::Sphere(n), cost, start),
          ro::minimize(ro::Euclidean(n), cost, start, ro::Leapfrog{0.3, 2})}) {
      INFO(result);
      CHECK(result.status == ro::Status::inconsistent_gradient);
    }
  });
}

TEST_CASE("A long straight slope is not unbounded") {
  const double centre = GENERATE(500.0, 5000.0);
  const auto huber = [=](const VectorXd& q, VectorXd& gradient) {
    const double away = q[0] - centre;
    gradient[0] = std::clamp(away, -1.0, 1.0);
    return gradient[0] * (away - gradient[0] / 2);
  };
  for (const auto& result : {minimize_freely(huber, vec({0})),
                             ro::minimize(ro::Euclidean(1), huber, vec({0}), ro::Leapfrog{})}) {
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.point[0], near(centre, 1e-5));
  }
}

TEST_CASE("A minimum beyond any usual distance is not taken for unboundedness") {
  const auto far = curve([](double x) { return x / 1e40 - std::log(x); },
                         [](double x) { return 1e-40 - 1 / x; });
  const auto result = minimize_freely(far, vec({1}));
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.point[0] / 1e40, near(1, 1e-4));
}

TEST_CASE("A cost that depends on the basis is named on Grassmann") {
  const auto weighted = [](const MatrixXd& x, MatrixXd& gradient) {
    gradient = 2 * vec({1, 2, 3, 4, 5}).asDiagonal() * x * vec({2, 1}).asDiagonal();
    return x.cwiseProduct(gradient).sum() / 2;
  };
  std::mt19937_64 random(1);
  const auto result = ro::minimize(ro::Grassmann(5, 2), weighted, gaussian(5, 2, random));
  CHECK(result.status == ro::Status::inconsistent_gradient);
  CHECK_THAT(result.message, mentions("Use Stiefel"));
}
