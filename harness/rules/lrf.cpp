// The LRF as a redirect server: TS 24.229 5.12.2, TS 23.167 7.6.1.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"
#include "rules/routing_table.hpp"

namespace soscheck::rules {
namespace {

template <void (*judge)(const Transaction&, const Message&, Findings&)>
void each_redirect(const Session& session, Findings& findings) {
  for (const Transaction* request : calls_to(session, Role::lrf)) {
    if (request->final_status() / 100 == 3) judge(*request, *request->final_response(), findings);
  }
}

/// What is wrong with the targets of a 300; empty if nothing.
std::string_view fault_in_targets(const std::vector<std::string_view>& contacts) {
  if (contacts.empty()) return "the address of at least one PSAP in Contact";
  const auto reference_in = [](std::string_view contact) {
    return Uri::parse(contact).header("P-Asserted-Identity");
  };
  for (const std::string_view contact : contacts) {
    const Uri uri = Uri::parse(contact);
    if (!uri.is_sip() && !uri.is_tel()) return "a SIP or tel URI for each PSAP";
    // A tel URI cannot embed a header.
    if (uri.is_sip() && !reference_in(contact) &&
        std::ranges::any_of(contacts, [&](auto other) { return reference_in(other).has_value(); })) {
      return "the reference in every Contact, if in any";
    }
  }
  return {};
}

void redirect(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "300 Multiple Choices";
  for (const Transaction* request : calls_to(session, Role::lrf)) {
    const bool ignored = request->final_response() == nullptr && request->children.empty() &&
                         (!request->responses.empty() || session.visibility->shows_silence(*request));
    if (ignored && session.visibility->waited(*request) >= session.profile->timers.response) {
      findings.violation(request->to, at_start_line(*request->request), kExpected,
                         "no final response within " + describe(session.profile->timers.response));
    } else if (const Message* response = expect_refusal(*request, 300, kExpected, findings)) {
      const std::string_view fault = fault_in_targets(response->sip.headers().uris(Field::contact));
      if (!fault.empty())
        findings.violation(request->to, at_header(*response, Field::contact), fault,
                           describe(response->sip, Field::contact));
      findings.pass(request->to, *response);
    }
  }
}

void charging_vector(const Transaction& request, const Message& response, Findings& findings) {
  // The header cannot be written without an icid-value, and item 3 takes that from the request.
  if (protocol::ChargingVector::of(request.sip()).icid.empty())
    return findings.inconclusive(request.to, *request.request, "the request has no icid-value to repeat");
  const std::string fault = fault_in_response_vector(request.sip(), response.sip);
  if (fault.empty()) return findings.pass(request.to, response);
  findings.violation(request.to, at_header(response, Field::p_charging_vector, request.request),
                     "the request's icid-value and orig-ioi, and a term-ioi", fault);
}

void by_service_and_location(const Transaction& request, const Message& response, Findings& findings) {
  const profile::Profile::Lrf& policy = request.profile->lrf;
  if (!policy.routes) return;
  const Lookup found = look_up(*policy.routes, request.sip(), *request.profile);
  if (!found.certain) return findings.inconclusive(request.to, *request.request, kUncertainPlace);
  const std::string& psap = found.route != nullptr ? found.route->psap : policy.default_psap;
  if (psap.empty()) return findings.undeclared(request.to, *request.request, "[lrf] default_psap");
  const auto contacts = response.sip.headers().values(Field::contact);
  const auto preference = [](std::string_view value) {
    return std::strtod(
        std::string(protocol::find_parameter(protocol::NameAddr::parse(value).parameters, "q").value_or("1"))
            .c_str(),
        nullptr);
  };
  const auto is_preferred = [&](std::string_view target) {
    return std::ranges::any_of(contacts, [&](std::string_view value) {
      return names_psap(protocol::NameAddr::parse(value).uri, target) &&
             preference(value) >= preference(*std::ranges::max_element(contacts, {}, preference));
    });
  };
  if (is_preferred(psap)) return findings.pass(request.to, response);
  if (std::ranges::any_of(found.if_located, is_preferred))
    return findings.inconclusive(request.to, response, kLocatedOtherwise);
  findings.violation(
      request.to, at_header(response, Field::contact, request.request),
      fmt::format("{} as the preferred target, {}", psap,
                  found.route != nullptr ? "the first of [[lrf.routes]] that fits" : "as no route fits"),
      describe(response.sip, Field::contact));
}

bool is_http(std::string_view uri) {
  return istarts_with(uri, "http://") || istarts_with(uri, "https://");
}

/// Item 6 b: the embedded body is the request's with a PIDF-LO added, which Geolocation names.
bool embeds_value(const Uri& contact, std::string_view location, const SipMessage& request) {
  const std::string type = contact.header("Content-Type").value_or("");
  const SipMessage entity(
      fmt::format("SIP/2.0 300 \r\nContent-Type: {}\r\n\r\n{}", type, contact.header("body").value_or("")));
  const protocol::Part* part = entity.body().find_by_cid(location);
  const auto is_kept = [&](const protocol::Part& own) {
    return contains(entity.content(), trim(own.content));
  };
  return istarts_with(type, "multipart/mixed") && entity.body().defects.empty() && part != nullptr &&
         part->is(protocol::kPidfType) && std::ranges::all_of(request.body().parts, is_kept);
}

void location(const Transaction& request, const Message& response, Findings& findings) {
  const std::string& policy = request.profile->lrf.location;
  // An LRF may leave a caller's own location as it is.
  if (policy.empty() || policy == "none" || request.sip().headers().has(Field::geolocation)) return;
  if (policy == "body") {
    const protocol::Part* part = response.sip.body().find("message/external-body");
    const auto get = [&](std::string_view name) {
      return part == nullptr ? "" : protocol::find_parameter(part->type.parameters, name).value_or("");
    };
    if (iequals(get("access-type"), "URL") && is_http(get("URL"))) return findings.pass(request.to, response);
    return findings.violation(request.to, at_header(response, Field::content_type),
                              "a message/external-body with access-type=\"URL\" and an HTTP URL",
                              describe(response.sip, Field::content_type));
  }
  const auto gives_location = [&](std::string_view text) {
    const Uri contact = Uri::parse(text);
    const std::string header = contact.header("Geolocation").value_or("");
    const std::string_view uri = protocol::NameAddr::parse(header).uri;
    return iequals(contact.header("Geolocation-Routing").value_or(""), "yes") &&
           (policy == "value" ? embeds_value(contact, uri, request.sip()) : is_http(uri));
  };
  const auto contacts = response.sip.headers().uris(Field::contact);
  // A tel URI cannot embed a header.
  if (std::ranges::none_of(contacts, [](auto contact) { return Uri::parse(contact).is_sip(); })) return;
  if (std::ranges::any_of(contacts, gives_location)) return findings.pass(request.to, response);
  findings.violation(request.to, at_header(response, Field::contact),
                     policy == "value"
                         ? "Geolocation-Routing=yes, Geolocation, Content-Type and a multipart body of the "
                           "request's parts and a PIDF-LO, embedded in Contact"
                         : "Geolocation-Routing=yes and an HTTP URI as Geolocation, embedded in Contact",
                     describe(response.sip, Field::contact));
}

void sh_location(const Transaction& request, const Message& response, Findings& findings) {
  const profile::Profile& profile = *request.profile;
  const SipMessage& sip = request.sip();
  // 7.6.1 step 5b is for a user at home on a WLAN, whom the LRF can name to the HSS.
  const bool on_wlan =
      std::ranges::any_of(sip.headers().values(Field::p_access_network_info), [](std::string_view access) {
        return istarts_with(access, "IEEE-802.11") || istarts_with(access, "3GPP-WLAN");
      });
  if (!profile.lrf.sh_location || !on_wlan || profile.ue.roaming == true ||
      !sip.headers().has(Field::p_asserted_identity))
    return;
  // The E-CSCF makes up a number for a caller whom the HSS does not know (TS 24.229 5.11.2 step 11).
  if (request.parent != nullptr && !request.parent->sip().headers().has(Field::p_asserted_identity)) return;
  for (const session::Exchange* exchange : request.exchanges) {
    if (has_number(exchange->asked().avps, protocol::AvpName::data_reference,
                   protocol::kLocationInformation)) {
      return findings.pass(request.to, {request.request, {}, nullptr, exchange->request});
    }
  }
  if (!request.exchanges.empty())
    return findings.inconclusive(request.to, *request.request,
                                 "it asked the HSS about the user, but not for LocationInformation");
  if (sip.headers().has(Field::geolocation)) return;  // it may have no need to ask
  if (!profile.is_stand_in(Role::hss) && !profile.complete_capture)
    return findings.inconclusive(request.to, *request.request, "the trace does not show Sh");
  if (!profile.ue.roaming && !profile.is_stand_in(Role::ue) && !profile.is_stand_in(Role::e_cscf))
    return findings.undeclared(request.to, *request.request, "[ue] roaming");
  findings.violation(request.to, at_start_line(response, request.request),
                     "a request on Sh for the caller's location", "the LRF answered without one");
}

}  // namespace

std::vector<Rule> lrf_rules() {
  return {
      {.id = "lrf.redirect",
       .clause = "TS 24.229 5.12.2",
       .statement =
           "The LRF answers 300 with the addresses of PSAPs. A reference that it gives is in each of them.",
       .needs = "a call that reaches the LRF, and its answer",
       .right = "300 Multiple Choices with Contact: <sip:north@psap.example>",
       .wrong = "302 Moved Temporarily, or 404 for a place that it does not know",
       .check = redirect},
      {.id = "lrf.charging-vector",
       .clause = "TS 24.229 5.12.2",
       .statement = "The 300 repeats the request's icid-value and orig-ioi, and adds the LRF's term-ioi.",
       .needs = "a call that reaches the LRF, and its 3xx",
       .right = "P-Charging-Vector: icid-value=1234bc9876e;orig-ioi=ims.example;term-ioi=lrf.example",
       .wrong = "no P-Charging-Vector",
       .check = each_redirect<charging_vector>},
      {.id = "lrf.route.by-service-and-location",
       .clause = "TS 24.229 5.12.2",
       .statement = "The LRF names the PSAP that is declared for the service and the place. Geolocation "
                    "counts only with Geolocation-Routing: yes.",
       .needs = "a call that reaches the LRF, its 3xx, [[lrf.routes]] and [lrf] default_psap",
       .right = "a call from the north district gets that district's PSAP",
       .wrong = "it gets that PSAP although the caller said Geolocation-Routing: no",
       .check = each_redirect<by_service_and_location>},
      {.id = "lrf.location",
       .clause = "TS 24.229 5.12.2",
       .strength = Strength::may,
       .statement = "For a call without location, the 300 gives one in the form that policy sets: in its "
                    "body, by reference or by value.",
       .needs = "such a call at the LRF, its 3xx, and [lrf] location",
       .right = "Contact: "
                "<sip:north@psap.example?Geolocation-Routing=yes&Geolocation=%3Chttps://lrf.example/1%3E>",
       .wrong = "an embedded body that has the PIDF-LO but has lost the SDP",
       .check = each_redirect<location>},
      {.id = "lrf.sh.location",
       .clause = "TS 23.167 7.6.1",
       .strength = Strength::may,
       .statement = "For a user at home on a WLAN, the LRF asks the HSS for the location over Sh.",
       .needs = "such a call at the LRF, Sh, and [lrf] sh_location = true",
       .right = "a UDR for the caller with Data-Reference 14, then the 300",
       .wrong = "the 300 names the default PSAP, and the HSS was not asked",
       .check = each_redirect<sh_location>},
  };
}

}  // namespace soscheck::rules
