#include "session/transaction_builder.hpp"

#include <algorithm>

#include "protocol/uri.hpp"
#include "session/index.hpp"

namespace soscheck::session {
namespace {

using protocol::Address;
using protocol::SipMessage;
using protocol::Transport;

/// The same packet on two interfaces, or inside and outside a tunnel, follows well within this.
constexpr std::chrono::milliseconds kCopyDelay{50};
/// A little less than T1 (RFC 3261 17.1.1.1). Clocks of captures that were merged may differ by as much.
constexpr std::chrono::milliseconds kShortestInterval{400};
/// How many requests that share a key, and how many responses to one, a message is compared with.
constexpr std::size_t kMostCompared = 64;

/// What RFC 3261 17.1.3 matches by, and Call-ID and CSeq for senders that write no branch.
Key transaction_key(const SipMessage& sip, std::string_view method) {
  return key_of(sip.branch(), sip.call_id(), sip.cseq().number(), method);
}

/// The top Via's address, if the request came from that host.
std::optional<Address> own_sent_by(const Message& request) {
  const protocol::HostPort sent_by = request.sip.top_via().sent_by;
  const auto address = Address::of(sent_by.host, sent_by.port());
  return address && address->ip == request.source.ip ? address : std::nullopt;
}

bool is_same_response(const Message& a, const Message& b) {
  if (a.sip.status() != b.sip.status()) return false;
  if (a.input == b.input || (!a.retyped && !b.retyped)) return a.sip.bytes() == b.sip.bytes();
  return a.sip.to().tag() == b.sip.to().tag() &&
         a.sip.headers().value(protocol::Field::rseq) == b.sip.headers().value(protocol::Field::rseq);
}

/// Whether a request with the key of `first`, between other addresses, is `first` seen somewhere else: beyond
/// a NAT, or in a log that does not give the addresses.
bool is_seen_elsewhere(const Message& request, const Message& first) {
  if (request.input != first.input)
    return protocol::same_host(request.sip.top_via().sent_by.host, first.sip.top_via().sent_by.host);
  return std::chrono::abs(request.time - first.time) <= kCopyDelay &&
         request.sip.bytes() == first.sip.bytes();
}

class Builder {
 public:
  Builder(std::span<const profile::Profile> profiles, const trace::Trace& trace,
          std::deque<Transaction>& transactions)
      : profiles_(profiles), messages_(trace.messages), transactions_(transactions) {
    for (const trace::Event& event : trace.events)
      std::ranges::copy(addresses_in(event), std::back_inserter(reported_));
  }

  std::vector<Hop> build() {
    std::vector<Hop> hops(messages_.size());
    // Requests first: logs and merged captures may hold a response before its request.
    std::vector<Request> requests = survey();
    for (Request& request : requests) {
      if (!is_mirrored(request)) hops[index_of(*request.message)] = add_request(request);
    }
    for (const Request& request : requests) {
      Hop& hop = hops[index_of(*request.message)];
      const Request* latest = by_key_.get(request.key).latest;
      if (hop.message == nullptr && latest != nullptr) hop = repeat_of(*latest->transaction, request);
    }
    for (const Message& message : messages_) {
      if (!message.sip.is_request()) hops[index_of(message)] = add_response(message, hops);
    }
    if (std::ranges::any_of(transactions_, seems_ignored)) discount_retransmissions();
    return hops;
  }

 private:
  struct Request {
    const Message* message = nullptr;
    Key key = 0;
    Transaction* transaction = nullptr;  ///< If it began one.
    const Request* earlier = nullptr;    ///< The one before it that began a transaction with this key.
  };
  struct SameKey {
    const Message* original = nullptr;  ///< The copy that tells best who sent it to whom.
    const Request* latest = nullptr;
  };

  std::size_t index_of(const Message& message) const {
    return static_cast<std::size_t>(&message - messages_.data());
  }

