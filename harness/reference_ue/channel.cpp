#include "reference_ue/channel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

using protocol::SecurityMechanism;
using protocol::Transport;

/// RFC 3261 18.1.1, less the Via that is yet to be added.
constexpr std::size_t kLargestDatagram = 1300 - 120;

// Below the ports that endpoint::Ports hands out.
constexpr unsigned kFirstProtectedPort = 10000;
constexpr unsigned kProtectedPortCount = 5000;
constexpr unsigned kFirstSpi = 0x10000;

/// RFC 5626 4.4.2.
constexpr std::uint64_t kKeepAliveSeconds = 29;

/// TS 24.229 7.2A.4.3: MCC and MNC, the area code and the cell.
std::string cell(const Situation& situation) {
  const std::string plmn = situation.serving_plmn();
  if (situation.access == "nr") return "3GPP-NR-FDD;utran-cell-id-3gpp=" + plmn + "000001000000101";
  return fmt::format("3GPP-{}UTRAN-FDD;utran-cell-id-3gpp={}00010000101",
                     situation.access == "utran" ? "" : "E-", plmn);
}

/// A qvalue has one digit before its point, so the texts sort as the numbers do.
std::optional<SecurityMechanism> preferred_mechanism(const SipMessage& challenge) {
  std::optional<SecurityMechanism> best;
  for (const SecurityMechanism& each : mechanisms_in(challenge, Field::security_server)) {
    if (!each.for_media && each.is_supported() && (!best || each.q > best->q)) best = each;
  }
  return best;
}

}  // namespace

Channel::Channel(Platform& platform, Connection& connection, const Address& p_cscf)
    : platform_(platform), connection_(connection), p_cscf_(p_cscf) {
  listen();
  agent_.emplace(platform.stage, socket_ ? socket_->address() : connection.local,
                 std::bind_front(&Channel::send, this, false));
  agent_->on_request = std::bind_front(&Channel::dispatch, this);
  // What was sent last still has to get out of the sockets.
  connection.on_release.emplace_back([this] {
    closing_ = platform_.after(endpoint::kT1, [this] {
      socket_.reset();
      protected_ports_.reset();
    });
  });
}

void Channel::listen() {
  auto pattern = *protocol::AddressPattern::parse(connection_.local.ip.text());
  // Only one channel can have a port that the profile fixes.
  for (const std::uint16_t port : {connection_.local.port, std::uint16_t{0}}) {
    pattern.port = port;
    try {
      socket_ = platform_.hardware.ports.open(platform_.stage, pattern,
                                              std::bind_front(&Channel::receive, this, false));
      return;
    } catch (const endpoint::SocketError& error) {
      platform_.hardware.complain(error.what());
    }
  }
}

Transport Channel::transport() const {
  return platform_.profile().lab.transport;
}

Address Channel::peer() const {
  return is_protected() ? Address{p_cscf_.ip, p_cscf_server_port_} : p_cscf_;
}

std::string Channel::route() const {
  return fmt::format("<sip:{}{};lr>", peer().text(), uri_parameter(transport()));
}

endpoint::Flow Channel::flow_for(const Draft& draft) const {
  const bool too_large = transport() == Transport::udp && draft.bytes().size() > kLargestDatagram;
  return {peer(), too_large ? Transport::tcp : transport()};
}

void Channel::add_access_network(Draft& draft) const {
  std::string access = cell(platform_.situation());
  if (connection_.access == "untrusted" && !platform_.has_fault("ue-omits-cellular-network"))
    draft.add(Field::cellular_network_info, access + ";cell-info-age=60");  // TS 24.229 R.3.1.1A
  if (connection_.is_over_wlan()) access = "IEEE-802.11;i-wlan-node-id=020000000001";
  if (connection_.access.empty()) access = R"(ADSL;dsl-location="soscheck")";
  if (platform_.has_fault("ue-omits-cell")) access.erase(access.find(';'));
  draft.add(Field::p_access_network_info, access);
}

endpoint::ClientTransaction& Channel::request(Draft draft, ClientHandlers handlers) {
  // TS 24.229 5.1.1.2.1: the cell is not given away before the associations protect it.
  const bool awaits_protection =
      !is_protected() && SipMessage(draft.bytes()).headers().has(Field::security_client);
  const bool forgets =
      platform_.has_fault("ue-names-cell-only-once") && SipMessage(draft.bytes()).method() == "BYE";
  if (!awaits_protection && !forgets) add_access_network(draft);
  if (is_protected()) draft.add(Field::security_verify, security_server_);
  if (is_protected() || awaits_protection)
    draft.add(Field::require, "sec-agree").add(Field::proxy_require, "sec-agree");
  const endpoint::Flow flow = flow_for(draft);
  return agent().request(std::move(draft), flow, std::move(handlers));
}

void Channel::acknowledge(Draft ack) {
  const endpoint::Flow flow = flow_for(ack);
  agent().send_ack(std::move(ack), flow);
}

