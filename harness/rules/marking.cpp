#include "rules/marking.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "protocol/text.hpp"

namespace soscheck::rules {

using protocol::ChargingVector;

void expect_esnet(const Node& node, const Message& sent, Findings& findings) {
  const auto count =
      std::ranges::count_if(sent.sip.headers().values(Field::resource_priority),
                            [](std::string_view value) { return istarts_with(value, "esnet."); });
  if (count == 1) return findings.pass(node, sent);
  findings.violation(
      node, at_header(sent, Field::resource_priority),
      "one Resource-Priority value in the namespace esnet, the node's own",
      fmt::format("{} has {}", sent.sip.method(), describe(sent.sip, Field::resource_priority)));
}

void expect_attestation(const Node& node, const Message& sent, Findings& findings) {
  constexpr std::string_view kExpected =
      "verstat on the caller's number, Attestation-Info and Origination-Id";
  auto identities = sent.sip.headers().uris(Field::p_asserted_identity);
  identities.push_back(sent.sip.from().uri);
  std::erase_if(identities, [](std::string_view uri) { return !Uri::parse(uri).is_telephone(); });
  if (identities.empty()) return;  // there is no number to attest
  if (std::ranges::none_of(identities,
                           [](std::string_view uri) { return contains(to_lower(uri), ";verstat="); })) {
    return findings.violation(node, at_header(sent, Field::p_asserted_identity), kExpected,
                              describe(sent.sip, Field::p_asserted_identity));
  }
  for (const Field field : {Field::attestation_info, Field::origination_id}) {
    if (sent.sip.headers().value(field).empty())
      return findings.violation(node, at_header(sent, field), kExpected, describe(sent.sip, field));
  }
  findings.pass(node, sent);
}

void expect_record_route(const Transaction& leg, Findings& findings) {
  const SipMessage& received = leg.parent->sip();
  if (received.method() != "INVITE") return;
  const auto before = received.headers().uris(Field::record_route);
  const auto after = leg.sip().headers().uris(Field::record_route);
  const bool own_entry =
      after.size() > before.size() || (!after.empty() && std::ranges::count(before, after[0]) == 0);
  if (own_entry || leg.sip().contact().uri != received.contact().uri)
    return findings.pass(leg.parent->to, *leg.request);
  findings.violation(leg.parent->to, at_header(*leg.request, Field::record_route),
                     "its own URI on top of Record-Route", describe(leg.sip(), Field::record_route));
}

std::string fault_in_request_vector(const SipMessage& request) {
  const auto vector = ChargingVector::of(request);
  const bool right = !vector.icid.empty() && !vector.orig_ioi.empty() && vector.term_ioi.empty();
  return right ? "" : describe(request, Field::p_charging_vector);
}

std::string fault_in_response_vector(const SipMessage& request, const SipMessage& response) {
  const auto asked = ChargingVector::of(request);
  const auto given = ChargingVector::of(response);
  const bool right = (asked.icid.empty() || given.icid == asked.icid) && given.orig_ioi == asked.orig_ioi &&
                     !given.term_ioi.empty();
  return right ? "" : describe(response, Field::p_charging_vector);
}

bool has_geolocation(const SipMessage& sip, std::string_view uri) {
  return std::ranges::count(sip.headers().uris(Field::geolocation), uri) != 0;
}

std::string lost_location(const SipMessage& received, const SipMessage& sent) {
  for (const std::string_view uri : received.headers().uris(Field::geolocation)) {
    if (!has_geolocation(sent, uri)) return fmt::format("Geolocation: <{}>", uri);
  }
  // A broken body is for message.multipart to report.
  if (received.body().find(protocol::kPidfType) != nullptr &&
      sent.body().find(protocol::kPidfType) == nullptr && sent.body().defects.empty()) {
    return "the PIDF-LO part";
  }
  const std::string_view routing = received.headers().value(Field::geolocation_routing);
  if (!routing.empty() && !sent.headers().has(Field::geolocation_routing))
    return describe(received, Field::geolocation_routing);
  return {};
}

bool is_same_number(std::string_view a, std::string_view b) {
  constexpr std::size_t kShortestNationalNumber = 6;
  const auto significant = [](std::string_view number) {
    return number.substr(std::min(number.find_first_not_of("+0"), number.size()));
  };
  a = significant(a);
  b = significant(b);
  if (a.size() < b.size()) std::swap(a, b);
  return a == b || (b.size() >= kShortestNationalNumber && a.ends_with(b));
}

std::vector<std::string> asserted_numbers(const SipMessage& sip) {
  std::vector<std::string> numbers;
  for (const std::string_view text : sip.headers().uris(Field::p_asserted_identity)) {
    if (const Uri uri = Uri::parse(text); uri.is_telephone() && !uri.number().empty())
      numbers.push_back(uri.number());
  }
  return numbers;
}

}  // namespace soscheck::rules
