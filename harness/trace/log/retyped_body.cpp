#include "trace/log/retyped_body.hpp"

#include <algorithm>

#include "protocol/sdp.hpp"
#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"
#include "trace/log/stamp.hpp"

namespace soscheck::trace::log {
namespace {

constexpr std::uint64_t kFirstDynamicType = 96;  // RFC 3551 3
constexpr std::size_t kLongestPartHeader = 5;

struct Extent {
  std::size_t end = 0;
  bool closed = false;  ///< By a closing delimiter or tag.
};

bool is_delimiter(std::string_view text) {
  return text.size() > 2 && text.starts_with("--");
}

/// Whether the next row of SDP after `at` is near enough to belong to the same body.
bool sdp_resumes(const Rows& rows, std::size_t at) {
  for (std::size_t next = at + 1; next < std::min(at + 4, rows.all.size()); ++next) {
    const std::string_view text = trim(rows.all[next].text);
    if (is_sdp_line(text)) return !text.starts_with("v=");
    if (rows.all[at].is_blank() && !text.empty()) break;
  }
  return false;
}

Extent sdp_extent(const Rows& rows, std::size_t first) {
  std::size_t end = first + 1;
  for (; end < rows.all.size(); ++end) {
    const std::string_view text = trim(rows.all[end].text);
    if (is_sdp_line(text) ? text.starts_with("v=")
                          : is_ruler(text) || (!is_elision(text) && !sdp_resumes(rows, end)))
      break;
  }
  return {end};
}

/// Up to the row that `closes`, or else to the last that looks like part of a body.
Extent extent_to(const Rows& rows, std::size_t first, auto closes) {
  Extent extent{first + 1};
  for (std::size_t at = first; at < rows.all.size(); ++at) {
    const std::string_view text = trim(rows.all[at].text);
    if (closes(text)) return {at + 1, true};
    const bool is_wrapped_xml = at == extent.end && !is_ruler(text) && rows.may_continue(at) &&
                                (text.ends_with('>') || contains(text, "=\"") || contains(text, "</"));
    if (is_wrapped_xml || (is_body_line(text) && at <= extent.end + kLongestPartHeader)) extent.end = at + 1;
  }
  return extent;
}

Extent xml_extent(const Rows& rows, std::size_t first, bool html) {
  constexpr std::size_t kLongestTag = 100;
  std::string closing;
  std::string text;  // with the end of the row before, since a terminal may break a tag
  return extent_to(rows, first, [&](std::string_view row) {
    text.erase(0, text.size() - std::min(text.size(), kLongestTag)) += untypeset(row, html);
    for (std::size_t at = text.find('<'); closing.empty() && at < text.size(); at = text.find('<', at + 1)) {
      if (is_alpha(text[at + 1]))
        closing = "</" + text.substr(at + 1, text.find_first_of(" \t/>", at) - at - 1) + ">";
    }
    return !closing.empty() && contains(text, closing);
  });
}

Extent multipart_extent(const Rows& rows, std::size_t first) {
  std::string closing;
  return extent_to(rows, first, [&](std::string_view row) {
    const std::string text = untypeset(row, false);
    if (closing.empty() && is_delimiter(text)) closing = text + "--";
    return !closing.empty() && text == closing;
  });
}

/// Text of any other type has only its length to go by, or else ends at a blank row.
Extent text_extent(const Rows& rows, std::size_t first, std::size_t length) {
  std::size_t size = 0;
  for (std::size_t at = first; at < rows.all.size() && size < length; ++at) {
    size += rows.all[at].text.size() + 2;
    if (size == length || size == length + 2) return {at + 1, true};
  }
  std::size_t end = first + 1;
  while (end < rows.all.size() && !rows.all[end].is_blank() && !is_ruler(rows.all[end].text) &&
         !find_stamp(rows.all[end].text))
    ++end;
  return {end};
}

/// A description that was cut after a line is well formed. Often it still shows that something is missing.
bool may_be_whole_sdp(std::string_view text) {
  const protocol::Sdp sdp = protocol::Sdp::parse(text);
  if (sdp.media.empty() || sdp.media.back().connection.empty()) return false;
  const protocol::Sdp::Media& last = sdp.media.back();
  const auto lacks_map = [&](std::string_view type) {
    return parse_unsigned(type).value_or(0) >= kFirstDynamicType && last.format(type).encoding.empty();
  };
  const auto is_in_last_line = [&](const protocol::Defect& defect) {
    return defect.at.data() + defect.at.size() == text.data() + trim_end(text).size();
  };
  return (last.formats.empty() || !lacks_map(last.formats.back())) &&
         std::ranges::none_of(sdp.defects, is_in_last_line);
}

/// Writes the rows of a body without what pasting has added, and with the blank rows that a log has dropped.
class Tidier {
 public:
  Tidier(const Rows& rows, const BodyHints& hints) : rows_(rows), hints_(hints) {}

