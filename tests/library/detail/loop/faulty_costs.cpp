// Costs that are not finite, not smooth or unbounded below, and gradients that are wrong.
#include "fixtures.hpp"

TEST_CASE("A cost that is not finite at the start, or does not write its gradient") {
  const auto run = [](const auto& cost) {
    const auto result = ro::minimize(ro::Sphere(2), cost, vec({3, 4}));
    CHECK(result.status == ro::Status::non_finite_cost);
    CHECK((result.point - vec({0.6, 0.8})).norm() < 1e-15);
    return std::string(result.message);
  };
  CHECK_THAT(run([](const VectorXd& q, VectorXd& gradient) { return (gradient = q)[0] * NAN; }),
             mentions("NaN"));
  CHECK_THAT(run([](const VectorXd& q, const VectorXd& /*gradient*/) { return q[0]; }),
             mentions("did not write"));
}

TEST_CASE("A cost that is not finite beyond a boundary") {
  const double beyond = GENERATE(NAN, INFINITY, -INFINITY);
  const auto restricted = [=](double centre) {
    return [=](const VectorXd& q, VectorXd& gradient) {
      gradient = 2 * (q.array() - centre);
      return q[0] < 1 ? beyond : (q.array() - centre).square().sum();
    };
  };
  for_three_methods([&](const auto& method) {
    const auto inside = ro::minimize(ro::Euclidean(2), restricted(1.01), vec({30, 5}), method);
    CHECK(inside.converged());
    CHECK((inside.point - vec({1.01, 1.01})).norm() < 1e-6);
    const auto outside = ro::minimize(ro::Euclidean(2), restricted(0), vec({30, 5}), method);
    INFO(outside);
    CHECK(outside.status == ro::Status::non_finite_cost);
    CHECK(std::isfinite(outside.value));
    CHECK(outside.evaluations < 20'000);
  });
}

TEST_CASE("A gradient with the wrong sign ends the run early") {
  const auto backwards = [](const VectorXd& q, VectorXd& gradient) {
    const double value = reference_cost(q, gradient);
    gradient = -gradient;
    return value;
  };
  for_three_methods([&](const auto& method) {
    for (const auto& result :
         {ro::minimize(ro::Sphere(4), backwards, vec({1, 2, 3, 4}), method),
          ro::minimize(ro::Euclidean(4), backwards, vec({1, 2, 3, 4}), method)}) {
      CHECK(result.status == ro::Status::inconsistent_gradient);
      CHECK_THAT(result.message, mentions("wrong sign"));
      CHECK(result.iterations < 25);
    }
  });
}

TEST_CASE("A cost that is unbounded below ends the run early") {
  const auto falling = GENERATE(
      std::function(curve([](double x) { return -x; }, [](double) { return -1.0; })),
      std::function(curve([](double x) { return -x * x; }, [](double x) { return -2 * x; })),
      std::function(
          curve([](double x) { return -std::exp(x); }, [](double x) { return -std::exp(x); })),
      std::function(curve([](double x) { return -std::log(x); }, [](double x) { return -1 / x; })));
  const auto result = ro::minimize(ro::Euclidean(1), falling, vec({1}));
  INFO(result);
  CHECK(result.status == ro::Status::unbounded);
  CHECK_THAT(result.message, mentions("unbounded below"));
  CHECK(result.iterations < 500);
}

TEST_CASE("Fixed steps also notice a cost that is unbounded below") {
  for_three_methods([](const auto& method) {
    for (const auto& falling :
         {curve([](double x) { return -x * x; }, [](double x) { return -2 * x; }),
          curve([](double x) { return -x; }, [](double) { return -1.0; })}) {
      const auto result = ro::minimize(ro::Euclidean(1), falling, vec({1}), method);
      INFO(result);
      CHECK(result.status == ro::Status::unbounded);
      CHECK(result.iterations < 10'000);
    }
  });
}

TEST_CASE("A minimum far from the start is not taken for unboundedness") {
  const auto far =
      curve([](double x) { return (x - 1e9) * (x - 1e9); }, [](double x) { return 2 * (x - 1e9); });
  for_three_methods([&](const auto& method) {
    const auto result = ro::minimize(ro::Euclidean(1), far, vec({0}), method);
    CHECK(result.converged());
    CHECK_THAT(result.point[0], near(1e9, 10.5));
  });
}

TEST_CASE("A cost with a kink, or a gradient of another function, does not converge") {
  const auto kink = curve([](double x) { return std::abs(x - 0.3); },
                          [](double x) { return x > 0.3 ? 1.0 : -1.0; });
  const auto other = curve([](double x) { return x * x; }, [](double x) { return 2 * (x + 1); });
  for (const auto& cost : {kink, other}) {
    const auto result = ro::minimize(ro::Euclidean(1), cost, vec({2}));
    INFO(result);
    CHECK_FALSE(result.converged());
    CHECK(result.iterations < 2000);
  }
}

TEST_CASE("A steep or distant cost is not blamed for being infinite") {
  const double origin = GENERATE(0.0, 1e9);
  const auto cost = [=](const VectorXd& q, VectorXd& gradient) {
    const Eigen::ArrayXd w = q.array() - origin - 0.1;
    gradient = w.expm1();
    return (w.exp() - w).sum();
  };
  check_value(minimize_freely(cost, vec({90, 2, 50, -30}).array() + origin), 4, 1e-8);
  check_value(minimize_freely(cost, VectorXd::LinSpaced(9, 0, 0.3).array() + origin), 9, 1e-8);
}
