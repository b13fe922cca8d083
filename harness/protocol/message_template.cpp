#include "protocol/message_template.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

std::string fill_line(std::string_view line, const Placeholders& value_of) {
  std::string bytes;
  while (!line.empty()) {
    std::size_t taken = 1;
    if (line[0] == '\\') {
      const std::string byte = line.starts_with("\\x") ? from_hex(line.substr(2, 2)) : "";
      if (byte.empty()) throw std::invalid_argument(R"(a "\" has to start \xNN; a backslash is \x5C)");
      bytes += byte;
      taken = 4;
    } else if (line[0] == '[') {
      taken = line.find(']') + 1;
      if (taken == 0) throw std::invalid_argument(R"(a "[" is not closed; a bracket is \x5B)");
      bytes += value_of(line.substr(1, taken - 2));
    } else {
      bytes += line[0];
    }
    line.remove_prefix(taken);
  }
  return bytes;
}

std::string fill_lines(std::string_view text, const Placeholders& value_of, bool are_headers) {
  std::string bytes;
  while (!text.empty()) {
    const bool is_ended = contains(text, "\n");
    const std::string_view line = take_line(text);
    const std::string filled = fill_line(line, value_of);
    if (are_headers && line.ends_with(']') && filled.find(':') + 1 == trim(filled).size()) continue;
    bytes.append(filled).append(is_ended ? "\r\n" : "");
  }
  return bytes;
}

std::optional<std::string> length_for(std::string_view name, std::size_t length) {
  if (name == "len") return std::to_string(length);
  const auto offset = name.size() > 4 ? parse_unsigned(name.substr(4)) : std::nullopt;
  if (offset && name.starts_with("len+")) return std::to_string(length + *offset);
  if (offset && name.starts_with("len-")) return std::to_string(length - std::min(length, *offset));
  return std::nullopt;
}

}  // namespace

std::string to_template(std::string_view bytes) {
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const std::string_view rest = bytes.substr(i + 1);
    const char c = bytes[i];
    if (c == '\r' && rest.starts_with('\n')) {
      text += bytes[++i];
      continue;
    }
    // Editors and SIPp strip white space from the ends of a line.
    const bool is_at_end = text.ends_with('\n') || rest.starts_with("\r\n");
    const bool may_end_cdata = rest.empty() || rest[0] == ']' || rest[0] == '>';
    const bool is_plain = c >= ' ' && c <= '~' && c != '\\' && c != '[' && (c != ' ' || !is_at_end) &&
                          (c != ']' || !may_end_cdata);
    text += is_plain ? std::string(1, c) : fmt::format("\\x{:02X}", static_cast<unsigned char>(c));
  }
  return text;
}

std::string fill_template(std::string_view text, const Placeholders& value_of) {
  const std::size_t gap = text.find("\n\n");
  const std::size_t head_size = gap == std::string_view::npos ? text.size() : gap + 2;
  const std::string body = fill_lines(text.substr(head_size), value_of, false);
  const auto with_length = [&](std::string_view name) {
    const auto length = length_for(name, body.size());
    return length ? *length : value_of(name);
  };
  return fill_lines(text.substr(0, head_size), with_length, true) + body;
}

}  // namespace soscheck::protocol
