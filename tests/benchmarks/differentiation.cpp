// The cost of automatic differentiation: a gradient in plain evaluations of the same generic code.
#include <cstdio>

#include "problems/chain.hpp"
#include "race.hpp"

namespace {

namespace ro = rattleopt;
using benchmark::best_time;
using Eigen::Index;
using Eigen::VectorXd;

template <class Point, class F>
void report(const char* name, const Point& q, const F& f) {
  const int repeats = q.size() < 10'000 ? 20 : 1;  // so that the clock resolves it
  const Point* volatile where = &q;  // which keeps the compiler from hoisting the work
  volatile double sink = 0;
  const auto cost = ro::autodiff(f);
  Point gradient = q;
  cost(q, gradient);
  const double plain = best_time([&] {
                         for (int i = 0; i < repeats; ++i) sink = f(*where);
                       }) /
                       repeats;
  const double traced = best_time([&] {
                          for (int i = 0; i < repeats; ++i) sink = cost(*where, gradient);
                        }) /
                        repeats;
  std::printf("| %s | %.3g | %.3g | %.1f |\n", name, 1e3 * plain, 1e3 * traced, traced / plain);
}

/// The same steps with the Jacobian by hand and from g alone.
void price_chain() {
  constexpr Index links = 10'000;
  const Chain chain{links, 0.7 * links};
  const ro::Implicit by_hand(
      chain.size(), links, [&](const VectorXd& q, VectorXd& g) { chain.constraints(q, g); },
      [&](const VectorXd& q, Eigen::SparseMatrix<double>& matrix) { chain.jacobian(q, matrix); });
  const auto from_g = ro::autodiff_surface(chain.size(), links, [&](const auto& q, auto& g) {
    const auto joint = [&](Index i, Index k) -> ro::ScalarOf<decltype(q)> {
      if (i > 0 && i < links) return q[2 * i - 2 + k];
      return i == links && k == 0 ? chain.span : 0;
    };
    for (Index i = 0; i < links; ++i) {
      const auto across = joint(i + 1, 0) - joint(i, 0);
      const auto up = joint(i + 1, 1) - joint(i, 1);
      g[i] = across * across + up * up - 1;
    }
  });
  const auto seconds = [&](const auto& surface) {
    return best_time(
        [&] { ro::minimize(surface, Chain::energy, chain.folded(), {.max_iterations = 30}); });
  };
  const double hand = seconds(by_hand), automatic = seconds(from_g);
  std::printf(
      "\n30 steps on a chain of 10,000 links: %.3g ms by hand, %.3g ms from g alone, %.2f times as "
      "long.\n",
      1e3 * hand, 1e3 * automatic, automatic / hand);
}

}  // namespace

int main() {
  std::mt19937_64 random(1);
  std::printf("| cost | plain, ms | with its gradient, ms | ratio |\n|---|--:|--:|--:|\n");
  report("Thomson's 200 charges", ro::Oblique<double, 3>(3, 200).random_point(random),
         [](const auto& x) {
           ro::ScalarOf<decltype(x)> energy = 0;
           for (Index i = 0; i < x.cols(); ++i) {
             for (Index j = 0; j < i; ++j) energy += 1 / (x.col(i) - x.col(j)).norm();
           }
           return energy;
         });
  const Eigen::MatrixXd a = ro::Oblique(50, 50).random_point(random);
  report("trace X'AX on Stiefel(50, 5)", ro::Stiefel(50, 5).random_point(random),
         [&](const auto& x) { return (x.transpose() * a * x).trace(); });
  const auto rosenbrock = [](const auto& q) {
    ro::ScalarOf<decltype(q)> sum = 0;
    for (Index i = 1; i < q.size(); ++i) {
      const auto valley = q[i] - q[i - 1] * q[i - 1];
      sum += 100 * valley * valley + (1 - q[i]) * (1 - q[i]);
    }
    return sum;
  };
  report("Rosenbrock's sum, n = 1e3", ro::Euclidean(1000).random_point(random), rosenbrock);
  report("Rosenbrock's sum, n = 1e6", ro::Euclidean(1'000'000).random_point(random), rosenbrock);
  const Eigen::MatrixXd samples = ro::Oblique(400, 200).random_point(random);
  const VectorXd b = ro::Euclidean(200).random_point(random);
  report("a log-determinant and a solve, order 200", Eigen::MatrixXd(samples.transpose() * samples),
         [&](const auto& x) {
           const auto factor = x.llt();
           return 2 * factor.matrixLLT().diagonal().array().log().sum() + b.dot(factor.solve(b));
         });
  price_chain();
}