  std::string tidy(std::size_t first, std::size_t end) && {
    for (std::size_t at = first; at < end; ++at) add(at);
    return std::move(bytes_);
  }

 private:
  enum class Within : std::uint8_t { start, part_headers, sdp, other };

  void add(std::size_t at) {
    const std::string row = untypeset(trim_end(rows_.all[at].text), hints_.html);
    const std::string_view text = trim(row);
    if (text.empty()) {
      if (within_ == Within::part_headers) write("", Within::start);
      return;
    }
    if (is_delimiter(text) && !contains(text, ">")) {
      // RFC 2046 5.1.1: the line end before a delimiter is not the part's.
      if (within_ == Within::sdp || (within_ == Within::other && rows_.all[at - 1].is_blank()))
        bytes_ += "\r\n";
      return write(text, Within::part_headers);
    }
    if (within_ == Within::part_headers) {
      if (!header_name(text).empty()) return write(text, within_);
      if (!is_body_line(text) && (is_space(row[0]) || rows_.may_continue(at))) return join(at, text);
      if (hints_.blanks == 0) bytes_ += "\r\n";
      within_ = Within::start;
    }
    if (within_ == Within::start) return write(text, text.starts_with("v=") ? Within::sdp : Within::other);
    if (within_ == Within::sdp) {
      if (!is_sdp_line(text) && !is_elision(text) && rows_.may_continue(at)) return join(at, text);
      return write(text == "s=" ? "s= " : text, within_);
    }
    if (rows_.joint(at).empty()) return join(at, text);
    write(row, within_);
  }

  void write(std::string_view text, Within next) {
    bytes_.append(text) += "\r\n";
    within_ = next;
  }

  void join(std::size_t at, std::string_view text) {
    bytes_.resize(bytes_.size() - 2);
    write(std::string(rows_.joint(at)).append(text), within_);
  }

  const Rows& rows_;
  const BodyHints& hints_;
  std::string bytes_;
  Within within_ = Within::start;
};

}  // namespace

std::optional<std::string> join_to_size(const Rows& rows, std::size_t first, std::size_t end,
                                        std::size_t size) {
  std::string bytes;
  for (std::size_t at = first; at < end; ++at) bytes.append(rows.all[at].text) += "\r\n";
  const bool blank_follows = end < rows.all.size() && rows.all[end].is_blank();
  if (size != bytes.size() && size + 2 != bytes.size() && (size != bytes.size() + 2 || !blank_follows))
    return std::nullopt;
  return (bytes + "\r\n").substr(0, size);
}

RetypedBody read_body(const Rows& rows, std::size_t first, const BodyHints& hints) {
  const std::size_t length = hints.length.value_or(0);
  const std::string opening =
      first < rows.all.size() ? untypeset(trim(rows.all[first].text), hints.html) : "";
  const bool multipart = istarts_with(hints.type, "multipart/");
  const bool structured =
      multipart || istarts_with(hints.type, protocol::kSdpType) || contains(hints.type, "xml");
  const bool announced = length > 0 || !hints.type.empty();
  const bool opens = is_body_line(opening) || (multipart && is_delimiter(opening));
  // Prose after the headers is not the body that they announce. A multipart may have a preamble.
  const bool has_text =
      length > 0 && !hints.type.empty() && !opening.empty() && !is_ruler(opening) && !is_elision(opening) &&
      (!structured || (multipart ? multipart_extent(rows, first) : text_extent(rows, first, length)).closed);
  if (!announced || (!opens && !has_text))
    return {"", first, length == 0 && !(announced && is_elision(opening))};

  const bool sdp = is_sdp_line(opening);
  const Extent extent = sdp                                  ? sdp_extent(rows, first)
                        : multipart || is_delimiter(opening) ? multipart_extent(rows, first)
                        : opening.starts_with('<')           ? xml_extent(rows, first, hints.html)
                                                             : text_extent(rows, first, length);
  const auto span = std::span(rows.all).subspan(first, extent.end - first);
  const bool elided = std::ranges::any_of(span, is_elision, &Row::text);
  const bool padded = rows.all[0].text != trim_end(rows.all[0].text);
  RetypedBody body{Tidier(rows, hints).tidy(first, extent.end), extent.end};
  if (body.bytes.size() != length && !elided && !padded && hints.blanks == 1 && !hints.html) {
    if (auto bytes = join_to_size(rows, first, extent.end, length)) return {*std::move(bytes), extent.end};
  }

  if (body.bytes.size() == length + 2) body.bytes.resize(length);
  const bool breaks_off = rows.reach_end && !span.back().line->is_terminated() && body.bytes.size() != length;
  const bool is_short = !hints.length || body.bytes.size() < length;
  body.whole =
      !elided && (extent.closed || (!breaks_off && (!is_short || (sdp && may_be_whole_sdp(body.bytes)))));
  return body;
}

}  // namespace soscheck::trace::log
