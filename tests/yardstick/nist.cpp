// The nonlinear regressions of NIST, from both official starts.
#include <rattleopt/manifolds/euclidean.hpp>
#include <rattleopt/minimize.hpp>

#include "problems/formula.hpp"
#include "problems/nist.hpp"
#include "yardstick/score.hpp"

namespace yardstick {

using problems::Regression, problems::X;

Family nist_regressions(const std::string& path) {
  const std::vector<Regression> all = problems::read_regressions(path);
  const auto run = [all](int seed, std::uint64_t /*salt*/) {
    const Regression& fit = all.at(static_cast<std::size_t>(seed / 2));
    const problems::Formula residuals{[&](X b) {
      return problems::each(static_cast<int>(fit.data.rows()),
                            [&](int i) { return fit.residual<problems::Complex, X>(b, i - 1); });
    }};
    const auto cost = [&](const Eigen::VectorXd& b, Eigen::VectorXd& gradient) {
      const Eigen::VectorXd r = residuals.at(b);
      gradient = 2 * residuals.jacobian(b).transpose() * r;
      return r.squaredNorm();
    };
    const auto result = ro::minimize(ro::Euclidean(fit.starts.rows()), cost,
                                     fit.starts.col(seed % 2), {.max_evaluations = 20'000});
    // The sum of Lanczos1 is rounding error, so it is held to the documented zero.
    const double allowed = fit.certified < 1e-20 ? 1e-12 : 1e-6 * fit.certified;
    return Run{result.status, std::abs(result.value - fit.certified) <= allowed,
               result.evaluations};
  };
  return {"NIST regressions", 2 * static_cast<int>(all.size()), run};
}

}  // namespace yardstick
