// How a UE says where it is: TS 24.229 5.1.6.8 and 5.1.6.12.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "protocol/event_package.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/sos_services.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

using protocol::kLocationDiscoveryPackage;
using protocol::kLocationDiscoveryType;
using protocol::Part;
using protocol::PidfLo;

PidfLo object_in(const Part& part) {
  return PidfLo::parse(part.content, protocol::find_parameter(part.type.parameters, "charset").value_or(""));
}

/// Whether message.pidf-lo, or a rule on what holds the part, fails it.
bool is_broken(const Part& part) {
  return !part.encoded && !std::ranges::all_of(object_in(part).defects, &protocol::Defect::tolerable);
}

const Part* location_object(const SipMessage& sip) {
  const Part* part = sip.body().find(protocol::kPidfType);
  return part != nullptr && (part->encoded || !object_in(*part).locations.empty()) ? part : nullptr;
}

void add_position_flaws(const UeHistory& ue, const Message& message, const Part& part, Flaws& flaws) {
  if (part.encoded) return;
  const PidfLo object = object_in(part);
  if (object.locations.empty()) return;
  if (const auto& position = object.locations.front().position)
    append(flaws, position_flaws(ue, {&message, part.content}, position->latitude, position->longitude));
}

bool has_right_disposition(const SipMessage& sip, const Part& part) {
  // The clause does not say whether the header goes on the part or on the message.
  const protocol::Parameterised disposition =
      part.disposition.value.empty()
          ? protocol::Parameterised::parse(sip.headers().value(Field::content_disposition))
          : part.disposition;
  // RFC 8147 6 gives the parts of an eCall another disposition.
  const bool ecall = protocol::is_within_service(sip.request_uri(), protocol::kEcallUrn);
  return (iequals(disposition.value, "render") || (ecall && iequals(disposition.value, "by-reference"))) &&
         iequals(protocol::find_parameter(disposition.parameters, "handling").value_or(""), "optional");
}

Flaw unnamed_object(const Message& message, const Part& object) {
  return {{&message, object.type.value},
          "Geolocation with the cid: URI of the location object",
          "the body has a location object, but no Geolocation points to it"};
}

/// Of the location that the UE brings up to date in an UPDATE or a re-INVITE (RFC 6442 4.1).
Flaws later_flaws(const Call& call) {
  Flaws flaws;
  for (const Later& later : call.later) {
    const SipMessage& sip = later.message->sip;
    const Part* object =
        sip.method() == "UPDATE" || sip.method() == "INVITE" ? location_object(sip) : nullptr;
    if (object == nullptr) continue;
    if (!sip.headers().has(Field::geolocation)) flaws.push_back(unnamed_object(*later.message, *object));
    add_position_flaws(call.ue, *later.message, *object, flaws);
  }
  return flaws;
}

void location(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    Flaws flaws = later_flaws(call);
    if (call.sip().headers().has(Field::geolocation)) {
      append(flaws, location_flaws(call.ue, call.message()));
    } else if (const Part* object = location_object(call.sip())) {
      flaws.push_back(unnamed_object(call.message(), *object));
    } else if (const auto known = has_location(call.ue, call.frame()); known == true) {
      flaws.push_back(
          {at_start_line(call.message()), "Geolocation, since the UE knows where it is", "no Geolocation"});
    } else if (!known) {
      findings.inconclusive(call.ue.node, call.message(),
                            "there is no Geolocation, and the profile does not declare [ue] location");
    }
    report(call.ue, call.message(), flaws, findings);
  }
}

void location_routing(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (call.sip().headers().has(Field::geolocation))
      report(call.ue, call.message(), routing_flaws(call.message()), findings);
  }
}

void location_discovery(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    // Only annexes R and W allow it.
    if (access_of(call) != Access::wlan) continue;
    const bool package = call.sip().lists(Field::recv_info, kLocationDiscoveryPackage);
    const auto supported = package || call.sip().lists(Field::accept, kLocationDiscoveryType)
                               ? std::optional(true)
                               : call.ue.profile->ue.supports("location-discovery");
    if (!supported) findings.undeclared(call.ue.node, call.message(), "[ue] capabilities");
    if (supported != true) continue;
    Flaws flaws;
    if (!package) {
      flaws.push_back({at_header(call.message(), Field::recv_info),
                       fmt::format("Recv-Info lists {}", kLocationDiscoveryPackage),
                       describe(call.sip(), Field::recv_info)});
    }
    if (!accepts(call.sip(), kLocationDiscoveryType)) {
      flaws.push_back({at_header(call.message(), Field::accept),
                       fmt::format("Accept lists {}", kLocationDiscoveryType),
                       describe(call.sip(), Field::accept)});
    }
    report(call.ue, call.message(), flaws, findings);
  }
}

