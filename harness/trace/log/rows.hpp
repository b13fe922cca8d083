#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "trace/log/margin.hpp"

namespace soscheck::trace::log {

/// A line without its margin.
struct Row {
  std::string_view text;
  Line* line = nullptr;

  bool is_blank() const;
};

/// The rows from a start line up to the next. The message is among the first of them.
struct Rows {
  std::vector<Row> all;
  bool reach_end = false;  ///< The text ends after them.
  std::size_t width = 0;   ///< The column at which a terminal has broken them, or 0.

  static Rows read(Lines& lines, const Margin& margin);
  /// Whether row `at` may be the rest of the row before, which was too long for a mail or a terminal.
  bool may_continue(std::size_t at) const;
  /// What stood between the two.
  std::string_view joint(std::size_t at) const;
};

/// Whether it has a character reference of HTML, such as `&lt;` or `&#64;`.
bool has_entity(std::string_view text);

/// Undoes a word processor's quotation marks and dashes, and a web page's entities if `html`.
std::string untypeset(std::string_view text, bool html);

}  // namespace soscheck::trace::log
