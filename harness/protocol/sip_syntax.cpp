#include "protocol/sip_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "protocol/access_info.hpp"
#include "protocol/framing.hpp"
#include "protocol/instance_id.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::uint64_t kLargestCSeq = INT32_MAX;  // RFC 3261 8.1.1.5
constexpr std::uint64_t kLargestMaxForwards = 255;

bool is_quoted_string(std::string_view text) {
  if (!text.starts_with('"')) return false;
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '"') return i + 1 == text.size();
    if (text[i] == '\\') ++i;
  }
  return false;
}

void check_version(std::string_view version, Defects& defects) {
  if (!iequals(version, "SIP/2.0")) defects.push_back({version, "the version is not SIP/2.0"});
}

void check_no_headers(std::string_view uri, Defects& defects, bool tolerable = false) {
  if (!contains(uri, "?")) return;
  if (const std::string_view headers = Uri::parse(uri).headers; !headers.empty())
    defects.push_back({headers, "the URI has embedded headers (RFC 3261 19.1.1)", tolerable});
}

void check_request_line(const SipMessage& message, Defects& defects) {
  const std::string_view line = message.start_line();
  const std::string_view version = trim(line).substr(trim(line).rfind(' ') + 1);
  const std::string_view uri = message.request_uri();
  if (!is_token(message.method())) defects.push_back({message.method(), "the method is not a token"});
  if (message.method().size() + uri.size() + version.size() + 2 != line.size()) {
    defects.push_back({line, "the request line is not three elements with one space between them"});
  }
  check_version(version, defects);
  if (uri.starts_with('<')) {
    defects.push_back({uri, "the Request-URI is in angle brackets"});
    return;
  }
  check_uri(uri, defects);
  if (const Uri parsed = Uri::parse(uri); !parsed.headers.empty()) {
    defects.push_back({parsed.headers, "the Request-URI has embedded headers (RFC 3261 19.1.1)"});
  }
}

void check_status_line(const SipMessage& message, Defects& defects) {
  std::string_view rest = message.start_line();
  check_version(take_until(rest, ' '), defects);
  const std::string_view code = rest.substr(0, rest.find(' '));
  if (code.size() != 3 || message.status() < 100 || message.status() > 699) {
    defects.push_back({code, "the status code is not three digits from 100 to 699"});
  } else if (code == rest) {
    defects.push_back({code, "no space follows the status code", true});
  }
}

/// Calls `check` on each item; RFC 3261 lists and parameters have no empty items.
template <typename Check>
void check_items(std::string_view list, char separator, Defects& defects, Check check) {
  const std::string_view whole = list;
  bool more = true;
  while (more) {
    const std::size_t end = find_unquoted(list, separator);
    const std::string_view item = trim(list.substr(0, end));
    more = end != npos;
    if (more) list.remove_prefix(end + 1);
    if (item.empty()) {
      defects.push_back({whole, whole.empty() ? "an empty value" : fmt::format("a stray \"{}\"", separator)});
      return;
    }
    check(item, defects);
  }
}

void check_parameter(std::string_view parameter, Defects& defects) {
  std::string_view value = parameter;
  const std::string_view name = trim(take_until(value, '='));
  value = trim(value);
  if (!is_token(name)) {
    defects.push_back({parameter, "a parameter's name is not a token"});
  } else if (iequals(name, "received") && Ip::parse(value)) {
    if (value.starts_with('[')) defects.push_back({value, "brackets in \"received\" (RFC 5118 4.5)", true});
  } else if (contains(parameter, "=") && !is_token(value) && !is_quoted_string(value) &&
             !(value.starts_with('[') && Ip::parse(value))) {
    const bool plain = !value.empty() && value.find_first_of(" \t\r\n\"<>") == npos;
    defects.push_back({parameter, "a parameter's value is neither a token nor a quoted string", plain});
  }
}

