// The interface of minimize and Stepper: options, observers, callables, lifetimes, misuse.
#include <memory>
#include <numbers>
#include <sstream>

#include "fixtures.hpp"

namespace {

const ro::Sphere sphere30(30);
const Quadratic path30{second_difference(30)};
const VectorXd ramp30 = VectorXd::LinSpaced(30, -1, 2);

}  // namespace

TEST_CASE("Each limit ends the run, and names itself") {
  const auto run = [](const ro::Options& options) {
    return ro::minimize(sphere30, path30, ramp30, {}, options);
  };
  const auto evaluations = run({.max_evaluations = 5});
  CHECK(evaluations.status == ro::Status::max_evaluations);
  CHECK(evaluations.evaluations == 5);
  CHECK_THAT(evaluations.message, mentions("max_evaluations (5)"));
  CHECK(
      ro::minimize(sphere30, path30, ramp30, ro::Adaptive{}, {.max_evaluations = 6}).evaluations <=
      6);
  CHECK(run({.max_iterations = 0}).evaluations == 1);
  CHECK(run({.max_seconds = 0}).status == ro::Status::max_seconds);

  const auto target = run({.target_value = 0.02});
  CHECK(target.status == ro::Status::target_reached);
  CHECK(target.converged());
  CHECK(target.value <= 0.02);
  CHECK(target.gradient_norm > 1e-4);

  const auto absolute = run({.gradient_tolerance = 0, .absolute_gradient_tolerance = 1e-3});
  CHECK(absolute.status == ro::Status::converged);
  CHECK_THAT(absolute.gradient_norm, near(5.1e-4, 4.9e-4));
}

TEST_CASE("Options and an observer need no method before them") {
  CHECK(ro::minimize(sphere30, path30, ramp30, {.max_iterations = 3}).iterations == 3);
  ro::History history;
  ro::minimize(sphere30, path30, ramp30, {.max_iterations = 3}, history);
  CHECK(history.entries.size() == 4);
  CHECK(ro::minimize(sphere30, path30, ramp30, {}).converged());
  CHECK(ro::minimize(sphere30, path30, ramp30, {}, {}).converged());
}

TEST_CASE("An observer sees every iteration, and can end the run") {
  const auto decision = GENERATE(ro::Decision::stop, ro::Decision::converged);
  Index seen = 0;
  const auto result = ro::minimize(sphere30, path30, ramp30, {}, {}, [&](const auto& now) {
    CHECK(now.index == seen++);
    CHECK_THAT(now.value, near(now.point.dot(path30.a * now.point), 1e-14));
    return now.index == 4 ? decision : ro::Decision::proceed;
  });
  CHECK(result.iterations == 4);
  CHECK(result.status ==
        (decision == ro::Decision::stop ? ro::Status::stopped : ro::Status::converged));
}

TEST_CASE("The ready observers, and printing") {
  std::ostringstream text;
  const auto result = ro::minimize(sphere30, path30, ramp30, {}, {.max_iterations = 10},
                                   ro::ProgressTable(text, 5));
  CHECK(std::ranges::count(text.str(), '\n') == 4);  // the heading, and iterations 0, 5 and 10
  text << result;
  CHECK_THAT(text.str(), mentions("max_iterations (10)") && mentions("10 iterations"));
  const auto copy = std::make_unique<ro::Result<VectorXd>>(result);
  CHECK(copy->message == result.message);
  CHECK(copy->message.data() != result.message.data());
}

TEST_CASE("A run resumes from its result") {
  const ro::Leapfrog method{0.5, 0.3};
  const auto whole = ro::minimize(sphere30, path30, ramp30, method);
  const auto begun = ro::minimize(sphere30, path30, ramp30, method, {.max_iterations = 40});
  const auto rest = ro::minimize(sphere30, path30, begun, method);
  CHECK(rest.converged());
  CHECK(begun.iterations + rest.iterations == whole.iterations);
  CHECK((rest.point - whole.point).norm() < 1e-12);
  CHECK(ro::minimize(sphere30, path30, whole).iterations == 0);
  CHECK_THAT(ro::minimize(sphere30, path30, begun).value, near(whole.value, 1e-13));
}

