#include "trace/log/addresses.hpp"

#include <fmt/core.h>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "protocol/uri.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Address;
using protocol::Field;
using protocol::Ip;
using protocol::SipMessage;
using protocol::Uri;
using protocol::Via;

constexpr std::size_t kLongestLegend = 6;
constexpr std::uint32_t kMostHosts = 0xFF'FFFF;

Place place_of(const protocol::HostPort& host_port) {
  return {to_lower(host_port.host.substr(0, 255)), host_port.port()};
}

Place place_of(std::string_view uri) {
  const Uri parsed = Uri::parse(uri);
  return parsed.is_sip() ? place_of(parsed.host_port) : Place();
}

Place first_place(const SipMessage& sip, Field field) {
  return place_of(protocol::NameAddr::parse(sip.headers().first(field)).uri);
}

/// A CANCEL, and the ACK of a failure, have the key of their INVITE (RFC 3261 9.1, 17.1.1.3).
std::string transaction_key(const SipMessage& sip, const Via& via) {
  return fmt::format("{:.100} {:.100} {:.100} {}", via.branch(), via.sent_by.host, sip.call_id(),
                     sip.cseq().number());
}

std::string dialog_key(const SipMessage& sip, std::string_view tag, const Address& sender) {
  return fmt::format("{:.100} {:.100} {}", sip.call_id(), tag, sender.hash());
}

std::string place_key(const Place& place) {
  return fmt::format("{} {}", place.host, place.port);
}

std::string ue_key(const Address& ue) {
  return std::to_string(ue.ip.hash());
}

/// The node that a response to an initial request shows to be next after the sender of that request.
Place responder_of(const SipMessage& response) {
  const auto routes = response.headers().uris(Field::record_route);
  if (routes.empty()) return first_place(response, Field::contact);
  const Place sender = place_of(response.top_via().sent_by);
  for (std::size_t at = 0; at < routes.size(); ++at) {
    if (place_of(routes[at]).host == sender.host)
      return at == 0 ? first_place(response, Field::contact) : place_of(routes[at - 1]);
  }
  return response.headers().values(Field::via).size() == 1 ? place_of(routes.back()) : Place();
}

}  // namespace

Address Addresses::stand_in(const std::string& what, std::uint16_t port) {
  if (port == 0) port = protocol::kSipPort;
  if (const Ip* known = hosts_.find(what)) return {*known, port};
  const Ip ip = Ip::from_bytes({"\0\0\0\0", 4}).plus(made_up_count_++ % kMostHosts + 1);
  hosts_.set(what, ip);
  if (legend_.size() < kLongestLegend)
    legend_.push_back(fmt::format("{} is {}", ip.text(), excerpt(what, 80)));
  return {ip, port};
}

Address Addresses::address_of(const Place& place) {
  if (const auto address = Address::of(place.host, place.port)) return *address;
  return stand_in(place.is_known() ? place.host : "a node without a name", place.port);
}

void Addresses::learn(const SipMessage& sip, const Heading& heading) {
  if (heading.has_both_places()) return;
  const auto vias = sip.headers().values(Field::via);
  for (std::size_t at = 1; at < vias.size(); ++at) {
    const Via via = Via::parse(vias[at]);
    const Place relay = place_of(Via::parse(vias[at - 1]).sent_by);
    relays_.set(transaction_key(sip, via), relay);
    if (has_mask(relay.host) && place_key(relay) == place_key(place_of(via.sent_by)))
      shared_.set(place_key(relay), true);
  }
  if (sip.is_request()) {
    if (heading.direction == Direction::sent && !own_.is_known()) own_ = place_of(sip.top_via().sent_by);
  } else if (sip.status() > 100 && sip.status() < 300 && sip.cseq().method != "REGISTER") {
    if (const Place place = responder_of(sip); place.is_known())
      responders_.set(transaction_key(sip, sip.top_via()), place);
  }
}

