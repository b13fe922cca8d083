#include "rules/rx.hpp"

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "session/relations.hpp"

namespace soscheck::rules {
namespace {

constexpr std::uint32_t kFailedResourcesAllocation = 9;  // TS 29.214 5.3.13
constexpr std::uint32_t kServiceNotAuthorized = 5063;    // TS 29.214 5.5.3
// RFC 8506 8.52 and its members.
constexpr std::uint32_t kEquipmentInfoExtension = 653;
constexpr std::uint32_t kExtensionImeisv = 654;
constexpr std::uint32_t kExtensionImei = 658;

std::string imei_in(const protocol::Diameter& answer) {
  std::string imei = data_of(answer.avps, protocol::AvpName::user_equipment_info_value);
  for (const protocol::Avp& avp : answer.avps) {
    if (avp.code != kEquipmentInfoExtension || avp.vendor != 0) continue;
    for (const protocol::Avp& member : protocol::parse_avps(avp.data).value_or(protocol::Avps())) {
      if (member.code == kExtensionImeisv || member.code == kExtensionImei) imei = member.data;
    }
  }
  return is_digits(imei) ? imei : "";
}

}  // namespace

std::vector<const session::Exchange*> aa_requests(const Transaction& incoming) {
  std::vector<const session::Exchange*> requests = incoming.exchanges;
  std::erase_if(requests, [](const session::Exchange* e) {
    return !e->is(protocol::Application::rx, protocol::Command::aa);
  });
  return requests;
}

const trace::Query* resource_denial(const Transaction& incoming) {
  const trace::Query* denial = nullptr;
  for (const session::Exchange* exchange : incoming.exchanges) {
    const protocol::Diameter& asked = exchange->asked();
    if (asked.command == protocol::Command::re_auth) {
      if (has_number(asked.avps, protocol::AvpName::specific_action, kFailedResourcesAllocation))
        denial = exchange->request;
    } else if (exchange->answer != nullptr && asked.is_for_media()) {
      if (exchange->answered().result() == kServiceNotAuthorized) denial = exchange->answer;
      if (exchange->answered().result() == protocol::kDiameterSuccess) denial = nullptr;
    }
  }
  return denial;
}

std::optional<PcrfIdentities> PcrfIdentities::of(const Transaction& incoming) {
  std::optional<PcrfIdentities> given;
  for (const session::Exchange* exchange : aa_requests(incoming)) {
    if (!exchange->asked().asks_for_identities()) continue;
    given = PcrfIdentities{exchange->request, exchange->answer};
    if (exchange->answer == nullptr) continue;
    const protocol::Diameter& answer = exchange->answered();
    given->msisdn = answer.subscription_id(protocol::kEndUserE164);
    if (!given->msisdn.empty() && given->msisdn[0] != '+') given->msisdn.insert(0, 1, '+');
    given->imsi = answer.subscription_id(protocol::kEndUserImsi);
    given->imei = imei_in(answer);
    if (answer.result() == protocol::kDiameterSuccess) break;
  }
  return given;
}

bool PcrfIdentities::contradicts_imei(const SipMessage& request) const {
  const std::string claimed = session::equipment_key(request.instance_id());
  return !imei.empty() && is_digits(claimed) && claimed != session::equipment_key(imei);
}

bool PcrfIdentities::is_temporary_identity(std::string_view uri) const {
  const Uri parsed = Uri::parse(uri);
  if (imsi.empty() || !parsed.is_sip() || parsed.user != imsi) return false;
  // The IMSI does not say whether its MNC has two digits or three.
  return std::ranges::any_of(std::array<std::size_t, 2>{5, 6}, [&](std::size_t size) {
    return imsi.size() > size &&
           iequals(parsed.host_port.host, profile::domain_of_plmn(imsi.substr(0, size)));
  });
}

}  // namespace soscheck::rules
