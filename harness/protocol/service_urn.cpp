#include "protocol/service_urn.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kPrefix = "urn:service:";
constexpr std::size_t kLongestTopLevel = 27;

std::optional<std::string> service_fault(std::string_view service) {
  for (const char c : service) {
    if (c == '@') return "a service URN has no host";
    if (c == ';' || c == '?') return "a service URN has no parameters";
    if (c == ':') return R"(sub-services are separated by ".", not ":")";
    if (!is_alnum(c) && c != '-' && c != '.') return fmt::format("\"{}\" is not allowed in a service URN", c);
  }
  if (service.empty() || service.ends_with('.')) return "a label is empty";
  if (service.substr(0, service.find('.')).size() > kLongestTopLevel) {
    return "the top-level service is longer than 27 characters";
  }
  while (!service.empty()) {
    const std::string_view label = take_until(service, '.');
    if (label.empty()) return "a label is empty";
    if (label.front() == '-' || label.back() == '-') return "a label starts or ends with \"-\"";
  }
  return std::nullopt;
}

/// `urn:services:sos`, `urn:sos`, `urn.service.sos`, `service:sos` and their like.
bool has_misspelt_prefix(std::string_view lowered) {
  const std::size_t sos = lowered.find("sos");
  if (sos > kPrefix.size() + 2) return false;
  const std::string_view prefix = lowered.substr(0, sos);
  return prefix == "urn:" || prefix == "service:" || edit_distance(prefix, kPrefix) <= 2;
}

}  // namespace

bool is_service_urn(std::string_view uri) {
  return istarts_with(uri, kPrefix) && !service_fault(uri.substr(kPrefix.size()));
}

bool is_sos_urn(std::string_view uri) {
  if (uri == kSosUrn) return true;
  return is_within_service(uri, kSosUrn) && is_service_urn(uri);
}

bool is_within_service(std::string_view urn, std::string_view service) {
  return istarts_with(urn, service) && (urn.size() == service.size() || urn[service.size()] == '.');
}

std::optional<std::string> service_urn_fault(std::string_view uri) {
  if (uri == kSosUrn) return std::nullopt;
  if (istarts_with(uri, kPrefix)) return service_fault(uri.substr(kPrefix.size()));
  const Uri parsed = Uri::parse(uri);
  if (parsed.is_sip() || parsed.is_tel()) {
    const std::string inner = to_lower(percent_decode(uri.substr(parsed.scheme.size() + 1)));
    if (!inner.starts_with(kPrefix) && !has_misspelt_prefix(inner)) return std::nullopt;
    return fmt::format("the service URN is wrapped in a {}: URI", to_lower(parsed.scheme));
  }
  if (has_misspelt_prefix(to_lower(percent_decode(uri)))) return "it does not start with \"urn:service:\"";
  return std::nullopt;
}

bool is_mangled_sos_urn(std::string_view uri) {
  const auto same = [](char a, char b) { return lower(a) == b; };
  return !std::ranges::search(uri, std::string_view("sos"), same).empty() &&
         service_urn_fault(uri).has_value();
}

}  // namespace soscheck::protocol
