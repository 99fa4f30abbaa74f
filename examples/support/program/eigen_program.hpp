// The plumbing of sphere_eigenvalue: its flags, its input, and what it prints and writes.
#pragma once

#include <functional>

#include "support/program/eigen_task.hpp"

namespace support {

int run_eigen_program(int argc, char** argv, const std::function<void(EigenTask&)>& solve);

}  // namespace support