Address Addresses::receiver_of(const SipMessage& sip, const Heading& heading, const Address& sender) {
  const std::string key = transaction_key(sip, sip.top_via());
  if (shared_.find(place_key(place_of(sip.top_via().sent_by))) != nullptr) return sender;
  std::optional<Address> receiver;
  const auto offer = [&](const Address* address) {
    if (!receiver && address != nullptr && *address != sender) receiver = *address;
  };
  const auto offer_place = [&](const Place* place) {
    if (receiver || place == nullptr || !place->is_known()) return;
    const Address address = address_of(*place);
    offer(&address);
  };
  if (const Hop* hop = hops_.find(key)) offer(&hop->destination);
  offer_place(relays_.find(key));
  if (heading.direction == Direction::received) offer_place(&own_);
  const bool originates = sip.headers().values(Field::via).size() == 1;
  const std::string dialog = dialog_key(sip, sip.from().tag(), sender);
  const bool is_redirected = redirected_.find(dialog) != nullptr;
  // Each branch of a proxy has a receiver of its own, and so has a request that follows a redirection.
  if ((originates && !is_redirected) || !sip.is_initial()) offer(peers_.find(dialog));
  const Place route = first_place(sip, Field::route);
  if (Ip::parse(route.host)) offer_place(&route);
  if (originates) offer(peers_.find(ue_key(sender)));
  offer_place(&route);
  const Place target = place_of(sip.request_uri());
  if (Ip::parse(target.host)) offer_place(&target);
  offer_place(responders_.find(key));
  if (receiver) return *receiver;
  if (heading.direction == Direction::received) return stand_in("the node that wrote the log");
  return stand_in((is_redirected ? "the next choice of " : "the node after ") + sender.text());
}

Addresses::Hop Addresses::hop_of_request(const SipMessage& sip, const Heading& heading) {
  const Place via = place_of(sip.top_via().sent_by);
  const bool sent = heading.direction == Direction::sent;
  if (sent) own_ = via;
  Hop hop{address_of(heading.source.is_known() ? heading.source : via)};
  if (heading.source.port == 0 && via.port != 0) hop.source.port = via.port;
  hop.destination = heading.destination.is_known() ? address_of(heading.destination)
                                                   : receiver_of(sip, heading, hop.source);
  // A program that logs what it sends and receives need not say where it is itself.
  hop.derived = !heading.has_both_places() && !(heading.has_place() && own_.is_known());
  hop.is_initial = sip.is_initial();
  hops_.set(transaction_key(sip, sip.top_via()), hop);
  if (sip.is_initial()) peers_.set(dialog_key(sip, sip.from().tag(), hop.source), hop.destination);
  if (sip.method() == "REGISTER") peers_.set(ue_key(hop.source), hop.destination);
  return hop;
}

Addresses::Hop Addresses::hop_of_response(const SipMessage& sip, const Heading& heading) {
  const std::string key = transaction_key(sip, sip.top_via());
  Hop hop;
  if (const Hop* request = hops_.find(key)) {
    hop = {request->destination, request->source, request->derived};
    if (request->is_initial && sip.status() / 100 == 3)
      redirected_.set(dialog_key(sip, sip.from().tag(), request->source), true);
  } else {
    hop.destination = address_of(place_of(sip.top_via().sent_by));
    const Place* named = relays_.find(key);
    if (named == nullptr)
      named = heading.direction == Direction::sent && own_.is_known() ? &own_ : responders_.find(key);
    if (!heading.source.is_known())
      hop.source =
          named != nullptr ? address_of(*named) : stand_in("the node after " + hop.destination.text());
    hop.derived = true;
  }
  if (heading.source.is_known()) hop.source = address_of(heading.source);
  if (heading.destination.is_known()) hop.destination = address_of(heading.destination);
  if (sip.status() < 300 && !sip.to().tag().empty())
    peers_.set(dialog_key(sip, sip.to().tag(), hop.source), hop.destination);
  return hop;
}

void Addresses::assign(const SipMessage& sip, const Heading& heading, Origin& origin) {
  const Hop hop = heading.has_both_places() ? Hop{address_of(heading.source), address_of(heading.destination)}
                  : sip.is_request()        ? hop_of_request(sip, heading)
                                            : hop_of_response(sip, heading);
  const auto is_made_up = [](const Address& address) {
    return address.ip.is_v4() && address.ip.bytes()[0] == 0;
  };
  origin.source = hop.source;
  origin.destination = hop.destination;
  origin.unaddressed = hop.derived || is_made_up(hop.source) || is_made_up(hop.destination);
  const bool on_stream = protocol::transport_named(sip.top_via().transport) != protocol::Transport::udp;
  origin.transport =
      heading.transport.value_or(on_stream ? protocol::Transport::tcp : protocol::Transport::udp);
}

}  // namespace soscheck::trace::log
