// Formats that are known by their first bytes, and what to tell someone who brings one to a program
// that does not read it.
#pragma once

#include <string>
#include <string_view>

#include "support/reading/text.hpp"

namespace support {

/// The name of a compressed or binary format and a way to convert it, or nothing.
std::string advice_on_binary(std::string_view bytes);

/// Refuses any known format of text by name. A reader calls it after ruling out its own formats.
void refuse_known_format(const Text& text);

/// Whether the text has a line such as "p edge 5 5" before anything but DIMACS's comments.
bool is_dimacs(const Text& text);

}  // namespace support
