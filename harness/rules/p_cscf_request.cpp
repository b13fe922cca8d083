#include "rules/p_cscf_request.hpp"

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/charging_vector.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/roaming.hpp"
#include "rules/rx.hpp"
#include "session/index.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

/// A marked call that ignores the Service-Route of the normal registration may be over an emergency one that
/// is older than the trace, as that gives none.
bool may_have_unseen_registration(const Transaction& incoming) {
  const profile::Profile& profile = *incoming.profile;
  return !profile.complete_capture && !profile.is_stand_in(Role::ue) &&
         incoming.registration->ok->sip.headers().has(Field::service_route) &&
         session::count_items(incoming.sip(), Field::route) == 1 &&
         protocol::is_sos_urn(incoming.sip().request_uri());
}

Access access_of(const Transaction& incoming) {
  if (incoming.registration != nullptr) {
    if (incoming.registration->emergency) return Access::emergency_registration;
    return may_have_unseen_registration(incoming) ? Access::unknown : Access::normal_registration;
  }
  // The trace may have started after the registration, so its absence is not enough. An unregistered UE is
  // anonymous (5.1.6.8.2), and has neither a security association nor a Service-Route.
  const SipMessage& sip = incoming.sip();
  const Uri from = Uri::parse(sip.from().uri);
  const bool anonymous = iequals(from.user, "anonymous") || iequals(from.host_port.host, "anonymous.invalid");
  // A registered UE that withholds its identity is anonymous too (5.1.2A.1.1).
  const bool withholds = sip.headers().has(Field::p_preferred_identity) && asks_for_privacy(sip) &&
                         !incoming.profile->is_stand_in(Role::ue);
  const bool looks_registered =
      withholds || sip.headers().has(Field::security_verify) || session::count_items(sip, Field::route) > 1;
  return anonymous && !looks_registered ? Access::unregistered : Access::unknown;
}

/// The side of a roamer's P-CSCF, by the network that it names as its own in the REGISTER (5.2.2.1 step 3).
/// Only a home P-CSCF asks for the numbers of the network that the caller is in.
Roaming side_shown(const Session& session, const Transaction& incoming) {
  const std::string_view cell = protocol::cell_of(incoming.sip());
  // It may use another address on Me than for SIP.
  const auto is_other_node = [&](const protocol::Ip& ip) {
    return ip != incoming.to.address.ip &&
           std::ranges::any_of(session.transactions, [&](const Transaction* hop) {
             return hop->from.address.ip == ip || hop->to.address.ip == ip;
           });
  };
  const bool asks = std::ranges::any_of(session.exchanges, [&](const session::Exchange* exchange) {
    return !exchange->plmn().empty() && cell.starts_with(exchange->plmn()) &&
           !is_other_node(exchange->from.address.ip);
  });
  const auto legs = incoming.registration->transaction->legs();
  const std::string_view own = legs.empty() ? "" : protocol::ChargingVector::of(legs[0]->sip()).orig_ioi;
  const bool at_home = asks || (!own.empty() && iequals(own, incoming.registration->domain()));
  return at_home ? Roaming::at_home_p_cscf : Roaming::at_unknown_p_cscf;
}

