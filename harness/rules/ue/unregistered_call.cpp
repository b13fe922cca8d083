// The INVITE of a UE that has no registration: TS 24.229 5.1.6.8.2.
#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

using protocol::Address;

template <Flaws (*FlawsOf)(const Call&)>
void judge_unregistered(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (call.procedure == Call::Procedure::unregistered)
      report(call.ue, call.message(), FlawsOf(call), findings);
  }
}

/// RFC 3261 8.1.1.3: beside the name "Anonymous", the URI means nothing.
bool names_the_user(const Call& call) {
  const std::string_view uri = call.sip().from().uri;
  if (is_anonymous({.uri = uri})) return false;
  return is_temporary_identity(uri) || Uri::parse(uri).is_telephone() ||
         std::ranges::any_of(call.earlier() | std::views::reverse | std::views::take(8),
                             [&](const Transaction* request) {
                               return request->sip().method() == "REGISTER" &&
                                      protocol::same_uri(request->sip().to().uri, uri);
                             });
}

Flaws from(const Call& call) {
  if (is_anonymous(call.sip().from()) && !names_the_user(call)) return {};
  return {{at_header(call.message(), Field::from),
           "From: \"Anonymous\" <sip:anonymous@anonymous.invalid>, since the UE is not registered",
           describe(call.sip(), Field::from)}};
}

Flaws equipment_id(const Call& call) {
  const Evidence evidence = at_header(call.message(), Field::contact);
  const Uri contact = Uri::parse(call.sip().contact().uri);
  Flaws flaws;
  if (access_of(call) == Access::cellular) {
    flaws = imei_flaws(call.message());
  } else if (call.sip().instance_id().empty()) {
    flaws.push_back({evidence, "+sip.instance in Contact, which is all that identifies the caller",
                     "Contact has no +sip.instance"});
  } else {
    flaws = instance_flaws(call.message());
  }
  if (contact.has_parameter("gr") || !contact.address()) {
    flaws.push_back(
        {evidence, "the UE's IP address in Contact",
         fmt::format("{} is {}", contact.text, contact.has_parameter("gr") ? "a GRUU" : "no IP address")});
  }
  return flaws;
}

Flaws via(const Call& call) {
  const Message& message = call.message();
  const protocol::Via top = call.sip().top_via();
  const Evidence evidence = at_header(message, Field::via);
  const std::string actual = describe(call.sip(), Field::via);
  const auto sent_by = Address::of(top.sent_by.host, top.sent_by.port());
  Flaws flaws;
  if (!sent_by) flaws.push_back({evidence, "the UE's IP address in Via", actual});
  // Whether "keep" is owed depends on settings that are not on the wire.
  if (!protocol::find_parameter(top.parameters, "keep").value_or("").empty())
    flaws.push_back({evidence, "\"keep\" without a value", actual});
  const auto contact = Uri::parse(call.sip().contact().uri).address();
  const bool strays = contact && sent_by && contact->ip != sent_by->ip && contact->ip != message.source.ip &&
                      !message.unaddressed;
  if (strays) {
    flaws.push_back({at_header(message, Field::contact),
                     fmt::format("the UE's address, {}, in Contact as in Via", sent_by->ip.text()),
                     describe(call.sip(), Field::contact)});
  }
  if (message.transport != protocol::Transport::udp) return flaws;
  if (protocol::find_parameter(top.parameters, "rport") != "")
    flaws.push_back({evidence, "\"rport\" without a value, over UDP", actual});
  // Behind a NAT the source says nothing of the UE's own port.
  if (!sent_by || sent_by->ip != message.source.ip || message.unaddressed) return flaws;
  const std::string expected =
      fmt::format("the address and port that it sends from, {}", message.source.text());
  if (*sent_by != message.source) flaws.push_back({evidence, expected, actual});
  if (contact && !strays && *contact != message.source)
    flaws.push_back({at_header(message, Field::contact), expected, describe(call.sip(), Field::contact)});
  return flaws;
}

Flaws route(const Call& call) {
  if (call.sip().headers().has(Field::security_verify)) {
    return {{at_header(call.message(), Field::security_verify),
             "the call goes to the P-CSCF's unprotected port",
             "it relies on a security agreement that no registration completed"}};
  }
  const auto uris = call.sip().headers().uris(Field::route);
  const Address& p_cscf = call.message().destination;
  const auto named = uris.size() == 1 ? Uri::parse(uris[0]).address() : std::nullopt;
  if (named && (named == p_cscf || call.message().unaddressed)) {
    if (Uri::parse(uris[0]).has_parameter("lr")) return {};
    return {{at_header(call.message(), Field::route), "\"lr\" in the URI, since the P-CSCF is a loose router",
             describe(call.sip(), Field::route), true}};
  }
  return {{at_header(call.message(), Field::route),
           fmt::format("only the P-CSCF's address and port, Route: <sip:{};lr>", p_cscf.text()),
           describe(call.sip(), Field::route)}};
}

}  // namespace

std::vector<Rule> anonymous_rules() {
  constexpr std::string_view kNeeds = "an INVITE to a sos URN from a UE that is seen to have no registration";
  return {
      {.id = "ue.anonymous.from",
       .clause = "TS 24.229 5.1.6.8.2",
       .statement = "A UE that is not registered calls anonymously.",
       .needs = kNeeds,
       .right = "From: \"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=1",
       .wrong = "From: <sip:jo@ims.example>;tag=1, after a 403 to the REGISTER",
       .check = judge_unregistered<from>},
      {.id = "ue.anonymous.equipment-id",
       .clause = "TS 24.229 5.1.6.8.2, TS 23.167 H.2",
       .statement = "The Contact of an unregistered UE has its IP address, no GRUU, and an instance ID, "
                    "which on a cellular access is the IMEI.",
       .needs = kNeeds,
       .right = "Contact: <sip:192.0.2.7:5060>;+sip.instance=\"<urn:gsma:imei:35000000-123456-0>\"",
       .wrong = "Contact: <sip:192.0.2.7:5060>",
       .check = judge_unregistered<equipment_id>},
      {.id = "ue.anonymous.via",
       .clause = "TS 24.229 5.1.6.8.2",
       .statement = "An unregistered UE names its IP address in Via. Over UDP it asks for rport, and listens "
                    "on the port "
                    "that it sends from.",
       .needs = kNeeds,
       .right = "Via: SIP/2.0/UDP 192.0.2.7:5060;branch=z9hG4bK1;rport",
       .wrong = "Via: SIP/2.0/UDP phone.example;branch=z9hG4bK1",
       .check = judge_unregistered<via>},
      {.id = "ue.anonymous.route",
       .clause = "TS 24.229 5.1.6.8.2",
       .statement =
           "An unregistered UE routes its call by the P-CSCF's IP address and port, and nothing else.",
       .needs = kNeeds,
       .right = "Route: <sip:192.0.2.1:5060;lr>",
       .wrong = "Route: <sip:192.0.2.1:5060;lr>, <sip:orig@s-cscf.ims.example;lr>",
       .check = judge_unregistered<route>},
  };
}

}  // namespace soscheck::rules::signalling
