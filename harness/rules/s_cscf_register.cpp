// How the S-CSCF answers an emergency REGISTER: TS 24.229 5.4.1.2, 5.4.8.2, 5.4.8.3 and 7.2A.13.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/node_naming.hpp"
#include "rules/provenance.hpp"
#include "rules/s_cscf_binding.hpp"
#include "rules/unserved.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

bool asks_for_emergency_binding(const Transaction& request) {
  return session::has_sos_contact(request.sip()) && request.sip().expires() != 0U;
}

template <void (*judge)(const Session&, const Binding&, Findings&)>
void each_emergency_binding(const Session& session, Findings& findings) {
  for (const Binding& binding : bindings_of(session)) {
    if (binding.emergency && binding.request.sip().expires() != 0U) judge(session, binding, findings);
  }
}

void reject(const Binding& binding, Field field, std::string_view expected, Findings& findings) {
  findings.violation(binding.s_cscf(), at_header(binding.ok, field, binding.request.request), expected,
                     describe(binding.ok.sip, field));
}

void expect(bool holds, const Binding& binding, Field field, std::string_view expected, Findings& findings) {
  if (holds) return findings.pass(binding.s_cscf(), binding.ok);
  reject(binding, field, expected, findings);
}

void judge_challenge(const Transaction& request, const Message& challenge, Findings& findings) {
  const auto can_be_answered = [](const protocol::Header& header) {
    return header.field == Field::www_authenticate &&
           (!istarts_with(header.value, "Digest") ||
            (!protocol::digest_parameter(header.value, "nonce").empty() &&
             !protocol::digest_parameter(header.value, "realm").empty()));
  };
  if (std::ranges::any_of(challenge.sip.headers().all(), can_be_answered))
    return findings.pass(request.to, challenge);
  findings.violation(request.to, at_header(challenge, Field::www_authenticate, request.request),
                     "a challenge with a realm and a nonce",
                     describe(challenge.sip, Field::www_authenticate));
}

/// Whether the line may vouch for the user, as in NASS-IMS bundled authentication (5.4.1.2.1D).
bool may_be_on_fixed_line(const SipMessage& request) {
  const auto names_line = [](std::string_view access) {
    return protocol::find_parameter(access, "dsl-location") ||
           protocol::find_parameter(access, "eth-location") ||
           protocol::find_parameter(access, "fiber-location");
  };
  const auto is_radio = [](std::string_view access) {
    return istarts_with(access, "3GPP") || istarts_with(access, "IEEE-802.11");
  };
  return session::any_item(request, Field::p_access_network_info, names_line) ||
         (!session::any_item(request, Field::p_access_network_info, is_radio) &&
          (request.headers().has(Field::p_access_network_info) ||
           !istarts_with(request.instance_id(), "urn:gsma:imei:")));
}

void judge_acceptance(const Transaction& request, const Message& ok, Findings& findings) {
  // Without credentials, the bearer may vouch for the user (5.4.1.2.1E).
  const std::string_view credentials = request.sip().headers().value(Field::authorization);
  if (!istarts_with(credentials, "Digest")) return;
  const std::string_view protection = protocol::digest_parameter(credentials, "integrity-protected");
  const Evidence evidence = at_start_line(ok, request.request);
  if (!protocol::digest_parameter(credentials, "response").empty()) {
    if (!iequals(protection, "no")) return;
    return findings.deviation(request.to, evidence, "401, as the REGISTER is marked as unprotected",
                              "it took the digest response, which it has to ignore");
  }
  if (iequals(protection, "yes") || iequals(protection, "tls-yes") || iequals(protection, "auth-done"))
    return;
  if (protection.empty() && may_be_on_fixed_line(request.sip()))
    return findings.inconclusive(request.to, ok, "the user may have been authenticated by a fixed line");
  findings.violation(request.to, evidence, "401, as the REGISTER has no digest response",
                     fmt::format("it answered with {}, and nobody was authenticated", describe(ok.sip)));
}

void challenges(const Session& session, Findings& findings) {
  for (const Transaction* request : registers_of(session)) {
    const Message* response = request->final_response();
    if (response == nullptr || !asks_for_emergency_binding(*request)) continue;
    if (response->sip.status() == 401) judge_challenge(*request, *response, findings);
    if (response->sip.status() == 200) judge_acceptance(*request, *response, findings);
  }
}

