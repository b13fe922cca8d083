#include "endpoint/serving/gm.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "protocol/mime.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

constexpr unsigned kProtectedPortOffset = 100;
constexpr unsigned kClientPorts = 8;

/// Null encryption comes first, so that a capture beside the run can be read.
int preference(const protocol::SecurityMechanism& mechanism) {
  if (!mechanism.is_supported()) return 0;
  return 1 + (mechanism.ealg == "null" ? 2 : 0) + (mechanism.alg == "hmac-sha-1-96" ? 1 : 0);
}

}  // namespace

std::vector<Address> protected_addresses(const Address& unprotected) {
  std::vector<Address> addresses;
  for (unsigned i = 0; i <= kClientPorts; ++i)
    addresses.push_back(
        {unprotected.ip, static_cast<std::uint16_t>(unprotected.port + kProtectedPortOffset + i)});
  return addresses;
}

Gm::Gm(Agent& unprotected, Handler handler) : unprotected_(unprotected), handler_(std::move(handler)) {
  unprotected.on_request = [this](ServerTransaction& transaction) { handler_(unprotected_, transaction); };
}

void Gm::open_protected_ports() {
  Stage& stage = unprotected_.stage();
  ports_.emplace(
      stage.loop(), stage.profile(), unprotected_.address().ip,
      [this](const trace::Packet& packet) { protected_->receive(packet); },
      [&stage](const std::string& complaint) { stage.note(complaint); });
  protected_.emplace(stage, protected_addresses(unprotected_.address())[0],
                     std::bind_front(&ProtectedPorts::send, &*ports_));
  protected_->on_request = [this](ServerTransaction& transaction) { handler_(*protected_, transaction); };
}

std::optional<SecurityAgreement> Gm::propose(const ServerTransaction& registration) {
  const auto offered = protocol::mechanisms_in(registration.request(), Field::security_client);
  const auto best = std::ranges::max_element(offered, {}, preference);
  if (best == offered.end() || preference(*best) == 0) return std::nullopt;
  if (!ports_) open_protected_ports();

  SecurityAgreement agreement{registration.source().ip, *best, *best};
  const std::vector<Address> own = protected_addresses(unprotected_.address());
  // TS 33.203 7.4: each new agreement has a new client port and new SPIs, and keeps the server port.
  agreement.own.port_s = own[0].port;
  agreement.own.port_c = own[1 + agreements_++ % kClientPorts].port;
  agreement.own.spi_c = 0x10000 + (std::random_device()() & 0x0FFFFFFEU);
  agreement.own.spi_s = agreement.own.spi_c + 1;
  agreement.own.q = "0.1";
  return agreement;
}

void Gm::establish(const SecurityAgreement& agreement) {
  ports_->add(agreement);
  // The ports send under the agreement that they were given last.
  const auto earlier = std::find_if(in_use_.rbegin(), in_use_.rend(), [&](const SecurityAgreement& each) {
    return each.peer_ip == agreement.peer_ip && each.peer.port_s == agreement.peer.port_s;
  });
  if (earlier != in_use_.rend()) ports_->add(*earlier);
}

void Gm::take_into_use(const SecurityAgreement& agreement) {
  ports_->add(agreement);
  in_use_.push_back(agreement);
}

WayBack Gm::way_back(Agent& agent, const ServerTransaction& transaction) const {
  WayBack way{&agent, transaction.flow()};
  const Address& source = transaction.source();
  if (&agent != &unprotected_) {
    // TS 33.203 7.1: to the UE's protected server port, which outlasts a refresh. Over TCP, Via need not
    // name it.
    for (const SecurityAgreement& each : in_use_) {
      if (Address{each.peer_ip, each.peer.port_c} == source) way.flow.peer.port = each.peer.port_s;
    }
  } else if (way.flow.transport != protocol::Transport::udp) {
    const SipMessage& request = transaction.request();
    const std::uint16_t via_port = request.top_via().sent_by.port();
    const Flow contact = flow_to(request.contact().uri, {});
    const Flow via{{source.ip, via_port == 0 ? protocol::kSipPort : via_port}, way.flow.transport};
    way.listener = contact.peer.ip == source.ip ? contact : via;
  }
  return way;
}

void WayBack::request(const Draft& draft, const ClientHandlers& handlers) const {
  const auto try_listener = [*this, draft, handlers](const std::string& reason) {
    if (!listener || reason == "no response") return handlers.failure(reason);
    agent->request(draft, *listener, handlers);
  };
  agent->request(draft, flow, {handlers.response, try_listener});
}

std::string path_entry(const Agent& agent) {
  return fmt::format("<{};lr>", agent.uri("term", protocol::Transport::udp));
}

Draft& set_alternative_service(Draft& response, std::string_view action) {
  return response.set_body(
      protocol::kImsType,
      fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?><ims-3gpp version="1"><alternative-service>)"
                  "<type>emergency</type><reason/>{}</alternative-service></ims-3gpp>\r\n",
                  action.empty() ? "" : fmt::format("<action>{}</action>", action)));
}

}  // namespace soscheck::endpoint
