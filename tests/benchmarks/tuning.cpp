// The problems on which the constants of `Automatic` are fitted, and those on which they are
// checked: its evaluations to reach each published value, over those of Ceres's L-BFGS.
#include <cstdio>

#include "ceres_peer.hpp"
#include "problems/fits.hpp"

namespace {

namespace ro = rattleopt;
using Eigen::Index;
using Eigen::VectorXd;

constexpr unsigned starts = 8;  // the standard one, and others moved by a tenth

/// The value over the one that counts as the published one.
double height(const problems::Fit& fit, const VectorXd& q) {
  return fit.residuals.at(q).squaredNorm() / (fit.least * (1 + 1e-5) + 1e-10);
}

/// 0 if the value is not reached.
Index ours(const problems::Fit& fit, const VectorXd& start, const ro::Automatic& method) {
  const auto result = ro::minimize(ro::Euclidean(start.size()), fit, start, method,
                                   {.max_evaluations = benchmark::budget}, [&](const auto& now) {
                                     return height(fit, now.point) <= 1 ? ro::Decision::stop
                                                                        : ro::Decision::proceed;
                                   });
  return result.status == ro::Status::stopped ? result.evaluations : 0;
}

Index theirs(const problems::Fit& fit, const VectorXd& start) {
  const Index n = start.size();
  const auto objective = [&](const double* x, double* gradient) {
    VectorXd slopes(n);
    const double value = fit(VectorXd::Map(x, n), slopes);
    if (gradient != nullptr) VectorXd::Map(gradient, n) = slopes;
    return value;
  };
  const auto finish = benchmark::CeresRun(objective, start, [&](const double* x) {
                        return height(fit, VectorXd::Map(x, n));
                      }).calibrate(20);
  return finish.residual <= 1 ? finish.evaluations : 0;
}

void print_set(const char* name, const std::vector<problems::Fit>& fits) {
  std::printf("\n| %s | ours | without learning | Ceres |\n|---|--:|--:|--:|\n", name);
  double logarithms = 0;
  int both = 0;
  int only_ours = 0;
  int only_theirs = 0;
  for (const auto& fit : fits) {
    for (unsigned seed = 0; seed < starts; ++seed) {
      const VectorXd start = problems::jittered(fit.start, seed, 0.1);
      const Index our_count = ours(fit, start, {});
      const Index their_count = theirs(fit, start);
      if (seed == 0) {
        std::printf("| %s | %td | %td | %td |\n", fit.name.c_str(), our_count,
                    ours(fit, start, {.learn_mass = false}), their_count);
      }
      only_ours += our_count > 0 && their_count == 0 ? 1 : 0;
      only_theirs += our_count == 0 && their_count > 0 ? 1 : 0;
      if (our_count == 0 || their_count == 0) continue;
      logarithms += std::log(static_cast<double>(our_count) / static_cast<double>(their_count));
      ++both;
    }
  }
  std::printf(
      "\nOver %d starts from which both reach the value: %.2f times Ceres's evaluations. Only we "
      "reach it from %d, and only Ceres from %d.\n",
      both, std::exp(logarithms / both), only_ours, only_theirs);
}

}  // namespace

int main() {
  print_set("fitted on", problems::fitting_set());
  print_set("checked on", problems::checking_set());
}