void judge_contact(const Session& /*session*/, const Binding& binding, Findings& findings) {
  const SipMessage& ok = binding.ok.sip;
  const protocol::NameAddr first = ok.contact();
  const Uri listed = Uri::parse(first.uri);
  if (session::count_items(ok, Field::contact) != 1 || !listed.has_parameter("sos") ||
      !is_same_address(listed, binding.contact) ||
      percent_decode(listed.user) != percent_decode(binding.contact.user))
    return reject(binding, Field::contact, fmt::format("Contact: <{}> alone", binding.contact.text),
                  findings);
  expect(binding.granted.count() != 0, binding, Field::contact, "a binding that lasts", findings);
  const auto gruu = protocol::find_parameter(first.parameters, "pub-gruu");
  if (gruu && !Uri::parse(*gruu).has_parameter("sos"))
    findings.deviation(binding.s_cscf(), {&binding.ok, *gruu}, "\"sos\" in the public GRUU too", *gruu);
}

void contact(const Session& session, Findings& findings) {
  each_emergency_binding<judge_contact>(session, findings);
  for (const Transaction* last : session.transactions) {
    if (last->to.role == Role::s_cscf || !last->children.empty() || last->sip().method() != "REGISTER" ||
        last->final_status() != 200 || session.profile->is_stand_in(last->to.role))
      continue;
    if (asks_for_emergency_binding(*last) && !session::has_sos_contact(last->final_response()->sip)) {
      findings.inconclusive(
          last->to, *last->final_response(),
          "the 200 lists no contact with \"sos\", but the registrar's own hop was not seen");
    }
  }
}

bool is_barred(const Transaction& request) {
  const auto& barred = request.profile->ue.barred;
  return barred && protocol::identity_key(request.sip().to().uri) == protocol::identity_key(barred->impu);
}

/// Whether a subscription on Cx (TS 29.228 annex E) has a telephone number that is not barred.
bool offers_number(std::string_view subscription) {
  constexpr std::string_view kTag = "PublicIdentity>";
  while (!subscription.empty()) {
    const std::string_view identity = subscription.substr(0, subscription.find(kTag));
    if ((contains(identity, "tel:") || contains(identity, "user=phone")) &&
        !contains(identity, "BarringIndication>1") && !contains(identity, "BarringIndication>true"))
      return true;
    subscription.remove_prefix(std::min(subscription.size(), identity.size() + kTag.size()));
  }
  return false;
}

bool got_no_number_from_hss(const Transaction& request) {
  return std::ranges::any_of(request.exchanges, [](const session::Exchange* exchange) {
    if (exchange->answer == nullptr) return false;
    const std::string subscription = data_of(exchange->answered().avps, protocol::AvpName::cx_user_data);
    return !subscription.empty() && !offers_number(subscription);
  });
}

void tel_uri(const Session& /*session*/, const Binding& binding, Findings& findings) {
  const bool listed = session::any_uri(binding.ok.sip, Field::p_associated_uri, [](std::string_view text) {
    const Uri uri = Uri::parse(text);
    // A wildcard stands for a range of numbers (TS 23.003 13.4A).
    return uri.is_telephone() && (!uri.number().empty() || contains(uri.user, "!"));
  });
  if (!listed && is_barred(binding.request)) return;  // 5.4.1.2.2F keeps barred identities off the list
  if (!listed && got_no_number_from_hss(binding.request)) {
    return findings.inconclusive(binding.s_cscf(), binding.ok,
                                 "the subscription that the HSS gave has no number that may be listed");
  }
  expect(listed, binding, Field::p_associated_uri,
         "a tel URI among the user's identities, for the PSAP to call back", findings);
}

void expiry(const Session& /*session*/, const Binding& binding, Findings& findings) {
  const auto policy = binding.request.profile->s_cscf.emergency_expires;
  if (!policy) return;
  // A registrar counts down, and need not grant more than it is asked for.
  const auto is_near = [&](std::chrono::seconds time) {
    return binding.granted <= time && time - binding.granted <= std::chrono::seconds(1);
  };
  const std::chrono::seconds asked(
      std::min<std::uint64_t>(binding.request.sip().expires().value_or(UINT32_MAX), UINT32_MAX));
  expect(is_near(*policy) || (asked < *policy && is_near(asked)), binding, Field::contact,
         fmt::format("a lifetime of {} s", policy->count()), findings);
}

void no_temporary_gruu(const Session& /*session*/, const Binding& binding, Findings& findings) {
  const auto has_one = [](std::string_view value) {
    return protocol::find_parameter(protocol::NameAddr::parse(value).parameters, "temp-gruu").has_value();
  };
  expect(std::ranges::none_of(binding.ok.sip.headers().values(Field::contact), has_one), binding,
         Field::contact, "no temp-gruu", findings);
}

