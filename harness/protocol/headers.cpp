#include "protocol/headers.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kUsualHeaderCount = 24;
constexpr std::size_t kUsualItemCount = 4;

/// An empty value keeps its place, so that Header::line() stays inside the line.
inline std::string_view trim_in_place(const char* start, const char* stop) {
  // All white space is below '!', so that one comparison settles most bytes.
  while (stop != start && stop[-1] <= ' ' && is_space(stop[-1])) --stop;
  while (stop != start && *start <= ' ' && is_space(*start)) ++start;
  return {start, stop};
}

bool has_name(std::string_view line) {
  return contains(line, ":") && is_token(trim(take_until(line, ':')));
}

}  // namespace

bool Headers::read(std::string_view& text, Defects& defects, bool indented) {
  headers_.clear();
  places_ = {};
  headers_.reserve(kUsualHeaderCount);
  bool bare_line_feed = false;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data(); next != end;) {
    const char* const start = next;
    const char* stop =
        static_cast<const char*>(std::memchr(start, '\n', static_cast<std::size_t>(end - start)));
    next = stop == nullptr ? end : stop + 1;
    if (stop == nullptr) stop = end;
    if (stop != start && stop[-1] == '\r') {
      --stop;
    } else if (stop != end && !std::exchange(bare_line_feed, true)) {
      defects.push_back({{stop, 1}, "a header line ends with LF, not CRLF"});
    }
    if (stop == start || (indented && trim({start, stop}).empty())) {
      text = {next, end};
      return true;
    }
    if (is_space(*start) && !headers_.empty() && !(indented && has_name({start, stop}))) {
      headers_.back().value = trim_in_place(headers_.back().value.data(), stop);
      continue;
    }
    const char* colon =
        static_cast<const char*>(std::memchr(start, ':', static_cast<std::size_t>(stop - start)));
    if (colon == nullptr) {
      defects.push_back({{start, stop}, "a header line has no \":\""});
      continue;
    }
    const std::string_view name = trim_in_place(start, colon);
    const Field field = field_named(name);
    headers_.push_back({field, name, trim_in_place(colon + 1, stop)});
    std::uint8_t& place = places_[static_cast<std::size_t>(field)];
    if (place == 0) place = static_cast<std::uint8_t>(std::min(headers_.size(), kFarPlace));
  }
  text = {end, end};
  return false;
}

const Header* Headers::find_far(Field field) const {
  return &*std::ranges::find(headers_, field, &Header::field);
}

std::string_view Headers::first(Field field) const {
  std::string_view list = value(field);
  return take_item(list, ',');
}

std::vector<std::string_view> Headers::values(Field field) const {
  std::vector<std::string_view> items;
  if (!has(field)) return items;
  items.reserve(kUsualItemCount);
  for (const Header& header : std::span(find(field), headers_.data() + headers_.size())) {
    if (header.field != field) continue;
    for (std::string_view list = header.value; !list.empty();) {
      if (const std::string_view item = take_item(list, ','); !item.empty()) items.push_back(item);
    }
  }
  return items;
}

std::vector<std::string_view> Headers::uris(Field field) const {
  std::vector<std::string_view> items = values(field);
  for (std::string_view& item : items) item = NameAddr::parse(item).uri;
  return items;
}

}  // namespace soscheck::protocol
