#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "protocol/sip_message.hpp"
#include "trace/log/heading.hpp"

namespace soscheck::trace::log {

/// A table that forgets what has not been set for long.
template <typename Value>
class Recent {
 public:
  const Value* find(const std::string& key) const {
    for (const auto* table : {&young_, &old_}) {
      if (const auto found = table->find(key); found != table->end()) return &found->second;
    }
    return nullptr;
  }
  void set(std::string key, Value value) {
    if (young_.size() == kGeneration) old_ = std::exchange(young_, {});
    young_.insert_or_assign(std::move(key), std::move(value));
  }

 private:
  static constexpr std::size_t kGeneration = 10'000;

  std::unordered_map<std::string, Value> young_;
  std::unordered_map<std::string, Value> old_;
};

/// Gives each message of a log a source and a destination, so that requests, responses and hops line up.
class Addresses {
 public:
  /// Notes what a message says about others. It may come after those that it tells of.
  void learn(const protocol::SipMessage& sip, const Heading& heading);
  /// Sets the addresses, the transport and `unaddressed`. Messages come in their order.
  void assign(const protocol::SipMessage& sip, const Heading& heading, Origin& origin);
  /// The first few hosts that were made up: `0.0.0.1 is ims.example`.
  const std::vector<std::string>& made_up() const { return legend_; }

 private:
  struct Hop {
    protocol::Address source;
    protocol::Address destination;
    bool derived = false;
    bool is_initial = false;
  };

  Hop hop_of_request(const protocol::SipMessage& sip, const Heading& heading);
  Hop hop_of_response(const protocol::SipMessage& sip, const Heading& heading);
  protocol::Address receiver_of(const protocol::SipMessage& sip, const Heading& heading,
                                const protocol::Address& sender);
  protocol::Address address_of(const Place& place);
  protocol::Address stand_in(const std::string& what, std::uint16_t port = 0);

  Recent<Place> relays_;      ///< By transaction: who put a Via above that request's.
  Recent<Place> responders_;  ///< By transaction: whom its responses name.
  Recent<Hop> hops_;          ///< By transaction.
  /// By dialog and sender, where its requests go; and by a UE, where it registers.
  Recent<protocol::Address> peers_;
  Recent<bool> redirected_;  ///< By dialog and sender.
  Recent<bool> shared_;      ///< By host and port: a mask that stands for several nodes.
  Recent<protocol::Ip> hosts_;
  Place own_;  ///< Of the program that logs, from a request that it sent.
  std::uint32_t made_up_count_ = 0;
  std::vector<std::string> legend_;
};

}  // namespace soscheck::trace::log