void service_route(const Session& session, const Binding& binding, Findings& findings) {
  const auto policy = binding.request.profile->p_cscf.route_via_s_cscf;
  const auto route = binding.ok.sip.headers().uris(Field::service_route);
  if (route.empty() || policy == false) {
    if (policy != true) {
      expect(route.empty(), binding, Field::service_route,
             "no Service-Route, as emergency calls bypass the S-CSCF", findings);
    }
    return;
  }
  // 5.4.1.2.2F item c. What is only taken for the S-CSCF may be the I-CSCF in front of it.
  const auto is_own = [&](std::string_view uri) {
    return names_node(session, uri, binding.s_cscf()) != false;
  };
  if (!is_inferred(binding.s_cscf(), *session.profile) && std::ranges::none_of(route, is_own))
    return reject(binding, Field::service_route, "no Service-Route but one that leads to the S-CSCF",
                  findings);
  if (!policy) return findings.undeclared(binding.s_cscf(), binding.ok, "[p-cscf] route_via_s_cscf");
  findings.pass(binding.s_cscf(), binding.ok);
}

void judge_survival(const std::vector<Binding>& bindings, const Binding& emergency, const Binding& normal,
                    Findings& findings) {
  // The 200 to any other REGISTER lists all of the user's bindings (RFC 3261 10.3 step 8).
  for (const Binding& later : bindings) {
    if (later.emergency || later.request.request->time < emergency.ok.time || !later.is_of(normal.user()))
      continue;
    // A log may give a request and its answer the same time.
    const trace::Time after = later.ok.time + trace::Time(1);
    if (std::ranges::count(live_bindings(bindings, normal.user(), after), &normal) == 0) break;
    const auto is_it = [&](std::string_view value) {
      const auto listed = protocol::NameAddr::parse(value);
      const Uri uri = Uri::parse(listed.uri);
      return !uri.has_parameter("sos") && is_same_address(uri, normal.contact) &&
             protocol::find_parameter(listed.parameters, "expires") != "0";
    };
    if (session::any_item(later.ok.sip, Field::contact, is_it))
      return findings.pass(later.s_cscf(), later.ok);
    // A registrar that writes a Contact without a URI has not listed its bindings.
    if (std::ranges::count(later.ok.sip.headers().uris(Field::contact), "") != 0 ||
        (later.ok.sip.headers().has(Field::contact) && later.ok.sip.headers().value(Field::contact).empty()))
      continue;
    return findings.violation(later.s_cscf(), at_header(later.ok, Field::contact, &emergency.ok),
                              fmt::format("<{}> is still registered", normal.contact.text),
                              describe(later.ok.sip, Field::contact));
  }
  findings.inconclusive(emergency.s_cscf(), emergency.ok, "no later 200 lists the user's bindings");
}

void keeps_normal_binding(const Session& session, Findings& findings) {
  const std::vector<Binding>& bindings = bindings_of(session);
  for (const Binding& emergency : bindings) {
    if (!emergency.emergency) continue;
    for (const Binding* normal : live_bindings(bindings, emergency.user(), emergency.request.request->time)) {
      if (!normal->emergency) judge_survival(bindings, emergency, *normal, findings);
    }
  }
}

void no_deregistration(const Session& session, Findings& findings) {
  const std::vector<Binding>& bindings = bindings_of(session);
  for (const Transaction* request : registers_of(session)) {
    if (!session::has_sos_contact(request->sip()) || request->sip().expires() != 0U) continue;
    const auto live = live_bindings(bindings, request->sip().to().uri, request->request->time);
    const bool is_refused_otherwise = refusal_of(*request) != nullptr && request->final_status() != 501;
    if (const std::string cause = unserved(*request); is_refused_otherwise && !cause.empty()) {
      findings.inconclusive(request->to, *request->request, cause);
    } else if (is_refused_otherwise && std::ranges::none_of(live, &Binding::emergency)) {
      findings.inconclusive(request->to, *request->request,
                            "it was refused otherwise, and the user was not seen to have such a binding");
    } else if (const Message* refusal =
                   expect_refusal(*request, 501, "501, as an emergency binding only runs out", findings)) {
      findings.pass(request->to, *refusal);
    }
  }
}

/// A UE that cannot answer a challenge returns its nonce without a response, and gets 403 (5.4.1.2.3).
bool reports_bad_challenge(const Transaction& request) {
  const std::string_view credentials = request.sip().headers().value(Field::authorization);
  return !protocol::digest_parameter(credentials, "nonce").empty() &&
         protocol::digest_parameter(credentials, "response").empty();
}

