#include "rules/rx.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "session/relations.hpp"

namespace soscheck::rules {

std::vector<const session::Exchange*> aa_requests(const Transaction& incoming) {
  std::vector<const session::Exchange*> requests = incoming.exchanges;
  std::erase_if(requests, [](const session::Exchange* e) {
    return !e->is(protocol::Application::rx, protocol::Command::aa);
  });
  return requests;
}

std::optional<PcrfIdentities> PcrfIdentities::of(const Transaction& incoming) {
  for (const session::Exchange* exchange : aa_requests(incoming)) {
    if (!exchange->asked().asks_for_identities()) continue;
    if (exchange->answer == nullptr) return PcrfIdentities{};
    const protocol::Diameter& answer = exchange->answered();
    std::string msisdn = answer.subscription_id(protocol::kEndUserE164);
    if (!msisdn.empty() && msisdn[0] != '+') msisdn.insert(0, "+");
    const std::string imei = data_of(answer.avps, protocol::AvpName::user_equipment_info_value);
    return PcrfIdentities{exchange->answer, msisdn, answer.subscription_id(protocol::kEndUserImsi),
                          is_digits(imei) ? imei : ""};
  }
  return std::nullopt;
}

bool PcrfIdentities::contradicts_imei(const SipMessage& request) const {
  const std::string claimed = session::equipment_key(request.instance_id());
  return !imei.empty() && is_digits(claimed) && claimed != session::equipment_key(imei);
}

bool PcrfIdentities::is_temporary_identity(std::string_view uri) const {
  return Uri::parse(uri).is_sip() && Uri::parse(uri).user == imsi;
}

}  // namespace soscheck::rules
