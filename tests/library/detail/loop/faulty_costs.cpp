// Problems on which a solver can give a wrong answer in silence.
#include <numbers>

#include "fixtures.hpp"

namespace {

template <class Check>
void for_three_methods(const Check& check) {
  SECTION("Automatic") { check(ro::Automatic{}); }
  SECTION("Leapfrog") { check(ro::Leapfrog{0.2, 1}); }
  SECTION("GradientDescent") { check(ro::GradientDescent{0.05}); }
}

ro::Result<VectorXd> smallest_of(const MatrixXd& a, const ro::Options& options = {}) {
  std::mt19937_64 random(1);
  const ro::Sphere sphere(a.rows());
  return ro::minimize(sphere, Quadratic{a}, sphere.random_point(random), {}, options);
}

const double path12_eigenvalue = 2 - 2 * std::cos(std::numbers::pi / 13);
const VectorXd path12_eigenvector =
    (VectorXd::LinSpaced(12, 1, 12) * std::numbers::pi / 13).array().sin();

}  // namespace

TEST_CASE("Degenerate spectra", "[awkward]") {
  std::mt19937_64 random(2);
  const VectorXd v = gaussian(6, 1, random);
  const std::vector<std::pair<MatrixXd, double>> cases{
      {MatrixXd::Zero(5, 5), 0},
      {5 * MatrixXd::Identity(400, 400), 5},
      {MatrixXd{{-7}}, -7},
      {v * v.transpose(), 0},
      {-v * v.transpose(), -v.dot(v)},
      {with_spectrum(vec({1, 1, 1, 2, 3, 3}), random), 1}};
  for (const auto& [a, expected] : cases) {
    const auto result = smallest_of(a);
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(expected, 1e-13));
    CHECK_THAT(result.point.norm(), near(1, 1e-15));
  }
}

TEST_CASE("The scale of the cost, and a shift of A, do not matter", "[awkward]") {
  for (const MatrixXd& a : {MatrixXd{{2, 1}, {1, 2}}, second_difference(12)}) {
    const double expected = a.rows() == 2 ? 1 : path12_eigenvalue;
    const Index usual = smallest_of(a).iterations;
    for (const double scale : {1e-100, 1e-30, 1e30, 1e100}) {
      const auto result = smallest_of(scale * a);
      CHECK(result.converged());
      CHECK_THAT(result.value / scale, near(expected, 1e-14));
      CHECK(std::abs(result.iterations - usual) <= 2 + usual / 10);
    }
    const auto shifted = smallest_of(a + 1e6 * MatrixXd::Identity(a.rows(), a.rows()));
    CHECK(shifted.converged());
    CHECK_THAT(shifted.value - 1e6, near(expected, 1e-9));
    CHECK(shifted.iterations <= 4 + 3 * usual / 2);
  }
}

TEST_CASE("A cost too small or too large to square is named", "[awkward]") {
  for (const double scale : {1e-200, 1e200}) {
    const auto result = smallest_of(scale * second_difference(12));
    CHECK_FALSE(result.converged());
    CHECK_THAT(result.message, mentions("to square"));
  }
}

TEST_CASE("A graph Laplacian gives 0, not its second eigenvalue", "[awkward]") {
  MatrixXd laplacian = second_difference(100);
  laplacian(0, 0) = laplacian(99, 99) = 1;
  const auto result = smallest_of(laplacian);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(0, 1e-12));
}

TEST_CASE("A stationary start is named, and counts as converged only if it is a minimum",
          "[awkward]") {
  const Quadratic negated{-second_difference(2)};
  for_three_methods([&](const auto& method) {
    const auto top = ro::minimize(ro::Sphere(2), negated, vec({1, 1}), method);
    CHECK(top.status == ro::Status::stationary_start);
    CHECK_THAT(top.message, mentions("already stationary"));
    const auto bottom = ro::minimize(ro::Sphere(2), negated, vec({1, -1}), method);
    CHECK(bottom.converged());
    CHECK(bottom.iterations == 0);

    const Quadratic diagonal{vec({1, 2, 3, 4, 5}).asDiagonal()};
    const VectorXd saddle = VectorXd::Unit(5, 1);
    CHECK(ro::minimize(ro::Sphere(5), diagonal, saddle, method).status ==
          ro::Status::stationary_start);
    const auto pushed =
        ro::minimize(ro::Sphere(5), diagonal, ro::with_momentum(saddle, VectorXd::Ones(5)), method);
    if (std::is_same_v<decltype(method), const ro::GradientDescent&>) {  // it has no momentum
      CHECK(pushed.status == ro::Status::stationary_start);
    } else {
      CHECK(pushed.converged());
      CHECK_THAT(pushed.value, near(1, 1e-13));
    }
  });
}