Roaming roaming_of(const Session& session, const Transaction& incoming) {
  const profile::Profile& profile = *session.profile;
  std::optional<bool> home_user;
  if (incoming.registration != nullptr)
    home_user = is_home_domain(incoming.registration->domain(), profile.network);
  if (profile.ue.roaming == false) return Roaming::no;
  if (profile.ue.roaming == true) {
    const std::string& side = profile.p_cscf.network;
    const std::optional<bool> at_home = side.empty() ? home_user : side == "home";
    if (!at_home) return Roaming::at_unknown_p_cscf;
    return *at_home ? Roaming::at_home_p_cscf : Roaming::at_visited_p_cscf;
  }
  if (home_user == false) return Roaming::at_visited_p_cscf;
  if (profile.network.plmns.empty() && incoming.registration != nullptr && is_abroad(incoming.sip()))
    return home_user ? Roaming::at_home_p_cscf : side_shown(session, incoming);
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

/// A UE may ask the P-CSCF itself whether it is there (RFC 3261 11).
bool is_probe(const Transaction& request) {
  const Uri target = Uri::parse(request.sip().request_uri());
  return request.sip().method() == "OPTIONS" && request.children.empty() && target.is_sip() &&
         target.user.empty();
}

bool is_screened(const Transaction& request) {
  return request.to.role == Role::p_cscf && request.sip().is_initial() &&
         request.sip().method() != "REGISTER" && request.is_from_ue() && !request.is_callback() &&
         !is_probe(request);
}

std::vector<PcscfRequest> find_p_cscf_requests(const Session& session) {
  std::vector<PcscfRequest> requests;
  const profile::Profile& profile = *session.profile;
  for (const Transaction* incoming : session.transactions) {
    if (!is_screened(*incoming)) continue;
    const std::string_view target = incoming->sip().request_uri();
    PcscfRequest request{*incoming,
                         profile,
                         incoming->registration,
                         incoming->legs(),
                         access_of(*incoming),
                         roaming_of(session, *incoming),
                         Uri::parse(target).number(),
                         protocol::is_sos_urn(target)};
    request.service = request.marked ? listed_service(target, profile) : profile.service_of(request.number);
    if (profile.p_cscf.private_detection == true || !is_private_traffic(request))
      requests.push_back(std::move(request));
  }
  return requests;
}

std::vector<const Transaction*> find_requests_from_ue(const Session& session) {
  // Inside a dialog an undeclared sender may be either side, so the UE is known by its initial requests.
  std::vector<Node> ues;
  std::vector<const Transaction*> requests;
  for (const Transaction* request : session.transactions) {
    if (request->to.role != Role::p_cscf) continue;
    const bool known = request->from.role == Role::ue || std::ranges::count(ues, request->from) != 0;
    const bool opens =
        !known && (request->sip().method() == "REGISTER" || is_screened(*request)) && request->is_from_ue();
    if (opens) ues.push_back(request->from);
    if (known || opens) requests.push_back(request);
  }
  return requests;
}

std::vector<LaterRequest> find_later_requests(const Session& session) {
  std::vector<LaterRequest> later;
  const std::vector<PcscfRequest>& initial = p_cscf_requests(session);
  session::Index<const PcscfRequest*> calls;
  auto next = initial.begin();
  for (const Transaction* request : requests_from_ue(session)) {
    const SipMessage& sip = request->sip();
    if (sip.is_initial() || sip.method() == "CANCEL") continue;
    for (; next != initial.end() && next->incoming.request < request->request; ++next)
      calls[session::key_of(next->incoming.sip().call_id())] = next->is_let_through() ? &*next : nullptr;
    const PcscfRequest* call = calls.get(session::key_of(sip.call_id()));
    if (call != nullptr && (sip.method() != "ACK" || call->incoming.final_status() < 300))
      later.push_back({*call, *request});
  }
  return later;
}

}  // namespace

bool PcscfRequest::is_unlisted_emergency() const {
  return !marked && !profile.p_cscf.emergency_numbers && session::is_emergency_number(number, profile);
}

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
  if (!obliged_refusal(incoming).empty()) return true;
  const auto known = PcrfIdentities::of(incoming);
  if (registration == nullptr && known && known->contradicts_imei(incoming.sip())) return true;
  return resource_denial(incoming) != nullptr;
}

const std::vector<PcscfRequest>& p_cscf_requests(const Session& session) {
  return session.view<find_p_cscf_requests>();
}

const std::vector<const Transaction*>& requests_from_ue(const Session& session) {
  return session.view<find_requests_from_ue>();
}

const std::vector<LaterRequest>& later_requests(const Session& session) {
  return session.view<find_later_requests>();
}

bool is_in_use(const profile::Profile& profile, std::string_view key, bool declared_on, bool seen) {
  return declared_on || (seen && !profile.declared.contains(key));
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
