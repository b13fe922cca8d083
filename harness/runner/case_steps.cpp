#include "runner/case_steps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::runner {
namespace {

using Kind = endpoint::Reaction::Kind;
using pugi::xml_node;

constexpr unsigned kMostPadding = 40000;

endpoint::RegisterStep read_register(const XmlFile& xml, xml_node element) {
  xml.allow_only(element, {"emergency", "bearer", "action", "expires", "authorization", "optional"});
  const bool emergency = xml.flag(element, "emergency");
  return {emergency,
          element.attribute("bearer").empty()
              ? emergency
              : xml.choice(element, "bearer", {"normal", "emergency"}) == "emergency",
          xml.choice(element, "action", {"bind", "remove", "fetch"}),
          xml.number(element, "expires", 1, 600000, endpoint::RegisterStep().expires),
          xml.flag(element, "authorization", true),
          xml.flag(element, "optional")};
}

void read_target(const XmlFile& xml, xml_node element, endpoint::CallStep& call, CaseStep& step) {
  const auto optional_choice = [&](const char* attribute, std::initializer_list<std::string> choices) {
    return element.attribute(attribute).empty() ? "" : xml.choice(element, attribute, choices);
  };
  call.service = XmlFile::text(element, "service");
  call.number = XmlFile::text(element, "dial");
  call.tel_uri = xml.choice(element, "uri", {"sip", "tel"}) == "tel";
  step.dial_for = to_lower(XmlFile::text(element, "dial-for"));
  step.dial_from = optional_choice("dial-from", {"as", "visited", "visited-extended", "other-visited"});
  step.for_route =
      optional_choice("for-route", {"service", "area", "civic", "cell", "pstn", "other-network"});
  step.nth = xml.number(element, "nth", 1, 1000, 1);
  const std::initializer_list<std::string> targets{call.service, call.number, step.dial_for, step.dial_from,
                                                   step.for_route};
  if (std::ranges::count(targets, "") != 4)
    xml.refuse(element, "a call needs exactly one of service, dial, dial-for, dial-from and for-route");
  if (!call.number.empty() && protocol::Uri::parse("tel:" + call.number).number() != call.number) {
    xml.refuse(element, "dial takes digits, with a \"+\" before an international number");
  }
  for (const std::string& urn : {call.service, step.dial_for}) {
    if (!urn.empty() && !protocol::is_service_urn(urn))
      xml.refuse(element, fmt::format("\"{}\" is not a service URN", urn));
  }
}

endpoint::CallStep read_call(const XmlFile& xml, xml_node element, CaseStep& step) {
  if (step.step.actor == Role::msc) xml.allow_only(element, {"service", "end"});
  xml.allow_only(element, {"service",
                           "dial",
                           "dial-for",
                           "dial-from",
                           "for-route",
                           "nth",
                           "uri",
                           "method",
                           "location",
                           "second-location",
                           "routing",
                           "handling",
                           "access-network",
                           "location-discovery",
                           "preferred-identity",
                           "forged-identity",
                           "forged-headers",
                           "privacy",
                           "private-network",
                           "route",
                           "gruu",
                           "behind-nat",
                           "offers-transfer",
                           "ecall-data",
                           "cs-media",
                           "padding",
                           "end"});
  endpoint::CallStep call;
  read_target(xml, element, call, step);
  call.method = xml.choice(element, "method", {"invite", "message"}) == "invite" ? "INVITE" : "MESSAGE";
  call.location = xml.choice(element, "location",
                             {"none", "point", "circle", "ellipse", "arcband", "polygon", "sphere",
                              "ellipsoid", "prism", "civic", "reference"});
  call.second_location = xml.flag(element, "second-location");
  call.routing = xml.choice(element, "routing", {"yes", "no", "none"});
  call.handling = xml.choice(element, "handling", {"optional", "required"});
  call.access = xml.choice(element, "access-network", {"true", "false", "wlan", "network-wlan"});
  call.location_discovery = xml.flag(element, "location-discovery");
  call.preferred = xml.choice(element, "preferred-identity", {"both", "own", "tel", "other", "none"});
  call.forges_identity = xml.flag(element, "forged-identity");
  call.forges_headers = xml.flag(element, "forged-headers");
  call.privacy = xml.flag(element, "privacy");
  step.private_network = xml.choice(element, "private-network", {"false", "true", "other"});
  call.route = xml.choice(element, "route", {"usual", "foreign", "orig"});
  call.gruu = xml.flag(element, "gruu");
  call.behind_nat = xml.flag(element, "behind-nat");
  call.offers_transfer = xml.flag(element, "offers-transfer");
  call.ecall_data = xml.flag(element, "ecall-data");
  call.cs_media = xml.flag(element, "cs-media");
  call.padding = xml.number(element, "padding", 0, kMostPadding, 0);
  call.end = xml.choice(element, "end", {"bye", "cancel", "wait", "hold"});
  return call;
}

endpoint::SubscribeStep read_subscribe(const XmlFile& xml, xml_node element, Role actor) {
  xml.allow_only(element, {"event"});
  xml.required(element, "event");
  const std::string event = actor == Role::ue
                                ? xml.choice(element, "event", {"reg", "dialog", "presence"})
                                : xml.choice(element, "event", {"dialog", "all-dialogs", "presence"});
  return {event == "all-dialogs" ? "dialog" : event, event == "all-dialogs"};
}

endpoint::InDialogStep read_in_dialog(const XmlFile& xml, xml_node element, const char* method) {
  xml.allow_only(element, {"cause"});
  const unsigned cause = xml.number(element, "cause", 1, 699, 0);
  constexpr unsigned kLastQ850Cause = 127;
  return {method,
          cause == 0 ? "" : fmt::format("{};cause={}", cause <= kLastQ850Cause ? "Q.850" : "SIP", cause)};
}

CaseReaction read_redirect(const XmlFile& xml, xml_node element) {
  xml.allow_only(element, {}, {"target"});
  CaseReaction redirect{{Kind::redirect}};
  for (const xml_node target : element.children("target")) {
    xml.allow_only(target, {"to", "reference", "location", "padding"});
    const CaseTarget& added = redirect.targets.emplace_back(
        CaseTarget{{"", xml.flag(target, "reference"),
                    xml.choice(target, "location", {"none", "reference", "value", "body"}),
                    xml.number(target, "padding", 0, kMostPadding, 0)},
                   xml.choice(target, "to", {"psap", "pstn", "esrn", "other-network"})});
    if (added.to == "pstn" && (added.target.reference || added.target.location != "none"))
      xml.refuse(target, "a tel URI cannot embed headers; use to=\"esrn\"");
    if (added.target.padding != 0 && added.target.location != "value")
      xml.refuse(target, "padding goes with location=\"value\"");
  }
  if (redirect.targets.empty()) xml.refuse(element, "a redirect needs a <target>");
  return redirect;
}

}  // namespace

