// Runs that the clock ends, or whose searches cannot evaluate the cost.
#include <chrono>
#include <thread>

#include "fixtures.hpp"

namespace {

void wait_past(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

}  // namespace

TEST_CASE("max_seconds ends a run midway, and a search too") {
  // One call outlasts the limit, so that the outcome does not hang on the speed of the machine.
  constexpr double limit = 0.5;
  const Quadratic chain{second_difference(60)};
  const double height = GENERATE(0.0, 1.0);  // a start at 0 is searched at once
  Index calls = 0;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    if (++calls == 10) wait_past(limit);
    return chain(q, gradient);
  };
  const auto result = minimize_freely(cost, height * VectorXd::LinSpaced(60, 1, 2),
                                      {.max_seconds = limit, .saddle_search = 1000});
  CHECK(result.status == ro::Status::max_seconds);
  CHECK(result.evaluations <= 10);
}

TEST_CASE("A point around which every trial evaluation fails has not converged") {
  const auto island = [](const VectorXd& q, VectorXd& gradient) {
    gradient.setZero();
    return q.isZero(0) ? 1 : NAN;
  };
  CHECK(minimize_freely(island, VectorXd::Zero(3)).status == ro::Status::stalled);
}