Draft Channel::response(const ServerTransaction& transaction, int status) const {
  Draft draft = transaction.response(status);
  add_access_network(draft);
  return draft;
}

void Channel::receive(bool is_protected, const trace::Packet& packet) {
  // TS 24.229 5.1.6.8.2: only the P-CSCF is listened to.
  if (!connection_.is_up || packet.source.ip != p_cscf_.ip) return;
  (is_protected ? protected_agent_ : agent_)->receive(packet);
  const SipMessage message(packet.payload);
  if (message.method() != "ACK") return;
  if (const auto watcher = watchers_.find(message.call_id());
      watcher != watchers_.end() && watcher->second.ack)
    watcher->second.ack(message);
}

/// RFC 6223 4.2.2, with the keep-alives of RFC 5626 4.4.
void Channel::keep_alive(const SipMessage& response) {
  const protocol::Via via = response.top_via();
  const auto seconds = parse_unsigned(protocol::find_parameter(via.parameters, "keep").value_or(""));
  const auto seen_as = protocol::Ip::parse(protocol::find_parameter(via.parameters, "received").value_or(""));
  if (!seconds || !seen_as || *seen_as == connection_.local.ip) return;
  const std::chrono::seconds allowed(*seconds == 0 ? kKeepAliveSeconds
                                                   : std::min(*seconds, kKeepAliveSeconds));
  ping(protocol::transport_named(via.transport), milliseconds(allowed) * 9 / 10);
}

void Channel::ping(Transport over, milliseconds interval) {
  keep_alive_ = platform_.after(interval, [this, over, interval] {
    using namespace std::string_literals;
    const std::string stun_request =
        "\0\x01\0\0\x21\x12\xA4\x42"s + fmt::format("{:012}", ++platform_.hardware.serial);
    send(false, {p_cscf_, over}, over == Transport::udp ? stun_request : "\r\n\r\n",
         [](const trace::Packet& /*packet*/, const std::string& /*error*/) {});
    if (connection_.is_up) ping(over, interval);
  });
}

void Channel::dispatch(ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  if (!request.is_initial()) {
    const auto watcher = watchers_.find(request.call_id());
    return watcher == watchers_.end() ? transaction.respond(481) : watcher->second.request(transaction);
  }
  if (request.method() == "INVITE") return on_invite(transaction);
  transaction.respond(
      response(transaction, request.method() == "OPTIONS" ? 200 : 405).add(Field::allow, kAllowedMethods));
}

void Channel::send(bool protect, const endpoint::Flow& flow, std::string bytes, endpoint::Socket::Sent sent) {
  if (!connection_.is_up || !socket_) return sent({}, "the connection is down");
  if (protect) return protected_ports_->send(flow, std::move(bytes), std::move(sent));
  socket_->send(flow, std::move(bytes), std::move(sent));
}

std::string Channel::offer_security() {
  const auto next = [this] { return ++platform_.hardware.serial; };
  const auto next_port = [&] {
    return static_cast<std::uint16_t>(kFirstProtectedPort + next() % kProtectedPortCount);
  };
  offered_.spi_c = kFirstSpi + next();
  offered_.spi_s = kFirstSpi + next();
  offered_.port_c = next_port();
  // TS 33.203 7.4: the server port stays for as long as the registration.
  if (offered_.port_s == 0) offered_.port_s = next_port();
  std::vector<std::string> values;
  for (const char* alg : {"hmac-sha-1-96", "hmac-md5-96"}) {
    for (const char* ealg : {"aes-cbc", "null"}) {
      offered_.alg = alg;
      offered_.ealg = ealg;
      values.push_back(offered_.text());
    }
  }
  return join(values, ", ");
}

bool Channel::agree_security(const SipMessage& challenge, const std::string& ck, const std::string& ik) {
  const auto chosen = preferred_mechanism(challenge);
  if (!chosen) return false;
  SecurityMechanism own = offered_;
  own.alg = chosen->alg;
  own.ealg = chosen->ealg;
  if (!protected_agent_) {
    protected_agent_.emplace(platform_.stage, Address{connection_.local.ip, own.port_s},
                             std::bind_front(&Channel::send, this, true));
    protected_agent_->on_request = agent_->on_request;
  }
  try {
    if (!protected_ports_) {
      protected_ports_ = std::make_unique<endpoint::ProtectedPorts>(
          platform_.stage.loop(), platform_.profile(), connection_.local.ip,
          std::bind_front(&Channel::receive, this, true), platform_.hardware.complain);
    }
    protected_ports_->add({.peer_ip = p_cscf_.ip, .own = own, .peer = *chosen, .ck = ck, .ik = ik});
  } catch (const endpoint::SocketError& error) {
    platform_.hardware.complain(error.what());
    return false;
  }
  const auto values = challenge.headers().values(Field::security_server);
  security_server_ = join(std::vector<std::string>(values.begin(), values.end()), ", ");
  p_cscf_server_port_ = chosen->port_s;
  return true;
}

}  // namespace soscheck::reference_ue
