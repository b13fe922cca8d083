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

/// A name may end in the root's empty label.
std::string_view without_root(std::string_view host) {
  return host.ends_with('.') ? host.substr(0, host.size() - 1) : host;
}

/// The value of a parameter whose name may be escaped.
std::optional<std::string> decoded_parameter(std::string_view parameters, std::string_view name) {
  while (!parameters.empty()) {
    std::string_view value = take_until(parameters, ';');
    if (iequals(percent_decode(take_until(value, '=')), name)) return percent_decode(value);
  }
  return std::nullopt;
}

/// RFC 3966 5.1.1
std::string without_separators(std::string_view number) {
  std::string digits = to_lower(percent_decode(number));
  std::erase_if(digits, [](char c) { return c == '-' || c == '.' || c == '(' || c == ')'; });
  return digits;
}

/// For two of RFC 3966's `telephone-subscriber`, each as its digits and its parameters.
bool same_subscriber(std::string_view a, std::string_view a_parameters, std::string_view b,
                     std::string_view b_parameters) {
  if (without_separators(a) != without_separators(b)) return false;
  for (const std::string_view name : {"ext", "isub"}) {
    if (without_separators(decoded_parameter(a_parameters, name).value_or("")) !=
        without_separators(decoded_parameter(b_parameters, name).value_or("")))
      return false;
  }
  const auto first = decoded_parameter(a_parameters, "phone-context");
  const auto second = decoded_parameter(b_parameters, "phone-context");
  if (!first || !second) return true;
  return first->starts_with('+') ? without_separators(*first) == without_separators(*second)
                                 : same_host(*first, *second);
}

bool same_user(const Uri& a, const Uri& b) {
  if (percent_decode(a.password) != percent_decode(b.password)) return false;
  if (percent_decode(a.user) == percent_decode(b.user)) return true;
  if (!a.is_telephone() || !b.is_telephone() || a.number().empty()) return false;
  std::string_view first = a.user;
  std::string_view second = b.user;
  const std::string_view first_digits = take_until(first, ';');
  const std::string_view second_digits = take_until(second, ';');
  return same_subscriber(first_digits, first, second_digits, second);
}

/// What follows the scheme, as RFC 3986 6.2.2 and 6.2.3 normalise it. A path keeps its letter case.
std::string normal_form(const Uri& uri) {
  std::string_view rest = uri.text.substr(uri.scheme.size() + 1);
  if (!rest.starts_with("//")) {
    const std::string decoded = percent_decode(rest);
    const std::size_t at = decoded.rfind('@');
    return at == npos ? decoded : decoded.substr(0, at + 1) + host_key(decoded.substr(at + 1));
  }
  rest.remove_prefix(2);
  const std::string_view authority = rest.substr(0, rest.find_first_of("/?#"));
  rest.remove_prefix(authority.size());
  const std::size_t host_at = authority.rfind('@') + 1;
  const auto place = HostPort::parse(authority.substr(host_at));
  const int usual_port = iequals(uri.scheme, "https") ? 443 : iequals(uri.scheme, "http") ? 80 : 0;
  return fmt::format("//{}{}:{}{}{}", authority.substr(0, host_at), host_key(place.host),
                     place.port() == 0 ? usual_port : place.port(), rest.starts_with('/') ? "" : "/",
                     percent_decode(rest));
}

/// Whether every parameter of `a` is compatible with `b`.
bool parameters_agree(std::string_view a, std::string_view b) {
  while (!a.empty()) {
    std::string_view value = take_until(a, ';');
    const std::string name = to_lower(percent_decode(take_until(value, '=')));
    if (name.empty()) continue;
    if (const auto other = decoded_parameter(b, name)) {
      const std::string own = percent_decode(value);
      // `lr` and `lr=on` mean the same to every proxy.
      if (name == "maddr" ? !same_host(own, *other) : name != "lr" && !iequals(own, *other)) return false;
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

std::vector<std::string> Uri::header_items(std::string_view name) const {
  std::vector<std::string> items;
  for (std::string_view rest = headers; !rest.empty();) {
    std::string_view value = take_until(rest, '&');
    if (!iequals(percent_decode(take_until(value, '=')), name)) continue;
    const std::string decoded = percent_decode(value);
    std::string_view list = decoded;
    do {
      items.emplace_back(take_item(list, ','));
    } while (!list.empty());
  }
  return items;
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

bool same_host(std::string_view a, std::string_view b) {
  if (iequals(without_root(a), without_root(b))) return true;
  if (!contains(a, ":") && !contains(b, ":")) return false;
  const auto ip = Ip::parse(a);
  return ip && ip == Ip::parse(b);
}

std::string host_key(std::string_view host) {
  const auto ip = contains(host, ":") ? Ip::parse(host) : std::nullopt;
  return ip ? ip->uri_text() : to_lower(without_root(host));
}

bool equivalent(const Uri& a, const Uri& b) {
  if (a.text == b.text) return true;
  if (!iequals(a.scheme, b.scheme)) return false;
  if (a.is_tel()) return same_subscriber(a.user, a.parameters, b.user, b.parameters);
  if (a.scheme.empty() || iequals(a.scheme, "urn")) return iequals(a.text, b.text);
  if (!a.is_sip()) return normal_form(a) == normal_form(b);
  return same_host(a.host_port.host, b.host_port.host) && a.host_port.port() == b.host_port.port() &&
         same_user(a, b) && parameters_agree(a.parameters, b.parameters) &&
         parameters_agree(b.parameters, a.parameters);
}

bool same_uri(std::string_view a, std::string_view b) {
  return a == b || equivalent(Uri::parse(a), Uri::parse(b));
}

std::string identity_key(std::string_view text) {
  const Uri uri = Uri::parse(text);
  if (uri.is_telephone()) {
    if (const std::string number = uri.number(); !number.empty()) return "tel:" + number;
  }
  if (uri.is_tel()) return "tel:" + without_separators(uri.user);
  if (!uri.is_sip()) return to_lower(text);
  return "sip:" + percent_decode(uri.user) + "@" + host_key(uri.host_port.host);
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
