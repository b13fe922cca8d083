// The PCRF stand-in on Rx: TS 29.214 4.4.1, 4.4.6.7 and A.5. It sets up no bearer.

#include <algorithm>

#include "endpoint/service.hpp"
#include "protocol/access_network.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::Application;
using protocol::Avp;
using protocol::AvpName;
using protocol::Command;
using protocol::Diameter;

constexpr std::uint32_t kServiceNotAuthorized = 5063;

Avp rx_application() {
  return Avp::of(AvpName::auth_application_id, static_cast<std::uint32_t>(Application::rx));
}

void add_identities(Diameter& answer, const Identity& user, const std::string& kind) {
  constexpr std::uint32_t kImeisv = 0;
  const auto add_id = [&](std::uint32_t type, const std::string& digits) {
    answer.avps.push_back(Avp::group(
        AvpName::subscription_id,
        {Avp::of(AvpName::subscription_id_type, type), Avp::of(AvpName::subscription_id_data, digits)}));
  };
  std::string imsi = user.imsi;
  if (kind == "other-imsi") imsi.back() = imsi.back() == '0' ? '1' : '0';
  if (kind != "no-msisdn") add_id(protocol::kEndUserE164, user.msisdn.substr(1));
  add_id(protocol::kEndUserImsi, imsi);
  // An IMEISV has two digits of software version in place of the spare one.
  const std::string imeisv = replace_all(kind == "other-imei" ? user.other_imei() : user.imei, "-", "") + "1";
  answer.avps.push_back(
      Avp::group(AvpName::user_equipment_info, {Avp::of(AvpName::user_equipment_info_type, kImeisv),
                                                Avp::of(AvpName::user_equipment_info_value, imeisv)}));
}

/// The cell is not the one that the UE claims, so that a P-CSCF cannot pass by copying that.
Diameter location_report(const Diameter& request, const profile::Profile& profile) {
  const std::string plmn = profile.network.plmns.empty() ? std::string(kTestPlmn) : profile.network.plmns[0];
  return {
      .command = Command::re_auth,
      .application = Application::rx,
      .is_request = true,
      .proxiable = true,
      .avps = {Avp::of(AvpName::session_id, data_of(request.avps, AvpName::session_id)),
               Avp::of(AvpName::destination_realm, data_of(request.avps, AvpName::origin_realm)),
               Avp::of(AvpName::destination_host, data_of(request.avps, AvpName::origin_host)),
               rx_application(), Avp::of(AvpName::specific_action, protocol::kAccessNetworkInfoReport),
               Avp::of(AvpName::user_location_info, protocol::user_location_info(plmn, "2345", "0678901"))}};
}

}  // namespace

std::vector<Diameter> reply_as_pcrf(const Diameter& request, Stage& stage, Cues& cues) {
  if (request.command == Command::session_termination)
    return {answer_with(request, protocol::kDiameterSuccess)};
  if (request.command != Command::aa) return {};
  const Reaction reaction = cues.next(profile::Role::pcrf);
  const bool refused = reaction.kind == Reaction::Kind::refuse && request.is_for_media();
  Diameter answer =
      answer_with(request, refused ? kServiceNotAuthorized : protocol::kDiameterSuccess, refused);
  answer.avps.push_back(rx_application());
  if (request.asks_for_identities()) {
    const Identity* user = stage.user_at(request);
    add_identities(answer, user != nullptr ? *user : stage.user_named("sip:unknown@ue.invalid"),
                   reaction.identities);
  }
  const bool wants_location =
      has_number(request.avps, AvpName::specific_action, protocol::kAccessNetworkInfoReport) &&
      has_number(request.avps, AvpName::required_access_info, 0);  // USER_LOCATION
  if (refused || !wants_location) return {answer};
  return {answer, location_report(request, stage.profile())};
}

}  // namespace soscheck::endpoint
