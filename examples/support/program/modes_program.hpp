// The plumbing of lowest_modes: its flags, its input, and what it prints and writes.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <rattleopt/solve/observer.hpp>
#include <rattleopt/solve/result.hpp>
#include <utility>

#include "support/problems/modes.hpp"

namespace support {

template <class Scalar, class Frame = Eigen::MatrixX<Scalar>>
using FindModes = std::pair<Modes<Scalar>, rattleopt::Result<Frame>> (*)(
    const Sparse<Scalar>& k, const Sparse<Scalar>& m, Eigen::Index count, double tolerance,
    std::uint64_t seed,
    const std::function<rattleopt::Decision(const rattleopt::Iteration<Frame>&)>& watch);

/// K comes negated for --largest, and K and M scaled if their squares would leave the range of
/// double.
int run_modes_program(int argc, char** argv, FindModes<double> real,
                      FindModes<std::complex<double>> complex);

}  // namespace support
