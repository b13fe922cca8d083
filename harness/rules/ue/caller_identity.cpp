// How a registered UE says who and what is calling: TS 24.229 5.1.6.8.3 and 5.1.6.8.4, TS 23.167 6.1.
#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "protocol/instance_id.hpp"
#include "rules/ue/signalling.hpp"
#include "session/relations.hpp"

namespace soscheck::rules::signalling {
namespace {

using protocol::identity_key;

constexpr std::string_view kUnseen = "the registration that the call relies on is not in the trace";

constexpr std::string_view kImeiPrefix = "urn:gsma:imei:";

std::vector<std::reference_wrapper<const Call>> registered_calls(const Session& session) {
  std::vector<std::reference_wrapper<const Call>> calls;
  for (const Call& call : emergency_calls(session)) {
    if (call.procedure != Call::Procedure::unregistered) calls.emplace_back(call);
  }
  return calls;
}

/// P-Preferred-Identity, and From unless it is withheld for privacy.
std::vector<std::string_view> identities_in(const SipMessage& sip) {
  auto uris = sip.headers().uris(Field::p_preferred_identity);
  if (!is_anonymous(sip.from()) || !asks_for_privacy(sip)) uris.push_back(sip.from().uri);
  return uris;
}

bool is_telephone(std::string_view uri) {
  return Uri::parse(uri).is_telephone();
}

std::string list_of(std::span<const std::string_view> uris) {
  return join(std::vector<std::string>(uris.begin(), uris.end()), ", ");
}

void registered_identity(const Session& session, Findings& findings) {
  for (const Call& call : registered_calls(session)) {
    Flaws flaws;
    const std::size_t preferred = call.sip().headers().values(Field::p_preferred_identity).size();
    if (preferred < 1 || preferred > 2) {
      flaws.push_back({at_header(call.message(), Field::p_preferred_identity),
                       "one or two P-Preferred-Identity values, with the registered identity or its tel URI",
                       describe(call.sip(), Field::p_preferred_identity)});
    }
    std::string_view doubt = call.registration == nullptr ? kUnseen : "";
    for (const std::string_view uri : identities_in(call.sip())) {
      if (call.registration == nullptr || call.registration->has_identity(uri)) continue;
      if (!call.registration->identities_complete && !is_anonymous({.uri = uri})) {
        doubt = "the registrar did not list all the identities that it registered";
        continue;
      }
      const bool emergency = call.procedure == Call::Procedure::emergency_registered;
      flaws.push_back(
          {{&call.message(), uri, call.registration->ok},
           fmt::format("an identity of the {}registration: {}", emergency ? "emergency " : "",
                       list_of(call.registration->identities_complete ? call.registration->associated()
                                                                      : call.registration->identities)),
           fmt::format("it calls as {}", uri)});
    }
    if (flaws.empty() && !doubt.empty()) {
      findings.inconclusive(call.ue.node, call.message(), doubt);
    } else {
      report(call.ue, call.message(), flaws, findings);
    }
  }
}

void no_temporary_identity(const Session& session, Findings& findings) {
  for (const Call& call : registered_calls(session)) {
    const auto uris = identities_in(call.sip());
    const auto temporary = std::ranges::find_if(uris, is_temporary_identity);
    if (temporary == uris.end()) {
      findings.pass(call.ue.node, call.message());
    } else if (call.registration == nullptr || !call.registration->identities_complete) {
      findings.inconclusive(call.ue.node, call.message(),
                            "the trace does not show that the UE was given another identity");
    } else if (std::ranges::count(call.registration->associated(), identity_key(*temporary), identity_key) ==
               0) {
      // One that the registrar lists is not barred, and may be the card's own (TS 24.229 5.1.1.1A).
      findings.violation(
          call.ue.node, {&call.message(), *temporary, call.registration->ok},
          fmt::format("an identity that the registrar gave: {}", list_of(call.registration->associated())),
          fmt::format("it calls as {}, which shows the IMSI and cannot be called back", *temporary));
    }
  }
}

void identity_has_tel_uri(const Session& session, Findings& findings) {
  for (const Call& call : registered_calls(session)) {
    const Registration* used = call.registration;
    if (used == nullptr || used->associated().empty()) {
      findings.inconclusive(call.ue.node, call.message(),
                            used == nullptr ? kUnseen : "the 200 to the REGISTER has no P-Associated-URI");
      continue;
    }
    if (std::ranges::any_of(used->identities, is_telephone)) {
      findings.pass(call.ue.node, call.message());
      continue;
    }
    // The operator fills the sets, so the UE is at fault only if it had a better one to choose.
    const auto& listed = call.ue.profile->ue.subscribers;
    const bool emergency = call.procedure == Call::Procedure::emergency_registered;
    const auto better = std::ranges::find_if(listed, [&](const profile::Subscriber& subscriber) {
      return subscriber.has_tel_uri && !used->has_identity(subscriber.impu);
    });
    const bool is_listed = std::ranges::any_of(
        listed, [&](const auto& subscriber) { return used->has_identity(subscriber.impu); });
    const Evidence evidence = at_header(*used->ok, Field::p_associated_uri, &call.message());
    const Registration* normal = live_registration(call.ue, call.message(), false);
    std::string_view choice;
    if (normal != nullptr && !used->has_identity(normal->identities.front()) &&
        std::ranges::any_of(normal->identities, is_telephone))
      choice = normal->identities.front();
    if (is_listed && better != listed.end() && (!emergency || better == listed.begin()))
      choice = better->impu;
    if (!choice.empty()) {
      findings.violation(call.ue.node, evidence,
                         fmt::format("an identity whose set has a tel URI, such as {}", choice),
                         fmt::format("it calls from the set {}, which has no number to call back",
                                     list_of(used->associated())));
    } else {
      findings.inconclusive(call.ue.node, evidence,
                            "the set has no tel URI, but the UE may have no other; check the subscription");
    }
  }
}

void tel_uri(const Session& session, Findings& findings) {
  for (const Call& call : registered_calls(session)) {
    if (std::ranges::any_of(identities_in(call.sip()), is_telephone)) {
      findings.pass(call.ue.node, call.message());
    } else if (call.registration == nullptr) {
      findings.inconclusive(call.ue.node, call.message(), kUnseen);
    } else if (const auto number = std::ranges::find_if(call.registration->identities, is_telephone);
               number != call.registration->identities.end() &&
               call.sip().headers().has(Field::p_preferred_identity)) {
      findings.violation(call.ue.node,
                         at_header(call.message(), Field::p_preferred_identity, call.registration->ok),
                         fmt::format("{} in P-Preferred-Identity or From", *number),
                         describe(call.sip(), Field::p_preferred_identity));
    }
  }
}

/// RFC 3261 12.2, RFC 3311 5.
bool refreshes_target(const Later& later) {
  const std::string_view method = later.transaction->sip().method();
  return (method == "INVITE" || method == "UPDATE") && later.message->sip.status() < 300 &&
         later.message->sip.headers().has(Field::contact);
}

void gruu(const Session& session, Findings& findings) {
  for (const Call& call : registered_calls(session)) {
    if (call.registration == nullptr && call.ue.profile->ue.supports("gruu") == true)
      findings.inconclusive(call.ue.node, call.message(), kUnseen);
    if (!call.is_from_registered_host()) continue;
    Flaws flaws = contact_flaws(call.message(), *call.registration);
    const bool has_gruu = !public_gruu(*call.registration).empty();
    for (const Later& later : call.later) {
      if (!refreshes_target(later) || later.message->source.ip != call.message().source.ip) continue;
      for (Flaw& flaw : contact_flaws(*later.message, *call.registration)) {
        if (std::ranges::count(flaws, flaw.actual, &Flaw::actual) != 0) continue;
        // Within a dialog, TS 24.229 5.1.2A.1.1 and 5.1.2A.2 ask for the GRUU with a "should".
        flaw.harmless = has_gruu;
        flaws.push_back(std::move(flaw));
      }
    }
    if (has_gruu && call.procedure == Call::Procedure::emergency_registered) {
      // Here only TS 24.229 5.1.2A.1.1 asks for it, with a "should", and not of a caller who wants privacy.
      if (asks_for_privacy(call.sip()) && !flaws.empty()) continue;
      for (Flaw& flaw : flaws) flaw.harmless = true;
    }
    if (has_gruu || !flaws.empty()) report(call.ue, call.message(), flaws, findings);
  }
}

/// TS 24.237 annex C: only a UE that can be handed over to CS has these feature tags.
bool announces_srvcc(const SipMessage& sip) {
  const std::string parameters = to_lower(sip.contact().parameters);
  return contains(parameters, "+g.3gpp.srvcc-alerting") || contains(parameters, "+g.3gpp.ps2cs-srvcc");
}

/// The EATF finds a call by the IMEI, so another than the one that was registered is worse than none.
void add_other_imei(const Call& call, Flaws& flaws) {
  const Message& message = call.message();
  const std::string_view instance = message.sip.instance_id();
  if (call.registration == nullptr || !is_imei_urn(instance)) return;
  const Message* request = call.registration->transaction->request;
  const std::string_view registered = request->sip.instance_id();
  if (instance == registered || !is_imei_urn(registered) ||
      session::equipment_key(registered) == session::equipment_key(instance))
    return;
  flaws.push_back({{&message, instance, request},
                   fmt::format("the IMEI that it registered, {}", registered),
                   std::string(instance)});
}

/// Whether ue.register.instance-id reports the same flaw in the UE's instance ID.
bool repeats_flaw(const Session& session, const Call& call, const Flaw& flaw) {
  return std::ranges::any_of(emergency_registers(session), [&](const Sent& request) {
    return &request.ue == &call.ue && request.sip().expires() != 0U &&
           std::ranges::any_of(instance_flaws(request.message()), [&](const Flaw& first) {
             return first.actual == flaw.actual && first.harmless == flaw.harmless;
           });
  });
}

void instance_id(const Session& session, Findings& findings) {
  for (const Call& call : registered_calls(session)) {
    const auto srvcc =
        announces_srvcc(call.sip()) ? std::optional(true) : call.ue.profile->ue.supports("srvcc");
    Flaws flaws = srvcc == true ? imei_flaws(call.message()) : instance_flaws(call.message());
    if (!flaws.empty() && repeats_flaw(session, call, flaws.front()))
      flaws = {unreadable(flaws.front().evidence, "the instance ID")};
    if (flaws.empty()) add_other_imei(call, flaws);
    if (!flaws.empty() || is_imei_urn(call.sip().instance_id())) {
      report(call.ue, call.message(), flaws, findings);
    } else if (!srvcc && access_of(call) != Access::fixed) {
      findings.undeclared(call.ue.node, call.message(), "[ue] capabilities");
    }
  }
}

}  // namespace

bool is_temporary_identity(std::string_view text) {
  const Uri uri = Uri::parse(text);
  const std::string host = to_lower(uri.host_port.host);
  if (!uri.is_sip() || uri.is_telephone() || !is_digits(uri.user) || uri.user.size() < 14 ||
      uri.user.size() > 15)
    return false;
  return host == profile::domain_of_plmn(uri.user.substr(0, 5)) ||
         host == profile::domain_of_plmn(uri.user.substr(0, 6));
}

bool is_imei_urn(std::string_view instance) {
  return istarts_with(instance, kImeiPrefix);
}

Flaws instance_flaws(const Message& message) {
  if (is_imei_urn(message.sip.instance_id())) return imei_flaws(message);
  auto defect = protocol::instance_defect(message.sip.contact().parameters);
  if (!defect) return {};
  return {{{&message, defect->at},
           "+sip.instance=\"<URN>\"",
           fmt::format("{}: {}", defect->reason, defect->at),
           defect->tolerable}};
}

Flaws imei_flaws(const Message& message) {
  constexpr std::string_view kExpected =
      "+sip.instance=\"<urn:gsma:imei:TAC-SNR-0>\" in Contact, with 8 digits of TAC and 6 of SNR";
  const std::string_view instance = message.sip.instance_id();
  const auto defect = protocol::instance_defect(message.sip.contact().parameters);
  if (defect && !defect->tolerable)
    return {
        {{&message, defect->at}, std::string(kExpected), fmt::format("{}: {}", defect->reason, defect->at)}};
  if (instance.empty())
    return {{at_header(message, Field::contact), std::string(kExpected), "Contact has no +sip.instance"}};
  std::string_view parameters = instance.substr(std::min(instance.size(), kImeiPrefix.size()));
  std::string_view spare = take_until(parameters, ';');
  const std::string_view tac = take_until(spare, '-');
  const std::string_view snr = take_until(spare, '-');
  const auto has_digits = [](std::string_view part, std::size_t count) {
    return part.size() == count && is_digits(part);
  };
  const bool readable =
      is_imei_urn(instance) && has_digits(tac, 8) && has_digits(snr, 6) && has_digits(spare, 1);
  if (readable && tac == "00000000" && snr == "000000")
    return {
        {{&message, instance}, std::string(kExpected), fmt::format("{}, which names no device", instance)}};
  if (readable && spare == "0" && parameters.empty()) return {};
  // A check digit or a software version still names the device.
  return {{{&message, instance}, std::string(kExpected), std::string(instance), readable}};
}

std::string_view public_gruu(const Registration& registration) {
  const SipMessage& request = registration.transaction->sip();
  if (!request.lists(Field::supported, "gruu") && !request.lists(Field::require, "gruu")) return {};
  for (const std::string_view value : registration.ok->sip.headers().values(Field::contact)) {
    const auto contact = protocol::NameAddr::parse(value);
    const auto given = protocol::find_parameter(contact.parameters, "pub-gruu");
    if (given && equivalent(Uri::parse(contact.uri), Uri::parse(request.contact().uri))) return *given;
  }
  return {};
}

Flaws contact_flaws(const Message& message, const Registration& registration) {
  const Uri contact = Uri::parse(message.sip.contact().uri);
  const Evidence evidence = at_header(message, Field::contact, registration.ok);
  if (const std::string_view given = public_gruu(registration); !given.empty()) {
    // Each identity of the set has a GRUU of its own, with the same "gr".
    const auto instance_of = [](const Uri& uri) {
      return to_lower(percent_decode(protocol::find_parameter(uri.parameters, "gr").value_or("")));
    };
    const bool is_own = !registration.identities_complete ||
                        identity_key(contact.text) == identity_key(given) ||
                        registration.has_identity(contact.text);
    if (is_own && contact.has_parameter("gr") && instance_of(contact) == instance_of(Uri::parse(given)))
      return {};
    return {{evidence, fmt::format("the public GRUU in Contact, {}", given), std::string(contact.text)}};
  }
  const SipMessage& request = registration.transaction->sip();
  const protocol::HostPort registered = Uri::parse(request.contact().uri).host_port;
  if (!request.headers().has(Field::security_verify) || contact.has_parameter("gr") ||
      contact.host_port.port() == registered.port())
    return {};
  return {{evidence, fmt::format("the protected server port {} in Contact", registered.port()),
           std::string(contact.text)}};
}

std::vector<Rule> identity_rules() {
  return {
      {.id = "ue.invite.registered-identity",
       .clause = "TS 24.229 5.1.6.8.3, 5.1.6.8.4",
       .statement = "A registered caller puts an identity of that registration in From, and one or two in "
                    "P-Preferred-Identity.",
       .needs = "a UE's INVITE to a sos URN, and the 200 to its REGISTER",
       .right = "P-Preferred-Identity: <sip:jo@ims.example>, <tel:+15550100>",
       .wrong = "no P-Preferred-Identity",
       .check = registered_identity},
      {.id = "ue.invite.no-temporary-identity",
       .clause = "TS 23.167 6.1",
       .strength = Strength::should,
       .statement = "The UE does not call with the temporary identity that it derived from the IMSI.",
       .needs = "a registered UE's INVITE to a sos URN",
       .right = "From: <tel:+15550100>",
       .wrong = "From: <sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org>",
       .check = no_temporary_identity},
      {.id = "ue.invite.identity-has-tel-uri",
       .clause = "TS 23.167 6.1",
       .statement = "The UE calls with an identity whose implicit registration set has a tel URI.",
       .needs = "a UE's INVITE to a sos URN, and P-Associated-URI; to fail, a better identity in another "
                "registration or in [ue] subscribers",
       .right = "P-Associated-URI: <sip:jo@ims.example>, <tel:+15550100>",
       .wrong = "P-Associated-URI: <sip:tablet@ims.example>, though the card's first identity has a number",
       .check = identity_has_tel_uri},
      {.id = "ue.invite.tel-uri",
       .clause = "TS 23.167 6.1",
       .strength = Strength::should,
       .statement = "A UE that has been given a tel URI supplies it in its emergency call.",
       .needs = "a UE's INVITE to a sos URN, and a tel URI in it or in P-Associated-URI",
       .right = "P-Preferred-Identity: <sip:jo@ims.example>, <tel:+15550100>",
       .wrong = "P-Preferred-Identity: <sip:jo@ims.example>",
       .check = tel_uri},
      {.id = "ue.invite.gruu",
       .clause = "TS 24.229 5.1.6.8.4, 5.1.2A.1.1",
       .statement = "Contact is the public GRUU if the UE has one, and otherwise has its protected server "
                    "port. Over an "
                    "emergency registration the GRUU is only recommended.",
       .needs = "a UE's INVITE to a sos URN, and a pub-gruu in the 200 to its REGISTER",
       .right = "Contact: <sip:jo@ims.example;gr=urn:uuid:f81d4fae-7dec-11d0-a765-00a0c91e6bf6>",
       .wrong = "Contact: <sip:192.0.2.7:5060>, after a 200 with pub-gruu",
       .check = gruu},
      {.id = "ue.invite.instance-id",
       .clause = "TS 24.237 7.2.1, TS 23.167 6.1",
       .statement =
           "A UE that supports SRVCC puts its IMEI in Contact, by which the EATF finds the call to transfer. "
           "Any instance ID is well formed, and an IMEI is the one that was registered.",
       .needs = "a registered UE's INVITE to a sos URN, and [ue] capabilities",
       .right = "+sip.instance=\"<urn:gsma:imei:35000000-123456-0>\"",
       .wrong = "no +sip.instance, from a UE with the capability srvcc",
       .check = instance_id},
  };
}

}  // namespace soscheck::rules::signalling
