// Problems with bounds and inequalities, with the starts and least values of W. Hock and
// K. Schittkowski, Test Examples for Nonlinear Programming Codes (1981).
#pragma once

#include "problems/surfaces.hpp"

namespace problems {

struct InequalityProgram {
  Program program;
  std::vector<double> lower, upper;  ///< the last entry goes for all the rest
  Formula positive{};                ///< the inequalities c >= 0, as the book has them
};

// clang-format off
inline std::vector<InequalityProgram> inequality_problems() {
  using std::numbers::pi;
  using std::numbers::sqrt2;
  using std::numbers::sqrt3;
  constexpr double inf = INFINITY;
  const auto rosenbrock = [](X x) { return 100.0 * squared(x[2] - x[1] * x[1]) + squared(1.0 - x[1]); };
  const auto squares = [](X x) { return x.entries.cwiseProduct(x.entries).sum(); };
  const auto volume = [](X x) { return -x.entries.prod(); };
  const Formula exponentials{[](X x) { return Values{x[2] - exp(x[1]), x[3] - exp(x[2])}; }};
  return {
    {{"HS1", {-2, 1}, 0, rosenbrock}, {-inf, -1.5}, {inf}},
    {{"HS3", {10, 1}, 0, [](X x) { return x[2] + 1e-5 * squared(x[2] - x[1]); }}, {-inf, 0}, {inf}},
    {{"HS4", {1.125, 0.125}, 8.0 / 3, [](X x) { return power(x[1] + 1.0, 3) / 3.0 + x[2]; }}, {1, 0}, {inf}},
    {{"HS5", {0, 0}, -sqrt3 / 2 - pi / 3,
      [](X x) { return sin(x[1] + x[2]) + squared(x[1] - x[2]) - 1.5 * x[1] + 2.5 * x[2] + 1.0; }}, {-1.5, -3}, {4, 3}},
    {{"HS10", {-10, 10}, -1, [](X x) { return x[1] - x[2]; }}, {-inf}, {inf},
     {[](X x) { return Values{-3.0 * x[1] * x[1] + 2.0 * x[1] * x[2] - x[2] * x[2] + 1.0}; }}},
    {{"HS11", {4.9, 0.1}, -8.498464223, [](X x) { return squared(x[1] - 5.0) + x[2] * x[2] - 25.0; }}, {-inf}, {inf},
     {[](X x) { return Values{x[2] - x[1] * x[1]}; }}},
    {{"HS12", {0, 0}, -30, [](X x) { return x[1] * x[1] / 2.0 + x[2] * x[2] - x[1] * x[2] - 7.0 * (x[1] + x[2]); }},
     {-inf}, {inf}, {[](X x) { return Values{25.0 - 4.0 * x[1] * x[1] - x[2] * x[2]}; }}},
    {{"HS14", {2, 2}, 9 - 2.875 * std::sqrt(7.0), [](X x) { return squared(x[1] - 2.0) + squared(x[2] - 1.0); },
      {[](X x) { return Values{x[1] - 2.0 * x[2] + 1.0}; }}}, {-inf}, {inf},
     {[](X x) { return Values{1.0 - x[1] * x[1] / 4.0 - x[2] * x[2]}; }}},
    {{"HS18", {2, 2}, 5, [](X x) { return 0.01 * x[1] * x[1] + x[2] * x[2]; }}, {2, 0}, {50},
     {[=](X x) { return Values{x[1] * x[2] - 25.0, squares(x) - 25.0}; }}},
    {{"HS19", {20.1, 5.84}, -6961.81388, [](X x) { return power(x[1] - 10.0, 3) + power(x[2] - 20.0, 3); }}, {13, 0}, {100},
     {[](X x) { return Values{squared(x[1] - 5.0) + squared(x[2] - 5.0) - 100.0,
                              82.81 - squared(x[2] - 5.0) - squared(x[1] - 6.0)}; }}},
    {{"HS21", {-1, -1}, -99.96, [](X x) { return 0.01 * x[1] * x[1] + x[2] * x[2] - 100.0; }}, {2, -50}, {50},
     {[](X x) { return Values{10.0 * x[1] - x[2] - 10.0}; }}},
    {{"HS22", {2, 2}, 1, [](X x) { return squared(x[1] - 2.0) + squared(x[2] - 1.0); }}, {-inf}, {inf},
     {[](X x) { return Values{2.0 - x[1] - x[2], x[2] - x[1] * x[1]}; }}},
    {{"HS23", {3, 1}, 2, squares}, {-50}, {50},
     {[=](X x) { return Values{x[1] + x[2] - 1.0, squares(x) - 1.0, 9.0 * x[1] * x[1] + x[2] * x[2] - 9.0,
                               x[1] * x[1] - x[2], x[2] * x[2] - x[1]}; }}},
    {{"HS24", {1, 0.5}, -1, [](X x) { return (squared(x[1] - 3.0) - 9.0) * power(x[2], 3) / (27 * sqrt3); }}, {0}, {inf},
     {[](X x) { return Values{x[1] / sqrt3 - x[2], x[1] + sqrt3 * x[2], 6.0 - x[1] - sqrt3 * x[2]}; }}},
    {{"HS29", {1, 1, 1}, -16 * sqrt2, volume}, {-inf}, {inf},
     {[](X x) { return Values{48.0 - x[1] * x[1] - 2.0 * x[2] * x[2] - 4.0 * x[3] * x[3]}; }}},
    {{"HS30", {1, 1, 1}, 1, squares}, {1, -10}, {10}, {[](X x) { return Values{x[1] * x[1] + x[2] * x[2] - 1.0}; }}},
    {{"HS31", {1, 1, 1}, 6, [](X x) { return 9.0 * x[1] * x[1] + x[2] * x[2] + 9.0 * x[3] * x[3]; }},
     {-10, 1, -10}, {10, 10, 1}, {[](X x) { return Values{x[1] * x[2] - 1.0}; }}},
    {{"HS32", {0.1, 0.7, 0.2}, 1, [](X x) { return squared(x[1] + 3.0 * x[2] + x[3]) + 4.0 * squared(x[1] - x[2]); },
      {[](X x) { return Values{1.0 - x.entries.sum()}; }}}, {0}, {inf},
     {[](X x) { return Values{6.0 * x[2] + 4.0 * x[3] - power(x[1], 3) - 3.0}; }}},
    {{"HS33", {0, 0, 3}, sqrt2 - 6, [](X x) { return (x[1] - 1.0) * (x[1] - 2.0) * (x[1] - 3.0) + x[3]; }}, {0}, {inf, inf, 5},
     {[=](X x) { return Values{2.0 * x[3] * x[3] - squares(x), squares(x) - 4.0}; }}},
    {{"HS34", {0, 1.05, 2.9}, -std::log(std::log(10.0)), [](X x) { return -x[1]; }}, {0}, {100, 100, 10}, exponentials},
    {{"HS35", {0.5, 0.5, 0.5}, 1.0 / 9, [](X x) {
        return 9.0 - 8.0 * x[1] - 6.0 * x[2] - 4.0 * x[3] + 2.0 * x[1] * (x[1] + x[2] + x[3]) + 2.0 * x[2] * x[2] + x[3] * x[3]; }},
     {0}, {inf}, {[](X x) { return Values{3.0 - x[1] - x[2] - 2.0 * x[3]}; }}},
    {{"HS36", {10, 10, 10}, -3300, volume}, {0}, {20, 11, 42}, {[](X x) { return Values{72.0 - x[1] - 2.0 * (x[2] + x[3])}; }}},
    {{"HS37", {10, 10, 10}, -3456, volume}, {0}, {42},
     {[](X x) { return Values{72.0 - x[1] - 2.0 * (x[2] + x[3]), x[1] + 2.0 * (x[2] + x[3])}; }}},
    {{"HS38", {-3, -1, -3, -1}, 0, [=](X x) {
        return rosenbrock(x) + 90.0 * squared(x[4] - x[3] * x[3]) + squared(1.0 - x[3]) +
               10.1 * (squared(x[2] - 1.0) + squared(x[4] - 1.0)) + 19.8 * (x[2] - 1.0) * (x[4] - 1.0); }}, {-10}, {10}},
    {{"HS41", {2, 2, 2, 2}, 52.0 / 27, [](X x) { return 2.0 - x[1] * x[2] * x[3]; },
      {[](X x) { return Values{x[1] + 2.0 * (x[2] + x[3]) - x[4]}; }}}, {0}, {1, 1, 1, 2}},
    {{"HS43", {0, 0, 0, 0}, -44, [=](X x) { return squares(x) + x[3] * x[3] - 5.0 * (x[1] + x[2]) - 21.0 * x[3] + 7.0 * x[4]; }},
     {-inf}, {inf},
     {[=](X x) { return Values{8.0 - squares(x) - x[1] + x[2] - x[3] + x[4],
                               10.0 - squares(x) - x[2] * x[2] - x[4] * x[4] + x[1] + x[4],
                               5.0 - squares(x) - x[1] * x[1] + x[4] * x[4] - 2.0 * x[1] + x[2] + x[4]}; }}},
    {{"HS45", {2, 2, 2, 2, 2}, 1, [](X x) { return 2.0 - x.entries.prod() / 120.0; }}, {0}, {1, 2, 3, 4, 5}},
    {{"HS53", {2, 2, 2, 2, 2}, 176.0 / 43,
      [](X x) { return squared(x[1] - x[2]) + squared(x[2] + x[3] - 2.0) + squared(x[4] - 1.0) + squared(x[5] - 1.0); },
      {[](X x) { return Values{x[1] + 3.0 * x[2], x[3] + x[4] - 2.0 * x[5], x[2] - x[5]}; }}}, {-10}, {10}},
    {{"HS62", {0.7, 0.2, 0.1}, -26272.51448, [](X x) {
        return -32.174 * (255.0 * log((x.entries.sum() + 0.03) / (0.09 * x[1] + x[2] + x[3] + 0.03)) +
                          280.0 * log((x[2] + x[3] + 0.03) / (0.07 * x[2] + x[3] + 0.03)) +
                          290.0 * log((x[3] + 0.03) / (0.13 * x[3] + 0.03))); },
      {[](X x) { return Values{x.entries.sum() - 1.0}; }}}, {0}, {1}},
    {{"HS63", {2, 2, 2}, 961.7151721, [=](X x) { return 1000.0 - squares(x) - x[2] * x[2] - x[1] * (x[2] + x[3]); },
      {[=](X x) { return Values{8.0 * x[1] + 14.0 * x[2] + 7.0 * x[3] - 56.0, squares(x) - 25.0}; }}}, {0}, {inf}},
    {{"HS64", {1, 1, 1}, 6299.842428,
      [](X x) { return 5.0 * x[1] + 5e4 / x[1] + 20.0 * x[2] + 7.2e4 / x[2] + 10.0 * x[3] + 1.44e5 / x[3]; }}, {1e-5}, {inf},
     {[](X x) { return Values{1.0 - 4.0 / x[1] - 32.0 / x[2] - 120.0 / x[3]}; }}},
    {{"HS65", {-5, 5, 0}, 0.9535288567,
      [](X x) { return squared(x[1] - x[2]) + squared(x[1] + x[2] - 10.0) / 9.0 + squared(x[3] - 5.0); }},
     {-4.5, -4.5, -5}, {4.5, 4.5, 5}, {[=](X x) { return Values{48.0 - squares(x)}; }}},
    {{"HS66", {0, 1.05, 2.9}, 0.5181632741, [](X x) { return 0.2 * x[3] - 0.8 * x[1]; }}, {0}, {100, 100, 10}, exponentials},
    {{"HS71", {1, 5, 5, 1}, 17.0140173, [](X x) { return x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3]; },
      {[=](X x) { return Values{squares(x) - 40.0}; }}}, {1}, {5}, {[](X x) { return Values{x.entries.prod() - 25.0}; }}},
    {{"HS76", {0.5, 0.5, 0.5, 0.5}, -103.0 / 22, [](X x) {
        return x[1] * x[1] + x[2] * x[2] / 2.0 + x[3] * x[3] + x[4] * x[4] / 2.0 - x[1] * x[3] + x[3] * x[4] -
               x[1] - 3.0 * x[2] + x[3] - x[4]; }}, {0}, {inf},
     {[](X x) { return Values{5.0 - x[1] - 2.0 * x[2] - x[3] - x[4], 4.0 - 3.0 * x[1] - x[2] - 2.0 * x[3] + x[4],
                              x[2] + 4.0 * x[3] - 1.5}; }}},
    {{"HS100", {1, 2, 0, 4, 0, 1, 1}, 680.6300573, [](X x) {
        return squared(x[1] - 10.0) + 5.0 * squared(x[2] - 12.0) + power(x[3], 4) + 3.0 * squared(x[4] - 11.0) +
               10.0 * power(x[5], 6) + 7.0 * x[6] * x[6] + power(x[7], 4) - 4.0 * x[6] * x[7] - 10.0 * x[6] - 8.0 * x[7]; }},
     {-inf}, {inf},
     {[](X x) { return Values{127.0 - 2.0 * x[1] * x[1] - 3.0 * power(x[2], 4) - x[3] - 4.0 * x[4] * x[4] - 5.0 * x[5],
                              282.0 - 7.0 * x[1] - 3.0 * x[2] - 10.0 * x[3] * x[3] - x[4] + x[5],
                              196.0 - 23.0 * x[1] - x[2] * x[2] - 6.0 * x[6] * x[6] + 8.0 * x[7],
                              3.0 * x[1] * x[2] - 4.0 * x[1] * x[1] - x[2] * x[2] - 2.0 * x[3] * x[3] - 5.0 * x[6] + 11.0 * x[7]}; }}},
    {{"HS106", {5000, 5000, 5000, 200, 350, 150, 225, 425}, 7049.248021, [](X x) { return x[1] + x[2] + x[3]; }},
     {100, 1000, 1000, 10}, {1e4, 1e4, 1e4, 1000},
     // The book's 7049.330923 is at a point that is not quite the minimum.
     {[](X x) { return Values{1.0 - 0.0025 * (x[4] + x[6]), 1.0 - 0.0025 * (x[5] + x[7] - x[4]), 1.0 - 0.01 * (x[8] - x[5]),
                              x[1] * x[6] - 833.33252 * x[4] - 100.0 * x[1] + 83333.333,
                              x[2] * x[7] - 1250.0 * x[5] - x[2] * x[4] + 1250.0 * x[4],
                              x[3] * x[8] - 1250000.0 - x[3] * x[5] + 2500.0 * x[5]}; }}},
    {{"HS110", std::vector<double>(10, 9), -45.77846971, [](X x) {
        return sum(10, [&](int i) { return squared(log(x[i] - 2.0)) + squared(log(10.0 - x[i])); }) -
               exp(0.2 * log(x.entries.prod())); }}, {2.001}, {9.999}}};
}
// clang-format on

}  // namespace problems
