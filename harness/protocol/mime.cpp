#include "protocol/mime.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

#include "protocol/framing.hpp"
#include "protocol/limits.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestBoundary = 70;

constexpr std::string_view kBlanks = " \t";

struct Delimiter {
  std::size_t begin = 0;  ///< Of the line end before it, which belongs to the delimiter.
  std::size_t end = 0;
  bool closing = false;
  bool bare_line_feed = false;
  std::string_view indented;  ///< Its line, if white space starts that.
};

/// What opens a part, and whether an indented line will do.
struct Boundary {
  std::string_view text;
  bool may_be_indented = false;
};

std::optional<Delimiter> find_delimiter(std::string_view content, const Boundary& boundary,
                                        std::size_t from) {
  for (auto at = content.find(boundary.text, from + 2); at != npos;
       at = content.find(boundary.text, at + 1)) {
    if (content.substr(at - 2, 2) != "--") continue;
    std::string_view before = content.substr(0, at - 2);
    if (boundary.may_be_indented) before = before.substr(0, before.find_last_not_of(kBlanks) + 1);
    if (!before.empty() && !before.ends_with('\n')) continue;
    std::string_view rest = content.substr(at + boundary.text.size());
    Delimiter delimiter{.begin = before.size(), .closing = rest.starts_with("--")};
    if (!delimiter.closing && !trim(take_line(rest)).empty()) continue;
    delimiter.end = content.size() - rest.size();
    if (before.size() != at - 2)
      delimiter.indented = content.substr(before.size(), at + boundary.text.size() - before.size());
    if (!before.empty()) {
      delimiter.bare_line_feed = !before.ends_with("\r\n");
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

bool is_header_line(std::string_view line) {
  return contains(line, ":") && is_token(trim(line.substr(0, line.find(':'))));
}

/// A line of dashes and more that a part's headers follow, inside what should be one part; empty if none is.
std::string_view misspelt_delimiter(std::string_view content) {
  const std::size_t header = content.find("\nContent-Type:");
  if (header == npos || header == 0) return {};
  std::string_view rest = content.substr(content.rfind('\n', header - 1) + 1);
  const std::string_view line = take_line(rest);
  return line.starts_with('-') ? line : std::string_view();
}

class Reader {
 public:
  explicit Reader(bool may_be_indented) : may_be_indented_(may_be_indented) {}

  Body read(const Headers& headers, std::string_view content) && {
    read_entity(headers, content, 0);
    // A template that is indented is so throughout, and spoils the SDP and the XML in it too.
    for (Part& part : body_.parts) part.damaged = part.damaged || indented_;
    return std::move(body_);
  }

 private:
  void hide(std::string_view at, std::string reason) {
    body_.defects.push_back({at, std::move(reason)});
    body_.hides_parts = true;
  }

  void note_indentation(std::string_view line) {
    if (!std::exchange(indented_, true))
      hide(line, "the lines of the body are indented, so that a receiver cannot read its parts");
  }

  void note_line_feed(std::string_view at) {
    if (!std::exchange(bare_line_feed_, true)) body_.defects.push_back({at, std::string(kBareLineFeed)});
  }

  /// The boundary to split by. One that Content-Type does not name is a defect, but still lets the parts be
  /// read.
  std::string_view choose_boundary(const Parameterised& type, std::string_view content) {
    const std::string_view declared = find_parameter(type.parameters, "boundary").value_or("");
    if (declared.size() > kLongestBoundary)
      body_.defects.push_back({declared, "the boundary is over 70 characters", true});
    if (!declared.empty() && find_delimiter(content, {declared, may_be_indented_}, 0)) return declared;
    const std::string_view used = boundary_in_use(content);
    if (declared.empty()) {
      hide(type.value, "the multipart Content-Type has no boundary parameter");
    } else if (used.empty()) {
      hide(declared, fmt::format("the boundary \"{}\" does not occur in the body", declared));
    } else {
      hide(used,
           fmt::format(R"(Content-Type names the boundary "{}", but the body uses "{}")", declared, used));
    }
    return used;
  }

  /// Removes a part's headers from `entity`. Without the empty line, they end where no header starts.
  Headers take_part_headers(std::string_view& entity) {
    std::string_view head = entity;
    for (std::string_view rest = entity; !rest.empty();) {
      std::string_view line = take_line(rest);
      const bool is_first = line.data() == head.data();
      const bool has_blank = !line.empty() && is_space(line[0]);
      if (is_first && has_blank && is_header_line(line)) note_indentation(line);
      if (indented_ && trim(line).empty()) line = line.substr(0, 0);
      if (!line.empty() && ((has_blank && !is_first) || is_header_line(line))) continue;
      if (!line.empty() && !std::exchange(unseparated_, true))
        body_.defects.push_back({line, "no empty line separates a part's headers from its content"});
      head = {head.data(), line.empty() ? rest.data() : line.data()};
      break;
    }
    entity.remove_prefix(head.size());
    Headers headers;
    Defects defects;
    headers.read(head, defects, indented_);
    for (Defect& defect : defects) {
      if (defect.at == "\n") {
        note_line_feed(defect.at);
      } else {
        body_.defects.push_back(std::move(defect));
      }
    }
    return headers;
  }

  void read_multipart(const Parameterised& type, std::string_view content, int depth) {
    const Boundary boundary{choose_boundary(type, content), may_be_indented_};
    if (boundary.text.empty()) return;
    const auto next_delimiter = [&](std::size_t from) {
      const auto found = find_delimiter(content, boundary, from);
      if (found && !found->indented.empty()) note_indentation(found->indented);
      return found;
    };
    auto delimiter = next_delimiter(0);
    if (delimiter && delimiter->closing) hide(boundary.text, "the multipart has no part");
    while (delimiter && !delimiter->closing && body_.parts.size() <= kMostParts) {
      const std::size_t begin = delimiter->end;
      delimiter = next_delimiter(begin);
      std::string_view entity = content.substr(begin, delimiter ? delimiter->begin - begin : npos);
      const std::size_t known = body_.defects.size();
      if (!delimiter) {
        hide(boundary.text, fmt::format("the closing delimiter \"--{}--\" is missing", boundary.text));
        if (trim(entity).empty()) return;
      } else if (delimiter->bare_line_feed) {
        note_line_feed(content.substr(delimiter->begin, 1));
      }
      const std::size_t first_part = body_.parts.size();
      const Headers headers = take_part_headers(entity);
      read_entity(headers, entity, depth + 1);
      if (delimiter) continue;
      // It may have been cut anywhere, or run on into a misspelt delimiter.
      if (body_.parts.size() > first_part) body_.parts.back().damaged = true;
      for (Defect& defect : std::span(body_.defects).subspan(known + 1)) defect.consequent = true;
    }
  }

  void read_entity(const Headers& headers, std::string_view content, int depth) {
    const auto type = Parameterised::parse(headers.value(Field::content_type));
    const bool encoded = is_encoded(headers);
    const bool is_multipart = istarts_with(type.value, "multipart/") && !encoded;
    if (is_multipart && depth == kDeepestMultipart) {
      body_.is_too_deep = true;
    } else if (is_multipart) {
      body_.multipart = true;
      return read_multipart(type, content, depth);
    }
    std::string_view rest = content;
    const bool mislabelled =
        depth == 0 && take_line(rest).starts_with("--") && istarts_with(rest, "Content-");
    if (mislabelled) {
      body_.multipart = true;
      hide(type.value.empty() ? content.substr(0, 2) : type.value,
           "the body is a multipart, but Content-Type is not");
      body_.defects.back().consequent = type.value.empty();
    }
    if (depth == 0 && type.value.empty()) body_.hides_parts = true;
    if (depth > 0 && !headers.has(Field::content_type) &&
        (content.starts_with("v=0") || content.starts_with("<?xml")))
      hide(content.substr(0, content.find_first_of("\r\n")),
           "a part has no Content-Type, and so counts as plain text");
    const std::string_view stray =
        depth == 0 || istarts_with(type.value, "message/") || istarts_with(type.value, "multipart/")
            ? ""
            : misspelt_delimiter(content);
    if (!stray.empty()) hide(stray, "a part follows a line that is not the delimiter");
    body_.parts.push_back({type, unbracket(headers.value(Field::content_id)),
                           Parameterised::parse(headers.value(Field::content_disposition)), content, encoded,
                           mislabelled || !stray.empty()});
  }

  Body body_;
  bool may_be_indented_;
  bool indented_ = false;
  bool bare_line_feed_ = false;
  bool unseparated_ = false;
};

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
  // RFC 3261 20.15: Content-Type with an empty body declares a body of length zero, which is no part.
  if (content.empty()) return {};
  Body body = Reader(false).read(headers, content);
  // An indented delimiter is none, so it is looked for only where the body makes no sense without it.
  if (body.hides_parts && (contains(content, " --") || contains(content, "\t--")))
    return Reader(true).read(headers, content);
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
