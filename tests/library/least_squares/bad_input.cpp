// LeastSquares on bad input, and on input that is odd but right.
#include "fixtures.hpp"

namespace bad_input {

using Line = ro::Variable<ro::Euclidean<>>;
const ro::Euclidean line(1);

/// x - y - gap.
auto apart_by(double gap) {
  return [gap](const auto& x, const auto& y) { return x[0] - y[0] - gap; };
}

TEST_CASE("Bad input is refused by name, and the values stay") {
  ro::LeastSquares fit, other;
  const Line x = fit.add_variable(line, vec({4})), y = fit.add_variable(line, vec({1}));
  const Line foreign = other.add_variable(line, vec({0}));
  fit.add_residual(apart_by(1), x, y);
  CHECK_REFUSED(fit.add_residual(apart_by(1), x, foreign), "variable 0 belongs to another problem");
  CHECK_REFUSED(fit.hold(Line()), "before add_variable");
  CHECK_REFUSED(fit.add_variable(line, vec({NAN})), "variable 2: the start must be finite");
  CHECK_REFUSED(fit.add_variable(ro::UnitQuaternions(), Eigen::Quaterniond(0, 0, 0, 0)),
                "variable 2: the start has no nearest");
  CHECK_REFUSED(ro::Cauchy(0), "scale of a loss must be positive");
  SECTION("a value that was assigned") {
    fit[y] = vec({1, 2});
    CHECK_REFUSED(ro::minimize(fit), "variable 1: the start is 2 x 1");
    fit[y] = vec({INFINITY});
    CHECK_REFUSED(ro::minimize(fit), "variable 1: the start must be finite");
  }
  SECTION("an observer that changes the problem") {
    CHECK_REFUSED(ro::minimize(fit, {}, [&](const auto& /*now*/) { fit.hold(y); }),
                  "may only read");
  }
  SECTION("NaN at the start") {
    fit.add_residual(
        ro::Tukey(1), [](const auto& q) { return log(-q[0]); }, x);
    CHECK_REFUSED(ro::minimize(fit), "residual 1 is NaN");
  }
  SECTION("a size that changes, after an observer has seen a step") {
    const auto growing = []<class T>(const Eigen::VectorX<T>& q) {
      return Eigen::VectorX<T>::Constant(q[0] > 0.7 ? 1 : 2, q[0] * q[0]).eval();
    };
    fit.add_residual(growing, x);
    double seen = 4;
    CHECK_REFUSED(ro::minimize(fit, {}, [&](const auto& /*now*/) { seen = fit[x][0]; }),
                  "residual 1 has changed its size from 1 to 2");
    CHECK(seen < 4);
  }
  CHECK(fit[x][0] == 4);
}

TEST_CASE("Empty, held, unused and repeated variables simply work") {
  ro::LeastSquares fit;
  CHECK(ro::minimize(fit).converged());
  const Line x = fit.add_variable(line, vec({4})), y = fit.add_variable(line, vec({1}));
  const Line unused = fit.add_variable(line, vec({7}));
  const VectorXd& value = fit[x];
  CHECK(ro::minimize(fit).value == 0);

  fit.add_residual(apart_by(1), x, y);
  fit.hold(x);
  fit.hold(y);
  const auto still = ro::minimize(fit);
  CHECK(still.converged());
  CHECK(still.value == 2);

  fit.release(x);
  CHECK(ro::minimize(fit).converged());
  CHECK_THAT(value[0], near(2, 1e-12));
  CHECK(fit[unused][0] == 7);
  CHECK_REFUSED(fit.covariance(unused), "no residual uses it");

  fit.release(y);
  fit.add_residual([](const auto& a, const auto& b) { return a[0] * b[0] - 9; }, y, y);
  CHECK(ro::minimize(fit).converged());
  CHECK_THAT(value[0], near(4, 1e-9));
  CHECK_THAT(fit.covariance(y)(0), near(1.0 / 36, 1e-9));
  CHECK(ro::minimize(fit).converged());  // from the answer
}

TEST_CASE("A variable that is held is not differentiated") {
  ro::LeastSquares fit;
  const Line x = fit.add_variable(line, vec({4})), y = fit.add_variable(line, vec({1}));
  fit.add_residual([](const auto& a, const auto& b) { return a[0] - acos(b[0]) - 1; }, x, y);
  CHECK_REFUSED(ro::minimize(fit), "residual 0 has a derivative by variable");
  fit.hold(y);
  CHECK(ro::minimize(fit).converged());
  CHECK_THAT(fit[x][0], near(1, 1e-12));
}

TEST_CASE("A step out of a residual's domain is shortened, and limits are kept") {
  ro::LeastSquares fit;
  const Line x = fit.add_variable(line, vec({1e4}));
  fit.add_residual(
      ro::Tukey(100), [](const auto& q) { return log(q[0]); }, x);
  const auto paused = ro::minimize(fit, {.max_evaluations = 3});
  CHECK(paused.status == ro::Status::max_evaluations);
  CHECK(paused.evaluations == 3);
  const auto result = ro::minimize(fit);
  CHECK(result.converged());
  CHECK(result.retries > 0);
  CHECK_THAT(fit[x][0], near(1, 1e-9));
}

}  // namespace bad_input
