// Small sums of squares, many of them badly conditioned, with the starts and least values of
// J. J. Moré, B. S. Garbow and K. E. Hillstrom, ACM TOMS 7 (1981).
#pragma once

#include <array>
#include <numbers>

#include "problems/formula.hpp"

namespace problems {

struct Fit {
  std::string name;
  std::vector<double> start;
  double least;  ///< to the six digits that are published
  Formula residuals;

  double operator()(const Eigen::VectorXd& q, Eigen::VectorXd& gradient) const {
    const Eigen::VectorXd r = residuals.at(q);
    gradient = 2 * residuals.jacobian(q).transpose() * r;
    return r.squaredNorm();
  }
};

inline double datum(const std::vector<double>& data, int i) {
  return data.at(static_cast<std::size_t>(i - 1));
}

inline Values watson(X x) {
  const auto n = static_cast<int>(x.entries.size());
  Values r = each(29, [&](int i) {
    const double t = i / 29.0;
    return sum(n - 1, [&](int j) { return j * std::pow(t, j - 1) * x[j + 1]; }) -
           squared(sum(n, [&](int j) { return std::pow(t, j - 1) * x[j]; })) - 1.0;
  });
  r.insert(r.end(), {x[1], x[2] - x[1] * x[1] - 1.0});
  return r;
}

// clang-format off
/// The constants of `Automatic` are fitted on these.
inline std::vector<Fit> fitting_set() {
  return {
    {"Rosenbrock", {-1.2, 1}, 0, {[](X x) { return Values{10.0 * (x[2] - x[1] * x[1]), 1.0 - x[1]}; }}},
    {"Powell, badly scaled", {0, 1}, 0,
     {[](X x) { return Values{1e4 * x[1] * x[2] - 1.0, exp(-x[1]) + exp(-x[2]) - 1.0001}; }}},
    {"Beale", {1, 1}, 0, {[](X x) {
       return each(3, [&](int i) { return datum({1.5, 2.25, 2.625}, i) - x[1] * (1.0 - power(x[2], i)); }); }}},
    {"Jennrich and Sampson", {0.3, 0.4}, 124.362, {[](X x) {
       return each(10, [&](double i) { return 2 + 2 * i - exp(i * x[1]) - exp(i * x[2]); }); }}},
    {"Meyer", {0.02, 4000, 250}, 87.9458, {[](X x) {
       static const std::vector<double> y{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                                          8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872};
       return each(16, [&](int i) { return x[1] * exp(x[2] / (45.0 + 5 * i + x[3])) - datum(y, i); }); }}},
    {"Gulf", {5, 2.5, 0.15}, 0, {[](X x) {
       return each(99, [&](double i) {
         const double y = 25 + std::pow(-50 * std::log(i / 100), 2.0 / 3);
         return exp(-exp(x[3] * log(magnitude(y - x[2]))) / x[1]) - i / 100; }); }}},
    {"Box", {0, 10, 20}, 0, {[](X x) {
       return each(10, [&](double i) {
         return exp(-i / 10 * x[1]) - exp(-i / 10 * x[2]) - x[3] * (std::exp(-i / 10) - std::exp(-i)); }); }}},
    {"Wood", {-3, -1, -3, -1}, 0, {[](X x) {
       return Values{10.0 * (x[2] - x[1] * x[1]), 1.0 - x[1], std::sqrt(90.0) * (x[4] - x[3] * x[3]), 1.0 - x[3],
                     std::sqrt(10.0) * (x[2] + x[4] - 2.0), (x[2] - x[4]) / std::sqrt(10.0)}; }}},
    {"Brown and Dennis", {25, 5, -5, -1}, 85822.2, {[](X x) {
       return each(20, [&](double i) {
         const double t = i / 5;
         return squared(x[1] + t * x[2] - std::exp(t)) + squared(x[3] + x[4] * std::sin(t) - std::cos(t)); }); }}},
    {"Osborne 1", {0.5, 1.5, -1, 0.01, 0.02}, 5.46489e-5, {[](X x) {
       static const std::vector<double> y{
           0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751,
           0.718, 0.685, 0.658, 0.628, 0.603, 0.580, 0.558, 0.538, 0.522, 0.506, 0.490,
           0.478, 0.467, 0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406};
       return each(33, [&](int i) {
         const double t = 10 * (i - 1);
         return datum(y, i) - x[1] - x[2] * exp(-t * x[4]) - x[3] * exp(-t * x[5]); }); }}},
    {"Biggs", {1, 2, 1, 1, 1, 1}, 0, {[](X x) {
       return each(13, [&](double i) {
         const double t = i / 10;
         return x[3] * exp(-t * x[1]) - x[4] * exp(-t * x[2]) + x[6] * exp(-t * x[5]) -
                (std::exp(-t) - 5 * std::exp(-10 * t) + 3 * std::exp(-4 * t)); }); }}},
    {"Watson 12", std::vector<double>(12), 4.72238e-10, {watson}},
    {"Penalty 1", {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, 7.08765e-5, {[](X x) {
       Values r = each(10, [&](int i) { return std::sqrt(1e-5) * (x[i] - 1.0); });
       r.push_back(sum(10, [&](int i) { return x[i] * x[i]; }) - 0.25);
       return r; }}},
    {"Gaussian", {0.4, 1, 0}, 1.12793e-8, {[](X x) {
       static const std::vector<double> y{0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009};
       return each(15, [&](int i) {
         return x[1] * exp(-x[2] * squared((8 - i) / 2.0 - x[3]) / 2.0) - datum(y, 1 + std::abs(8 - i)); }); }}},
    {"Variably dimensioned", {0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0}, 0, {[](X x) {
       Values r = each(10, [&](int i) { return x[i] - 1.0; });
       const Complex s = sum(10, [&](int i) { return 1.0 * i * (x[i] - 1.0); });
       r.insert(r.end(), {s, s * s});
       return r; }}}};
}

/// They are checked on these.
inline std::vector<Fit> checking_set() {
  return {
    {"Freudenstein and Roth", {0.5, -2}, 48.9842, {[](X x) {  // a local minimum; the least is 0
       return Values{-13.0 + x[1] + ((5.0 - x[2]) * x[2] - 2.0) * x[2],
                     -29.0 + x[1] + ((x[2] + 1.0) * x[2] - 14.0) * x[2]}; }}},
    {"Brown, badly scaled", {1, 1}, 0, {[](X x) { return Values{x[1] - 1e6, x[2] - 2e-6, x[1] * x[2] - 2.0}; }}},
    {"Helical valley", {-1, 0, 0}, 0, {[](X x) {
       const Complex slope = x[2] / x[1];
       const Complex angle(std::atan(slope.real()), slope.imag() / (1 + slope.real() * slope.real()));
       const Complex turns = angle / (2 * std::numbers::pi) + (x[1].real() < 0 ? 0.5 : 0);
       return Values{10.0 * (x[3] - 10.0 * turns), 10.0 * (sqrt(x[1] * x[1] + x[2] * x[2]) - 1.0), x[3]}; }}},
    {"Bard", {1, 1, 1}, 8.21487e-3, {[](X x) {
       static const std::vector<double> y{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39,
                                          0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39};
       return each(15, [&](int i) {
         return datum(y, i) - x[1] - 1.0 * i / ((16.0 - i) * x[2] + 1.0 * std::min(i, 16 - i) * x[3]); }); }}},
    {"Powell, singular", {3, -1, 0, 1}, 0, {[](X x) {
       return Values{x[1] + 10.0 * x[2], std::sqrt(5.0) * (x[3] - x[4]), squared(x[2] - 2.0 * x[3]),
                     std::sqrt(10.0) * squared(x[1] - x[4])}; }}},
    {"Kowalik and Osborne", {0.25, 0.39, 0.415, 0.39}, 3.07505e-4, {[](X x) {
       static const std::vector<double> y{0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627,
                                          0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
       static const std::vector<double> rates{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625};
       return each(11, [&](int i) {
         const double u = datum(rates, i);
         return datum(y, i) - x[1] * (u * u + u * x[2]) / (u * u + u * x[3] + x[4]); }); }}},
    {"Watson 6", std::vector<double>(6), 2.28767e-3, {watson}},
    {"Watson 9", std::vector<double>(9), 1.39976e-6, {watson}},
    {"Penalty 2", {0.5, 0.5, 0.5, 0.5}, 9.37629e-6, {[](X x) {
       const double a = std::sqrt(1e-5);
       Values r{x[1] - 0.2, sum(4, [&](int j) { return (5.0 - j) * x[j] * x[j]; }) - 1.0};
       for (int i = 2; i <= 4; ++i) {
         r.push_back(a * (exp(x[i] / 10.0) + exp(x[i - 1] / 10.0) - std::exp(i / 10.0) - std::exp((i - 1) / 10.0)));
         r.push_back(a * (exp(x[i] / 10.0) - std::exp(-0.1)));
       }
       return r; }}},
    {"Brown, almost linear", std::vector<double>(10, 0.5), 0, {[](X x) {
       Values r = each(9, [&](int i) { return x[i] + x.entries.sum() - 11.0; });
       r.push_back(x.entries.prod() - 1.0);
       return r; }}},
    {"Broyden, tridiagonal", std::vector<double>(20, -1), 0, {[](X x) {
       return each(20, [&](int i) {
         return (3.0 - 2.0 * x[i]) * x[i] - (i > 1 ? x[i - 1] : 0) - 2.0 * (i < 20 ? x[i + 1] : 0) + 1.0; }); }}},
    {"Chebyquad", {1 / 9.0, 2 / 9.0, 3 / 9.0, 4 / 9.0, 5 / 9.0, 6 / 9.0, 7 / 9.0, 8 / 9.0}, 3.51687e-3, {[](X x) {
       return each(8, [&](int i) {
         const Complex total = sum(8, [&](int j) {
           std::array<Complex, 2> t{1.0, 2.0 * x[j] - 1.0};
           for (int k = 1; k < i; ++k) t = {t[1], 2.0 * (2.0 * x[j] - 1.0) * t[1] - t[0]};
           return t[1]; });
         return total / 8.0 + (i % 2 == 0 ? 1.0 / (i * i - 1) : 0); }); }}}};
}
// clang-format on

}  // namespace problems