TEST_CASE("A warm start, or a tolerance of 0, ends promptly at the rounding floor", "[awkward]") {
  std::mt19937_64 random(3);
  const Quadratic cost{second_difference(12)};
  for_three_methods([&](const auto& method) {
    const auto check = [&](const VectorXd& start, const ro::Options& options, Index most) {
      const auto result = ro::minimize(ro::Sphere(12), cost, start, method, options);
      INFO(result);
      CHECK(result.converged());
      CHECK_THAT(result.value, near(path12_eigenvalue, 1e-15));
      CHECK(result.gradient_norm < 1e-13);
      CHECK(result.evaluations <= most);
    };
    // Four more digits take a half of the steps that the usual eight do, and all 16 take twice.
    const Index usual =
        ro::minimize(ro::Sphere(12), cost, VectorXd::Unit(12, 0), method).evaluations;
    check(path12_eigenvector, {}, 40);
    // At the floor the secant pairs are noise, which must not lead a learned mass astray.
    const int starts = std::is_same_v<decltype(method), const ro::Automatic&> ? 100 : 1;
    for (int i = 0; i < starts; ++i)
      check(path12_eigenvector + 1e-12 * gaussian(12, 1, random), {}, usual + 40);
    check(VectorXd::Unit(12, 0), {.gradient_tolerance = 0}, 3 * usual + 40);
  });
}

TEST_CASE("A warm start where the least value is 0, so that it hides its rounding", "[awkward]") {
  for_three_methods([](const auto& method) {
    std::mt19937_64 random(4);
    MatrixXd laplacian = second_difference(7) / 3;
    laplacian(0, 0) = laplacian(6, 6) = 1.0 / 3;
    for (int digits = 5; digits < 17; ++digits) {
      const VectorXd start = VectorXd::Ones(7) + std::pow(10.0, -digits) * gaussian(7, 1, random);
      for (const auto& result :
           {ro::minimize(ro::Sphere(7), Quadratic{laplacian}, start, method),
            ro::minimize(implicit_sphere(7), Quadratic{laplacian}, start, method)}) {
        INFO(digits << " digits: " << result);
        CHECK(result.converged());
        CHECK_THAT(result.value, near(0, 1e-15));
      }
    }
  });
}

TEST_CASE("A gradient that rounds to 0 next to the minimum is no plateau", "[awkward]") {
  std::mt19937_64 random(1);
  MatrixXd laplacian = second_difference(7) / 3;
  laplacian(0, 0) = laplacian(6, 6) = 1.0 / 3;
  for (int i = 0; i < 2000; ++i) {
    const VectorXd start = VectorXd::Ones(7) + 1e-11 * gaussian(7, 1, random);
    CHECK(ro::minimize(ro::Sphere(7), Quadratic{laplacian}, start).converged());
  }
}

TEST_CASE("A warm start with a mass that hides the stiff modes, and so the rounding", "[awkward]") {
  std::mt19937_64 random(5);
  VectorXd spectrum = VectorXd::LinSpaced(20, 0, 1);
  spectrum[1] = 1e-6;
  for (int trial = 0; trial < 50; ++trial) {
    const MatrixXd basis = gaussian(20, 20, random).householderQr().householderQ();
    const Quadratic cost{basis * spectrum.asDiagonal() * basis.transpose()};
    const ro::DenseMass mass(MatrixXd(cost.a + 1e-6 * MatrixXd::Identity(20, 20)));
    const VectorXd start = basis.col(0) + 1e-4 * basis.col(1) + 1e-10 * gaussian(20, 1, random);
    const auto result = ro::minimize(ro::with_kinetic_energy(ro::Sphere(20), mass), cost, start);
    INFO(result);
    CHECK(result.converged());
    CHECK(result.gradient_norm < 1e-13);
  }
}

