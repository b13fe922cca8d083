#include "rules/p_cscf_request.hpp"

#include <algorithm>

#include "protocol/access_network.hpp"
#include "rules/rx.hpp"

namespace soscheck::rules {
namespace {

Access access_of(const Transaction& incoming) {
  if (incoming.registration != nullptr) {
    return incoming.registration->emergency ? Access::emergency_registration : Access::normal_registration;
  }
  // The trace may have started after the registration, so its absence is not enough. An unregistered UE is
  // anonymous (5.1.6.8.2), and has neither a security association nor a Service-Route.
  const SipMessage& sip = incoming.sip();
  const Uri from = Uri::parse(sip.from().uri);
  const bool anonymous = iequals(from.user, "anonymous") || iequals(from.host_port.host, "anonymous.invalid");
  const bool looks_registered =
      sip.headers().has(Field::security_verify) || sip.headers().values(Field::route).size() > 1;
  return anonymous && !looks_registered ? Access::unregistered : Access::unknown;
}

Roaming roaming_of(const Transaction& incoming, const profile::Profile& profile) {
  std::optional<bool> home_user;
  if (incoming.registration != nullptr)
    home_user = is_home_domain(incoming.registration->domain(), profile.network);
  if (profile.ue.roaming == false) return Roaming::no;
  if (profile.ue.roaming == true) {
    const std::string& side = profile.p_cscf.network;
    if (side.empty() && !home_user) return Roaming::at_unknown_p_cscf;
    return (side.empty() ? *home_user : side == "home") ? Roaming::at_home_p_cscf
                                                        : Roaming::at_visited_p_cscf;
  }
  if (home_user == false) return Roaming::at_visited_p_cscf;
  const auto own_cell = profile.is_own_cell(protocol::cell_of(incoming.sip()));
  if (!home_user || !own_cell) return Roaming::unknown;
  return *own_cell ? Roaming::no : Roaming::at_home_p_cscf;
}

std::optional<std::string> listed_service(std::string_view urn, const profile::Profile& profile) {
  const std::string service = to_lower(urn);
  const auto& numbers = profile.p_cscf.emergency_numbers;
  const bool listed =
      numbers && std::ranges::any_of(*numbers, [&](const auto& entry) { return entry.second == service; });
  return listed || service == protocol::kSosUrn ? std::optional(service) : std::nullopt;
}

bool is_marked(const Transaction* leg) {
  return protocol::is_sos_urn(leg->sip().request_uri());
}

/// The P-CSCF adds the indication by subscription and removes one that the UE may not use (5.2.6.3.3 steps 5A
/// and 5B), so what it sent on counts.
bool is_private_traffic(const PcscfRequest& request) {
  if (request.access == Access::unregistered || request.access == Access::emergency_registration)
    return false;
  const Transaction& last_seen = request.legs.empty() ? request.incoming : *request.legs[0];
  return last_seen.sip().headers().has(Field::p_private_network_indication);
}

std::vector<PcscfRequest> find_p_cscf_requests(const Session& session) {
  std::vector<PcscfRequest> requests;
  for (const Transaction* incoming : calls_to(session, Role::p_cscf)) {
    const profile::Profile& profile = *session.profile;
    if (!incoming->is_from_ue() || incoming->is_callback()) continue;
    const std::string_view target = incoming->sip().request_uri();
    PcscfRequest request{*incoming,
                         profile,
                         incoming->registration,
                         incoming->legs(),
                         access_of(*incoming),
                         roaming_of(*incoming, profile),
                         Uri::parse(target).number(),
                         protocol::is_sos_urn(target)};
    request.service = request.marked ? listed_service(target, profile) : profile.service_of(request.number);
    if (profile.p_cscf.private_detection == true || !is_private_traffic(request))
      requests.push_back(std::move(request));
  }
  return requests;
}

}  // namespace

bool PcscfRequest::is_emergency() const {
  return marked || service || std::ranges::any_of(legs, is_marked);
}

bool PcscfRequest::is_let_through() const {
  return !legs.empty() && is_emergency() &&
         (marked || is_marked(legs[0]) || legs[0]->to.role == Role::e_cscf);
}

const Message* PcscfRequest::own_380() const {
  const auto is_380 = [](const Transaction* transaction) { return transaction->final_status() == 380; };
  return is_380(&incoming) && std::ranges::none_of(incoming.children, is_380) ? incoming.final_response()
                                                                              : nullptr;
}

bool PcscfRequest::is_refused_on_other_grounds() const {
  if (!incoming.children.empty() || refusal_of(incoming) == nullptr) return false;
  // Its own 488 lists the media that it allows.
  if (incoming.final_status() == 488 &&
      incoming.final_response()->sip.body().find(protocol::kSdpType) != nullptr)
    return true;
  const auto known = PcrfIdentities::of(incoming);
  if (registration == nullptr && known && known->contradicts_imei(incoming.sip())) return true;
  return resource_denial(incoming) != nullptr;
}

const std::vector<PcscfRequest>& p_cscf_requests(const Session& session) {
  return session.view<find_p_cscf_requests>();
}

std::vector<const Transaction*> requests_from_ue(const Session& session) {
  // Inside a dialog an undeclared sender may be either side, so the UE is known by its initial requests.
  std::vector<Node> ues;
  std::vector<const Transaction*> requests;
  for (const Transaction* request : session.transactions) {
    if (request->to.role != Role::p_cscf) continue;
    const bool opens =
        request->sip().method() == "REGISTER" || (starts_a_call(*request) && !request->is_callback());
    if (opens && request->is_from_ue()) ues.push_back(request->from);
    if (request->from.role == Role::ue || std::ranges::count(ues, request->from) != 0)
      requests.push_back(request);
  }
  return requests;
}

std::optional<bool> is_home_domain(std::string_view domain, const profile::Profile::Network& network) {
  const auto is_own = [&](const std::string& plmn) { return iequals(domain, profile::domain_of_plmn(plmn)); };
  if (iequals(domain, protocol::HostPort::parse(network.domain).host) ||
      std::ranges::any_of(network.plmns, is_own))
    return true;
  if (!network.plmns.empty() && to_lower(domain).ends_with(".3gppnetwork.org")) return false;
  return std::nullopt;
}

}  // namespace soscheck::rules