bool is_step(std::string_view element, Role role) {
  return role == Role::ue || role == Role::msc || element == "subscribe" || element == "callback";
}

CaseStep read_step(const XmlFile& xml, xml_node element, Role actor) {
  const std::string_view kind = element.name();
  CaseStep step{.step = {.actor = actor}};
  if (kind == "register") step.step.action = read_register(xml, element);
  if (kind == "call") step.step.action = read_call(xml, element, step);
  if (kind == "subscribe") step.step.action = read_subscribe(xml, element, actor);
  if (kind == "hang-up" || kind == "reinvite")
    step.step.action = read_in_dialog(xml, element, kind == "hang-up" ? "BYE" : "INVITE");
  if (kind == "transfer") {
    xml.allow_only(element, {"to", "equipment"});
    step.step.action =
        endpoint::TransferStep{xml.choice(element, "to", {"e-stn-sr", "e-stn-dr"}) == "e-stn-dr",
                               xml.choice(element, "equipment", {"same", "other"}) == "other"};
  }
  if (kind == "callback") {
    xml.allow_only(element, {"to"});
    const std::string to = xml.choice(element, "to", {"received", "user", "diverted-user"});
    step.to_diverted_user = to == "diverted-user";
    step.step.action = endpoint::CallbackStep{.to_msisdn = to == "user"};
  }
  return step;
}

CaseReaction read_reaction(const XmlFile& xml, xml_node element, Role role) {
  const std::string_view kind = element.name();
  if (kind == "redirect") return read_redirect(xml, element);
  if (kind == "answer" && role == Role::pcrf) {
    xml.allow_only(element, {"identities"});
    return {
        {.identities = xml.choice(element, "identities", {"own", "no-msisdn", "other-imsi", "other-imei"})}};
  }
  if (kind == "answer" && role != Role::enlf) {
    xml.allow_only(element, {"hang-up", "refresh"});
    return {{.hang_up = xml.flag(element, "hang-up"), .refresh = xml.flag(element, "refresh")}};
  }
  if (kind == "refuse" && role != Role::pcrf) {
    xml.allow_only(element, {"status"});
    xml.required(element, "status");
    return {{Kind::refuse,
             static_cast<int>(xml.number(element, "status", 300, role == Role::enlf ? 599 : 699, 0))}};
  }
  xml.allow_only(element, {});
  return {{kind == "answer"   ? Kind::answer
           : kind == "refuse" ? Kind::refuse
           : kind == "ring"   ? Kind::ring
           : kind == "proxy"  ? Kind::proxy
                              : Kind::ignore}};
}

}  // namespace soscheck::runner