/// `parameters` is empty, or starts at its first semicolon.
void check_parameters(std::string_view parameters, Defects& defects) {
  if (parameters.empty()) return;
  if (!parameters.starts_with(';')) {
    defects.push_back({parameters, "text that is not a parameter follows the address"});
  } else if (parameters == ";") {
    defects.push_back({parameters, "a stray \";\""});
  } else {
    check_items(parameters.substr(1), ';', defects, check_parameter);
  }
}

void check_via(std::string_view item, Defects& defects) {
  const Via via = Via::parse(item);
  if (!iequals(via.protocol, "SIP") || via.version != "2.0" || !is_token(via.transport)) {
    defects.push_back({item, "it does not start with SIP/2.0/ and a transport"});
    return;
  }
  check_host_port(via.sent_by, defects);
  check_parameters(via.parameters, defects);
}

void check_route(std::string_view item, Defects& defects) {
  const NameAddr address = NameAddr::parse(item);
  if (!address.bracketed) defects.push_back({item, "the URI is not in angle brackets"});
  check_name_addr(item, defects);
  if (address.bracketed) check_no_headers(address.uri, defects);
}

/// From or To, where embedded headers do no harm.
void check_party(std::string_view value, Defects& defects) {
  check_name_addr(value, defects);
  if (!contains(value, "?")) return;
  if (const NameAddr address = NameAddr::parse(value); address.bracketed)
    check_no_headers(address.uri, defects, true);
}

void check_information(std::string_view item, Defects& defects) {
  // Vendors put all manner of things here, and receivers pass over what they cannot read.
  if (!NameAddr::parse(item).bracketed) defects.push_back({item, "the URI is not in angle brackets", true});
}

/// The grammar has room for a value that means nothing, and receivers pass over one.
void add_meaningless(std::optional<Defect> defect, Defects& defects) {
  if (defect) defects.push_back({defect->at, std::move(defect->reason), true});
}

void check_access_info(std::string_view list, Defects& defects) {
  while (!list.empty()) add_meaningless(access_info_defect(take_item(list, ',')), defects);
}

void check_number(std::string_view text, std::uint64_t largest, Defects& defects) {
  if (parse_unsigned(text).value_or(UINT64_MAX) > largest) {
    defects.push_back({text, fmt::format("not a number from 0 to {}", largest)});
  }
}

void check_contact(std::string_view item, Defects& defects) {
  check_name_addr(item, defects);
  const std::string_view parameters = NameAddr::parse(item).parameters;
  if (const auto expires = find_parameter(parameters, "expires")) check_number(*expires, UINT32_MAX, defects);
  add_meaningless(instance_defect(parameters), defects);
}

void check_cseq(const SipMessage& message, std::string_view value, Defects& defects) {
  const CSeq cseq = CSeq::parse(value);
  check_number(cseq.number_text, kLargestCSeq, defects);
  if (!is_token(cseq.method)) {
    defects.push_back({value, "no method follows the number"});
  } else if (message.is_request() && cseq.method != message.method()) {
    defects.push_back({cseq.method, fmt::format("the method is not the request's, {}", message.method())});
  }
}

void check_call_id(std::string_view value, Defects& defects) {
  static constexpr auto kWord = Characters::alphanumeric_and("-.!%*_+`'~()<>:\\\"/[]?{}@");
  if (value.empty() || std::ranges::any_of(value, is_space)) {
    defects.push_back({value, "not one word"});
  } else if (std::ranges::count(value, '@') > 1 || !kWord.has_all(value)) {
    // Receivers compare a Call-ID byte by byte (RFC 3261 20.8) and never look inside.
    defects.push_back({value, "not of the form word or word@word", true});
  }
}

void check_content_type(std::string_view value, Defects& defects) {
  std::string_view subtype = value.substr(0, value.find(';'));
  const std::string_view parameters = value.substr(subtype.size());
  if (!is_token(trim(take_until(subtype, '/'))) || !is_token(trim(subtype))) {
    defects.push_back({value, "not of the form type/subtype"});
  }
  check_parameters(parameters, defects);
}