Flaws publication_flaws(const Call& call, const Message& request, const Message& publish) {
  const SipMessage& sip = publish.sip;
  Flaws flaws;
  if (sip.call_id() != call.sip().call_id() || sip.is_initial()) {
    flaws.push_back({at_header(publish, Field::call_id, &request),
                     "the PUBLISH is sent inside the dialog of the call", "it is outside the dialog"});
  }
  // message.syntax asks that there be one.
  if (sip.headers().has(Field::event) && !iequals(sip.event(), "presence"))
    flaws.push_back({at_header(publish, Field::event), "Event: presence", describe(sip, Field::event)});
  const Part* object = location_object(sip);
  const auto known = has_location(call.ue, publish.frame);
  const Evidence evidence = at_header(publish, Field::content_type, &request);
  const Part* document = sip.body().find(protocol::kPidfType);
  if (document == nullptr ? sip.body().hides_parts : is_broken(*document)) {
    flaws.push_back(unreadable(evidence, "the location"));
  } else if (document == nullptr) {
    flaws.push_back({evidence, fmt::format("an {} body, even without a location", protocol::kPidfType),
                     describe(sip, Field::content_type)});
  } else if (object == nullptr && known == true) {
    flaws.push_back(
        {evidence, "a location object, since the UE knows where it is", "the document has no <geopriv>"});
  } else if (object != nullptr && known == false && !object->encoded) {
    flaws.push_back(
        {evidence, "a document without a location object, since the UE has no location", "it has one"});
  } else if (object != nullptr) {
    add_position_flaws(call.ue, publish, *object, flaws);
  }
  return flaws;
}

/// A UE without a location may go on looking for one, and the clause sets no limit to that.
bool may_be_searching(const UeHistory& ue, std::uint64_t frame) {
  const bool simulated = std::ranges::any_of(
      ue.events, [](const trace::Event* event) { return event->access.flag("simulated") == true; });
  return has_location(ue, frame) != true && ue.profile->ue.supports("location") != false && !simulated;
}

void judge_request(const Call& call, const Transaction& info, Findings& findings) {
  const UeHistory& ue = call.ue;
  const Message& request = *info.request;
  const Message* end = end_of(ue, call.transaction);
  const Message* response = info.final_response();
  if (response == nullptr)
    return report_missing(ue, request, end, {at_start_line(request), "a response to the INFO", "none"},
                          findings);
  if (info.final_status() == 469 || info.final_status() == 415 || info.final_status() == 405 ||
      info.final_status() == 501) {
    return findings.violation(ue.node, at_start_line(*response, &call.message()),
                              "it takes the INFO that it said it would", describe(response->sip));
  }
  if (info.final_status() != 200)
    return findings.inconclusive(ue.node, *response, "the UE declined the request, as RFC 6086 lets it");
  const Transaction* publish = nullptr;
  for (const Transaction* later : ue.sent) {
    if (later->sip().method() != "PUBLISH" || later->request->frame < request.frame) continue;
    if (later->sip().call_id() == call.sip().call_id()) {
      publish = later;
      break;
    }
    if (publish == nullptr && later->request->source.ip == call.message().source.ip &&
        location_object(later->sip()) != nullptr)
      publish = later;
  }
  if (publish != nullptr)
    return report(ue, *publish->request, publication_flaws(call, request, *publish->request), findings);
  if (may_be_searching(ue, request.frame) &&
      (end != nullptr || ue.end - request.time >= ue.profile->timers.response))
    return findings.inconclusive(ue.node, request,
                                 "no PUBLISH came, but the UE may still be looking for its location");
  report_missing(
      ue, request, end,
      {at_start_line(request), "a PUBLISH with the location, or with word that there is none", "no PUBLISH"},
      findings);
}

void on_request(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (!call.sip().lists(Field::recv_info, kLocationDiscoveryPackage) ||
        !accepts(call.sip(), kLocationDiscoveryType) || call.transaction.final_status() != 200)
      continue;
    for (const Transaction* info : within(call.ue.received, call.transaction, "INFO")) {
      if (info->request->frame > call.transaction.final_response()->frame &&
          info->sip().lists(Field::info_package, kLocationDiscoveryPackage) &&
          info->sip().body().find(kLocationDiscoveryType) != nullptr)
        judge_request(call, *info, findings);
    }
  }
}

}  // namespace

std::optional<bool> has_location(const UeHistory& ue, std::uint64_t frame) {
  return ue.state(EventKind::location, frame).flag("known");
}

