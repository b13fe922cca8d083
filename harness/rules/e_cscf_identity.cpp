// What the E-CSCF tells the PSAP about the caller: TS 24.229 5.11.2 steps 11 and 12.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

Evidence at_identity(const EcscfRequest& request, const Transaction& leg) {
  return at_header(*leg.request, Field::p_asserted_identity, &request.message());
}

/// ANSI/J-STD-036-B has 911 and seven digits of the equipment's identity. Other regions put 112 first.
bool has_non_dialable_form(std::string_view number) {
  constexpr std::size_t kLength = 10;
  constexpr std::size_t kLongestCountryCode = 4;
  if (number.size() < kLength || number.size() > kLength + kLongestCountryCode) return false;
  const std::string_view national = number.substr(number.size() - kLength);
  return national.starts_with("911") || national.starts_with("112");
}

/// Whether the caller gave the number as its own, which nobody has checked.
bool is_claimed(const SipMessage& received, const std::string& number) {
  const auto is_it = [&](std::string_view uri) { return is_same_number(Uri::parse(uri).number(), number); };
  return is_it(received.from().uri) || session::any_uri(received, Field::p_preferred_identity, is_it);
}

void judge_callback_number(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  constexpr std::string_view kExpected =
      "a non-dialable callback number in P-Asserted-Identity, for the LRF and the PSAP";
  std::string number;
  session::any_uri(leg.sip(), Field::p_asserted_identity, [&](std::string_view uri) {
    number = Uri::parse(uri).number();
    return !number.empty();
  });
  if (has_non_dialable_form(number)) return findings.pass(request.e_cscf(), *leg.request);
  const std::string actual = describe(leg.sip(), Field::p_asserted_identity);
  if (number.empty() || is_listed_number(number, request.profile) ||
      is_claimed(request.incoming.sip(), number)) {
    findings.violation(request.e_cscf(), at_identity(request, leg), kExpected, actual);
  } else if (number.starts_with('+')) {
    findings.deviation(request.e_cscf(), at_identity(request, leg), kExpected,
                       actual + ", which looks like a subscriber's");
  } else {
    findings.inconclusive(request.e_cscf(), *leg.request,
                          fmt::format("only the national plan says whether {} can be dialled", number));
  }
}

void non_dialable(const Session& session, Findings& findings) {
  if (!session.profile->e_cscf.non_dialable_number) return;
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (request.incoming.sip().headers().has(Field::p_asserted_identity)) continue;
    for (const Transaction* leg : request.incoming.legs()) {
      if (leg != request.lrf_leg && asks_for_privacy(request.incoming.sip())) continue;
      // A reference from the LRF takes its place, and need not be a number.
      if (reference_in(request.contact_of(*leg)).empty()) judge_callback_number(request, *leg, findings);
    }
  }
}

/// TS 24.229 7.2A.12.2: a parameter of a number. Some nodes write it after the host of a SIP URI.
std::optional<std::string_view> number_parameter(const Uri& uri, std::string_view name) {
  const std::string_view of_user = uri.user.substr(std::min(uri.user.find(';'), uri.user.size()));
  const auto value = protocol::find_parameter(of_user, name);
  return value ? value : protocol::find_parameter(uri.parameters, name);
}

void judge_category(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  bool has_category = false;
  std::string_view expected;
  session::each_uri(leg.sip(), Field::p_asserted_identity, [&](std::string_view text) {
    const Uri uri = Uri::parse(text);
    if (uri.number().empty()) return;
    const auto category = number_parameter(uri, "cpc");
    const auto line = number_parameter(uri, "oli");
    has_category = has_category || category.has_value();
    if (category && !iequals(*category, "emergency")) expected = "no other category than cpc=emergency";
    if (line && (line->size() != 2 || !is_digits(*line))) expected = "an oli of two digits";
  });
  if (!has_category) expected = "cpc=emergency on the asserted number";
  if (expected.empty()) return findings.pass(request.e_cscf(), *leg.request);
  findings.violation(request.e_cscf(), at_identity(request, leg), expected,
                     describe(leg.sip(), Field::p_asserted_identity));
}

void cpc(const Session& session, Findings& findings) {
  if (!session.profile->e_cscf.cpc) return;
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    for (const Transaction* leg : request.incoming.legs()) {
      if (request.is_emergency() && leg != request.lrf_leg && leg->to.role != Role::lrf &&
          leg->to.role != Role::ecs && !asserted_numbers(leg->sip()).empty())
        judge_category(request, *leg, findings);
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_identity_rules() {
  return {
      {.id = "e-cscf.identity.non-dialable",
       .clause = "TS 24.229 5.11.2",
       .strength = Strength::may,
       .statement = "A caller without an asserted identity is given a non-dialable callback number, before "
                    "the LRF is asked.",
       .needs = "such a call on both sides of the E-CSCF, and [e-cscf] non_dialable_number = true",
       .right = "P-Asserted-Identity: <tel:9111234567;phone-context=+1>",
       .wrong = "no P-Asserted-Identity",
       .check = non_dialable},
      {.id = "e-cscf.identity.cpc",
       .clause = "TS 24.229 5.11.2",
       .strength = Strength::may,
       .statement = "The asserted number carries the calling party's category \"emergency\".",
       .needs = "a call with a number on both sides of the E-CSCF, and [e-cscf] cpc = true",
       .right = "P-Asserted-Identity: <tel:+15550100;cpc=emergency>",
       .wrong = "P-Asserted-Identity: <tel:+15550100>",
       .check = cpc},
  };
}

}  // namespace soscheck::rules
