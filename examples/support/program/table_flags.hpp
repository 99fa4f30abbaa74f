// The flags of every program that reads a table.
#pragma once

#include "support/program/command_line.hpp"
#include "support/reading/table.hpp"

namespace support {

/// Adds --header and --labels.
Usage with_table_flags(Usage usage);

/// Adds those and --format.
Usage with_matrix_flags(Usage usage);

/// From those, and from --drop.
TableHints table_hints(const CommandLine& flags);

}  // namespace support
