// Accepting a step and choosing the next, on plain numbers.
#include <Eigen/Cholesky>

#include "fixtures.hpp"

namespace step_rule {

using ro::detail::Acceptance;
using ro::detail::decide;
using Report = ro::detail::StepReport<double>;
using Rule = ro::detail::StepRule<double>;

/// The step from a to b on a function of one variable.
Report step_on(const auto& f, const auto& derivative, double a, double b) {
  const double s = b - a;
  const double r = derivative(b);
  const double y = r - derivative(a);
  return {{s * y, s * r, y * y, y * r, r * r}, f(a), f(b) - f(a)};
}

Report on_parabola(double a, double b) {
  return step_on([](double x) { return x * x / 2; }, [](double x) { return x; }, a, b);
}

Report on_quartic(double a, double b) {
  return step_on([](double x) { return x * x * x * x; }, [](double x) { return 4 * x * x * x; }, a,
                 b);
}

Report on_well(double a, double b) {
  return step_on([](double x) { return -std::exp(-x * x); },
                 [](double x) { return 2 * x * std::exp(-x * x); }, a, b);
}

TEST_CASE("a step that lowers the cost is accepted, also beyond the minimiser") {
  CHECK(decide(on_parabola(1, 0.999), 0) == Acceptance::accepted);
  CHECK(decide(on_parabola(1, -0.9), 0) == Acceptance::accepted);
  CHECK(decide(on_parabola(1, 0.5), 3) == Acceptance::accepted);
  CHECK(decide(-1e-300) == Acceptance::accepted);
  CHECK(decide(0.0) == Acceptance::rejected);
  CHECK(decide(std::nan("")) == Acceptance::rejected);
}

TEST_CASE("up to three steps in a row may rise, if their model leads back") {
  for (const int before : {0, 1, 2})
    CHECK(decide(on_parabola(1, -100), before) == Acceptance::non_monotone);
  CHECK(decide(on_parabola(1, -100), 3) == Acceptance::rejected);
  CHECK(decide(on_quartic(1, -100), 0) == Acceptance::rejected);  // no quadratic fits
  CHECK(decide(on_parabola(1, 2), 0) == Acceptance::rejected);    // uphill from the start
}

TEST_CASE("a step across a well to a plateau is rejected, although it is lower") {
  const Report across = on_well(3, -2.999);
  const Report to_plateau = step_on([](double x) { return x > 0 ? x * x : 0.99; },
                                    [](double x) { return x > 0 ? 2 * x : 0; }, 1, -50);
  REQUIRE(across.rise < 0);
  CHECK(decide(to_plateau, 0) == Acceptance::rejected);
  CHECK(decide(across, 0) == Acceptance::accepted);  // it ends on a slope that leads back
}

TEST_CASE("the slopes decide where rounding hides the change of the cost") {
  Report step = on_parabola(1e-9, 1e-10);
  step.before = 1;
  step.rise = 1e-15;
  step.noise = 1e-14;
  CHECK(decide(step, 0) == Acceptance::accepted);
  step.noise = 1e-16;
  CHECK(decide(step, 0) == Acceptance::rejected);
  step.unchanged = true;
  CHECK(decide(step, 0) == Acceptance::too_short);
}

TEST_CASE("the rule finds the minimiser of a quadratic in as many steps as it has variables") {
  const Eigen::Matrix3d a{{4, 1, 0}, {1, 3, 1}, {0, 1, 9}};
  const Eigen::Vector3d b(1, -2, 3);
  const auto f = [&](const Eigen::Vector3d& x) { return x.dot(a * x) / 2 - b.dot(x); };
  Rule rule;
  rule.restart(GENERATE(0.01, 0.1));
  Eigen::Vector3d x = Eigen::Vector3d::Zero();
  Eigen::Vector3d s = x;
  for (int k = 0; k < 3; ++k) {
    const Eigen::Vector3d origin = x - rule.offset() * s;
    const Eigen::Vector3d next = x + rule.carried() * s - rule.alpha() * (a * origin - b);
    s = next - origin;
    const Eigen::Vector3d y = a * s;
    const Eigen::Vector3d r = a * next - b;
    const Report step{{s.dot(y), s.dot(r), y.dot(y), y.dot(r), r.dot(r)},
                      f(x),
                      f(next) - f(x),
                      rule.origin_rise()};
    CHECK(step.mismatch() < 1e-14);
    rule.plan(step, true, false);
    x = next;
  }
  CHECK((x - rule.offset() * s - a.llt().solve(b)).norm() < 1e-12);
}

TEST_CASE("backtracking interpolates, within safeguards, and can be undone") {
  Rule rule;
  rule.restart(4);  // from 1, the step of steepest descent ends at -3
  rule.backtrack(on_parabola(1, -3));
  CHECK(rule.alpha() == 1);
  rule.undo_backtracking();
  CHECK(rule.alpha() == 4);

  rule.restart(1000);
  rule.backtrack(on_parabola(1, -999));
  CHECK(std::abs(rule.alpha() - 200) < 1e-12);
  rule.backtrack(on_parabola(1, -199));
  CHECK(std::abs(rule.alpha() - 8) < 1e-12);
}

TEST_CASE("a failed step halves h, one lost in rounding doubles it, and both drop the momentum") {
  Rule rule;
  rule.restart(2);
  rule.keep_velocity();
  CHECK(rule.carried() == rule.step_size());
  rule.shorten();
  CHECK(rule.step_size() == 1);
  CHECK(rule.carried() == 0);
  rule.keep_velocity();
  rule.lengthen();
  CHECK(rule.step_size() == 2);
  CHECK(rule.carried() == 0);
}

TEST_CASE("a quasi-Newton mass takes the unit step from the line minimiser") {
  Rule rule;
  rule.restart(0.25);
  rule.plan(on_parabola(1, 0.75), true, true);
  CHECK(rule.alpha() == 1);
  CHECK(rule.offset() == -3);  // 0 lies three steps further on
  CHECK(rule.carried() == 3);
  CHECK(rule.origin_rise() == -0.75 * 0.75 / 2);
}

TEST_CASE("the step doubles where the cost is concave") {
  Rule rule;
  rule.plan(on_well(2, 1.9), true, false);
  CHECK(std::abs(rule.carried() - 2) < 1e-15);
  CHECK(rule.offset() == 0);
}

}  // namespace step_rule
