#include "protocol/uri.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;

// RFC 3261 25.1: `unreserved`, and what else each part of a URI may hold.
constexpr auto kUser = Characters::alphanumeric_and("-_.!~*'()&=+$,;?/");
constexpr auto kPassword = Characters::alphanumeric_and("-_.!~*'()&=+$,");
constexpr auto kParameter = Characters::alphanumeric_and("-_.!~*'()[]/:&+$;=");
constexpr auto kHeader = Characters::alphanumeric_and("-_.!~*'()[]/?:+$&=");
constexpr auto kOpaque = Characters::alphanumeric_and("-_.!~*'();/?:@&=+$,[]");
constexpr auto kLabel = Characters::alphanumeric_and("-_");
constexpr Characters kSpaces{" \t\r\n"};
constexpr Characters kAfterHost{";?"};

/// Each is in `allowed`, or is `escaped`.
bool check_characters(std::string_view text, const Characters& allowed, std::string_view where,
                      Defects& defects) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (allowed.has(c)) continue;
    if (c == '%' && i + 2 < text.size() && is_hex(text[i + 1]) && is_hex(text[i + 2])) continue;
    defects.push_back({text, is_space(c) ? fmt::format("white space in {}", where)
                                         : fmt::format("\"{}\" must be escaped in {}", c, where)});
    return false;
  }
  return true;
}

void check_uri_parameters(std::string_view parameters, Defects& defects) {
  if (parameters.empty()) return;
  if (parameters.ends_with(';') || contains(parameters, ";;") || contains(parameters, ";=")) {
    defects.push_back({parameters, "a URI parameter without a name"});
    return;
  }
  check_characters(parameters, kParameter, "a URI parameter", defects);
}

bool is_host_name(std::string_view host) {
  if (host.ends_with('.')) host.remove_suffix(1);
  std::string_view label;
  while (!host.empty()) {
    label = take_until(host, '.');
    if (label.empty() || label.front() == '-' || label.back() == '-') return false;
    if (!kLabel.has_all(label)) return false;
  }
  return !label.empty() && !is_digits(label);
}

bool same_host(std::string_view a, std::string_view b) {
  return iequals(a, b) || (Ip::parse(a) && Ip::parse(a) == Ip::parse(b));
}

/// Whether every parameter of `a` is compatible with `b`.
bool parameters_agree(std::string_view a, std::string_view b) {
  while (!a.empty()) {
    std::string_view value = take_until(a, ';');
    const std::string name = to_lower(take_until(value, '='));
    if (name.empty()) continue;
    if (const auto other = find_parameter(b, name)) {
      // `lr` and `lr=on` mean the same to every proxy.
      if (name != "lr" && !iequals(percent_decode(value), percent_decode(*other))) return false;
    } else if (name == "user" || name == "ttl" || name == "method" || name == "maddr") {
      return false;
    }
  }
  return true;
}

}  // namespace

Uri Uri::parse(std::string_view text) {
  Uri uri{.text = text};
  std::string_view rest = text;
  if (!contains(rest, ":")) return uri;
  uri.scheme = take_until(rest, ':');
  if (uri.is_tel()) {
    uri.user = rest.substr(0, kAfterHost.find_in(rest));
    rest.remove_prefix(uri.user.size());
  } else if (uri.is_sip()) {
    if (contains(rest, "@")) {
      uri.password = take_until(rest, '@');
      uri.user = take_until(uri.password, ':');
    }
    const std::string_view host_port = rest.substr(0, kAfterHost.find_in(rest));
    uri.host_port = HostPort::parse(host_port);
    rest.remove_prefix(host_port.size());
  } else {
    return uri;
  }
  uri.parameters = take_until(rest, '?');
  uri.headers = rest;
  return uri;
}

bool Uri::is_sip() const {
  return iequals(scheme, "sip") || iequals(scheme, "sips");
}

bool Uri::is_tel() const {
  return iequals(scheme, "tel");
}

bool Uri::has_parameter(std::string_view name) const {
  return find_parameter(parameters, name).has_value();
}

std::optional<std::string> Uri::header(std::string_view name) const {
  for (std::string_view rest = headers; !rest.empty();) {
    std::string_view value = take_until(rest, '&');
    if (iequals(percent_decode(take_until(value, '=')), name)) return percent_decode(value);
  }
  return std::nullopt;
}

std::string_view Uri::without_headers() const {
  return headers.empty() ? text : text.substr(0, text.size() - headers.size() - 1);
}

