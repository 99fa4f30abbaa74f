// The version of the library. The CMake project reads it from these three lines.
#pragma once

/// The first number of the version, as in 1.3.0. Every header of the library defines all three.
#define RATTLEOPT_VERSION_MAJOR 1
/// The second number of the version. It rises when a release adds something.
#define RATTLEOPT_VERSION_MINOR 3
/// The third number of the version. It rises when a release only corrects something.
#define RATTLEOPT_VERSION_PATCH 0