  std::vector<Request> survey() {
    std::vector<Request> requests;
    requests.reserve(messages_.size());
    for (const Message& message : messages_) {
      if (!message.sip.is_request()) continue;
      const Key key = transaction_key(message.sip, message.sip.method());
      requests.push_back({&message, key});
      const Message*& original = by_key_[key].original;
      if (original == nullptr || (original->unaddressed && !message.unaddressed) ||
          (original->source.ip != message.source.ip && !message.unaddressed && !own_sent_by(*original) &&
           own_sent_by(message)))
        original = &message;
      const auto sent_by = message.transport == Transport::tcp ? own_sent_by(message) : std::nullopt;
      if (sent_by && listener_of_.find(message.source.hash()) == nullptr)
        listener_of_[message.source.hash()] = *sent_by;
    }
    return requests;
  }

  Node node_at(const Address& address, const profile::Profile& profile) const {
    if (profile.addresses.empty() && reported_.empty()) return {Role::unknown, address};
    const Role declared = profile.role_at(address);
    const auto matches = [&](const protocol::AddressPattern& pattern) { return pattern.matches(address); };
    const bool is_ue =
        declared == Role::unknown && (std::ranges::any_of(reported_, matches) ||
                                      (!profile.addresses_of(Role::ue).empty() &&
                                       std::ranges::any_of(profile.ue.emergency_addresses, matches)));
    return {is_ue ? Role::ue : declared, address};
  }

  Node receiver_of(const Message& request, const profile::Profile& profile) const {
    const Address* listener =
        request.transport == Transport::tcp ? listener_of_.find(request.destination.hash()) : nullptr;
    return node_at(listener != nullptr ? *listener : request.destination, profile);
  }

  Node sender_of(const Message& request, const profile::Profile& profile) const {
    const Node source = node_at(request.source, profile);
    const bool udp = request.transport == Transport::udp;
    // A datagram's source port says more than a Via, which may be wrong. A connection's says nothing.
    if (udp && (source.role != Role::unknown || profile.addresses.empty())) return source;
    const auto sent_by = own_sent_by(request);
    if (!sent_by) {
      // A node with several interfaces may connect from another than the one that it listens on.
      const protocol::HostPort named = request.sip.top_via().sent_by;
      const Node listener = node_at(Address::of(named.host, named.port()).value_or(request.source), profile);
      return source.role == Role::unknown && !udp && listener.role != Role::unknown ? listener : source;
    }
    const Node listener = node_at(*sent_by, profile);
    return listener.role == Role::unknown && (udp || source.role != Role::unknown) ? source : listener;
  }

  /// A copy of a request that was also seen leaving the host in its Via: before a NAT, or from a mirror.
  bool is_mirrored(const Request& request) const {
    const Message& message = *request.message;
    const Message* known = by_key_.get(request.key).original;
    const Message& original = known != nullptr ? *known : message;
    if (message.unaddressed && !original.unaddressed) return true;
    return original.source.ip != message.source.ip && own_sent_by(original);
  }

  static Hop repeat_of(const Transaction& transaction, const Request& request) {
    return {request.message, transaction.from, transaction.to, &transaction, true};
  }

  /// Each file has its own clock and its own copy, so a request is only compared within one.
  bool is_retransmission(const Request& request, const Transaction& known) {
    const Message& message = *request.message;
    if (message.transport != Transport::udp || message.untimed) return false;
    const Message* first = known.request;
    if (first->input != message.input) {
      const Message*& own = first_in_file_[key_of(request.key, message.destination.hash(), message.input)];
      if (own == nullptr) own = &message;
      first = own;
    }
    const auto interval = message.time - first->time;
    return interval > kCopyDelay && interval >= kShortestInterval * known.profile->timers.scale;
  }

  Hop add_request(Request& request) {
    const Message& message = *request.message;
    SameKey& same = by_key_[request.key];
    std::size_t compared = 0;
    for (const Request* known = same.latest; known != nullptr && ++compared <= kMostCompared;
         known = known->earlier) {
      const Message& first = *known->message;
      const bool same_hop = first.source.ip == message.source.ip && first.destination == message.destination;
      if (same_hop && is_retransmission(request, *known->transaction)) ++known->transaction->retransmissions;
      if (same_hop || is_seen_elsewhere(message, first)) return repeat_of(*known->transaction, request);
    }
    const profile::Profile& profile = profile_for(message, profiles_);
    Transaction& added = transactions_.emplace_back(
        Transaction{&message, &profile, sender_of(message, profile), receiver_of(message, profile)});
    request.transaction = &added;
    request.earlier = std::exchange(same.latest, &request);
    if (message.sip.method() == "CANCEL") {
      if (Transaction* invite = match(transaction_key(message.sip, "INVITE"), message.destination))
        invite->cancel = &message;
    }
    return {&message, added.from, added.to, &added};
  }

