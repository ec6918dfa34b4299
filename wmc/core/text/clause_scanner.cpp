// One pass over the characters. It goes on after a fault, because a fault in the header is to be reported first.
#include "text/clause_scanner.h"

#include <algorithm>

#include "text/decimal.h"

namespace wmc {
namespace {

// The white space of ASCII, as Python's `str.split` has it.
bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || (c >= '\x1c' && c <= '\x1f'); }

}  // namespace

ScannedCnf scan_clauses(std::string_view text, int32_t largest_variable, Control& control) {
  ScannedCnf cnf;
  int64_t line = 1;
  bool opens_line = true;
  for (size_t at = 0; at < text.size();) {
    const size_t start = at;
    const char first = text[at];
    if (is_space(first)) {
      if (first == '\n') ++line, opens_line = true;
      ++at;
    } else if (opens_line && !is_digit(first) && first != '-' && first != '+') {
      at = std::min(text.find('\n', at), text.size());
      cnf.others.append(text.substr(start, at - start)).push_back('\n');
      cnf.other_lines.push_back(line);
    } else {
      const bool is_negative = first == '-';
      int64_t variable = 0;
      for (at += is_negative; at < text.size() && is_digit(text[at]) && variable <= largest_variable; ++at) {
        variable = 10 * variable + (text[at] - '0');
      }
      if (variable > largest_variable || (is_negative && !variable) || (at < text.size() && !is_space(text[at]))) {
        while (at < text.size() && !is_space(text[at])) ++at;
        if (!cnf.fault) cnf.fault.emplace(text.substr(start, at - start), line);
      } else if (variable) {
        cnf.literals.push_back(static_cast<int32_t>(is_negative ? -variable : variable));
      } else {
        cnf.offsets.push_back(std::ssize(cnf.literals));
      }
      cnf.last_line = line;
      opens_line = false;
    }
    control.spend(at - start);
  }
  return cnf;
}

}  // namespace wmc