TEST_CASE("Costs and constraints may be mutable and move-only; starts may be expressions") {
  auto cost = [calls = std::make_unique<Index>(0)](const VectorXd& q, VectorXd& gradient) mutable {
    ++*calls;
    return path30(q, gradient);
  };
  const double expected = 2 - 2 * std::cos(std::numbers::pi / 31);
  CHECK_THAT(ro::minimize(sphere30, cost, VectorXd::Ones(30)).value, near(expected, 1e-13));
  CHECK_THAT(ro::minimize(sphere30, cost, MatrixXd::Ones(2, 30).row(1) * 3).value,
             near(expected, 1e-13));

  ro::Implicit surface(
      30, 1,
      [one = std::make_unique<double>(1)](const VectorXd& q, VectorXd& g) mutable {
        g[0] = q.dot(q) - *one;
      },
      [](const auto& q, auto& jacobian) { jacobian = 2 * q.transpose(); });
  ro::Stepper stepper(std::move(surface), std::move(cost), ro::Automatic{}, ramp30);
  take_steps(stepper, 150);
  CHECK_THAT(stepper.value(), near(expected, 1e-13));
}

TEST_CASE("A stepper owns what it is given, and can be moved") {
  const auto make = [] {
    const ro::Sphere local(30);
    return ro::Stepper(local, Quadratic{second_difference(30)}, ro::Leapfrog{0.5, 0.3}, 2 * ramp30);
  };
  std::vector<decltype(make())> steppers;
  for (int i = 0; i < 3; ++i) steppers.insert(steppers.begin(), make());
  take_steps(steppers.back(), 20);
  const auto expected =
      ro::minimize(sphere30, path30, ramp30, ro::Leapfrog{0.5, 0.3}, {.max_iterations = 20});
  CHECK((steppers.back().position() - expected.point).norm() < 1e-14);
}

TEST_CASE("Misuse throws, naming the argument and its value") {
  const auto run = [](const auto& method, const ro::Options& options = {}) {
    return ro::minimize(sphere30, path30, ramp30, method, options);
  };
  CHECK_REFUSED(run(ro::Leapfrog{.step = -0.25}), "step must be positive and finite, but is -0.25");
  CHECK_REFUSED(run(ro::LieTrotter{.damping = -1}), "damping");
  CHECK_REFUSED(run(ro::GradientDescent{NAN}), "step");
  CHECK_REFUSED(run(ro::Adaptive{.gain = 3}), "gain must lie in [0, 2], but is 3");
  CHECK_REFUSED(run(ro::Adaptive{.max_step = 0.01}), "max_step");
  CHECK_REFUSED(run(ro::Automatic{}, {.max_iterations = -1}), "max_iterations");
  CHECK_REFUSED(run(ro::Automatic{}, {.gradient_tolerance = NAN}), "gradient_tolerance");
  CHECK_REFUSED(ro::minimize(sphere30, path30, ro::with_momentum(ramp30, vec({1}))),
                "momentum has the size 1 x 1");
  CHECK_REFUSED(ro::Sphere(0), "size must be at least 1, but is 0");
  CHECK_REFUSED((ro::Sphere<double, 3>(4)), "fixed at 3");
  CHECK_REFUSED(ro::DiagonalMass(vec({1, -2})), "entry 1");
  CHECK_REFUSED(ro::DenseMass(MatrixXd{{1, 2}, {2, 1}}), "not positive definite");
  CHECK_REFUSED(ro::DenseMass(MatrixXd{{1, 0}, {0.5, 1}}), "symmetric");
  CHECK_REFUSED(ro::minimize(ro::with_kinetic_energy(sphere30, ro::DiagonalMass(vec({1, 2}))),
                             path30, ramp30),
                "order 2");
  CHECK_REFUSED(
      ro::minimize(ro::with_kinetic_energy(sphere30, ro::Relativistic{0, 1}), path30, ramp30),
      "speed_limit");
}

TEST_CASE("A bad start, or a cost that resizes its gradient, throws") {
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

TEST_CASE("What a cost or an observer throws propagates, and a stepper keeps its state") {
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

TEST_CASE("At a limit, the value and the gradient norm belong to the point") {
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
