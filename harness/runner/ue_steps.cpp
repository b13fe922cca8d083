#include "runner/ue_steps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {
namespace {

using endpoint::CallPolicy;
using protocol::AccessEvent;
using pugi::xml_node;
using Kind = UeStep::Kind;

constexpr unsigned kLongestTime = 3600;

void read_field(const XmlFile& xml, xml_node element, const char* attribute, std::string_view field,
                AccessEvent& event) {
  if (const std::string problem = event.read(field, element.attribute(attribute).value()); !problem.empty())
    xml.refuse(element, problem);
}

UeStep read_start(const XmlFile& xml, xml_node element) {
  AccessEvent card{AccessEvent::Kind::card};
  AccessEvent location{AccessEvent::Kind::location};
  AccessEvent network{AccessEvent::Kind::network};
  if (!element.first_child().empty()) xml.refuse(element, "it has attributes, but no content");
  for (const pugi::xml_attribute attribute : element.attributes()) {
    const std::string_view key = attribute.name();
    if (key == "registration") continue;
    AccessEvent& event = key == "card" || key == "card-numbers" ? card
                         : key == "location"                    ? location
                                                                : network;
    read_field(xml, element, attribute.name(),
               key == "card"           ? "present"
               : key == "card-numbers" ? "numbers"
               : key == "location"     ? "known"
                                       : key,
               event);
  }
  return {
      .kind = Kind::start,
      .scene = {card, location, network},
      .refuses_normal_registration = xml.choice(element, "registration", {"served", "refused"}) == "refused"};
}

endpoint::RegistrationPolicy read_registration(const XmlFile& xml, xml_node element) {
  xml.allow_only(element, {"ignore", "refuse", "at", "anonymous", "giba", "seconds"});
  const std::string refusal = xml.choice(element, "refuse", {"false", "403", "420"});
  const endpoint::RegistrationPolicy policy{
      xml.flag(element, "ignore"),
      refusal == "false" ? 0 : std::stoi(refusal),
      xml.choice(element, "at", {"first", "authenticated"}) == "authenticated",
      xml.flag(element, "anonymous"),
      xml.flag(element, "giba"),
      xml.number(element, "seconds", 1, kLongestTime, 0)};
  if (policy.ignores && policy.refusal != 0) xml.refuse(element, "ignore and refuse exclude each other");
  if (policy.takes_giba && policy.refusal != 420) xml.refuse(element, R"(giba goes with refuse="420")");
  if ((policy.after_authentication || policy.permits_anonymous_calls) && policy.refusal == 0)
    xml.refuse(element, "at and anonymous go with refuse");
  return policy;
}

CallPolicy read_call_policy(const XmlFile& xml, xml_node element) {
  const std::string_view kind = element.name();
  if (kind == "alternative-service") {
    xml.allow_only(element, {"service", "action", "trusted"});
    const std::string service = XmlFile::text(element, "service");
    if (!service.empty() && !protocol::is_service_urn(service))
      xml.refuse(element, fmt::format("\"{}\" is not a service URN", service));
    const std::string action = xml.choice(element, "action", {"none", "emergency-registration"});
    return {.kind = CallPolicy::Kind::alternative_service,
            .service = service,
            .action = action == "none" ? "" : action,
            .trusted = xml.flag(element, "trusted", true)};
  }
  if (kind == "refuse") {
    xml.allow_only(element, {"status", "msd"});
    xml.required(element, "status");
    return {.kind = CallPolicy::Kind::refuse,
            .status = static_cast<int>(xml.number(element, "status", 300, 699, 0)),
            .msd = xml.choice(element, "msd", {"none", "ack", "refuse"})};
  }
  if (kind == "ignore") {
    xml.allow_only(element, {});
    return {CallPolicy::Kind::ignore};
  }
  xml.allow_only(element, {"marks", "msd"});
  return {.kind = kind == "ring" ? CallPolicy::Kind::ring : CallPolicy::Kind::answer,
          .marks = xml.flag(element, "marks"),
          .msd = xml.choice(element, "msd", {"ack", "refuse", "none"})};
}

UeStep read_place(const XmlFile& xml, xml_node element, AccessEvent::Kind kind) {
  const char* what = kind == AccessEvent::Kind::dial ? "number" : "trigger";
  xml.allow_only(element, {what, "until", "attempts"},
                 {"registration", "answer", "ring", "refuse", "ignore", "alternative-service"});
  xml.required(element, what);
  UeStep step{.kind = Kind::place,
              .action = {kind},
              .until_quiet = xml.choice(element, "until", {"call", "quiet"}) == "quiet",
              .attempts = xml.number(element, "attempts", 1, 100, 0)};
  read_field(xml, element, what, what, step.action);
  for (const xml_node child : element.children()) {
    if (child.type() != pugi::node_element) continue;
    if (std::string_view(child.name()) != "registration") {
      step.calls.push_back(read_call_policy(xml, child));
    } else if (child == element.child("registration")) {
      step.registration = read_registration(xml, child);
    } else {
      xml.refuse(child, "a call has one of these");
    }
  }
  return step;
}

UeStep read_step(const XmlFile& xml, xml_node element) {
  const std::string_view kind = element.name();
  const auto action = protocol::event_kind_named(kind);
  if (kind == "start") return read_start(xml, element);
  if (kind == "dial" || kind == "ecall") return read_place(xml, element, *action);
  if (kind == "connect") {
    xml.allow_only(element, {"count"});
    return {.action =
                AccessEvent{*action}.set("count", std::to_string(xml.number(element, "count", 1, 15, 1)))};
  }
  if (kind == "wait") {
    xml.allow_only(element, {"seconds"});
    xml.required(element, "seconds");
    return {.kind = Kind::wait, .seconds = xml.number(element, "seconds", 1, kLongestTime, 0)};
  }
  if (kind == "await") {
    xml.allow_only(element, {"method", "seconds"});
    xml.required(element, "method");
    return {.kind = Kind::await,
            .seconds = xml.number(element, "seconds", 1, kLongestTime, 0),
            .subject = xml.choice(element, "method", {"register", "update", "info", "publish", "bye"})};
  }
  if (kind == "request-msd") {
    xml.allow_only(element, {"datatype"});
    const std::string datatype = XmlFile::text(element, "datatype");
    return {.kind = Kind::request_msd, .subject = datatype.empty() ? "eCall.MSD" : datatype};
  }
  xml.allow_only(element, {});
  if (action) return {.action = {*action}};
  return {kind == "talk"               ? Kind::talk
          : kind == "pick-up"          ? Kind::pick_up
          : kind == "release"          ? Kind::release
          : kind == "request-location" ? Kind::request_location
          : kind == "callback"         ? Kind::callback
                                       : Kind::end_registration};
}

}  // namespace

std::vector<UeStep> read_ue_steps(const XmlFile& xml, xml_node party) {
  xml.allow_only(
      party, {"role"},
      {"start", "dial", "ecall", "answer", "hold", "resume", "hang-up", "connect", "reattach", "talk", "wait",
       "await", "pick-up", "release", "request-msd", "request-location", "end-registration", "callback"});
  std::vector<UeStep> steps;
  for (const xml_node child : party.children()) {
    if (child.type() == pugi::node_element) steps.push_back(read_step(xml, child));
  }
  if (steps.empty() || steps[0].kind != Kind::start) xml.refuse(party, "the UE's first step is <start/>");
  return steps;
}

}  // namespace soscheck::runner
