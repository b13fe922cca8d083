#include "redaction/sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "protocol/text.hpp"

namespace soscheck::redaction {
namespace {

constexpr std::size_t kShortestSecretWord = 4;
constexpr std::size_t kShortestSecretTail = 6;
constexpr std::size_t kLongestTail = 9;
constexpr std::size_t kImeiDigits = 14;
constexpr Characters kInNumber{"0123456789+-.() "};

bool is_in_word(char c) {
  return is_alnum(c) || static_cast<unsigned char>(c) >= 0x80;
}

/// Calls `visit` with each longest run of characters that `is_member` takes.
void each_run(std::string_view text, const auto& is_member, const auto& visit) {
  for (const auto* at = text.begin(); (at = std::find_if(at, text.end(), is_member)) != text.end();) {
    const auto* end = std::find_if_not(at, text.end(), is_member);
    visit(std::string_view(at, end));
    at = end;
  }
}

/// A caller may have such a name, but elsewhere in a message it is the protocol's word.
bool is_vocabulary(std::string_view word) {
  return is_listed(word,
                   " active anonymous application audio branch call cause default dialog digest emergency "
                   "expires false gsma http https icsi imei instance invalid location message network "
                   "orig phone presence provided psap sctp service sips term terminated test text "
                   "timeout transport true user uuid video ");
}

/// What names a service or a node, and no person.
bool is_impersonal(std::string_view user) {
  if (contains(to_lower(user), "urn:service:")) return true;
  while (!user.empty() && is_digit(user.back())) user.remove_suffix(1);
  return is_listed(replace_all(user, "-", ""),
                   " anonymous unavailable unknown sos psap orig term odi pcscf scscf icscf "
                   "ecscf lrf eatf ibcf bgcf mgcf msc ecs ");
}

std::vector<const char*> digits_in(std::string_view text) {
  std::vector<const char*> places;
  for (const char& c : text) {
    if (is_digit(c)) places.push_back(&c);
  }
  return places;
}

std::string text_at(std::span<const char* const> places) {
  std::string text;
  for (const char* place : places) text += *place;
  return text;
}

/// Cut and not rounded, so that it stays below a bound.
std::string fitted(double degrees, std::string_view like) {
  std::string text =
      fmt::format("{}{:.{}f}", like.starts_with('+') && degrees >= 0 ? "+" : "", degrees, like.size() + 1);
  text.resize(like.size());
  if (text.ends_with('.')) text = text.insert(is_digit(text[0]) ? 0 : 1, "0").substr(0, like.size());
  return text;
}

std::optional<double> number_in(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value)
             ? std::optional(value)
             : std::nullopt;
}

}  // namespace

bool is_listed(std::string_view word, std::string_view list) {
  return contains(list, " " + to_lower(word) + " ");
}

void Sheet::put(std::string_view part, std::string_view replacement) {
  for (std::size_t i = 0; i < std::min(part.size(), replacement.size()); ++i) {
    const std::size_t at = offset_of(part) + i;
    if (!done_[at]) result_[at] = replacement[i];
    done_[at] = true;
  }
}

void Sheet::unescaped(std::string_view part, const std::function<void(Sheet&)>& edit) {
  std::string plain;
  std::vector<std::string_view> sources;
  for (std::string_view rest = part; !rest.empty(); rest.remove_prefix(sources.back().size())) {
    const std::string byte = rest[0] == '%' ? from_hex(rest.substr(1, 2)) : "";
    sources.push_back(rest.substr(0, byte.empty() ? 1 : 3));
    plain += byte.empty() ? rest[0] : byte[0];
  }
  Sheet inner(plain, secrets_);
  edit(inner);
  for (std::size_t i = 0; i < plain.size(); ++i) {
    const std::string_view byte = std::string_view(inner.result_).substr(i, 1);
    if (byte[0] != plain[i]) put(sources[i], sources[i].size() == 1 ? std::string(byte) : "%" + to_hex(byte));
    if (inner.done_[i]) keep(sources[i]);
  }
}

void Sheet::blank(std::string_view part) {
  hide_known_numbers(part);
  each_run(part, is_in_word, [&](std::string_view word) { put(word, secrets_.pseudonyms.word(word)); });
}

void Sheet::hide_name(std::string_view part) {
  each_run(part, is_in_word, [&](std::string_view word) {
    if (is_digits(word)) hide_number(word);
    put(word, secrets_.pseudonyms.word(word));
    if (word.size() >= kShortestSecretWord && !is_digits(word) && !is_vocabulary(word))
      secrets_.words.try_emplace(to_lower(word), to_lower(secrets_.pseudonyms.word(word)));
  });
}

void Sheet::put_digits(std::span<const char* const> places) {
  const std::string digits = secrets_.pseudonyms.digits(text_at(places));
  for (std::size_t i = 0; i < places.size(); ++i) put({places[i], 1}, digits.substr(i, 1));
}

void Sheet::hide_number(std::string_view part, std::size_t most) {
  std::vector<const char*> places = digits_in(part);
  places.resize(std::min(places.size(), most));
  const auto tail = std::span(places).last(Pseudonyms::hidden_digits(places.size()));
  if (tail.empty()) return;
  put_digits(tail);
  keep(part);
  if (tail.size() >= kShortestSecretTail) secrets_.tails.insert(text_at(tail));
}

void Sheet::hide_user(std::string_view part) {
  if (secrets_.pseudonyms.is_declared(part) || is_impersonal(part)) return keep(part);
  kInNumber.has_all(replace_all(replace_all(part, "*", ""), "#", "")) ? hide_number(part) : hide_name(part);
}

