// One line of a format that has a set number of fields: Matrix Market, Gset, g2o.
#pragma once

#include <string_view>
#include <vector>

#include "support/reading/text.hpp"

namespace support {

class Record {
 public:
  explicit Record(const Lines& lines) : lines_(&lines) {}

  /// Splits the current line, up to any comment, at white space and semicolons; at commas too if
  /// they are what separates the `least` fields expected.
  void split(std::size_t least);
  void split_at_commas_too() { split_at(lines_->line(), true); }
  /// Splits the current line, which must have `least` to `most` fields, as `layout` shows them.
  void expect(std::size_t least, std::size_t most, std::string_view layout);

  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] std::string_view operator[](std::size_t i) const { return fields_.at(i); }

  /// Field i as a finite number; `what` names it in errors.
  [[nodiscard]] double real(std::size_t i, std::string_view what) const;
  [[nodiscard]] long long integer(std::size_t i, std::string_view what, long long least,
                                  long long most) const;

 private:
  void split_at(std::string_view line, bool commas);

  const Lines* lines_;
  std::vector<std::string_view> fields_;
};

}  // namespace support
