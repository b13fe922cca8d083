#include "rules/p_cscf_request.hpp"

#include <algorithm>

#include "protocol/access_network.hpp"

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

/// Whether the P-CSCF's network is the user's home (5.2.10.3, note 2); nothing if that cannot be told.
std::optional<bool> is_home_user(const session::Registration* registration,
                                 const profile::Profile::Network& network) {
  if (registration == nullptr) return std::nullopt;
  const std::string domain = to_lower(registration->domain());
  const auto is_own = [&](const std::string& plmn) { return domain == profile::domain_of_plmn(plmn); };
  if (domain == protocol::HostPort::parse(network.domain).host || std::ranges::any_of(network.plmns, is_own))
    return true;
  if (!network.plmns.empty() && domain.ends_with(".3gppnetwork.org")) return false;
  return std::nullopt;
}

Roaming roaming_of(const Transaction& incoming, const profile::Profile& profile) {
  const auto home_user = is_home_user(incoming.registration, profile.network);
  if (profile.ue.roaming == false) return Roaming::no;
  if (profile.ue.roaming == true) {
    const std::string& side = profile.p_cscf.network;
    if (side.empty() && !home_user) return Roaming::at_unknown_p_cscf;
    return (side.empty() ? *home_user : side == "home") ? Roaming::at_home_p_cscf
                                                        : Roaming::at_visited_p_cscf;
  }
  if (home_user == false) return Roaming::at_visited_p_cscf;
  const auto& plmns = profile.network.plmns;
  const std::string_view cell = protocol::cell_of(incoming.sip());
  if (!home_user || plmns.empty() || cell.empty()) return Roaming::unknown;
  const bool own_cell =
      std::ranges::any_of(plmns, [&](const std::string& plmn) { return cell.starts_with(plmn); });
  return own_cell ? Roaming::no : Roaming::at_home_p_cscf;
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

std::vector<PcscfRequest> p_cscf_requests(const Session& session) {
  std::vector<PcscfRequest> requests;
  for (const Transaction* incoming : session.transactions) {
    if (incoming->to.role != Role::p_cscf || !starts_a_call(*incoming) || !incoming->is_from_ue()) continue;
    if (incoming->sip().headers().has(Field::p_private_network_indication)) continue;
    const profile::Profile& profile = *session.profile;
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
    requests.push_back(std::move(request));
  }
  return requests;
}

}  // namespace soscheck::rules
