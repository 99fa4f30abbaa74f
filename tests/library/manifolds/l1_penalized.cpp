// l1 terms, against closed forms, coordinate descent and the conditions of optimality.
#include "fixtures.hpp"

namespace {

MatrixXd shrunk(const MatrixXd& x, const MatrixXd& by) { return x - x.cwiseMin(by).cwiseMax(-by); }
bool same_zeros(const MatrixXd& a, const MatrixXd& b) {
  return ((a.array() == 0) == (b.array() == 0)).all();
}

}  // namespace

TEST_CASE("A lasso has the zeros and the value of coordinate descent") {
  const Index rows = GENERATE(100, 300);
  std::mt19937_64 random(static_cast<std::uint64_t>(rows));
  const MatrixXd a = gaussian(rows, 400, random);
  const VectorXd b = a.leftCols(15) * gaussian(15, 1, random) + 0.1 * gaussian(rows, 1, random);
  const double weight = 0.05 * (a.transpose() * b).cwiseAbs().maxCoeff();
  VectorXd x = VectorXd::Zero(400), misfit = -b;
  for (Index sweep = 0; sweep < 80'000; ++sweep) {
    const Index j = sweep % 400;
    const double free = a.col(j).squaredNorm() * x[j] - a.col(j).dot(misfit);
    const double next = (free - std::clamp(free, -weight, weight)) / a.col(j).squaredNorm();
    if (next != x[j]) misfit += (next - std::exchange(x[j], next)) * a.col(j);
  }
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    const VectorXd miss = a * q - b;
    gradient = a.transpose() * miss;
    return miss.squaredNorm() / 2;
  };
  for (const double far : {0, 10}) {
    const auto result = ro::minimize(ro::L1Penalized(ro::Euclidean(400), weight), cost,
                                     far * gaussian(400, 1, random));
    INFO(result);
    CHECK(result.converged());
    CHECK(same_zeros(result.point, x));
    CHECK_THAT(result.value / (misfit.squaredNorm() / 2 + weight * x.lpNorm<1>()), near(1, 1e-10));
    CHECK(result.evaluations <= 300);
  }
}

TEST_CASE("On the sphere, a linear cost gives its shrunk direction") {
  for_seeds(10, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const Index n = 20 + static_cast<Index>(seed % 50);
    const VectorXd b = gaussian(n, 1, random);
    const VectorXd weights = 0.5 * gaussian(n, 1, random).cwiseMax(0);
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) { return (gradient = -b).dot(q); };
    const auto sphere = ro::L1Penalized(ro::Sphere(n), weights);
    const auto result = ro::minimize(sphere, cost, sphere.random_point(random));
    const VectorXd best = shrunk(b, weights);
    INFO(result);
    CHECK(result.converged());
    CHECK(same_zeros(result.point, best));
    CHECK_THAT(result.value, near(-best.norm(), 1e-10));
    CHECK_THAT(ro::multipliers(sphere, cost, result.point)[0], near(best.norm() / 2, 1e-6));
  });
}

TEST_CASE("Sparse components meet the conditions of a minimum") {
  std::mt19937_64 random(1);
  const MatrixXd data = gaussian(30, 120, random).colwise().normalized();
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = -2 * data.transpose() * (data * x);
    return x.cwiseProduct(gradient).sum() / 2;
  };
  const auto stiefel = ro::L1Penalized(ro::Stiefel(120, 3), 0.4);
  const auto result = ro::minimize(stiefel, cost, stiefel.random_point(random));
  const MatrixXd& x = result.point;
  INFO(result);
  CHECK(result.converged());
  CHECK(result.evaluations <= 400);
  CHECK((x.transpose() * x).isIdentity(1e-13));
  CHECK((x.array() == 0).count() > 60);
  // With these multipliers, a proximal step stays where it is.
  const VectorXd m = ro::multipliers(stiefel, cost, x);
  MatrixXd gradient;
  cost(x, gradient);
  gradient += x * MatrixXd{{2 * m[0], m[1], m[3]}, {m[1], 2 * m[2], m[4]}, {m[3], m[4], 2 * m[5]}};
  CHECK((shrunk(x - gradient, MatrixXd::Constant(120, 3, 0.4)) - x).norm() < 1e-6);
}

