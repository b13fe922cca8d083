#include "session/transaction_builder.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace soscheck::session {
namespace {

using protocol::Address;
using protocol::SipMessage;

/// What RFC 3261 17.1.3 matches by, and Call-ID and CSeq for senders that write no branch.
using Key = std::tuple<std::string_view, std::string_view, std::uint64_t, std::string_view>;

Key key_of(const SipMessage& sip, std::string_view method) {
  return {sip.branch(), sip.call_id(), sip.cseq().number(), method};
}

Key key_of(const SipMessage& sip) {
  return key_of(sip, sip.is_request() ? sip.method() : sip.cseq().method);
}

/// The top Via's address, if the request came from that host.
std::optional<Address> own_sent_by(const Message& request) {
  const protocol::HostPort sent_by = request.sip.top_via().sent_by;
  const auto address = Address::of(sent_by.host, sent_by.port());
  return address && address->ip == request.source.ip ? address : std::nullopt;
}

class Builder {
 public:
  Builder(std::span<const profile::Profile> profiles, const std::vector<trace::Event>& events,
          std::deque<Transaction>& transactions)
      : profiles_(profiles), transactions_(transactions) {
    for (const trace::Event& event : events)
      std::ranges::copy(addresses_in(event), std::back_inserter(reported_));
  }

  std::vector<Hop> build(const std::vector<Message>& messages) {
    for (const Message& message : messages) {
      const auto sent_by = message.sip.is_request() ? own_sent_by(message) : std::nullopt;
      if (!sent_by) continue;
      originals_.try_emplace(key_of(message.sip), &message);
      if (message.transport == protocol::Transport::tcp) listener_of_.try_emplace(message.source, *sent_by);
    }
    // Requests first: logs and merged captures may hold a response before its request.
    std::vector<Hop> hops(messages.size());
    for (std::size_t i = 0; i < messages.size(); ++i) {
      if (messages[i].sip.is_request() && !is_mirrored(messages[i])) hops[i] = add_request(messages[i]);
    }
    for (std::size_t i = 0; i < messages.size(); ++i) {
      if (hops[i].message != nullptr) continue;
      hops[i] = messages[i].sip.is_request() ? add_mirrored(messages[i]) : add_response(messages[i]);
    }
    return hops;
  }

 private:
  Node node_at(const Address& address, const profile::Profile& profile) const {
    const Role declared = profile.role_at(address);
    const auto matches = [&](const protocol::AddressPattern& pattern) { return pattern.matches(address); };
    const bool is_ue =
        declared == Role::unknown && (std::ranges::any_of(reported_, matches) ||
                                      (!profile.addresses_of(Role::ue).empty() &&
                                       std::ranges::any_of(profile.ue.emergency_addresses, matches)));
    return {is_ue ? Role::ue : declared, address};
  }

  Node receiver_of(const Message& request, const profile::Profile& profile) const {
    const auto listener = listener_of_.find(request.destination);
    const bool reuses_connection =
        request.transport == protocol::Transport::tcp && listener != listener_of_.end();
    return node_at(reuses_connection ? listener->second : request.destination, profile);
  }

  Node sender_of(const Message& request, const profile::Profile& profile) const {
    const Node source = node_at(request.source, profile);
    const auto sent_by = own_sent_by(request);
    if (!sent_by) {
      // A node with several interfaces may connect from another than the one that it listens on.
      const protocol::HostPort named = request.sip.top_via().sent_by;
      const Node listener = node_at(Address::of(named.host, named.port()).value_or(request.source), profile);
      const bool is_its = source.role == Role::unknown && request.transport != protocol::Transport::udp &&
                          listener.role != Role::unknown;
      return is_its ? listener : source;
    }
    // A datagram's source port says more than a Via, which may be wrong. A connection's says nothing.
    const Node listener = node_at(*sent_by, profile);
    const bool udp = request.transport == protocol::Transport::udp;
    if (source.role != Role::unknown && (udp || listener.role == Role::unknown)) return source;
    return udp && listener.role == Role::unknown ? source : listener;
  }

