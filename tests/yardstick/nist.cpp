// The nonlinear regressions of NIST, from both official starts.
#include <fstream>
#include <map>
#include <numbers>
#include <rattleopt/manifolds/euclidean.hpp>
#include <rattleopt/solve/minimize.hpp>

#include "problems/formula.hpp"
#include "yardstick/score.hpp"

namespace yardstick {
namespace {

using problems::Complex, problems::X, problems::squared;

/// The response at the predictor t, and at a second one u, for the parameters b.
using Model = Complex (*)(X b, double t, double u);

Complex rational(X b, double t, int degree) {
  const auto term = [&](int first) {
    return problems::sum(degree, [&](int k) { return b[first + k] * std::pow(t, k); });
  };
  return (b[1] + term(1)) / (1.0 + term(degree + 1));
}

Complex wave(Complex cosine, Complex sine, Complex period, double t) {
  const Complex angle = 2 * std::numbers::pi * t / period;
  return cosine * cos(angle) + sine * sin(angle);
}

// clang-format off
/// By the start of a data set's name.
const std::map<std::string, Model> models{
  {"Bennett5", [](X b, double t, double) { return b[1] * exp(-log(b[2] + t) / b[3]); }},
  {"BoxBOD", [](X b, double t, double) { return b[1] - b[1] * exp(-t * b[2]); }},
  {"Chwirut", [](X b, double t, double) { return exp(-t * b[1]) / (b[2] + t * b[3]); }},
  {"DanWood", [](X b, double t, double) { return b[1] * exp(std::log(t) * b[2]); }},
  {"ENSO", [](X b, double t, double) {
     return b[1] + wave(b[2], b[3], 12, t) + wave(b[5], b[6], b[4], t) + wave(b[8], b[9], b[7], t); }},
  {"Eckerle4", [](X b, double t, double) { return b[1] / b[2] * exp(-squared((t - b[3]) / b[2]) / 2.0); }},
  {"Gauss", [](X b, double t, double) {
     return b[1] * exp(-t * b[2]) + b[3] * exp(-squared((t - b[4]) / b[5])) + b[6] * exp(-squared((t - b[7]) / b[8])); }},
  {"Hahn1", [](X b, double t, double) { return rational(b, t, 3); }},
  {"Kirby2", [](X b, double t, double) { return rational(b, t, 2); }},
  {"Lanczos", [](X b, double t, double) { return problems::sum(3, [&](Eigen::Index k) { return b[2 * k - 1] * exp(-t * b[2 * k]); }); }},
  {"MGH09", [](X b, double t, double) { return b[1] * t * (t + b[2]) / (t * (t + b[3]) + b[4]); }},
  {"MGH10", [](X b, double t, double) { return b[1] * exp(b[2] / (t + b[3])); }},
  {"MGH17", [](X b, double t, double) { return b[1] + b[2] * exp(-t * b[4]) + b[3] * exp(-t * b[5]); }},
  {"Misra1a", [](X b, double t, double) { return b[1] - b[1] * exp(-t * b[2]); }},
  {"Misra1b", [](X b, double t, double) { return b[1] - b[1] / squared(1.0 + t / 2 * b[2]); }},
  {"Misra1c", [](X b, double t, double) { return b[1] - b[1] / sqrt(1.0 + 2 * t * b[2]); }},
  {"Misra1d", [](X b, double t, double) { return t * b[1] * b[2] / (1.0 + t * b[2]); }},
  {"Nelson", [](X b, double t, double u) { return b[1] - t * b[2] * exp(-u * b[3]); }},
  {"Rat42", [](X b, double t, double) { return b[1] / (1.0 + exp(b[2] - t * b[3])); }},
  {"Rat43", [](X b, double t, double) { return b[1] * exp(-log(1.0 + exp(b[2] - t * b[3])) / b[4]); }},
  {"Roszman1", [](X b, double t, double) { return b[1] - t * b[2] - atan(b[3] / (t - b[4])) / std::numbers::pi; }},
  {"Thurber", [](X b, double t, double) { return rational(b, t, 3); }}};
// clang-format on

struct Regression {
  Model model;
  double certified;
  Eigen::MatrixXd starts, data;  ///< the columns of the data are the response and the predictors
};

std::vector<Regression> read_regressions(const std::string& path) {
  std::ifstream file(path);
  for (std::string comment; file.peek() == '#';) std::getline(file, comment);
  std::vector<Regression> all;
  Index parameters = 0, observations = 0, predictors = 0;
  double certified = 0;
  for (std::string name; file >> name >> parameters >> observations >> predictors >> certified;) {
    Regression fit{std::prev(models.upper_bound(name))->second, certified,
                   Eigen::MatrixXd(parameters, 2), Eigen::MatrixXd::Zero(observations, 3)};
    for (double& entry : fit.starts.reshaped()) file >> entry;
    for (Index i = 0; i < observations * (1 + predictors); ++i) file >> fit.data(i);
    if (name == "Nelson") fit.data.col(0) = fit.data.col(0).array().log();
    all.push_back(std::move(fit));
  }
  return all;
}

}  // namespace

Family nist_regressions(const std::string& path) {
  const std::vector<Regression> all = read_regressions(path);
  const auto run = [all](int seed, std::uint64_t /*salt*/) {
    const Regression& fit = all.at(static_cast<std::size_t>(seed / 2));
    const problems::Formula residuals{[&](X b) {
      return problems::each(static_cast<int>(fit.data.rows()), [&](int i) {
        return fit.model(b, fit.data(i - 1, 1), fit.data(i - 1, 2)) - fit.data(i - 1, 0);
      });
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