void ignores_barring(const Session& session, Findings& findings) {
  for (const Transaction* request : registers_of(session)) {
    if (!is_barred(*request) || !asks_for_emergency_binding(*request) || request->is_challenged()) continue;
    if (request->final_status() == 200) {
      findings.pass(request->to, *request->final_response());
    } else if (const std::string cause = unserved(*request); !cause.empty()) {
      findings.inconclusive(request->to, *request->request, cause);
    } else if (request->final_status() == 403 && !reports_bad_challenge(*request)) {
      findings.violation(
          request->to, at_start_line(*request->final_response(), request->request),
          "200, although the identity is barred",
          describe(request->final_response()->sip) + " (a wrong password would also cause this)");
    } else {
      findings.inconclusive(request->to, *request->request,
                            "the registration was neither accepted nor forbidden for its identity");
    }
  }
}

}  // namespace

std::vector<Rule> s_cscf_register_rules() {
  return {
      {.id = "s-cscf.register.challenges",
       .clause = "TS 24.229 5.4.1.2.1",
       .statement = "An emergency REGISTER whose credentials prove nothing is challenged like any other.",
       .needs = "an emergency REGISTER with an Authorization header at the S-CSCF, and its answer",
       .right = "REGISTER with response=\"\", then 401 with a realm and a nonce",
       .wrong = "the same REGISTER, then 200 OK",
       .check = challenges},
      {.id = "s-cscf.register.contact",
       .clause = "TS 24.229 5.4.8.2",
       .statement =
           "The 200 to an emergency REGISTER lists the emergency contact alone, with \"sos\" in its URI.",
       .needs = "an emergency REGISTER at the S-CSCF, and its 200",
       .right = "Contact: <sip:jo@192.0.2.9;sos>;expires=600",
       .wrong = "the normal contact is listed too, as a plain registrar does",
       .check = contact},
      {.id = "s-cscf.register.tel-uri",
       .clause = "TS 23.167 7.1.1",
       .statement = "The identities of an emergency registration include a tel URI to call back.",
       .needs = "an emergency REGISTER at the S-CSCF, and its 200",
       .right = "P-Associated-URI: <sip:jo@ims.example>, <tel:+15550100>",
       .wrong = "P-Associated-URI: <sip:jo@ims.example>",
       .check = each_emergency_binding<tel_uri>},
      {.id = "s-cscf.register.expiry",
       .clause = "TS 23.167 7.1.1",
       .strength = Strength::may,
       .statement = "An emergency registration lasts as long as policy says.",
       .needs = "an emergency REGISTER at the S-CSCF, its 200, and [s-cscf] emergency_expires_s",
       .right = "the UE asks for 600000 s, and gets the 300 s of the policy",
       .wrong = "it gets the lifetime of a normal registration",
       .check = each_emergency_binding<expiry>},
      {.id = "s-cscf.register.no-temporary-gruu",
       .clause = "TS 24.229 5.4.8.2",
       .statement = "An emergency registration gets no temporary GRUU.",
       .needs = "an emergency REGISTER at the S-CSCF, and its 200",
       .right = "Contact: <sip:jo@192.0.2.9;sos>;pub-gruu=\"sip:jo@ims.example;gr=1;sos\"",
       .wrong = "the same with a temp-gruu parameter",
       .check = each_emergency_binding<no_temporary_gruu>},
      {.id = "s-cscf.register.service-route",
       .clause = "TS 24.229 5.4.8.2",
       .statement =
           "An emergency registration gets no Service-Route, unless emergency calls go through the S-CSCF "
           "and it leads there.",
       .needs = "an emergency REGISTER at the S-CSCF, its 200, and [p-cscf] route_via_s_cscf",
       .right = "200 OK without Service-Route",
       .wrong = "200 OK with the Service-Route of a normal registration",
       .check = each_emergency_binding<service_route>},
      {.id = "s-cscf.register.keeps-normal-binding",
       .clause = "TS 24.229 5.4.8.2",
       .statement = "The user's normal registration survives an emergency registration.",
       .needs = "both registrations at the S-CSCF, and a later REGISTER that fetches the bindings",
       .right = "the normal contact is still listed afterwards",
       .wrong = "the emergency contact, having the same +sip.instance, has replaced it",
       .check = keeps_normal_binding},
      {.id = "s-cscf.register.no-deregistration",
       .clause = "TS 24.229 5.4.8.3",
       .statement = "A REGISTER that would remove an emergency binding is refused with 501.",
       .needs = "a REGISTER with \"sos\" and a lifetime of 0 at the S-CSCF, and its answer",
       .right = "501 Not Implemented",
       .wrong = "200 OK",
       .check = no_deregistration},
      {.id = "s-cscf.register.ignores-barring",
       .clause = "TS 24.229 7.2A.13.1",
       .statement = "A barred identity can register for emergency.",
       .needs = "an emergency REGISTER of [ue] barred at the S-CSCF, and its answer",
       .right = "200 OK",
       .wrong = "403 Forbidden",
       .check = ignores_barring},
  };
}

}  // namespace soscheck::rules
