#include "protocol/header_value.hpp"

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr Characters kSpaces{" \t\r\n"};

std::string_view take_word(std::string_view& text) {
  text = trim(text);
  const std::string_view word = text.substr(0, kSpaces.find_in(text));
  text = trim(text.substr(word.size()));
  return word;
}

}  // namespace

std::size_t find_unquoted(std::string_view text, char wanted) {
  // Most often it is absent, or nothing is quoted before it, and memchr() shows either much sooner.
  const std::size_t first = text.find(wanted);
  if (first == npos) return npos;
  const std::string_view before = text.substr(0, first);
  if (first == 0 || (before.find('"') == npos && before.find('<') == npos)) return first;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == wanted) return i;
    if (text[i] == '<') {
      i = text.find('>', i);
      if (i == npos) return npos;
    } else if (text[i] == '"') {
      for (++i; i < text.size() && text[i] != '"'; ++i) {
        if (text[i] == '\\') ++i;
      }
    }
  }
  return npos;
}

std::string_view take_item(std::string_view& text, char separator) {
  const std::string_view item = text.substr(0, find_unquoted(text, separator));
  text.remove_prefix(std::min(item.size() + 1, text.size()));
  return trim(item);
}

std::string_view unquote(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

std::string_view unbracket(std::string_view text) {
  return text.starts_with('<') && text.ends_with('>') ? text.substr(1, text.size() - 2) : text;
}

std::optional<std::string_view> find_parameter(std::string_view parameters, std::string_view name,
                                               char separator) {
  while (!parameters.empty()) {
    std::string_view parameter = take_item(parameters, separator);
    if (iequals(trim(take_until(parameter, '=')), name)) return unquote(trim(parameter));
  }
  return std::nullopt;
}

Parameterised Parameterised::parse(std::string_view text) {
  const std::string_view value = take_item(text, ';');
  return {value, text};
}

NameAddr NameAddr::parse(std::string_view text) {
  text = trim(text);
  const std::size_t open = find_unquoted(text, '<');
  if (open == npos) {
    const std::string_view uri = text.substr(0, text.find(';'));
    return {text.substr(0, 0), trim(uri), text.substr(uri.size())};
  }
  std::string_view rest = text.substr(open + 1);
  const std::string_view uri = take_until(rest, '>');
  return {trim(text.substr(0, open)), uri, trim(rest), true};
}

HostPort HostPort::parse(std::string_view text) {
  const std::size_t colon = text.find(':', text.starts_with('[') ? text.find(']') : 0);
  if (colon == npos) return {text, text.substr(text.size())};
  return {trim(text.substr(0, colon)), trim(text.substr(colon + 1)), true};
}

std::uint16_t HostPort::port() const {
  const std::uint64_t value = parse_unsigned(port_text).value_or(0);
  return value > UINT16_MAX ? 0 : static_cast<std::uint16_t>(value);
}

Via Via::parse(std::string_view text) {
  Via via;
  std::string_view head = text.substr(0, text.find(';'));
  via.parameters = text.substr(head.size());
  via.protocol = trim(take_until(head, '/'));
  via.version = trim(take_until(head, '/'));
  via.transport = take_word(head);
  via.sent_by = HostPort::parse(head);
  return via;
}

CSeq CSeq::parse(std::string_view text) {
  const std::string_view number = take_word(text);
  return {number, text};
}

std::uint64_t CSeq::number() const {
  return parse_unsigned(number_text).value_or(0);
}

}  // namespace soscheck::protocol