std::optional<Address> Uri::address() const {
  return Address::of(host_port.host, host_port.port());
}

std::string Uri::number() const {
  std::string digits;
  if (user.empty() || is_alpha(user.front())) return digits;
  for (const char c : percent_decode(user.substr(0, user.find(';')))) {
    if (is_digit(c) || (c == '+' && digits.empty())) {
      digits += c;
    } else if (std::string_view("-.()").find(c) == npos) {  // RFC 3966 visual separators
      return {};
    }
  }
  return digits == "+" ? std::string() : digits;
}

bool Uri::is_telephone() const {
  return is_tel() || (is_sip() && iequals(find_parameter(parameters, "user").value_or(""), "phone"));
}

bool equivalent(const Uri& a, const Uri& b) {
  if (!iequals(a.scheme, b.scheme)) return false;
  if (a.is_tel() && !a.number().empty()) return a.number() == b.number();
  if (!a.is_sip()) return iequals(a.text, b.text);
  return percent_decode(a.user) == percent_decode(b.user) && same_host(a.host_port.host, b.host_port.host) &&
         a.host_port.port() == b.host_port.port() && parameters_agree(a.parameters, b.parameters) &&
         parameters_agree(b.parameters, a.parameters);
}

std::string identity_key(std::string_view text) {
  const Uri uri = Uri::parse(text);
  if (uri.is_telephone() && !uri.number().empty()) return "tel:" + uri.number();
  if (!uri.is_sip()) return to_lower(text);
  return "sip:" + percent_decode(uri.user) + "@" + to_lower(uri.host_port.host);
}

void check_host_port(const HostPort& host_port, Defects& defects) {
  const std::string_view host = host_port.host;
  if (host_port.has_port && contains(host_port.port_text, ":")) {
    defects.push_back({{host.data(), host_port.port_text.data() + host_port.port_text.size()},
                       "a second \":\" after the host; an IPv6 address needs square brackets"});
    return;
  }
  if (host.starts_with('[') && contains(host, ":::") && Ip::parse(replace_all(host, ":::", "::"))) {
    defects.push_back({host, "three colons in an IPv6 address (RFC 5118 4.10)", true});
  } else if (!is_host_name(host) && !Ip::parse(host)) {
    defects.push_back({host, host.empty() ? "no host" : "not a host name or an IP address"});
  } else if (contains(host, "_")) {
    defects.push_back({host, "\"_\" in a host name", true});
  }
  if (host_port.has_port && parse_unsigned(host_port.port_text).value_or(UINT64_MAX) > UINT16_MAX) {
    defects.push_back({host_port.port_text, "not a port number"});
  }
}

void check_uri(std::string_view text, Defects& defects) {
  const Uri uri = Uri::parse(text);
  if (kSpaces.find_in(text) != npos) {
    defects.push_back({text, "white space in a URI"});
    return;
  }
  const auto is_scheme_character = [](char c) { return is_alnum(c) || c == '+' || c == '-' || c == '.'; };
  if (uri.scheme.empty() || !is_alpha(uri.scheme[0]) ||
      !std::ranges::all_of(uri.scheme, is_scheme_character)) {
    defects.push_back({text, "not a URI: it does not start with a scheme such as \"sip:\""});
    return;
  }
  const std::string_view rest = text.substr(uri.scheme.size() + 1);
  if (rest.empty()) {
    defects.push_back({text, "nothing follows the URI's scheme"});
  } else if (uri.is_sip()) {
    if (uri.user.empty() && contains(rest, "@")) defects.push_back({text, "an empty user part before \"@\""});
    check_characters(uri.user, kUser, "a URI's user part", defects);
    check_characters(uri.password, kPassword, "a URI's password", defects);
    check_host_port(uri.host_port, defects);
    check_uri_parameters(uri.parameters, defects);
    check_characters(uri.headers, kHeader, "a URI's embedded header", defects);
  } else if (uri.is_tel()) {
    const auto is_dialled = [](char c) { return is_hex(c) || std::string_view("+-.()*#%").find(c) != npos; };
    if (uri.user.empty() || !std::ranges::all_of(uri.user, is_dialled)) {
      defects.push_back({text, "not a telephone number (RFC 3966 3)"});
    }
    check_uri_parameters(uri.parameters, defects);
  } else {
    check_characters(rest, kOpaque, "a URI", defects);
  }
}

}  // namespace soscheck::protocol