void Sheet::hide_cell(std::string_view part) {
  const std::string cell = secrets_.pseudonyms.cell(part);
  put(part, cell);
  secrets_.words.try_emplace(to_lower(part), to_lower(cell));
}

void Sheet::hide_positions(std::string_view part, std::size_t dimensions) {
  std::vector<std::string_view> values;
  each_run(
      part, [](char c) { return !is_space(c) && c != ','; },
      [&](std::string_view value) { values.push_back(value); });
  for (std::size_t i = 0; i + 1 < values.size(); i += values.size() == 3 ? 3 : dimensions) {
    const auto latitude = number_in(values[i]);
    const auto longitude = number_in(values[i + 1]);
    if (!latitude || !longitude) continue;
    const protocol::Position moved = secrets_.pseudonyms.position({*latitude, *longitude});
    put(values[i], fitted(moved.latitude, values[i]));
    put(values[i + 1], fitted(moved.longitude, values[i + 1]));
  }
  each_run(part, is_digit, [&](std::string_view digits) { put(digits, secrets_.pseudonyms.word(digits)); });
}

void Sheet::hide_uri(std::string_view scheme, std::string_view rest) {
  const std::string_view head = rest.substr(0, rest.find_first_of(";?"));
  if (is_listed(scheme, " sip sips pres im mailto xmpp acct ")) {
    const std::size_t at = rest.substr(0, rest.find('?')).find('@');
    // A number without a host is a common mistake.
    if (at != std::string_view::npos || head.starts_with('+')) hide_user(head.substr(0, at));
  } else if (iequals(scheme, "tel")) {
    hide_user(head);
  } else if (is_listed(scheme, " http https held helds ") && rest.starts_with("//")) {
    blank(rest.substr(std::min(rest.find('/', 2), rest.size())));
  } else if (iequals(scheme, "geo")) {
    hide_positions(head, 3);
  } else if (is_listed(scheme, " imei imeisv meid ")) {
    hide_number(head, kImeiDigits);
  } else if (iequals(scheme, "uuid")) {
    // Its version and variant stand in between.
    hide_name(head.substr(0, head.find('-')));
    hide_name(head.substr(head.rfind('-') + 1));
  } else if (iequals(scheme, "mac")) {
    hide_name(head);
  }
}

void Sheet::hide_uris(std::string_view part) {
  each_run(part, is_alpha, [&](std::string_view scheme) {
    const std::string_view rest(scheme.end(), part.end());
    if (!rest.starts_with(':') || done_[offset_of(scheme)]) return;
    const std::size_t end = rest.find_first_of(iequals(scheme, "geo") ? "<>\" \t\r\n&" : "<>\" \t\r\n&,");
    hide_uri(scheme, rest.substr(0, end).substr(1));
  });
}

void Sheet::hide_known_numbers(std::string_view part) {
  each_run(
      part, [](char c) { return kInNumber.has(c); },
      [&](std::string_view run) {
        const std::vector<const char*> places = digits_in(run);
        const std::string digits = text_at(places);
        for (std::size_t end = digits.size(); end >= kShortestSecretTail; --end) {
          for (std::size_t size = std::min(end, kLongestTail); size >= kShortestSecretTail; --size) {
            if (!secrets_.tails.contains(std::string_view(digits).substr(end - size, size))) continue;
            put_digits(std::span(places).subspan(end - size, size));
            break;
          }
        }
      });
}

void Sheet::hide_known_hosts(std::string_view part) {
  const auto hide = [&](std::string_view text) {
    const auto ip = protocol::Ip::parse(text);
    if (!ip) return;
    const protocol::Ip other = secrets_.host(*ip);
    if (other == *ip) return keep(text);
    if (ip->is_v4()) return put(text, other.text());
    // However it is spelt, its digits other than 0 stand in the same order.
    const std::string nibbles = replace_all(to_hex(other.bytes()), "0", "");
    std::size_t next = 0;
    for (const char& c : text) {
      if (is_hex(c) && c != '0' && next < nibbles.size()) put({&c, 1}, nibbles.substr(next++, 1));
    }
    keep(text);
  };
  each_run(
      part, [](char c) { return is_digit(c) || c == '.'; }, hide);
  each_run(
      part, [](char c) { return is_hex(c) || c == ':'; }, hide);
}

void Sheet::hide_known_words(std::string_view part) {
  const auto hide = [&](std::string_view word) {
    const std::string plain = to_lower(word);
    const auto known = secrets_.words.find(plain);
    const bool is_parameter = word.end() != part.end() && *word.end() == '=';
    if (known == secrets_.words.end() || is_parameter || secrets_.harmless.contains(plain)) return;
    std::string other = known->second;
    for (std::size_t i = 0; i < word.size(); ++i) {
      if (word[i] != lower(word[i])) other[i] = static_cast<char>(other[i] - 'a' + 'A');
    }
    put(word, other);
  };
  each_run(part, is_in_word, hide);
  each_run(part, is_alpha, hide);
}

void Sheet::hide_known(std::string_view part) {
  for (std::size_t at = 0; (at = part.find("urn:service:", at)) != std::string_view::npos; ++at)
    keep(part.substr(at, part.find_first_of("<>@;? \r\n", at) - at));
  hide_known_hosts(part);
  hide_known_words(part);
  hide_known_numbers(part);
}

}  // namespace soscheck::redaction