TEST_CASE("A bad start, or a cost that resizes its gradient, throws", "[awkward]") {
  const Quadratic cost{second_difference(3)};
  const ro::Sphere sphere(3);
  CHECK_REFUSED(ro::minimize(sphere, cost, VectorXd::Zero(3)), "it is zero");
  CHECK_REFUSED(ro::minimize(sphere, cost, vec({1, NAN, 0})),
                "start must be finite, but has an entry that is NaN");
  CHECK_REFUSED(ro::minimize(sphere, cost, vec({1, 0})), "start has the size 2 x 1");
  const auto resizing = [](const VectorXd& q, VectorXd& gradient) {
    return (gradient = q.head(2)).sum();
  };
  CHECK_REFUSED(ro::minimize(sphere, resizing, vec({1, 0, 0})),
                "resized its gradient from 3 x 1 to 2 x 1");
  for (const double size : {1e-300, 1e300}) {
    CHECK(ro::minimize(sphere, cost, size * vec({1, 2, 2})).converged());
  }
}

TEST_CASE("A cost that is not finite at the start, or does not write its gradient", "[awkward]") {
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

TEST_CASE("A cost that is not finite beyond a boundary", "[awkward]") {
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

TEST_CASE("A gradient with the wrong sign ends the run early", "[awkward]") {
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

TEST_CASE("A cost that is unbounded below ends the run early", "[awkward]") {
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

TEST_CASE("Fixed steps also notice a cost that is unbounded below", "[awkward]") {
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

TEST_CASE("A minimum far from the start is not taken for unboundedness", "[awkward]") {
  const auto far =
      curve([](double x) { return (x - 1e9) * (x - 1e9); }, [](double x) { return 2 * (x - 1e9); });
  for_three_methods([&](const auto& method) {
    const auto result = ro::minimize(ro::Euclidean(1), far, vec({0}), method);
    CHECK(result.converged());
    CHECK_THAT(result.point[0], near(1e9, 10.5));
  });
}

TEST_CASE("A cost with a kink, or a gradient of another function, does not converge", "[awkward]") {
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

TEST_CASE("What a cost or an observer throws propagates, and a stepper keeps its state",
          "[awkward]") {
  bool failing = false;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    gradient.setConstant(NAN);
    if (failing) throw std::runtime_error("from the cost");
    return reference_cost(q, gradient);
  };
  for_three_methods([&](const auto& method) {
    ro::Stepper stepper(ro::Sphere(4), cost, method, vec({1, 2, 3, 4}));
    take_steps(stepper, 3);
    const auto before = stepper;
    failing = true;
    CHECK_THROWS_WITH(stepper.step(), "from the cost");
    CHECK(stepper.position() == before.position());
    CHECK(stepper.momentum() == before.momentum());
    CHECK(stepper.value() == before.value());
    CHECK_THROWS_WITH(ro::minimize(ro::Sphere(4), cost, vec({1, 2, 3, 4}), method),
                      "from the cost");
    failing = false;
    take_steps(stepper, 600);
    CHECK(stepper.gradient_norm() < 1e-10);
    const auto observer = [](const auto& now) {
      if (now.index == 2) throw std::runtime_error("from the observer");
    };
    CHECK_THROWS_WITH(ro::minimize(ro::Sphere(4), cost, vec({1, 2, 3, 4}), method, {}, observer),
                      "from the observer");
  });
}

TEST_CASE("At a limit, the value and the gradient norm belong to the point", "[awkward]") {
  for_three_methods([](const auto& method) {
    const auto result = ro::minimize(ro::Sphere(4), reference_cost, vec({1, 2, 3, 4}), method,
                                     {.max_iterations = 3});
    const VectorXd aq = reference_cost.a * result.point;
    CHECK(result.status == ro::Status::max_iterations);
    CHECK(result.iterations == 3);
    CHECK_THAT(result.value, near(result.point.dot(aq), 1e-14));
    CHECK_THAT(result.gradient_norm, near(2 * (aq - result.value * result.point).norm(), 1e-14));
  });
}
