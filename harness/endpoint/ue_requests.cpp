#include "endpoint/ue_requests.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

// Country code 999 is assigned to nobody.
constexpr std::string_view kStrangersNumber = "<tel:+9995550199>";

Draft common_request(std::string_view method, std::string_view request_uri, const UeBinding& binding,
                     std::string_view cell) {
  const profile::Profile& profile = binding.agent->stage().profile();
  Draft draft = Draft::request(method, request_uri);
  draft.add(Field::max_forwards, "70");
  draft.add(Field::route,
            fmt::format("<sip:{}{};lr>", binding.p_cscf.peer.text(),
                        binding.p_cscf.transport == protocol::Transport::tcp ? ";transport=tcp" : ""));
  if (!cell.empty()) draft.add(Field::p_access_network_info, access_network_info(profile, cell));
  return draft.add(Field::user_agent, "soscheck");
}

void add_identities(Draft& draft, const UeBinding& binding, const CallStep& call) {
  if (call.forges_identity) draft.add(Field::p_asserted_identity, kStrangersNumber);
  if (call.privacy) draft.add(Field::privacy, "id");
  if (call.preferred == "other") draft.add(Field::p_preferred_identity, kStrangersNumber);
  const auto wanted = std::ranges::find_if(binding.identities, [&](const std::string& uri) {
    return call.preferred == (protocol::Uri::parse(uri).is_tel() ? "tel" : "own");
  });
  if (wanted != binding.identities.end()) draft.add(Field::p_preferred_identity, "<" + *wanted + ">");
}

void add_location(Draft& draft, std::vector<BodyPart>& parts, const CallStep& call,
                  const Identity& identity) {
  if (call.location == "none") return;
  const std::string reference = fmt::format("<https://lis.invalid/{}>", identity.token);
  const std::string id = identity.token + "@ue.invalid";
  if (call.location != "reference") {
    draft.add(Field::geolocation, "<cid:" + id + ">");
    parts.push_back({std::string(protocol::kPidfType), id, "render;handling=" + call.handling,
                     pidf_lo("pres:" + id, call.location, call.position, call.civic)});
  }
  if (call.location == "reference" || call.second_location) draft.add(Field::geolocation, reference);
  if (call.routing != "none") draft.add(Field::geolocation_routing, call.routing);
}

}  // namespace

std::string UeBinding::contact(bool sos) const {
  const Identity& identity = agent->stage().identity();
  return fmt::format(R"(<{}{}>;+sip.instance="<{}>")", agent->uri(identity.token, p_cscf.transport),
                     sos ? ";sos" : "", identity.instance_id());
}

std::string access_network_info(const profile::Profile& profile, std::string_view cell) {
  const std::string& access = profile.ue.access;
  std::size_t plmn_length = cell == profile.network.partner_plmn ? cell.size() : 5;
  for (const std::string& plmn : profile.network.plmns) {
    if (cell.starts_with(plmn)) plmn_length = plmn.size();
  }
  // TS 24.229 7.2A.4.3: after MCC and MNC come the area code and the cell.
  const auto padded = [&](std::size_t digits) { return fmt::format("{:1<{}}", cell, plmn_length + digits); };
  if (access == "wlan") return "IEEE-802.11;i-wlan-node-id=020000000001";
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

Draft register_request(const UeBinding& binding, std::string_view cell, std::uint64_t expires) {
  const Identity& identity = binding.agent->stage().identity();
  Draft draft = common_request("REGISTER", "sip:" + identity.domain, binding, cell);
  draft.add(Field::from, fmt::format("<{}>;tag={}", identity.impu(), binding.from_tag));
  draft.add(Field::to, "<" + identity.impu() + ">").add(Field::call_id, binding.call_id);
  draft.add(Field::contact, binding.contact(binding.emergency)).add(Field::expires, std::to_string(expires));
  draft.add(Field::supported, "path");
  return draft.add(
      Field::authorization,
      fmt::format(R"(Digest username="{}", realm="{}", nonce="", uri="sip:{}", response="")", identity.impi,
                  protocol::HostPort::parse(identity.domain).host, identity.domain));
}

Draft call_request(const UeBinding& binding, const CallStep& call) {
  Stage& stage = binding.agent->stage();
  const Identity& identity = stage.identity();
  const std::string target = dialled_uri(call, identity);
  Draft draft = common_request(call.method, target, binding, call.cell);
  for (const std::string& route : binding.service_route) draft.add(Field::route, route);
  const std::string from =
      binding.registered ? "<" + identity.impu() + ">" : R"("Anonymous" <sip:anonymous@anonymous.invalid>)";
  draft.add(Field::from, from + ";tag=" + stage.unique())
      .add(Field::to, "<" + target + ">")
      .add(Field::call_id, stage.unique());
  add_identities(draft, binding, call);

  std::vector<BodyPart> parts;
  if (call.method == "INVITE") {
    draft.add(Field::contact, binding.contact(false)).add(Field::supported, "100rel");
    draft.add(Field::allow, "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, OPTIONS");
    draft.add(Field::accept, "application/sdp, application/3gpp-ims+xml");
    parts.push_back(
        {.type = std::string(protocol::kSdpType), .content = sdp_offer(binding.agent->address().ip)});
  } else {
    parts.push_back({.type = "text/plain", .content = "This is a test. There is no emergency."});
  }
  add_location(draft, parts, call, identity);
  if (call.ecall_data) {
    const std::string id = "msd-" + identity.token + "@ue.invalid";
    draft.add(Field::call_info, "<cid:" + id + ">;purpose=EmergencyCallData.eCall.MSD");
    parts.push_back(
        {"application/EmergencyCallData.eCall.MSD", id, "by-reference;handling=optional", ecall_data()});
  }
  return parts.size() == 1 ? draft.set_body(parts[0].type, parts[0].content)
                           : draft.set_body(kMultipartType, multipart(parts));
}

}  // namespace soscheck::endpoint
