#include "session/exchange.hpp"

#include <algorithm>
#include <map>

#include "protocol/charging_vector.hpp"
#include "protocol/sdp.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/identity.hpp"
#include "session/transaction_builder.hpp"

namespace soscheck::session {
namespace {

using protocol::Application;
using protocol::AvpName;
using protocol::Command;
using protocol::Diameter;
using protocol::Field;

/// What only an I-CSCF asks (TS 24.229 5.3.1.2, 5.3.2.1).
bool is_of_i_cscf(const Diameter& request) {
  return request.is(Application::cx, Command::user_authorization) ||
         request.is(Application::cx, Command::location_info);
}

/// A client connects from any port, so its role goes by its host and by what it asks.
Node node_at(const protocol::Address& address, const protocol::Query& query,
             const profile::Profile& profile) {
  const Role declared = profile.role_at(address);
  if (!speaks_sip(declared)) return {declared, address};
  const Application application =
      query.diameter() == nullptr ? Application::rx : query.diameter()->application;
  const Role client = application == Application::rx    ? Role::p_cscf
                      : application == Application::sh  ? Role::lrf
                      : is_of_i_cscf(*query.diameter()) ? Role::i_cscf
                                                        : Role::s_cscf;
  const bool has_server = !profile
                               .addresses_of(query.http() != nullptr          ? Role::enlf
                                             : application == Application::rx ? Role::pcrf
                                                                              : Role::hss)
                               .empty();
  for (const protocol::AddressPattern& pattern : profile.addresses_of(client)) {
    // A node may have another interface for this than for SIP.
    const bool only_one = profile.addresses_of(client).size() == 1 &&
                          (declared == Role::unknown || declared == Role::ue) && has_server;
    if (pattern.is_host() && (pattern.ip == address.ip || only_one)) return {client, pattern.address()};
  }
  // One node may be both CSCFs.
  for (const protocol::AddressPattern& pattern : profile.addresses_of(Role::s_cscf)) {
    if (client == Role::i_cscf && pattern.is_host() && pattern.ip == address.ip)
      return {Role::s_cscf, pattern.address()};
  }
  return {declared == Role::ue ? Role::unknown : declared, address};
}

/// What an IPv6 UE has to itself is a prefix of 64 bits.
Key address_key(std::string_view bytes) {
  return key_of(bytes.substr(0, 8));
}

Key user_key_on(Application application, std::string_view uri) {
  return key_of(static_cast<Key>(application), user_key(uri));
}

/// An E-CSCF may have the LRF inside it (TS 23.167 6.2.3).
bool may_use_sh(const Transaction& transaction) {
  const Role role = transaction.to.role;
  return role == Role::lrf || ((role == Role::as || role == Role::e_cscf || role == Role::eatf) &&
                               !transaction.profile->is_stand_in(role));
}

std::vector<Key> keys_of(const Transaction& transaction) {
  const protocol::SipMessage& sip = transaction.sip();
  if (transaction.to.role == Role::p_cscf && transaction.is_from_ue())
    return {address_key(transaction.request->source.ip.bytes())};
  const bool on_cx = transaction.to.role == Role::i_cscf || transaction.to.role == Role::s_cscf;
  if (on_cx && sip.method() == "REGISTER") return {user_key_on(Application::cx, sip.to().uri)};
  if (on_cx && transaction.is_callback()) return {user_key_on(Application::cx, sip.request_uri())};
  std::vector<Key> keys;
  if (!on_cx && !may_use_sh(transaction)) return keys;
  if (!on_cx && transaction.is_callback()) return {user_key_on(Application::sh, sip.request_uri())};
  for (const std::string_view uri : sip.headers().uris(Field::p_asserted_identity))
    keys.push_back(user_key_on(on_cx ? Application::cx : Application::sh, uri));
  return keys;
}

Key subject_of(const Diameter& request) {
  if (request.application == Application::rx) {
    const std::string prefix = data_of(request.avps, AvpName::framed_ipv6_prefix);
    return address_key(prefix.size() > 2 ? prefix.substr(2)
                                         : data_of(request.avps, AvpName::framed_ip_address));
  }
  std::string identity = data_of(request.avps, AvpName::public_identity);
  if (identity.empty())
    identity = "tel:+" + replace_all(from_bcd(data_of(request.avps, AvpName::msisdn)), "f", "");
  return user_key_on(request.application == Application::sh ? Application::sh : Application::cx, identity);
}

bool describes_media_of(const protocol::Avps& flows, const protocol::SipMessage& sip) {
  const protocol::Part* offer = sip.body().find(protocol::kSdpType);
  if (offer == nullptr) return false;
  for (const protocol::Sdp::Media& media : protocol::Sdp::parse(offer->content).media) {
    const auto names_port = [&](const protocol::Avp& flow) {
      return std::ranges::count(split_words(flow.data), media.port) != 0;
    };
    if (std::ranges::any_of(flows, names_port)) return true;
  }
  return false;
}

/// Whether the receiver of the SIP request would ask this on Cx because of it.
bool is_asked_for(const Exchange& exchange, const Transaction& transaction) {
  const Diameter& request = exchange.asked();
  const bool registers = transaction.sip().method() == "REGISTER";
  if (is_of_i_cscf(request)) {
    return registers == (request.command == Command::user_authorization) &&
           (transaction.to.role == Role::i_cscf || transaction.to == exchange.from);
  }
  if (transaction.to.role != Role::s_cscf) return false;
  // For a call, the S-CSCF only fetches a profile that it lacks (TS 24.229 5.4.3.2, 5.4.3.3).
  constexpr std::uint32_t kNoAssignment = 0;
  constexpr std::uint32_t kUnregisteredUser = 3;
  return registers || has_number(request.avps, AvpName::server_assignment_type, kNoAssignment) ||
         has_number(request.avps, AvpName::server_assignment_type, kUnregisteredUser);
}

/// How well a Diameter request fits a SIP request of the same UE or user; 0 if it cannot be its.
int fit(const Exchange& exchange, const Transaction& transaction) {
  constexpr std::chrono::seconds kAfterAnswer{2};

  const Message* response = transaction.final_response();
  const bool pending = response == nullptr || response->time >= exchange.request->time;
  if (!pending && exchange.request->time - response->time > kAfterAnswer) return 0;
  const Diameter& request = exchange.asked();
  if (request.application == Application::cx && !is_asked_for(exchange, transaction)) return 0;
  if (request.application == Application::sh) {
    const bool is_its_host = exchange.from.address.ip == transaction.to.address.ip;
    if (transaction.to.role != Role::lrf) return is_its_host && pending ? 2 : 0;
    if (!is_its_host && exchange.from.role == Role::as) return 0;
    return pending ? 3 : 1;
  }
  if (request.application != Application::rx) return pending ? 2 : 1;
  if (!request.is_for(transaction.request->source.ip)) return 0;

  const std::string icid = data_of(request.avps, AvpName::af_charging_identifier);
  const bool same_icid =
      !icid.empty() && std::ranges::any_of(transaction.children, [&](const Transaction* leg) {
        return protocol::ChargingVector::of(leg->sip()).icid == icid;
      });
  if (same_icid) return 3;

  const protocol::Avps flows = find_all(request.avps, AvpName::flow_description);
  if (request.is_for_media() && transaction.sip().method() != "INVITE") return 0;
  // The flows are another call's media, or the signalling that a registration asks for.
  if (!flows.empty() && transaction.sip().method() == "INVITE" &&
      !describes_media_of(flows, transaction.sip()))
    return 0;
  return pending ? 2 : 1;
}

/// `candidates` are in the order of time.
Transaction* best_fit(const Exchange& exchange, const std::vector<Transaction*>& candidates) {
  constexpr std::chrono::minutes kTimerC{3};
  constexpr int kMostTried = 32;
  const trace::Time time = exchange.request->time;
  Transaction* best = nullptr;
  int best_rank = 0;
  auto at =
      std::ranges::upper_bound(candidates, time, {}, [](const Transaction* t) { return t->request->time; });
  for (int tried = 0;
       tried < kMostTried && at != candidates.begin() && time - (*--at)->request->time < kTimerC; ++tried) {
    const int rank = fit(exchange, **at);
    // Of those that are over, the latest is meant.
    if (rank == best_rank && rank > 1) best = nullptr;
    if (rank > best_rank) best = *at;
    best_rank = std::max(rank, best_rank);
  }
  return best;
}

}  // namespace

bool Exchange::is(Application application, protocol::Command command) const {
  return request->content.diameter() != nullptr && asked().is(application, command);
}

std::string_view Exchange::plmn() const {
  const protocol::Http* http = request->content.http();
  return http == nullptr ? "" : protocol::plmn_in_target(http->target);
}

std::optional<protocol::NumberLists> Exchange::lists() const {
  const protocol::Http* http = answer == nullptr ? nullptr : answer->content.http();
  return http != nullptr && http->status == 200 ? protocol::NumberLists::from_json(http->body) : std::nullopt;
}

std::deque<Exchange> build_exchanges(const trace::Trace& trace, std::span<const profile::Profile> profiles) {
  std::deque<Exchange> exchanges;
  // HTTP has no identifier, and is answered in order.
  std::multimap<std::tuple<protocol::Address, protocol::Address, std::optional<std::uint32_t>>, Exchange*>
      open;
  for (const trace::Query& query : trace.queries) {
    const Diameter* diameter = query.content.diameter();
    const auto id = diameter == nullptr ? std::nullopt : std::optional(diameter->hop_by_hop);
    if (query.content.is_request()) {
      const profile::Profile& profile = profile_for(query, profiles);
      exchanges.push_back({&query, nullptr, node_at(query.source, query.content, profile),
                           node_at(query.destination, query.content, profile)});
      open.insert({{query.source, query.destination, id}, &exchanges.back()});
    } else if (const auto [first, end] = open.equal_range({query.destination, query.source, id});
               first != end) {
      first->second->answer = &query;
      open.erase(first);
    }
  }
  return exchanges;
}

void join_exchanges(const std::deque<Exchange>& exchanges, std::deque<Transaction>& transactions) {
  if (exchanges.empty()) return;
  Index<std::vector<Transaction*>> by_key;
  for (Transaction& transaction : transactions) {
    const std::string_view method = transaction.sip().method();
    if (!transaction.sip().is_initial() ||
        (method != "INVITE" && method != "MESSAGE" && method != "REGISTER"))
      continue;
    for (const Key key : keys_of(transaction)) by_key[key].push_back(&transaction);
  }
  Index<std::optional<Transaction*>> by_session;
  for (const Exchange& exchange : exchanges) {
    const Diameter* request = exchange.request->content.diameter();
    if (request == nullptr || request->application == Application::base) continue;
    std::optional<Transaction*>& owner = by_session[key_of(data_of(request->avps, AvpName::session_id))];
    if (!owner || request->application != Application::rx)
      owner = best_fit(exchange, by_key[subject_of(*request)]);
    if (*owner != nullptr) (*owner)->exchanges.push_back(&exchange);
  }
}

}  // namespace soscheck::session