void check_warning(std::string_view item, Defects& defects) {
  const std::string_view code = item.substr(0, item.find(' '));
  if (code.size() != 3 || !is_digits(code)) defects.push_back({code, "the code is not three digits"});
}

/// Eight bytes at a time; a carry may only cause a needless true.
bool may_have_control_character(std::string_view value) {
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  std::uint64_t word = 0;
  if (value.size() < sizeof word) return true;
  std::uint64_t high_bits = 0;
  for (std::size_t at = 0; at < value.size(); at += sizeof word) {
    std::memcpy(&word, value.data() + std::min(at, value.size() - sizeof word), sizeof word);
    high_bits |= word | (word - kOnes * 0x20) | (word + kOnes);
  }
  return (high_bits & kOnes * 0x80) != 0;
}

void check_control_characters(std::string_view value, Defects& defects) {
  if (!may_have_control_character(value)) return;
  for (std::size_t i = 0; i < value.size(); ++i) {
    const auto byte = static_cast<unsigned char>(value[i]);
    if (byte == '\\') {
      ++i;  // a quoted-pair may hold one
    } else if ((byte < 0x20 && !is_space(value[i])) || byte == 0x7F) {
      defects.push_back({value.substr(i, 1), "a control character"});
      return;
    }
  }
}

void check_value(const SipMessage& message, const Header& header, Defects& defects) {
  const std::string_view value = header.value;
  switch (header.field) {
    case Field::via:
      return check_items(value, ',', defects, check_via);
    case Field::from:
    case Field::to:
      return check_party(value, defects);
    case Field::contact:
      if (value == "*") return;
      return check_items(value, ',', defects, check_contact);
    case Field::p_associated_uri:
      if (value.empty()) return;
      [[fallthrough]];
    case Field::route:
    case Field::record_route:
    case Field::path:
    case Field::service_route:
      return check_items(value, ',', defects, check_route);
    case Field::p_asserted_identity:
    case Field::p_preferred_identity:
      return check_items(value, ',', defects, check_name_addr);
    case Field::cseq:
      return check_cseq(message, value, defects);
    case Field::call_id:
      return check_call_id(value, defects);
    case Field::max_forwards:
      return check_number(value, kLargestMaxForwards, defects);
    case Field::expires:
    case Field::min_expires:
    case Field::rseq:
      return check_number(value, UINT32_MAX, defects);
    case Field::p_access_network_info:
    case Field::cellular_network_info:
      return check_access_info(value, defects);
    case Field::call_info:
      return check_items(value, ',', defects, check_information);
    case Field::retry_after:
      return check_number(value.substr(0, value.find_first_of(" \t\r(;")), UINT32_MAX, defects);
    case Field::content_type:
      return check_content_type(value, defects);
    case Field::warning:
      return check_items(value, ',', defects, check_warning);
    case Field::date:
      if (!value.ends_with(" GMT")) defects.push_back({value, "the time zone is not GMT"});
      return;
    default:
      return;
  }
}

/// A hash of a few places at which lines tend to differ.
std::uint64_t spread(std::string_view line) {
  std::uint64_t middle = 0;
  std::uint64_t end = 0;
  if (line.size() >= 2 * sizeof end) {
    std::memcpy(&middle, line.data() + line.size() / 2, sizeof middle);
    std::memcpy(&end, line.data() + line.size() - sizeof end, sizeof end);
  } else if (!line.empty()) {
    end = static_cast<unsigned char>(line.front()) * 256U + static_cast<unsigned char>(line.back());
  }
  return mix(middle + line.size(), end);
}