TEST_CASE("An entry that orthogonality leaves at rounding is exactly 0") {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    std::mt19937_64 random(seed);
    const MatrixXd root = gaussian(8, 8, random).colwise().normalized();
    const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
      return (gradient = -2 * root * (root.transpose() * x)).cwiseProduct(x).sum() / 2;
    };
    const ro::Stiefel frames(8, 4);
    const auto result =
        ro::minimize(ro::L1Penalized(frames, 0.5), cost, frames.random_point(random));
    INFO(seed << ": " << result);
    CHECK(result.converged());
    CHECK((result.point.array() == 0 || result.point.array().abs() > 1e-18).all());
  }
}

TEST_CASE("An l1 term nests with bounds, inequalities, powers and products") {
  const VectorXd target = vec({3, -3, 0.5, -0.5, 2});
  const auto cost = distance_to(target);
  const VectorXd lower = vec({-1, -1, -1, 0.25, -9}), upper = vec({1, 0, 1, 1, 9});
  const VectorXd boxed = vec({1, -1, 0, 0.25, 1});
  const ro::Euclidean open(5);
  const auto check = [&](const auto& space, const VectorXd& best, const auto& method) {
    const auto result = ro::minimize(space, cost, -target, method);
    INFO(result);
    CHECK(result.converged());
    CHECK(same_zeros(result.point, best));
    CHECK_THAT(result.value, near((best - target).squaredNorm() + 2 * best.lpNorm<1>(), 1e-10));
  };
  check(ro::Bounded(ro::L1Penalized(open, 2), lower, upper), boxed, ro::Automatic{});
  check(ro::L1Penalized(ro::Bounded(ro::L1Penalized(open, 0.5), lower, upper), 1.5), boxed,
        ro::Automatic{});
  check(ro::L1Penalized(open, 2), vec({2, -2, 0, 0, 1}), ro::Leapfrog{0.3, 2});
  // The first and the last coordinate add up to 0.5 at most.
  const Constraints sum = [](const VectorXd& q, VectorXd& c) { c[0] = q[0] + q[4] - 0.5; };
  const Jacobian slopes = [](const VectorXd& /*q*/, MatrixXd& jacobian) {
    jacobian << 1, 0, 0, 0, 1;
  };
  check(ro::Inequalities(ro::L1Penalized(open, 2), 1, sum, slopes), vec({0.5, -2, 0, 0, 0}),
        ro::Automatic{});

  using Pair = std::tuple<MatrixXd, VectorXd>;
  const auto both = ro::Product(ro::Power(ro::L1Penalized(ro::Euclidean(2), vec({2, 0})), 2), open);
  const auto result = ro::minimize(
      both,
      [&](const Pair& q, Pair& gradient) {
        const MatrixXd miss = std::get<0>(q) - MatrixXd{{0.5, 3}, {0.5, 3}};
        std::get<0>(gradient) = 2 * miss;
        return miss.squaredNorm() + cost(std::get<1>(q), std::get<1>(gradient));
      },
      both.zero());
  CHECK((std::get<0>(result.point) - MatrixXd{{0, 2}, {0.5, 3}}).norm() < 1e-7);
  CHECK_THAT(result.value, near(0.25 + 1 + 4, 1e-10));
}

TEST_CASE("A bad weight is refused by name") {
  const ro::Euclidean plane(2);
  CHECK_REFUSED(ro::L1Penalized(plane, -1),
                "the weight must be finite and not negative, but is -1");
  CHECK_REFUSED(ro::L1Penalized(plane, NAN), "but is nan");
  CHECK_REFUSED(ro::L1Penalized(plane, vec({1, -2})), "the weight of coordinate 1");
  CHECK_REFUSED(ro::L1Penalized(plane, vec({1, 2, 3})), "the weights are 3 x 1");
}
