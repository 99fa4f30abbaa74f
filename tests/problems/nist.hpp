// The nonlinear regressions of NIST, on any kind of number.
#pragma once

#include <Eigen/Core>
#include <fstream>
#include <map>
#include <numbers>
#include <string>
#include <vector>

namespace problems {

/// The response at the predictor t, and at a second one u, for the parameters b.
template <class T, class X>
using NistModel = T (*)(X b, double t, double u);

template <class T>
T square(const T& x) {
  return x * x;
}

template <class T>
T rational(const auto& b, double t, int degree) {
  const auto term = [&](int first) {
    T total = 0;
    for (int k = 1; k <= degree; ++k) total += b[first + k] * std::pow(t, k);
    return total;
  };
  return (b[1] + term(1)) / (1.0 + term(degree + 1));
}

template <class T>
T wave(const T& cosine, const T& sine, const T& period, double t) {
  const T angle = 2 * std::numbers::pi * t / period;
  return cosine * cos(angle) + sine * sin(angle);
}

// clang-format off
/// By the start of a data set's name.
template <class T, class X>
const std::map<std::string, NistModel<T, X>> nist_models{
  {"Bennett5", [](X b, double t, double) { return b[1] * exp(-log(b[2] + t) / b[3]); }},
  {"BoxBOD", [](X b, double t, double) { return b[1] - b[1] * exp(-t * b[2]); }},
  {"Chwirut", [](X b, double t, double) { return exp(-t * b[1]) / (b[2] + t * b[3]); }},
  {"DanWood", [](X b, double t, double) { return b[1] * exp(std::log(t) * b[2]); }},
  {"ENSO", [](X b, double t, double) {
     return b[1] + wave<T>(b[2], b[3], 12, t) + wave(b[5], b[6], b[4], t) + wave(b[8], b[9], b[7], t); }},
  {"Eckerle4", [](X b, double t, double) { return b[1] / b[2] * exp(-square((t - b[3]) / b[2]) / 2.0); }},
  {"Gauss", [](X b, double t, double) {
     return b[1] * exp(-t * b[2]) + b[3] * exp(-square((t - b[4]) / b[5])) + b[6] * exp(-square((t - b[7]) / b[8])); }},
  {"Hahn1", [](X b, double t, double) { return rational<T>(b, t, 3); }},
  {"Kirby2", [](X b, double t, double) { return rational<T>(b, t, 2); }},
  {"Lanczos", [](X b, double t, double) { return b[1] * exp(-t * b[2]) + b[3] * exp(-t * b[4]) + b[5] * exp(-t * b[6]); }},
  {"MGH09", [](X b, double t, double) { return b[1] * t * (t + b[2]) / (t * (t + b[3]) + b[4]); }},
  {"MGH10", [](X b, double t, double) { return b[1] * exp(b[2] / (t + b[3])); }},
  {"MGH17", [](X b, double t, double) { return b[1] + b[2] * exp(-t * b[4]) + b[3] * exp(-t * b[5]); }},
  {"Misra1a", [](X b, double t, double) { return b[1] - b[1] * exp(-t * b[2]); }},
  {"Misra1b", [](X b, double t, double) { return b[1] - b[1] / square(1.0 + t / 2 * b[2]); }},
  {"Misra1c", [](X b, double t, double) { return b[1] - b[1] / sqrt(1.0 + 2 * t * b[2]); }},
  {"Misra1d", [](X b, double t, double) { return t * b[1] * b[2] / (1.0 + t * b[2]); }},
  {"Nelson", [](X b, double t, double u) { return b[1] - t * b[2] * exp(-u * b[3]); }},
  {"Rat42", [](X b, double t, double) { return b[1] / (1.0 + exp(b[2] - t * b[3])); }},
  {"Rat43", [](X b, double t, double) { return b[1] * exp(-log(1.0 + exp(b[2] - t * b[3])) / b[4]); }},
  {"Roszman1", [](X b, double t, double) { return b[1] - t * b[2] - atan(b[3] / (t - b[4])) / std::numbers::pi; }},
  {"Thurber", [](X b, double t, double) { return rational<T>(b, t, 3); }}};
// clang-format on

struct Regression {
  std::string name;
  double certified;
  Eigen::MatrixXd starts, data;  ///< the columns of the data are the response and the predictors

  /// That of observation i. `X` gives the parameters, of the type `T`, counted from 1.
  template <class T, class X>
  [[nodiscard]] T residual(X b, Eigen::Index i) const {
    return std::prev(nist_models<T, X>.upper_bound(name))->second(b, data(i, 1), data(i, 2)) -
           data(i, 0);
  }
};

inline std::vector<Regression> read_regressions(const std::string& path) {
  std::ifstream file(path);
  for (std::string comment; file.peek() == '#';) std::getline(file, comment);
  std::vector<Regression> all;
  Eigen::Index parameters = 0, observations = 0, predictors = 0;
  double certified = 0;
  for (std::string name; file >> name >> parameters >> observations >> predictors >> certified;) {
    Regression fit{name, certified, Eigen::MatrixXd(parameters, 2),
                   Eigen::MatrixXd::Zero(observations, 3)};
    for (double& entry : fit.starts.reshaped()) file >> entry;
    for (Eigen::Index i = 0; i < observations * (1 + predictors); ++i) file >> fit.data(i);
    if (name == "Nelson") fit.data.col(0) = fit.data.col(0).array().log();
    all.push_back(std::move(fit));
  }
  return all;
}

}  // namespace problems