void check_presence(const SipMessage& message, Transport transport, Defects& defects) {
  const Headers& headers = message.headers();
  const auto require = [&](Field field, std::string_view why, bool tolerable = false) {
    if (headers.has(field)) return;
    defects.push_back(
        {message.start_line().substr(0, 0), fmt::format("{} is missing{}", name(field), why), tolerable});
  };
  for (const Field field : {Field::via, Field::from, Field::to, Field::call_id, Field::cseq})
    require(field, "");
  // Without the magic cookie the sender follows RFC 2543, where Max-Forwards is optional. Proxies let
  // its absence pass either way (RFC 3261 16.3).
  if (message.is_request() && message.branch().starts_with("z9hG4bK")) require(Field::max_forwards, "", true);
  if (transport == Transport::tcp) require(Field::content_length, ", which a stream needs (RFC 3261 20.14)");
  if (!message.content().empty()) require(Field::content_type, ", although there is a body");

  constexpr std::array kSingle{
      Field::from,           Field::to,           Field::call_id,      Field::cseq,
      Field::content_length, Field::content_type, Field::max_forwards, Field::expires};
  for (const Header& header : headers.all()) {
    if (headers.find(header.field) != &header && std::ranges::find(kSingle, header.field) != kSingle.end()) {
      defects.push_back({header.line(), fmt::format("{} appears twice", name(header.field))});
    }
  }
}

/// A body that starts among the headers makes nonsense of every line after it, and of Content-Length.
void fold_misplaced_body(const SipMessage& message, Defects& defects) {
  const std::string_view start = body_among_headers(message);
  if (start.empty()) return;
  for (Defect& defect : defects) {
    if (defect.at.data() == start.data()) {
      defect.reason = "no empty line separates the headers from the body";
    } else if (message.offset_of(defect.at) > message.offset_of(start) ||
               defect.reason.starts_with("Content-Length")) {
      defect.consequent = true;
    }
  }
}

}  // namespace

void check_name_addr(std::string_view item, Defects& defects) {
  const NameAddr address = NameAddr::parse(item);
  if (!address.bracketed && item.starts_with('"')) {
    defects.push_back({item, "a quoted string is not closed, or no <URI> follows it"});
    return;
  }
  if (address.bracketed && address.uri.data() + address.uri.size() == item.data() + item.size()) {
    defects.push_back({item, "the \">\" is missing"});
    return;
  }
  if (!address.display_name.empty() && !is_quoted_string(address.display_name) &&
      !std::ranges::all_of(split_words(address.display_name), is_token)) {
    defects.push_back({address.display_name, "this display name needs quotes"});
  }
  if (!address.bracketed && address.uri.find_first_of("?,") != npos) {
    defects.push_back({address.uri, R"(a URI with "?" or "," needs angle brackets (RFC 3261 20.10))"});
  }
  check_uri(address.uri, defects);
  check_parameters(address.parameters, defects);
}

Defects check_syntax(const SipMessage& message, Transport transport) {
  return SyntaxChecker().check(message, transport);
}

Defects SyntaxChecker::check(const SipMessage& message, Transport transport) {
  constexpr std::size_t kLongestKept = 512;
  Defects defects;
  if (message.is_request()) {
    check_request_line(message, defects);
  } else {
    check_status_line(message, defects);
  }
  for (const Header& header : message.headers().all()) {
    std::string& sound = sound_lines_[spread(header.line()) % sound_lines_.size()];
    // CSeq is also held against the request line.
    if (sound == header.line() && !sound.empty() && (header.field != Field::cseq || !message.is_request()))
      continue;
    if (!is_token(header.name)) {
      defects.push_back({header.name, "a header's name is not a token"});
      continue;
    }
    const std::size_t known = defects.size();
    check_control_characters(header.value, defects);
    check_value(message, header, defects);
    if (defects.size() == known && header.line().size() <= kLongestKept) sound = header.line();
    for (std::size_t i = known; i < defects.size(); ++i) {
      defects[i].reason = fmt::format(
          "{}: {}", header.field == Field::other ? header.name : name(header.field), defects[i].reason);
    }
  }
  check_presence(message, transport, defects);
  defects.insert(defects.end(), message.framing_defects().begin(), message.framing_defects().end());
  fold_misplaced_body(message, defects);
  return defects;
}

}  // namespace soscheck::protocol
