#include "endpoint/service.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "protocol/bytes.hpp"
#include "protocol/me.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;
using protocol::Application;
using protocol::Avp;
using protocol::AvpName;
using protocol::Command;
using protocol::Diameter;

// RFC 6733 2.4, 5.4.3 and 7.1; RFC 3539 3.4.1.
constexpr std::uint32_t kRelay = 0xFFFFFFFF;
constexpr std::uint32_t kRebooting = 0;
constexpr std::uint32_t kCommandUnsupported = 3001;
constexpr std::uint32_t kApplicationUnsupported = 3007;
constexpr std::uint32_t kNoCommonApplication = 5010;
constexpr std::uint32_t kInvalidAvpLength = 5014;
constexpr milliseconds kWatchdogInterval{30000};
constexpr milliseconds kTimeToDisconnect{1000};

std::vector<Application> applications_of(Role role) {
  return role == Role::pcrf ? std::vector{Application::rx} : std::vector{Application::cx, Application::sh};
}

Avp vendor_application(Application application) {
  return Avp::group(AvpName::vendor_specific_application_id,
                    {Avp::of(AvpName::vendor_id, protocol::k3gppVendor),
                     Avp::of(AvpName::auth_application_id, static_cast<std::uint32_t>(application))});
}

/// RFC 6733 7.1.5, for a request that is framed well but cannot be parsed. Nothing for anything else.
std::optional<Diameter> refuse_avp_length(std::string_view bytes) {
  constexpr std::uint32_t kFailedAvp = 279;
  constexpr std::uint32_t kVendorFlag = 0x80;
  if (Diameter::length_of(bytes) != bytes.size()) return std::nullopt;
  std::size_t sound = Diameter::kHeaderSize;
  while (const std::size_t length = read_unsigned(bytes, sound + 5, 3)) {
    if (!protocol::parse_avps(bytes.substr(sound, length))) break;
    sound += padded(length);
  }
  std::string start(bytes.substr(0, 1));
  append_unsigned(start, sound, 3);
  const auto request = Diameter::parse(start.append(bytes.substr(4, sound - 4)));
  if (!request || !request->is_request) return std::nullopt;
  const bool has_vendor = (read_unsigned(bytes, sound + 4, 1) & kVendorFlag) != 0;
  const Avp failed{read_unsigned(bytes, sound, 4), has_vendor ? read_unsigned(bytes, sound + 8, 4) : 0, false,
                   std::string(4, '\0')};
  Diameter answer = answer_with(*request, kInvalidAvpLength);
  answer.avps.push_back({kFailedAvp, 0, true, protocol::to_bytes({failed})});
  return answer;
}

/// Me, as docs/interfaces.md defines it. Empty for no response.
std::string reply_as_enlf(const protocol::Http& request, const profile::Profile& profile, Cues& cues) {
  const auto error = [](int status, std::string_view text) {
    return protocol::Http::response(static_cast<unsigned>(status), fmt::format(R"({{"error":"{}"}})", text));
  };
  const std::string_view plmn = protocol::plmn_in_target(request.target);
  if (request.method != "GET") return error(405, "only GET");
  const Reaction reaction = cues.next(Role::enlf);
  if (reaction.kind == Reaction::Kind::ignore) return {};
  if (reaction.kind == Reaction::Kind::refuse) return error(reaction.status, "unavailable");
  const auto lists = std::ranges::find(profile.network.visited, plmn, &protocol::NumberLists::plmn);
  return lists == profile.network.visited.end() ? error(404, "unknown PLMN")
                                                : protocol::Http::response(200, lists->to_json());
}

}  // namespace

Diameter answer_with(const Diameter& request, std::uint32_t result, bool experimental) {
  constexpr std::uint32_t kNoStateMaintained = 1;
  Diameter answer = request.answer();
  answer.error = !experimental && result / 1000 == 3;
  if (!answer.error && (request.application == Application::cx || request.application == Application::sh)) {
    answer.avps.insert(answer.avps.end(), {vendor_application(request.application),
                                           Avp::of(AvpName::auth_session_state, kNoStateMaintained)});
  }
  answer.avps.push_back(experimental ? Avp::group(AvpName::experimental_result,
                                                  {Avp::of(AvpName::vendor_id, protocol::k3gppVendor),
                                                   Avp::of(AvpName::experimental_result_code, result)})
                                     : Avp::of(AvpName::result_code, result));
  return answer;
}

trace::Packet without_keys(trace::Packet packet) {
  if (auto message = Diameter::parse(packet.payload); message && message->application == Application::cx) {
    message->avps = protocol::without_keys(message->avps);
    packet.payload = message->bytes();
  }
  return packet;
}

Service::Service(EventLoop& loop, const profile::Profile& profile, Role role, const Address& address,
                 Finder finder)
    : loop_(loop),
      profile_(profile),
      role_(role),
      finder_(std::move(finder)),
      spare_stage_(loop, profile, {.token = "spare"}),
      realm_(profile.lab.diameter_realm),
      identifier_(std::random_device()()),
      socket_(loop, address, profile, std::bind_front(&Service::receive, this), Socket::Use::queries) {
  if (role != Role::enlf) watch_peers();
}

