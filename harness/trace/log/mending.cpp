#include "trace/log/mending.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"
#include "trace/cut.hpp"
#include "trace/log/placeholders.hpp"
#include "trace/log/shapes.hpp"
#include "trace/log/web_page.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Field;

/// Nobody edits a longer line by hand.
constexpr std::size_t kLongestEdited = std::size_t{1} << 15U;

/// The text with `mend` applied to each line. The line ends stay.
std::string each_line(std::string_view text, auto mend) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const std::string_view rest = text;
    const std::string_view line = take_line(text);
    result += line.size() > kLongestEdited ? std::string(line) : mend(line);
    result += rest.substr(line.size(), rest.size() - text.size() - line.size());
  }
  return result;
}

bool is_xml(std::string_view type) {
  return contains(to_lower(type), "xml");
}

std::set<std::string_view> end_tags_in(std::string_view body) {
  static constexpr auto kName = Characters::alphanumeric_and("-._");
  std::set<std::string_view> names;
  for (std::size_t at = body.find("</"); at != std::string_view::npos; at = body.find("</", at + 1))
    names.insert(body.substr(at + 2, kName.span(body.substr(at + 2))));
  return names;
}

std::string mended_body(std::string_view body, std::string_view type, const WebPage* page, bool is_sized) {
  const std::set<std::string_view> end_tags = end_tags_in(body);
  const Trust trust{is_sized, &end_tags};
  const bool is_multipart = istarts_with(type, "multipart/");
  bool in_headers = false;
  return each_line(body, [&](std::string_view line) {
    if (is_multipart && line.starts_with("--")) {
      in_headers = true;
      type = {};
      return std::string(line);
    }
    in_headers = in_headers && !line.empty();
    if (in_headers && field_of(line) == Field::content_type) type = trim(line.substr(line.find(':') + 1));
    if (!in_headers && is_binary(type)) return std::string(line);
    return with_stand_ins(page == nullptr ? std::string(line) : page->mend_body_line(line), trust);
  });
}

/// Whether the page has left only the text of an XML document.
bool has_lost_tags(std::string_view type, std::string_view body) {
  return (is_xml(type) || is_xml(body)) && !contains(body, "</");
}

}  // namespace

std::optional<std::string> mended(std::string_view message, bool is_sized) {
  const std::size_t last_line_end = end_of_head(message);
  const std::size_t head_size =
      last_line_end == std::string_view::npos ? message.size() : message.find('\n', last_line_end + 1) + 1;
  const std::string_view head = message.substr(0, head_size);
  const std::string_view body = message.substr(head_size);
  const std::optional<WebPage> page = is_sized ? std::nullopt : std::optional(WebPage(head));

  std::string_view type;
  std::string new_head = each_line(head, [&](std::string_view line) {
    if (field_of(line) == Field::content_type) type = trim(line.substr(line.find(':') + 1));
    return with_stand_ins(page ? page->mend_header(line) : std::string(line), {is_sized});
  });
  const std::string new_body = mended_body(body, type, page ? &*page : nullptr, is_sized);
  if (new_head == head && new_body == body) return std::nullopt;

  // A length that is too great marks a body of which a part is missing.
  const bool lacks_tags = page && page->eats_tags() && has_lost_tags(type, body);
  new_head = each_line(new_head, [&](std::string_view line) {
    if (field_of(line) != Field::content_length) return std::string(line);
    const std::string_view value = trim(line.substr(line.find(':') + 1));
    const auto length = value.starts_with(kStandIn) ? body.size() : parse_unsigned(value);
    if (!length) return std::string(line);
    return fmt::format("{}: {}", header_name(line),
                       new_body.size() + (*length > body.size() || lacks_tags ? 1 : 0));
  });
  return new_head + new_body;
}

}  // namespace soscheck::trace::log
