#include "reference_ue/requests.hpp"

#include <fmt/core.h>

#include <cmath>

#include "protocol/ecall_control.hpp"
#include "protocol/event_package.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

constexpr std::string_view kAnonymous = R"("Anonymous" <sip:anonymous@anonymous.invalid>)";
constexpr double kMilliarcsecondsPerDegree = 3600000;
/// EN 15722: both coordinates have this value when the position is unknown.
constexpr std::int32_t kUnknownCoordinate = INT32_MAX;

std::string content_id(const Platform& platform) {
  return platform.stage.unique() + "@ue.invalid";
}

/// TS 24.229 5.1.2A.1.3 and 5.1.2A.1.5.
std::string dialled_uri(const Platform& platform, const std::string& number) {
  const std::string_view domain = protocol::HostPort::parse(platform.user().domain).host;
  const std::string context = number.starts_with('+') ? "" : fmt::format(";phone-context={}", domain);
  return fmt::format("sip:{}{}@{};user=phone", replace_all(number, "#", "%23"), context, domain);
}

void add_identity(const Platform& platform, Draft& draft, const Binding& binding, bool emergency) {
  std::string impu = binding.impu;
  if (emergency && platform.has_fault("ue-calls-with-temporary-identity")) impu = platform.temporary_impu();
  if (emergency && platform.has_fault("ue-calls-with-unregistered-identity"))
    impu = fmt::format("sip:previous-owner@{}", protocol::HostPort::parse(platform.user().domain).host);
  if (impu != binding.impu) draft.set(Field::from, fmt::format("<{}>;tag={}", impu, platform.stage.unique()));
  draft.add(Field::p_preferred_identity, "<" + impu + ">");
  if (emergency && !binding.tel_uri.empty() && binding.tel_uri != impu &&
      !platform.has_fault("ue-omits-tel-uri"))
    draft.add(Field::p_preferred_identity,
              fmt::format("<{}{}>", binding.tel_uri,
                          platform.has_fault("ue-sets-calling-category") ? ";cpc=emergency" : ""));
}

/// Recv-Info, and the types that come with its packages.
void add_packages(const Platform& platform, Draft& draft, const Line& line, const Destination& destination) {
  std::vector<std::string> types{std::string(protocol::kSdpType)};
  std::vector<std::string> packages;
  if (!platform.has_fault("ue-accepts-only-sdp")) types.emplace_back(protocol::kImsType);
  if (destination.automatic_ecall) {
    packages.emplace_back(protocol::kMsdPackage);
    types.emplace_back(protocol::kControlType);
  }
  // Of the access annexes, only those for WLAN allow it (R.2.2.6.3, W.2.2.6.3).
  if (destination.is_emergency() && line.channel->connection().is_over_wlan() &&
      platform.supports("location-discovery")) {
    if (!platform.has_fault("ue-omits-recv-info")) packages.emplace_back(protocol::kLocationDiscoveryPackage);
    types.emplace_back(protocol::kLocationDiscoveryType);
  }
  draft.add(Field::accept, join(types, ", "));
  if (!packages.empty()) draft.add(Field::recv_info, join(packages, ", "));
}

void seed_faults(const Platform& platform, Draft& draft, const Line& line, const Destination& destination) {
  const std::string digits = dialled_uri(platform, destination.number.empty() ? "112" : destination.number);
  if (platform.has_fault("ue-dials-digits")) draft.set_request_uri(digits).set(Field::to, "<" + digits + ">");
  if (platform.has_fault("ue-digits-in-to")) draft.set(Field::to, "<" + digits + ">");
  if (platform.has_fault("ue-omits-location-routing")) draft.remove(Field::geolocation_routing);
  if (line.registration != nullptr) return;
  if (platform.has_fault("ue-anonymous-names-user"))
    draft.set(Field::from, fmt::format("<{}>;tag={}", platform.temporary_impu(), platform.stage.unique()));
  if (platform.has_fault("ue-anonymous-without-route")) draft.remove(Field::route);
}

}  // namespace

Draft initial_request(const Platform& platform, const Line& line, std::string_view method,
                      const std::string& target) {
  Draft draft = Draft::request(method, target);
  draft.add(Field::max_forwards, "70").add(Field::route, line.channel->route());
  std::string from(kAnonymous);
  if (line.registration != nullptr) {
    const Binding& binding = line.registration->binding();
    from = "<" + binding.impu + ">";
    for (const std::string& route : binding.service_route) draft.add(Field::route, route);
  }
  return draft.add(Field::from, from + ";tag=" + platform.stage.unique())
      .add(Field::to, "<" + target + ">")
      .add(Field::call_id, platform.stage.unique())
      .add(Field::cseq, fmt::format("1 {}", method));
}