Flaws position_flaws(const UeHistory& ue, const Evidence& evidence, double latitude, double longitude) {
  constexpr double kDegrees = 0.1;  // 11 km: more than a fix is off by, and less than a wrong sign or order
  const protocol::AccessEvent given = ue.state(EventKind::location, evidence.message->frame);
  if (!given.has("latitude") || !given.has("longitude")) return {};
  const double north = latitude - std::strtod(given.text("latitude").c_str(), nullptr);
  const double east = std::remainder(longitude - std::strtod(given.text("longitude").c_str(), nullptr), 360);
  if (std::abs(north) <= kDegrees && std::abs(east) <= kDegrees) return {};
  return {{evidence,
           fmt::format("the UE's position, latitude {} and longitude {}", given.text("latitude"),
                       given.text("longitude")),
           fmt::format("latitude {} and longitude {}", latitude, longitude)}};
}

Flaws location_flaws(const UeHistory& ue, const Message& message) {
  const SipMessage& sip = message.sip;
  Flaws flaws;
  for (const std::string_view uri : sip.headers().uris(Field::geolocation)) {
    // A UE may have a reference to its location without knowing what is behind it.
    if (!istarts_with(uri, "cid:")) continue;
    if (has_location(ue, message.frame) == false)
      return {{at_header(message, Field::geolocation), "no Geolocation, since the UE has no location",
               describe(sip, Field::geolocation)}};
    if (sip.headers().has(Field::content_encoding)) continue;
    const Part* part = sip.body().find_by_cid(uri);
    if (part == nullptr || !part->is(protocol::kPidfType) || is_broken(*part) ||
        (part->damaged && !has_right_disposition(sip, *part)) ||
        (!part->encoded && object_in(*part).locations.empty())) {
      flaws.push_back(unreadable({&message, uri}, "the location"));
      continue;
    }
    if (!has_right_disposition(sip, *part)) {
      flaws.push_back(disposition_flaw(message, *part, "render;handling=optional",
                                       ", so that a PSAP that cannot read it takes the call"));
    }
    add_position_flaws(ue, message, *part, flaws);
  }
  return flaws;
}

Flaws routing_flaws(const Message& message) {
  if (message.sip.lists(Field::geolocation_routing, "yes")) return {};
  const Field field =
      message.sip.headers().has(Field::geolocation_routing) ? Field::geolocation_routing : Field::geolocation;
  return {{at_header(message, field),
           "Geolocation-Routing: yes, without which the network may not route by the location",
           describe(message.sip, Field::geolocation_routing)}};
}

std::vector<Rule> location_rules() {
  return {
      {.id = "ue.invite.location",
       .clause = "TS 24.229 5.1.6.8",
       .statement = "A UE that knows where it is says so in Geolocation, by value or by reference. One that "
                    "does not know "
                    "leaves the header out.",
       .needs = "a UE's INVITE to a sos URN; without Geolocation, [ue] location or a location event",
       .right = "Geolocation: <cid:here@ue>, and that PIDF-LO part with Content-Disposition: "
                "render;handling=optional",
       .wrong = "no Geolocation, from a UE with a fix",
       .check = location},
      {.id = "ue.invite.location-routing",
       .clause = "TS 24.229 5.1.6.8",
       .statement = "A UE that sends its location lets the network route by it.",
       .needs = "a UE's INVITE to a sos URN, with Geolocation",
       .right = "Geolocation-Routing: yes",
       .wrong = "Geolocation without Geolocation-Routing",
       .check = location_routing},
      {.id = "ue.invite.location-discovery",
       .clause = "TS 24.229 5.1.6.8, R.2.2.6.3",
       .statement = "On WLAN, a UE that can be asked for its location during the call says so in both "
                    "Recv-Info and Accept.",
       .needs = "a UE's INVITE to a sos URN over WLAN, and [ue] capabilities",
       .right = "Recv-Info: g.3gpp.current-location-discovery, and its media type in Accept",
       .wrong = "that Recv-Info without the media type in Accept",
       .check = location_discovery},
      {.id = "ue.location.on-request",
       .clause = "TS 24.229 5.1.6.12",
       .statement = "Asked for its location during the call, the UE publishes it in the dialog, or publishes "
                    "that it has none.",
       .needs = "an INFO that asks for the location, in a call whose UE offered that",
       .right = "INFO, 200, then PUBLISH with application/pidf+xml in the same dialog",
       .wrong = "INFO, 200, and nothing more",
       .check = on_request},
  };
}

}  // namespace soscheck::rules::signalling
