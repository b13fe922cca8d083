#include "rules/marking.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "protocol/text.hpp"

namespace soscheck::rules {

using protocol::ChargingVector;

namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view known) { return iequals(word, known); });
}

/// RFC 4122 3
bool is_uuid(std::string_view text) {
  constexpr std::string_view kForm = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  return std::ranges::equal(text, kForm,
                            [](char c, char form) { return form == 'x' ? is_hex(c) : c == form; });
}

/// Of a tel URI, or in the user part or the parameters of a SIP URI.
std::optional<std::string_view> verstat_of(std::string_view text) {
  const Uri uri = Uri::parse(text);
  const auto in_user = protocol::find_parameter(uri.user, "verstat");
  return in_user ? in_user : protocol::find_parameter(uri.parameters, "verstat");
}

}  // namespace

bool is_esnet_level(std::string_view value) {
  return is_among(value, {"esnet.0", "esnet.1", "esnet.2", "esnet.3", "esnet.4"});
}

void expect_esnet(const Node& node, const Message& sent, Findings& findings) {
  auto values = sent.sip.headers().values(Field::resource_priority);
  std::erase_if(values, [](std::string_view value) { return !istarts_with(value, "esnet"); });
  if (values.size() == 1 && is_esnet_level(values[0])) return findings.pass(node, sent);
  findings.violation(node, at_header(sent, Field::resource_priority),
                     "one Resource-Priority value from esnet.0 to esnet.4, the node's own",
                     describe(sent.sip, Field::resource_priority));
}

void expect_attestation(const Node& node, const Message& sent, Findings& findings) {
  constexpr std::string_view kExpected =
      "verstat on the caller's number, Attestation-Info and Origination-Id";
  auto identities = sent.sip.headers().uris(Field::p_asserted_identity);
  identities.push_back(sent.sip.from().uri);
  std::erase_if(identities, [](std::string_view uri) { return !Uri::parse(uri).is_telephone(); });
  if (identities.empty()) return;  // there is no number to attest
  std::string_view verstat;
  for (const std::string_view uri : identities)
    verstat = verstat.empty() ? verstat_of(uri).value_or("") : verstat;
  if (verstat.empty()) {
    return findings.violation(node, at_header(sent, Field::p_asserted_identity), kExpected,
                              describe(sent.sip, Field::p_asserted_identity));
  }
  const protocol::Headers& headers = sent.sip.headers();
  for (const Field field : {Field::attestation_info, Field::origination_id}) {
    if (headers.value(field).empty())
      return findings.violation(node, at_header(sent, field), kExpected, describe(sent.sip, field));
  }
  const auto value_of = [&](Field field) {
    return protocol::unquote(protocol::Parameterised::parse(headers.value(field)).value);
  };
  // The three grammars leave room for other values, which mean nothing to a receiver.
  const auto unknown = [&](Field field, std::string_view expected) {
    findings.deviation(node, at_header(sent, field), expected, describe(sent.sip, field));
  };
  if (!is_among(verstat, {"TN-Validation-Passed", "TN-Validation-Failed", "No-TN-Validation"})) {
    findings.deviation(node, {&sent, verstat},
                       "TN-Validation-Passed, TN-Validation-Failed or No-TN-Validation",
                       fmt::format("verstat={}", verstat));
  } else if (!is_among(value_of(Field::attestation_info), {"A", "B", "C"})) {
    unknown(Field::attestation_info, "the attestation level A, B or C");
  } else if (!is_uuid(value_of(Field::origination_id))) {
    unknown(Field::origination_id, "a UUID that identifies the node");
  } else {
    findings.pass(node, sent);
  }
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

bool is_same_number(std::string_view a, std::string_view b) {
  constexpr std::size_t kShortestNationalNumber = 6;
  if (a.starts_with('+') && b.starts_with('+')) return a == b;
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
