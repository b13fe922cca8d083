#include "trace/log/markup.hpp"

#include <array>
#include <utility>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr auto npos = std::string_view::npos;

/// `<div>Via: ...</div>`, `**Via:** ...`, or the line as inline code.
std::optional<std::string> unwrapped(std::string_view line) {
  constexpr auto kPairs = std::to_array<std::pair<std::string_view, std::string_view>>({{"<div>", "</div>"},
                                                                                        {"<p>", "</p>"},
                                                                                        {"<code>", "</code>"},
                                                                                        {"<b>", "</b>"},
                                                                                        {"**", "**"},
                                                                                        {"`", "`"}});
  for (const auto& [open, close] : kPairs) {
    if (!line.starts_with(open) || is_ruler(line)) continue;
    const std::string_view rest = line.substr(open.size());
    const std::size_t end = rest.find(close);
    if (end == npos) break;
    const std::string_view inner = rest.substr(0, end);
    return std::string(inner == "<br>" ? "" : inner).append(rest.substr(end + close.size()));
  }
  return std::nullopt;
}

/// SIP has a backslash only in quoted strings, where these characters need none (RFC 3261 25.1).
std::optional<std::string> without_backslashes(std::string_view line) {
  static constexpr Characters kMarks("<>_*[]#");
  std::optional<std::string> text;
  std::size_t copied = 0;
  for (std::size_t at = line.find('\\'); at != npos && at + 1 < line.size(); at = line.find('\\', at + 2)) {
    if (!kMarks.has(line[at + 1])) continue;
    if (!text) text.emplace();
    text->append(line.substr(copied, at - copied));
    copied = at + 1;
  }
  if (text) text->append(line.substr(copied));
  return text;
}

}  // namespace

std::optional<std::string> without_markup(std::string_view line) {
  std::optional<std::string> text = unwrapped(line);
  const auto current = [&] { return text ? std::string_view(*text) : line; };
  if (auto plain = without_backslashes(current())) text = std::move(plain);
  if (contains(current(), "&nbsp;")) text = replace_all(current(), "&nbsp;", " ");
  // It keeps an address from becoming a link.
  if (contains(current(), "[.]")) text = replace_all(current(), "[.]", ".");
  return text;
}

}  // namespace soscheck::trace::log