  /// A copy of a request that was also seen leaving the host in its Via: before a NAT, or from a mirror.
  bool is_mirrored(const Message& request) const {
    const auto original = originals_.find(key_of(request.sip));
    return original != originals_.end() && original->second->source.ip != request.source.ip;
  }

  Hop add_mirrored(const Message& request) {
    const Transaction* transaction = by_key_.at(key_of(request.sip)).front();
    return {&request, transaction->from, transaction->to, transaction, true};
  }

  Hop add_request(const Message& request) {
    std::vector<Transaction*>& same_key = by_key_[key_of(request.sip)];
    for (Transaction* known : same_key) {
      if (known->request->source.ip == request.source.ip &&
          known->request->destination == request.destination) {
        // The same packet on two interfaces follows within microseconds; T1 is 500 ms.
        if (request.time - known->request->time > std::chrono::milliseconds(50)) ++known->retransmissions;
        return {&request, known->from, known->to, known, true};
      }
    }
    const profile::Profile& profile = profile_for(request, profiles_);
    Transaction& added = transactions_.emplace_back(
        Transaction{&request, &profile, sender_of(request, profile), receiver_of(request, profile)});
    same_key.push_back(&added);
    if (request.sip.method() == "CANCEL") {
      if (Transaction* invite = match(key_of(request.sip, "INVITE"), request.destination))
        invite->cancel = &request;
    }
    return {&request, added.from, added.to, &added};
  }

  /// Of the transactions with this key, the one that was sent to `server`, or else to its host, or else any.
  Transaction* match(const Key& key, const Address& server) const {
    const auto found = by_key_.find(key);
    if (found == by_key_.end()) return nullptr;
    return *std::ranges::max_element(found->second, {}, [&](const Transaction* transaction) {
      const Address& destination = transaction->request->destination;
      return destination == server ? 2 : destination.ip == server.ip ? 1 : 0;
    });
  }

  Hop add_response(const Message& response) {
    Transaction* transaction = match(key_of(response.sip), response.source);
    if (transaction == nullptr) {
      const profile::Profile& profile = profile_for(response, profiles_);
      return {&response, node_at(response.source, profile), node_at(response.destination, profile)};
    }
    const bool repeat = std::ranges::any_of(transaction->responses, [&](const Message* known) {
      return known->sip.bytes() == response.sip.bytes();
    });
    if (!repeat) transaction->responses.push_back(&response);
    return {&response, transaction->to, transaction->from, transaction, repeat};
  }

  std::span<const profile::Profile> profiles_;
  std::deque<Transaction>& transactions_;
  profile::Patterns reported_;  ///< The addresses that UEs said they have.
  std::map<Key, std::vector<Transaction*>> by_key_;
  std::map<Key, const Message*> originals_;
  std::map<Address, Address> listener_of_;  ///< By the client end of a TCP connection.
};

}  // namespace

const profile::Profile& profile_for(const trace::Envelope& message,
                                    std::span<const profile::Profile> profiles) {
  if (profiles.size() == 1) return profiles.front();
  const auto found = std::ranges::find_if(profiles, [&](const profile::Profile& profile) {
    return profile.role_at(message.destination) != Role::unknown ||
           profile.role_at(message.source) != Role::unknown;
  });
  return found == profiles.end() ? profiles.front() : *found;
}

profile::Patterns addresses_in(const trace::Event& event) {
  profile::Patterns addresses;
  if (event.access.kind != protocol::AccessEvent::Kind::pdn) return addresses;
  for (const auto& entry : event.access.entries("address")) {
    if (const auto pattern = protocol::AddressPattern::parse(entry.first)) addresses.push_back(*pattern);
  }
  return addresses;
}

std::vector<Hop> build_transactions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
                                    std::deque<Transaction>& transactions) {
  return Builder(profiles, trace.events, transactions).build(trace.messages);
}

}  // namespace soscheck::session
