// The LRF as a redirect server: TS 24.229 5.12.2, TS 23.167 7.6.1.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/conveyed_location.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/ioi_type.hpp"
#include "rules/routing_table.hpp"
#include "rules/unserved.hpp"

namespace soscheck::rules {
namespace {

/// 5.12.2 binds all initial requests, but a probe is not redirected in practice.
std::vector<const Transaction*> queries(const Session& session) {
  std::vector<const Transaction*> found;
  std::ranges::copy_if(session.transactions, std::back_inserter(found), [](const Transaction* request) {
    return request->to.role == Role::lrf &&
           (starts_a_call(*request) ||
            (request->sip().is_initial() && protocol::is_sos_urn(request->sip().request_uri())));
  });
  return found;
}

template <void (*judge)(const Transaction&, const Message&, Findings&)>
void each_redirect(const Session& session, Findings& findings) {
  for (const Transaction* request : session.view<queries>()) {
    if (request->final_status() / 100 == 3) judge(*request, *request->final_response(), findings);
  }
}

/// Whether the E-CSCF sent the call to this target through the PSTN.
bool breaks_out(const Transaction& request, std::string_view contact) {
  return request.parent != nullptr && Uri::parse(contact).is_telephone() &&
         std::ranges::any_of(request.parent->children, [&](const Transaction* leg) {
           return (leg->to.role == Role::bgcf || leg->to.role == Role::mgcf) && goes_to(*leg, contact);
         });
}

/// Whether the E-CSCF gave this number to a caller without credentials (5.11.2 step 11).
bool is_non_dialable_number(const Transaction& request, const std::string& uri) {
  return request.profile->e_cscf.non_dialable_number && request.parent != nullptr &&
         !request.parent->sip().headers().has(Field::p_asserted_identity) &&
         std::ranges::count(asserted_numbers(request.sip()), Uri::parse(uri).number()) != 0;
}

/// Item 4: what is wrong with the reference in a target; empty if nothing.
std::string_view fault_in_reference(const Transaction& request, std::string_view contact,
                                    const std::vector<std::string>& reference) {
  const auto tel = std::ranges::count_if(reference, [](const auto& uri) { return Uri::parse(uri).is_tel(); });
  if (tel > 1 || std::ssize(reference) - tel > 1)
    return "at most one tel and one other URI as the reference (RFC 3325 9.1)";
  const auto is_number = [](const std::string& uri) { return Uri::parse(uri).is_telephone(); };
  if (std::ranges::none_of(reference, is_number) && breaks_out(request, contact))
    return "a number as the reference for a PSAP in the PSTN";
  if (std::ranges::any_of(reference, [&](const auto& uri) { return is_non_dialable_number(request, uri); }))
    return "a reference other than the non-dialable callback number";
  return {};
}

void judge_targets(const Transaction& request, const Message& response, Findings& findings) {
  const auto wrong = [&](std::string_view expected) {
    findings.violation(request.to, at_header(response, Field::contact), expected,
                       describe(response.sip, Field::contact));
  };
  const auto contacts = response.sip.headers().uris(Field::contact);
  if (contacts.empty()) return wrong("the address of at least one PSAP in Contact");
  std::vector<std::string> first;
  bool lacks_reference = false;
  bool differs = false;
  for (const std::string_view contact : contacts) {
    const Uri uri = Uri::parse(contact);
    if (!uri.is_tel() && !uri.is_sip()) return wrong("a SIP or tel URI for each PSAP");
    if (leads_back(request, uri)) return wrong("the address of a PSAP, and not of a node on the way to it");
    const std::vector<std::string> reference = reference_in(contact);
    if (!is_usable_uri(uri.without_headers()) || !std::ranges::all_of(reference, is_usable_uri))
      return findings.inconclusive(request.to, response, "a target or its reference cannot be read");
    // A tel URI cannot embed a header.
    lacks_reference = lacks_reference || (reference.empty() && uri.is_sip());
    if (reference.empty()) continue;
    if (const auto fault = fault_in_reference(request, contact, reference); !fault.empty())
      return wrong(fault);
    if (first.empty()) first = reference;
    differs = differs || std::ranges::find_first_of(first, reference, {}, protocol::identity_key,
                                                    protocol::identity_key) == first.end();
  }
  if (lacks_reference && !first.empty()) return wrong("the reference in every Contact, if in any");
  if (!differs) return findings.pass(request.to, response);
  // Item 4 has one for the call, but TS 23.167 D.1 draws an ESQK from the pool of each PSAP.
  findings.deviation(request.to, at_header(response, Field::contact), "the same reference in every Contact",
                     describe(response.sip, Field::contact));
}

void redirect(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "300 Multiple Choices";
  for (const Transaction* request : session.view<queries>()) {
    const bool ignored = request->final_response() == nullptr && request->children.empty() &&
                         (!request->responses.empty() || session.visibility->shows_silence(*request));
    if (const std::string cause = ignored ? unserved(*request) : ""; !cause.empty()) {
      findings.inconclusive(request->to, *request->request, cause);
    } else if (ignored && session.visibility->waited(*request) >= session.profile->timers.response) {
      findings.violation(request->to, at_start_line(*request->request), kExpected,
                         "no final response within " + describe(session.profile->timers.response));
    } else if (request->final_status() == 420 && request->children.empty()) {
      findings.violation(
          request->to, at_start_line(*request->final_response(), request->request), kExpected,
          "420, although a redirect server ignores what it does not understand (RFC 3261 8.3)");
    } else if (const Message* response = expect_refusal(*request, 300, kExpected, findings)) {
      judge_targets(*request, *response, findings);
    }
  }
}

void charging_vector(const Transaction& request, const Message& response, Findings& findings) {
  // The header cannot be written without an icid-value, and item 3 takes that from the request.
  if (protocol::ChargingVector::of(request.sip()).icid.empty())
    return findings.inconclusive(request.to, *request.request, "the request has no icid-value to repeat");
  const std::string fault = fault_in_response_ioi(request.sip(), response.sip, IoiType::three);
  if (fault.empty()) return findings.pass(request.to, response);
  findings.violation(request.to, at_header(response, Field::p_charging_vector, request.request),
                     "the request's icid-value and orig-ioi, and a term-ioi of type 3", fault);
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

bool gives_a_place(const protocol::Part& part) {
  const auto object = protocol::PidfLo::parse(part.content);
  return !object.locations.empty() && std::ranges::all_of(object.defects, &protocol::Defect::tolerable);
}

/// The forms in which a 300 gives a location, as `[lrf] location` names them.
struct Forms {
  bool body = false;
  bool reference = false;
  bool value = false;
  bool unread = false;  ///< The value is broken, which the rules on any sender report.
};

/// Item 6 b: the embedded body is the request's with a PIDF-LO added, which Geolocation names.
std::string_view fault_in_value(const Uri& contact, std::string_view location, const SipMessage& request,
                                Forms& forms) {
  const SipMessage entity = embedded_entity(contact);
  if (!istarts_with(entity.headers().value(Field::content_type), "multipart/mixed") ||
      entity.content().empty())
    return "a multipart/mixed body and its Content-Type, embedded in Contact";
  const auto is_kept = [&](const protocol::Part& own) {
    const auto has_its_place = [&](const protocol::Part& part) {
      return part.is(protocol::kPidfType) && is_same_place(own, part);
    };
    return contains(entity.content(), trim(own.content)) ||
           (own.is(protocol::kPidfType) && std::ranges::any_of(entity.body().parts, has_its_place));
  };
  if (!std::ranges::all_of(request.body().parts, is_kept))
    return "each part of the request in the embedded body";
  const protocol::Part* part = entity.body().find_by_cid(location);
  if (part != nullptr && !part->is(protocol::kPidfType))
    return "a PIDF-LO as the part that the embedded Geolocation names";
  forms.unread = forms.unread || part == nullptr || !gives_a_place(*part);
  return {};
}

/// Item 6: what is wrong with the location in a target; empty if nothing.
std::string_view fault_in_location(const Uri& contact, const SipMessage& request, Forms& forms) {
  bool is_own = false;
  for (const std::string& item : contact.header_items("Geolocation")) {
    const std::string_view uri = protocol::NameAddr::parse(item).uri;
    if (!is_by_value(uri) && conveys(request, uri, request)) continue;
    is_own = true;
    if (is_by_value(uri)) {
      forms.value = true;
      if (const auto fault = fault_in_value(contact, uri, request, forms); !fault.empty()) return fault;
    } else {
      forms.reference = true;
      if (!is_http_uri(uri)) return "an HTTP or HTTPS URI as the embedded Geolocation";
    }
  }
  return !is_own || iequals(contact.header("Geolocation-Routing").value_or(""), "yes")
             ? ""
             : "Geolocation-Routing=yes beside the embedded Geolocation";
}

/// Policy says whether there is a location and in which form. One that is given has to be whole in any case.
void location(const Transaction& request, const Message& response, Findings& findings) {
  const auto wrong = [&](Field field, std::string_view expected) {
    findings.violation(request.to, at_header(response, field), expected, describe(response.sip, field));
  };
  const std::string& policy = request.profile->lrf.location;
  // An LRF may leave a caller's own location as it is, and has none to give if the HSS gave none.
  const bool is_owed =
      !policy.empty() && !request.sip().headers().has(Field::geolocation) && unserved(request).empty();
  Forms forms{.body = response.sip.body().find("message/external-body") != nullptr};
  if ((forms.body || (is_owed && policy == "body")) && !is_http_uri(external_url(response.sip)))
    return wrong(Field::content_type, "a message/external-body with access-type=\"URL\" and an HTTP URL");
  bool can_embed = false;
  for (const std::string_view text : response.sip.headers().uris(Field::contact)) {
    const Uri contact = Uri::parse(text);
    // A tel URI cannot embed a header.
    can_embed = can_embed || contact.is_sip();
    if (const auto fault = fault_in_location(contact, request.sip(), forms); !fault.empty())
      return wrong(Field::contact, fault);
  }
  if (is_owed && can_embed && policy == "value" && !forms.value) {
    wrong(Field::contact,
          "Geolocation-Routing=yes, Geolocation, Content-Type and a multipart body of the request's parts "
          "and a PIDF-LO, embedded in Contact");
  } else if (is_owed && can_embed && policy == "reference" && !forms.reference) {
    wrong(Field::contact, "Geolocation-Routing=yes and an HTTP URI as Geolocation, embedded in Contact");
  } else if (forms.unread) {
    findings.inconclusive(request.to, response, "the embedded location cannot be read");
  } else if (forms.body || forms.reference || forms.value) {
    findings.pass(request.to, response);
  }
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
                    "body, by reference or by value. Any location that it gives is whole.",
       .needs = "a call at the LRF and its 3xx; to demand a location, [lrf] location",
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
