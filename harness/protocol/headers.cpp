#include "protocol/headers.hpp"

#include <algorithm>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kUsualHeaderCount = 24;
constexpr std::size_t kUsualItemCount = 4;

/// An empty value keeps its place, so that Header::line() stays inside the line.
std::string_view trim_in_place(std::string_view value) {
  const std::string_view trimmed = trim(value);
  return trimmed.empty() ? value.substr(0, 0) : trimmed;
}

}  // namespace

bool Headers::read(std::string_view& text, Defects& defects) {
  headers_.clear();
  places_ = {};
  headers_.reserve(kUsualHeaderCount);
  bool bare_line_feed = false;
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    if (text.data() == line.data() + line.size() + 1 && *(text.data() - 1) == '\n' && !bare_line_feed) {
      bare_line_feed = true;
      defects.push_back({{line.data() + line.size(), 1}, "a header line ends with LF, not CRLF"});
    }
    if (line.empty()) return true;
    if (is_space(line.front()) && !headers_.empty()) {
      std::string_view& value = headers_.back().value;
      value = trim_in_place({value.data(), line.data() + line.size()});
      continue;
    }
    const std::size_t colon = line.find(':');
    if (colon == std::string_view::npos) {
      defects.push_back({line, "a header line has no \":\""});
      continue;
    }
    const std::string_view name = trim_in_place(line.substr(0, colon));
    headers_.push_back({field_named(name), name, trim_in_place(line.substr(colon + 1))});
    std::uint8_t& place = places_[static_cast<std::size_t>(headers_.back().field)];
    if (place == 0) place = static_cast<std::uint8_t>(std::min(headers_.size(), kFarPlace));
  }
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
  for (const Header& header : headers_) {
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
