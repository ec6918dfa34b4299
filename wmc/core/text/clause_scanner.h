// Scans the clauses out of a DIMACS text, and sets its other lines aside for the readers in Python.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/control.h"

namespace wmc {

// Lines are numbered from 1.
struct ScannedCnf {
  std::vector<int32_t> literals;
  std::vector<int64_t> offsets{0};  // Any literals after the last offset are of a clause that has no final 0.
  int64_t last_line = 1;            // The line of the last number.
  std::string others;               // The lines that begin with no sign or digit, each ended by a line break.
  std::vector<int64_t> other_lines;
  // The first word among the clauses that is not a literal or is too large, and its line.
  std::optional<std::pair<std::string, int64_t>> fault;
};

ScannedCnf scan_clauses(std::string_view text, int32_t largest_variable, Control& control);

}  // namespace wmc
