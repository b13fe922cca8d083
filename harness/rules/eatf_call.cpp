#include "rules/eatf_call.hpp"

#include "protocol/access_network.hpp"
#include "protocol/service_urn.hpp"
#include "rules/obliged_refusal.hpp"

namespace soscheck::rules {

bool is_dual_radio(const Transaction& transfer) {
  const Message* ok = transfer.subject == nullptr ? nullptr : transfer.subject->final_response();
  const std::string number = Uri::parse(transfer.sip().request_uri()).number();
  return ok != nullptr && !number.empty() && number == protocol::e_stn_dr_in(ok->sip);
}

bool is_transfer(const Transaction& invite) {
  const std::string& e_stn_sr = invite.profile->eatf.e_stn_sr;
  const std::string_view target = invite.sip().request_uri();
  const std::string number = Uri::parse(target).number();
  // With no number declared, an MSC server that names the equipment of an anchored call can want nothing
  // else.
  if (e_stn_sr.empty() && invite.subject != nullptr && !number.empty() &&
      invite.origin().from.role != Role::ue && !invite.sip().instance_id().empty())
    return true;
  return is_dual_radio(invite) || (!number.empty() && number == Uri::parse(e_stn_sr).number()) ||
         (!e_stn_sr.empty() && protocol::identity_key(target) == protocol::identity_key(e_stn_sr));
}

std::vector<Anchored> anchored_calls(const Session& session) {
  std::vector<Anchored> calls;
  const auto invites = requests_to(session, Role::eatf, "INVITE");
  for (const Transaction* source : invites) {
    if (!protocol::is_sos_urn(source->sip().request_uri()) || source->final_status() / 100 != 2 ||
        source->legs().empty())
      continue;
    Anchored call{session, *source, *source->legs().back()};
    for (const Transaction* invite : invites) {
      if (invite->subject != source || !is_transfer(*invite) || invite->is_challenged() ||
          !obliged_refusal(*invite).empty())
        continue;
      if (call.transfer == nullptr) {
        call.transfer = invite;
      } else {
        call.next_transfer = std::min(call.next_transfer, invite->request->time);
      }
    }
    calls.push_back(call);
  }
  return calls;
}

}  // namespace soscheck::rules
