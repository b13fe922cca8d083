#include "protocol/mime.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "protocol/limits.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestBoundary = 70;

struct Delimiter {
  std::size_t begin = 0;  ///< Of the line end before it, which belongs to the delimiter.
  std::size_t end = 0;
  bool closing = false;
  bool bare_line_feed = false;
};

std::optional<Delimiter> find_delimiter(std::string_view content, std::string_view boundary,
                                        std::size_t from) {
  for (auto at = content.find(boundary, from + 2); at != npos; at = content.find(boundary, at + 1)) {
    const std::string_view before = content.substr(0, at);
    if (before != "--" && !before.ends_with("\n--")) continue;
    std::string_view rest = content.substr(at + boundary.size());
    Delimiter delimiter{.begin = at - 2, .closing = rest.starts_with("--")};
    if (!delimiter.closing && !trim(take_line(rest)).empty()) continue;
    delimiter.end = content.size() - rest.size();
    if (before != "--") {
      delimiter.bare_line_feed = !before.ends_with("\r\n--");
      delimiter.begin = std::max(from, delimiter.begin - (delimiter.bare_line_feed ? 1 : 2));
    }
    return delimiter;
  }
  return std::nullopt;
}

/// The boundary that the content itself uses, going by its first line that starts with two hyphens.
std::string_view boundary_in_use(std::string_view content) {
  while (!content.empty()) {
    const std::string_view line = trim(take_line(content));
    if (line.starts_with("--")) return line.substr(2);
  }
  return {};
}

bool is_encoded(const Headers& headers) {
  const std::string_view transfer = headers.value(Field::content_transfer_encoding);
  const std::string_view coding = headers.value(Field::content_encoding);
  return iequals(transfer, "base64") || iequals(transfer, "quoted-printable") ||
         (!coding.empty() && !iequals(coding, "identity"));
}

/// The boundary to split by. One that Content-Type does not name is a defect, but still lets the parts be
/// read.
std::string_view choose_boundary(const Parameterised& type, std::string_view content, Defects& defects) {
  const std::string_view declared = find_parameter(type.parameters, "boundary").value_or("");
  if (declared.size() > kLongestBoundary)
    defects.push_back({declared, "the boundary is over 70 characters", true});
  if (!declared.empty() && find_delimiter(content, declared, 0)) return declared;
  const std::string_view used = boundary_in_use(content);
  if (declared.empty()) {
    defects.push_back({type.value, "the multipart Content-Type has no boundary parameter"});
  } else if (used.empty()) {
    defects.push_back({declared, fmt::format("the boundary \"{}\" does not occur in the body", declared)});
  } else {
    defects.push_back({used, fmt::format(R"(Content-Type names the boundary "{}", but the body uses "{}")",
                                         declared, used)});
  }
  return used;
}

/// Removes a part's headers from `entity`. Without the empty line, they end where no header starts.
Headers take_part_headers(std::string_view& entity, Defects& defects) {
  std::string_view head = entity;
  for (std::string_view rest = entity; !rest.empty();) {
    const std::string_view line = take_line(rest);
    const bool continues = !line.empty() && is_space(line[0]) && line.data() != head.data();
    if (continues || (contains(line, ":") && is_token(trim(line.substr(0, line.find(':')))))) continue;
    if (!line.empty()) defects.push_back({line, "no empty line separates a part's headers from its content"});
    head = {head.data(), line.empty() ? rest.data() : line.data()};
    break;
  }
  entity.remove_prefix(head.size());
  Headers headers;
  headers.read(head, defects);
  return headers;
}

void read_entity(const Headers& headers, std::string_view content, int depth, Body& body);

void read_multipart(const Parameterised& type, std::string_view content, int depth, Body& body) {
  const std::string_view boundary = choose_boundary(type, content, body.defects);
  if (boundary.empty()) return;
  auto delimiter = find_delimiter(content, boundary, 0);
  if (delimiter && delimiter->closing) body.defects.push_back({boundary, "the multipart has no part"});
  while (delimiter && !delimiter->closing && body.parts.size() <= kMostParts) {
    const std::size_t begin = delimiter->end;
    delimiter = find_delimiter(content, boundary, begin);
    std::string_view entity = content.substr(begin, delimiter ? delimiter->begin - begin : npos);
    if (!delimiter) {
      body.defects.push_back(
          {boundary, fmt::format("the closing delimiter \"--{}--\" is missing", boundary)});
      if (trim(entity).empty()) return;
    } else if (delimiter->bare_line_feed) {
      body.defects.push_back({content.substr(delimiter->begin, 1), "a delimiter follows LF, not CRLF"});
    }
    const Headers headers = take_part_headers(entity, body.defects);
    read_entity(headers, entity, depth + 1, body);
  }
}

void read_entity(const Headers& headers, std::string_view content, int depth, Body& body) {
  const auto type = Parameterised::parse(headers.value(Field::content_type));
  const bool encoded = is_encoded(headers);
  const bool is_multipart = istarts_with(type.value, "multipart/") && !encoded;
  if (is_multipart && depth == kDeepestMultipart) {
    body.is_too_deep = true;
  } else if (is_multipart) {
    body.multipart = true;
    read_multipart(type, content, depth, body);
    return;
  }
  std::string_view rest = content;
  if (depth == 0 && take_line(rest).starts_with("--") && istarts_with(rest, "Content-")) {
    body.multipart = true;
    body.defects.push_back({type.value.empty() ? content.substr(0, 2) : type.value,
                            "the body is a multipart, but Content-Type is not"});
  }
  body.parts.push_back({type, unbracket(headers.value(Field::content_id)),
                        Parameterised::parse(headers.value(Field::content_disposition)), content, encoded});
}

}  // namespace

bool Part::is(std::string_view media_type) const {
  // White space may stand around the slash.
  if (type.value.size() <= media_type.size())
    return type.value == media_type || iequals(type.value, media_type);
  if (!contains(type.value, " ") && !contains(type.value, "\t")) return false;
  std::string_view subtype = type.value;
  return iequals(trim(take_until(subtype, '/')), take_until(media_type, '/')) &&
         iequals(trim(subtype), media_type);
}

Body Body::parse(const Headers& headers, std::string_view content) {
  Body body;
  // RFC 3261 20.15: Content-Type with an empty body declares a body of length zero, which is no part.
  if (!content.empty()) read_entity(headers, content, 0, body);
  return body;
}

const Part* Body::find(std::string_view media_type) const {
  const auto part = std::ranges::find_if(parts, [&](const Part& p) { return p.is(media_type); });
  return part == parts.end() ? nullptr : &*part;
}

const Part* Body::find_by_cid(std::string_view url) const {
  if (!istarts_with(url, "cid:") || url.size() == 4) return nullptr;
  const std::string id = percent_decode(url.substr(4));
  const auto part = std::ranges::find_if(parts, [&](const Part& p) { return p.id == id; });
  return part == parts.end() ? nullptr : &*part;
}

}  // namespace soscheck::protocol
