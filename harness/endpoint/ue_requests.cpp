#include "endpoint/ue_requests.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

// Country code 999 is assigned to nobody.
constexpr std::string_view kStrangersNumber = "<tel:+9995550199>";

constexpr std::string_view kWlan = "IEEE-802.11;i-wlan-node-id=020000000001";

Draft common_request(std::string_view method, std::string_view request_uri, const UeBinding& binding,
                     std::string_view cell) {
  const profile::Profile& profile = binding.agent->stage().profile();
  Draft draft = Draft::request(method, request_uri);
  draft.add(Field::max_forwards, "70");
  draft.add(Field::route, route_to(binding.entry));
  if (!cell.empty()) draft.add(Field::p_access_network_info, access_network_info(profile, cell));
  return draft.add(Field::user_agent, "soscheck");
}

void add_identities(Draft& draft, const UeBinding& binding, const CallStep& call) {
  if (call.forges_identity) draft.add(Field::p_asserted_identity, kStrangersNumber);
  if (call.privacy) draft.add(Field::privacy, "id");
  if (call.preferred == "other") draft.add(Field::p_preferred_identity, kStrangersNumber);
  for (const std::string_view kind : {"own", "tel"}) {
    if (call.preferred != kind && call.preferred != "both") continue;
    const auto wanted = std::ranges::find_if(binding.identities, [&](const std::string& uri) {
      return protocol::Uri::parse(uri).is_tel() == (kind == "tel");
    });
    if (wanted != binding.identities.end()) draft.add(Field::p_preferred_identity, "<" + *wanted + ">");
  }
}

void add_location(Draft& draft, std::vector<BodyPart>& parts, const CallStep& call,
                  const Identity& identity) {
  if (call.location == "none") return;
  const std::string reference = fmt::format("<https://lis.invalid/{}>", identity.token);
  const std::string id = identity.token + "@ue.invalid";
  if (call.location != "reference") {
    draft.add(Field::geolocation,
              "<cid:" + id + ">" + (call.forges_headers ? ";loc-src=forged.invalid" : ""));
    parts.push_back({std::string(protocol::kPidfType), id, "render;handling=" + call.handling,
                     pidf_lo("pres:" + id, call.location, call.position, call.civic)});
  }
  if (call.location == "reference" || call.second_location) draft.add(Field::geolocation, reference);
  if (call.routing != "none") draft.add(Field::geolocation_routing, call.routing);
}

void add_forged_headers(Draft& draft, const Identity& identity) {
  draft.add(Field::p_charging_vector, "icid-value=forged-" + identity.token)
      .add(Field::p_charging_function_addresses, "ccf=forged.invalid");
  draft.add(Field::p_access_network_info,
            fmt::format("3GPP-E-UTRAN;utran-cell-id-3gpp={}FFFFFFFFFFF;network-provided", kTestPlmn));
  draft.add(Field::feature_caps, "*;+g.3gpp.srvcc-alerting")
      .add(Field::p_media_authorization, "0123ABCD")
      .add(Field::resource_priority, "esnet.4");
}

void add_routing(Draft& draft, const UeBinding& binding, const CallStep& call) {
  if (call.route == "orig")
    draft.remove(Field::route).add(Field::route, replace_all(route_to(binding.entry), ">", ";orig>"));
  // Its own address, so that a P-CSCF which follows the Route sends nothing out of the lab.
  if (call.route == "foreign")
    draft.add(Field::route, route_to({binding.agent->address(), binding.entry.transport}, "foreign"));
  if (!call.private_domain.empty()) draft.add(Field::p_private_network_indication, call.private_domain);
  if (call.access == "wlan") draft.add(Field::p_access_network_info, kWlan);
  if (call.access == "network-wlan") draft.add(Field::p_access_network_info, "3GPP-WLAN;network-provided");
}

void add_session(Draft& draft, const UeBinding& binding, const CallStep& call) {
  const Identity& user = *binding.user;
  const std::string contact = call.gruu ? fmt::format(R"(<{};gr={}>;+sip.instance="<{}>")", user.impu(),
                                                      user.token, user.instance_id())
                                        : binding.contact(false);
  draft.add(
      Field::contact,
      contact +
          (call.offers_transfer
               ? ";+g.3gpp.srvcc-alerting;+g.3gpp.ps2cs-srvcc-orig-pre-alerting;+g.3gpp.dynamic-e-stn-drvcc"
               : ""));
  draft.add(Field::supported, "100rel")
      .add(Field::allow, "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, OPTIONS");
  draft.add(Field::accept, "application/sdp, application/3gpp-ims+xml");
  if (call.location_discovery)
    draft.add(Field::recv_info, protocol::kLocationDiscoveryPackage)
        .add(Field::accept, protocol::kLocationDiscoveryType);
}

}  // namespace

std::string UeBinding::contact(bool sos) const {
  const Identity& identity = *user;
  return fmt::format(R"(<{}{}>;+sip.instance="<{}>")", agent->uri(identity.token, entry.transport),
                     sos ? ";sos" : "", identity.instance_id());
}