Draft invite_request(const Platform& platform, const Line& line, const Destination& destination,
                     std::string sdp) {
  const bool emergency = destination.is_emergency();
  Draft draft = initial_request(platform, line, "INVITE",
                                emergency ? destination.urn : dialled_uri(platform, destination.number));
  if (line.registration != nullptr) add_identity(platform, draft, line.registration->binding(), emergency);
  std::string supported = "100rel";
  if (!emergency && platform.supports("preconditions")) supported += ", precondition";
  if (line.registration != nullptr && platform.supports("gruu")) supported += ", gruu";
  draft.add(Field::contact, contact_of(platform, line, emergency))
      .add(Field::supported, supported)
      .add(Field::allow, kAllowedMethods);
  add_packages(platform, draft, line, destination);

  Parts parts{{.type = std::string(protocol::kSdpType), .content = std::move(sdp)}};
  if (emergency && !platform.has_fault("ue-omits-location")) add_location(platform, draft, parts);
  if (destination.automatic_ecall) add_msd(platform, draft, parts, *destination.automatic_ecall, 1);
  if (destination.automatic_ecall && platform.has_fault("ue-forgets-msd-part")) parts.pop_back();
  set_parts(draft, parts);
  if (emergency) seed_faults(platform, draft, line, destination);
  return draft;
}

std::string contact_of(const Platform& platform, const Line& line, bool emergency) {
  const bool anonymous = line.registration == nullptr;
  const bool has_gruu =
      !anonymous && !line.registration->binding().gruu.empty() && !platform.has_fault("ue-ignores-gruu");
  std::string contact = "<" + (has_gruu ? line.registration->binding().gruu : line.channel->uri()) + ">";
  // TS 24.229 5.1.6.8.2 item 6; TS 24.237 7.2.1.
  const bool names_equipment =
      anonymous ? !platform.has_fault("ue-anonymous-without-imei")
                : emergency && platform.supports("srvcc") && !platform.has_fault("ue-hides-instance");
  if (names_equipment) contact += fmt::format(R"(;+sip.instance="<{}>")", platform.user().instance_id());
  return contact;
}

void add_location(const Platform& platform, Draft& draft, Parts& parts) {
  if (!platform.situation().has_position) return;
  parts.push_back({std::string(protocol::kPidfType), content_id(platform), "render;handling=optional",
                   presence_document(platform, true)});
  draft.add(Field::geolocation, "<cid:" + parts.back().id + ">").add(Field::geolocation_routing, "yes");
}

std::string presence_document(const Platform& platform, bool with_location) {
  const std::string entity = "pres:" + content_id(platform);
  if (with_location && platform.situation().has_position)
    return endpoint::pidf_lo(entity, "circle", platform.situation().position);
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>)"
                     R"(<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="{}"/>)",
                     entity);
}

void add_msd(const Platform& platform, Draft& draft, Parts& parts, bool automatic, unsigned serial) {
  const Situation& situation = platform.situation();
  const auto coordinate = [&](double degrees) {
    if (!situation.has_position) return kUnknownCoordinate;
    return static_cast<std::int32_t>(std::lround(degrees * kMilliarcsecondsPerDegree));
  };
  protocol::Msd msd = protocol::sample_msd(automatic != platform.has_fault("ue-msd-wrong-trigger"));
  msd.message_identifier = serial % (UINT8_MAX + 1);
  msd.position_trusted = situation.has_position;
  msd.latitude = coordinate(situation.position.latitude);
  msd.longitude = coordinate(situation.position.longitude);
  std::string bytes = msd.encode();
  if (serial > 1 && platform.has_fault("ue-cuts-msd-update")) bytes.resize(bytes.size() / 2);
  parts.push_back({std::string(protocol::kMsdType), content_id(platform),
                   serial == 1 ? "By-Reference;handling=optional" : "By-Reference", std::move(bytes)});
  draft.add(Field::call_info, fmt::format("<cid:{}>;purpose={}", parts.back().id, protocol::kMsdPackage));
}

void set_parts(Draft& draft, const Parts& parts) {
  if (parts.size() == 1 && parts[0].type == protocol::kSdpType) {
    draft.set_body(parts[0].type, parts[0].content);
  } else if (!parts.empty()) {
    draft.set_body(endpoint::kMultipartType, endpoint::multipart(parts));
  }
}

}  // namespace soscheck::reference_ue
