// How the S-CSCF answers an emergency REGISTER: TS 24.229 5.4.8.2, 5.4.8.3 and 7.2A.13.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/s_cscf_binding.hpp"

namespace soscheck::rules {
namespace {

template <void (*judge)(const Binding&, Findings&)>
void each_emergency_binding(const Session& session, Findings& findings) {
  for (const Binding& binding : bindings_of(session)) {
    if (binding.emergency && binding.request.sip().expires() != 0U) judge(binding, findings);
  }
}

void expect(bool holds, const Binding& binding, Field field, std::string_view expected, Findings& findings) {
  if (holds) return findings.pass(binding.s_cscf(), binding.ok);
  findings.violation(binding.s_cscf(), at_header(binding.ok, field, binding.request.request), expected,
                     describe(binding.ok.sip, field));
}

void contact(const Binding& binding, Findings& findings) {
  const auto listed = binding.ok.sip.headers().uris(Field::contact);
  const bool right = listed.size() == 1 && Uri::parse(listed[0]).has_parameter("sos") &&
                     is_same_address(Uri::parse(listed[0]), binding.contact) &&
                     percent_decode(Uri::parse(listed[0]).user) == percent_decode(binding.contact.user);
  expect(right, binding, Field::contact, fmt::format("Contact: <{}> alone", binding.contact.text), findings);
  const auto gruu = protocol::find_parameter(binding.ok.sip.contact().parameters, "pub-gruu");
  if (right && gruu && !Uri::parse(*gruu).has_parameter("sos")) {
    findings.deviation(binding.s_cscf(), {&binding.ok, *gruu}, "\"sos\" in the public GRUU too", *gruu);
  }
}

bool is_barred(const Transaction& request) {
  const auto& barred = request.profile->ue.barred;
  return barred && protocol::identity_key(request.sip().to().uri) == protocol::identity_key(barred->impu);
}

void tel_uri(const Binding& binding, Findings& findings) {
  const auto is_number = [](std::string_view uri) { return Uri::parse(uri).is_telephone(); };
  const bool listed = std::ranges::any_of(binding.ok.sip.headers().uris(Field::p_associated_uri), is_number);
  if (!listed && is_barred(binding.request)) return;  // 5.4.1.2.2F keeps barred identities off the list
  expect(listed, binding, Field::p_associated_uri,
         "a tel URI among the user's identities, for the PSAP to call back", findings);
}

void expiry(const Binding& binding, Findings& findings) {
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

void no_temporary_gruu(const Binding& binding, Findings& findings) {
  const auto has_one = [](std::string_view value) {
    return protocol::find_parameter(protocol::NameAddr::parse(value).parameters, "temp-gruu").has_value();
  };
  expect(std::ranges::none_of(binding.ok.sip.headers().values(Field::contact), has_one), binding,
         Field::contact, "no temp-gruu", findings);
}

void service_route(const Binding& binding, Findings& findings) {
  const auto policy = binding.request.profile->p_cscf.route_via_s_cscf;
  const bool has_one = binding.ok.sip.headers().has(Field::service_route);
  if (!policy && has_one)
    return findings.undeclared(binding.s_cscf(), binding.ok, "[p-cscf] route_via_s_cscf");
  if (policy != true)
    expect(!has_one, binding, Field::service_route, "no Service-Route, as emergency calls bypass the S-CSCF",
           findings);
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
    const auto is_it = [&](std::string_view uri) {
      return !Uri::parse(uri).has_parameter("sos") && is_same_address(Uri::parse(uri), normal.contact);
    };
    if (std::ranges::any_of(later.ok.sip.headers().uris(Field::contact), is_it))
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
  const std::vector<Binding> bindings = bindings_of(session);
  for (const Binding& emergency : bindings) {
    if (!emergency.emergency) continue;
    for (const Binding* normal : live_bindings(bindings, emergency.user(), emergency.request.request->time)) {
      if (!normal->emergency) judge_survival(bindings, emergency, *normal, findings);
    }
  }
}

void no_deregistration(const Session& session, Findings& findings) {
  const std::vector<Binding> bindings = bindings_of(session);
  for (const Transaction* request : requests_to(session, Role::s_cscf, "REGISTER")) {
    if (!session::has_sos_contact(request->sip()) || request->sip().expires() != 0U) continue;
    const auto live = live_bindings(bindings, request->sip().to().uri, request->request->time);
    if (refusal_of(*request) != nullptr && request->final_status() != 501 &&
        std::ranges::none_of(live, &Binding::emergency)) {
      findings.inconclusive(request->to, *request->request,
                            "it was refused otherwise, and the user was not seen to have such a binding");
    } else if (const Message* refusal =
                   expect_refusal(*request, 501, "501, as an emergency binding only runs out", findings)) {
      findings.pass(request->to, *refusal);
    }
  }
}

void ignores_barring(const Session& session, Findings& findings) {
  for (const Transaction* request : requests_to(session, Role::s_cscf, "REGISTER")) {
    const SipMessage& sip = request->sip();
    if (!is_barred(*request) || !session::has_sos_contact(sip) || sip.expires() == 0U) continue;
    if (request->final_status() == 200) {
      findings.pass(request->to, *request->final_response());
    } else if (request->final_status() == 403) {
      findings.violation(
          request->to, at_start_line(*request->final_response(), request->request),
          "200, although the identity is barred",
          describe(request->final_response()->sip) + " (a wrong password would also cause this)");
    } else if (!request->is_challenged()) {
      findings.inconclusive(request->to, *request->request,
                            "the registration was neither accepted nor forbidden");
    }
  }
}

}  // namespace

std::vector<Rule> s_cscf_register_rules() {
  return {
      {.id = "s-cscf.register.contact",
       .clause = "TS 24.229 5.4.8.2",
       .statement =
           "The 200 to an emergency REGISTER lists the emergency contact alone, with \"sos\" in its URI.",
       .needs = "an emergency REGISTER at the S-CSCF, and its 200",
       .right = "Contact: <sip:jo@192.0.2.9;sos>;expires=600",
       .wrong = "the normal contact is listed too, as a plain registrar does",
       .check = each_emergency_binding<contact>},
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
           "Unless emergency calls go through the S-CSCF, an emergency registration gets no Service-Route.",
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