std::string access_network_info(const profile::Profile& profile, std::string_view cell) {
  const std::string& access = profile.ue.access;
  std::size_t plmn_length = cell == profile.network.partner_plmn ? cell.size() : 5;
  for (const std::string& plmn : profile.network.plmns) {
    if (cell.starts_with(plmn)) plmn_length = plmn.size();
  }
  if (const auto* visited = profile.visited_network(cell)) plmn_length = visited->plmn.size();
  // TS 24.229 7.2A.4.3: after MCC and MNC come the area code and the cell.
  const auto padded = [&](std::size_t digits) { return fmt::format("{:1<{}}", cell, plmn_length + digits); };
  if (access == "wlan") return std::string(kWlan);
  if (access == "fixed") return R"(ADSL;dsl-location="soscheck")";
  if (access == "nr") return "3GPP-NR-FDD;utran-cell-id-3gpp=" + padded(15);
  return fmt::format("{};utran-cell-id-3gpp={}", access == "utran" ? "3GPP-UTRAN-FDD" : "3GPP-E-UTRAN-FDD",
                     padded(11));
}

std::string dialled_uri(const CallStep& call, const Identity& identity) {
  if (!call.service.empty()) return call.service;
  const std::string context =
      call.number.starts_with('+')
          ? ""
          : fmt::format(";phone-context={}", percent_encode(protocol::HostPort::parse(identity.domain).host));
  return call.tel_uri ? fmt::format("tel:{}{}", call.number, context)
                      : fmt::format("sip:{}{}@{};user=phone", call.number, context, identity.domain);
}

Draft register_request(const UeBinding& binding, const RegisterStep& step, std::string_view cell) {
  const Identity& identity = *binding.user;
  Draft draft = common_request("REGISTER", "sip:" + identity.domain, binding, cell);
  draft.add(Field::from, fmt::format("<{}>;tag={}", identity.impu(), binding.from_tag));
  draft.add(Field::to, "<" + identity.impu() + ">").add(Field::call_id, binding.call_id);
  if (step.action != "fetch")
    draft.add(Field::contact, binding.contact(binding.emergency))
        .add(Field::expires, std::to_string(step.action == "bind" ? step.expires : 0));
  draft.add(Field::supported, "path, gruu");
  if (!step.authorization) return draft;
  return draft.add(
      Field::authorization,
      fmt::format(R"(Digest username="{}", realm="{}", nonce="", uri="sip:{}", response="")", identity.impi,
                  protocol::HostPort::parse(identity.domain).host, identity.domain));
}

Draft initial_request(const UeBinding& binding, std::string_view method, const std::string& target,
                      std::string_view cell) {
  Stage& stage = binding.agent->stage();
  Draft draft = common_request(method, target, binding, cell);
  for (const std::string& route : binding.service_route) draft.add(Field::route, route);
  const std::string from = binding.registered ? "<" + binding.user->impu() + ">"
                                              : R"("Anonymous" <sip:anonymous@anonymous.invalid>)";
  return draft.add(Field::from, from + ";tag=" + stage.unique())
      .add(Field::to, "<" + target + ">")
      .add(Field::call_id, stage.unique());
}

Draft call_request(const UeBinding& binding, const CallStep& call, std::string_view cell) {
  const Identity& identity = *binding.user;
  Draft draft =
      initial_request(binding, call.method, dialled_uri(call, identity), call.access == "true" ? cell : "");
  add_routing(draft, binding, call);
  add_identities(draft, binding, call);
  if (call.forges_headers) add_forged_headers(draft, identity);

  std::vector<BodyPart> parts;
  if (call.method == "INVITE") {
    add_session(draft, binding, call);
    const protocol::Ip& ip = binding.agent->address().ip;
    parts.push_back(
        {.type = std::string(protocol::kSdpType), .content = call.cs_media ? cs_offer(ip) : sdp_offer(ip)});
  } else {
    parts.push_back({.type = "text/plain", .content = "This is a test. There is no emergency."});
  }
  add_location(draft, parts, call, identity);
  if (call.ecall_data) {
    const std::string id = "msd-" + identity.token + "@ue.invalid";
    draft.add(Field::call_info, "<cid:" + id + ">;purpose=EmergencyCallData.eCall.MSD")
        .add(Field::accept, "application/EmergencyCallData.Control+xml")
        .add(Field::recv_info, "EmergencyCallData.eCall.MSD");
    parts.push_back({"application/EmergencyCallData.eCall.MSD", id, "by-reference;handling=optional",
                     ecall_data(!call.service.ends_with(".manual"))});
  }
  if (call.padding != 0) {
    parts.push_back(padding_part(call.padding, "comment-" + identity.token + "@ue.invalid"));
    draft.add(Field::call_info, "<cid:" + parts.back().id + ">;purpose=EmergencyCallData.Comment");
  }
  return parts.size() == 1 ? draft.set_body(parts[0].type, parts[0].content)
                           : draft.set_body(kMultipartType, multipart(parts));
}

}  // namespace soscheck::endpoint
