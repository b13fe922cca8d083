#include "protocol/headers.hpp"

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kUsualHeaderCount = 24;

/// An empty value keeps its place, so that Header::line() stays inside the line.
std::string_view trim_in_place(std::string_view value) {
  const std::string_view trimmed = trim(value);
  return trimmed.empty() ? value.substr(0, 0) : trimmed;
}

}  // namespace

bool Headers::read(std::string_view& text, Defects& defects) {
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
  }
  return false;
}

const Header* Headers::find(Field field) const {
  for (const Header& header : headers_) {
    if (header.field == field) return &header;
  }
  return nullptr;
}

std::string_view Headers::value(Field field) const {
  const Header* header = find(field);
  return header == nullptr ? std::string_view() : header->value;
}

std::string_view Headers::first(Field field) const {
  std::string_view list = value(field);
  return take_item(list, ',');
}

std::vector<std::string_view> Headers::values(Field field) const {
  std::vector<std::string_view> items;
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