Service::~Service() {
  for (const Address& peer : std::set(peers_)) {
    send(peer,
         seal({.command = Command::disconnect_peer,
               .is_request = true,
               .avps = {Avp::of(AvpName::disconnect_cause, kRebooting)}}),
         {});
  }
  // RFC 6733 5.4: the connection is closed by the receiver of the DPA.
  loop_.run_until([this] { return peers_.empty(); }, kTimeToDisconnect);
}

void Service::watch_peers() {
  watchdog_ = loop_.after(kWatchdogInterval, [this] {
    for (const Address& peer : std::set(peers_))
      send(peer, seal({.command = Command::device_watchdog, .is_request = true}), {});
    watch_peers();
  });
}

void Service::receive(const trace::Packet& packet) {
  const auto query = protocol::Query::parse(packet.payload);
  if (auto refusal = query || role_ == Role::enlf ? std::nullopt : refuse_avp_length(packet.payload))
    return send(packet.source, seal(*std::move(refusal)), {});
  if (!query) return;
  if ((query->http() != nullptr) != (role_ == Role::enlf)) return socket_.disconnect(packet.source);
  const std::vector<Case> cases = finder_(*query);
  for (const Case& each : cases) each.stage->record_received(without_keys(packet));
  if (query->diameter() != nullptr && query->diameter()->command == Command::disconnect_peer)
    peers_.erase(packet.source);
  if (!query->is_request()) return;
  const Case first = cases.empty() ? Case{&spare_stage_, &spare_cues_} : cases[0];
  if (query->http() != nullptr)
    return send(packet.source, reply_as_enlf(*query->http(), profile_, *first.cues), cases);
  for (Diameter& reply : reply_to(*query->diameter(), packet.source, first))
    send(packet.source, seal(std::move(reply)), cases);
  // RFC 6733 5.3: the connection ends with a capabilities exchange that found nothing in common.
  if (query->diameter()->command == Command::capabilities_exchange && !peers_.contains(packet.source))
    socket_.disconnect(packet.source);
}

std::vector<Diameter> Service::reply_to(const Diameter& request, const Address& peer, const Case& first) {
  if (realm_.empty()) realm_ = data_of(request.avps, AvpName::origin_realm);
  if (request.command == Command::capabilities_exchange) return {exchange_capabilities(request, peer)};
  if (request.command == Command::disconnect_peer || request.command == Command::device_watchdog)
    return {answer_with(request, protocol::kDiameterSuccess)};
  if (std::ranges::count(applications_of(role_), request.application) == 0) {
    return {answer_with(
        request, request.application == Application::base ? kCommandUnsupported : kApplicationUnsupported)};
  }
  auto replies = role_ == Role::pcrf ? reply_as_pcrf(request, *first.stage, *first.cues)
                                     : reply_as_hss(request, *first.stage);
  if (replies.empty()) replies.push_back(answer_with(request, kCommandUnsupported));
  return replies;
}

Diameter Service::exchange_capabilities(const Diameter& request, const Address& peer) {
  const auto is_offered = [&](Application own) {
    return has_number(request.avps, AvpName::auth_application_id, static_cast<std::uint32_t>(own));
  };
  const bool common = has_number(request.avps, AvpName::auth_application_id, kRelay) ||
                      std::ranges::any_of(applications_of(role_), is_offered);
  if (common) peers_.insert(peer);
  had_peer_ = had_peer_ || common;
  Diameter answer = answer_with(request, common ? protocol::kDiameterSuccess : kNoCommonApplication);
  const protocol::Ip& ip = socket_.address().ip;
  // RFC 6733 4.3.1: an address starts with its family.
  const std::string address = std::string{0, static_cast<char>(ip.is_v4() ? 1 : 2)}.append(ip.bytes());
  answer.avps.insert(answer.avps.end(),
                     {Avp::of(AvpName::host_ip_address, address), Avp::of(AvpName::vendor_id, 0U),
                      Avp::of(AvpName::product_name, "soscheck"),
                      Avp::of(AvpName::supported_vendor_id, protocol::k3gppVendor)});
  std::ranges::transform(applications_of(role_), std::back_inserter(answer.avps), vendor_application);
  return answer;
}

std::string Service::seal(Diameter message) {
  const auto declared = profile_.origin_hosts.find(role_);
  const std::string host =
      declared == profile_.origin_hosts.end() ? fmt::format("{}.{}", name(role_), realm_) : declared->second;
  const bool has_session = !message.avps.empty() && message.avps[0].name() == AvpName::session_id;
  message.avps.insert(message.avps.begin() + (has_session ? 1 : 0),
                      {Avp::of(AvpName::origin_host, host), Avp::of(AvpName::origin_realm, realm_)});
  if (message.is_request) message.hop_by_hop = message.end_to_end = ++identifier_;
  return message.bytes();
}

void Service::send(const Address& peer, std::string bytes, const std::vector<Case>& cases) {
  if (bytes.empty()) return;
  // An accepted connection is never waited for, so this is called back at once.
  socket_.send({peer, protocol::Transport::tcp}, std::move(bytes),
               [&](const trace::Packet& packet, const std::string& error) {
                 if (!error.empty()) peers_.erase(peer);
                 for (const Case& each : cases) {
                   if (error.empty()) each.stage->record_sent(without_keys(packet));
                 }
               });
}

}  // namespace soscheck::endpoint