  /// Of the transactions with this key, the first that was sent to `server`, or else to its host, or else
  /// any.
  Transaction* match(Key key, const Address& server) const {
    Transaction* best = nullptr;
    int best_rank = 0;
    std::size_t compared = 0;
    for (const Request* known = by_key_.get(key).latest; known != nullptr && ++compared <= kMostCompared;
         known = known->earlier) {
      const Address& destination = known->message->destination;
      const int rank = destination == server ? 2 : destination.ip == server.ip ? 1 : 0;
      if (rank >= best_rank) best = known->transaction;
      best_rank = std::max(rank, best_rank);
    }
    return best;
  }

  Hop add_response(const Message& response, std::vector<Hop>& hops) {
    const Key key = transaction_key(response.sip, response.sip.cseq().method);
    Transaction* transaction = match(key, response.source);
    if (transaction == nullptr) {
      const profile::Profile& profile = profile_for(response, profiles_);
      return {&response, node_at(response.source, profile), node_at(response.destination, profile), nullptr,
              std::exchange(strays_[key_of(response.sip.bytes())], true)};
    }
    std::vector<const Message*>& known = transaction->responses;
    const std::span latest = std::span(known).last(std::min(known.size(), kMostCompared));
    const auto same =
        std::ranges::find_if(latest, [&](const Message* m) { return is_same_response(*m, response); });
    const bool repeat = same != latest.end();
    // The copy that left the server counts, even if that of a mirror came first.
    const protocol::Ip& server = transaction->request->destination.ip;
    if (repeat && (*same)->source.ip != server && response.source.ip == server && !response.unaddressed) {
      hops[index_of(*std::exchange(*same, &response))].repeat = true;
      return {&response, transaction->to, transaction->from, transaction};
    }
    if (known.empty() && response.sip.status() < 200) known.reserve(4);
    if (!repeat) known.push_back(&response);
    return {&response, transaction->to, transaction->from, transaction, repeat};
  }

  static bool seems_ignored(const Transaction& transaction) {
    return transaction.retransmissions > 0 && transaction.responses.empty();
  }

  /// Where only one direction was captured, a sender that goes on with its dialog has had an answer.
  void discount_retransmissions() {
    Index<bool> directions;
    Index<const Message*> latest;
    const auto way = [](const Address& from, const Address& to) { return key_of(from.hash(), to.hash()); };
    const auto dialog = [](const Message& m) {
      return key_of(m.source.ip.hash(), m.destination.ip.hash(), m.sip.call_id());
    };
    for (const Message& message : messages_) directions[way(message.source, message.destination)] = true;
    for (const Transaction& transaction : transactions_) {
      if (transaction.sip().method() != "CANCEL") latest[dialog(*transaction.request)] = transaction.request;
    }
    for (Transaction& transaction : transactions_) {
      const Message& request = *transaction.request;
      if (seems_ignored(transaction) && !directions.get(way(request.destination, request.source)) &&
          latest.get(dialog(request)) > &request)
        transaction.retransmissions = 0;
    }
  }

  std::span<const profile::Profile> profiles_;
  const std::vector<Message>& messages_;
  std::deque<Transaction>& transactions_;
  profile::Patterns reported_;  ///< The addresses that UEs said they have.
  Index<SameKey> by_key_{messages_.size() / 2};
  Index<Address> listener_of_;  ///< By the client end of a TCP connection.
  Index<const Message*> first_in_file_;
  Index<bool> strays_;  ///< Responses whose request was not seen.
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
  return Builder(profiles, trace, transactions).build();
}

}  // namespace soscheck::session
