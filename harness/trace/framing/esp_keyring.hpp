#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "protocol/aka.hpp"
#include "trace/input.hpp"

namespace soscheck::trace {

/// The keys that ESP may be encrypted with: those that the user gives, and those that a 401 gives away.
class EspKeyring {
 public:
  explicit EspKeyring(const ReadOptions& options);

  /// Takes `ck` and `ik` from a 401 (TS 24.229 7.2A.1), or derives them from its nonce.
  void learn(const Origin& origin, std::string_view challenge);
  /// How many keys there have been. It grows with each new one.
  std::uint64_t count() const { return given_.size() + forgotten_ + learnt_.size(); }
  /// Those worth trying on a packet, the likeliest first, but for the first `tried` of count().
  std::vector<std::string_view> keys_for(const Origin& origin, std::uint64_t tried) const;

 private:
  struct Learnt {
    std::string key;
    protocol::Ip ue;
  };

  void add(std::string key, const protocol::Ip& ue);

  std::vector<std::string> given_;
  protocol::AkaKeys card_;
  std::deque<Learnt> learnt_;
  std::uint64_t forgotten_ = 0;
  /// The numbers of each UE's latest keys, counted from the first that was learnt.
  std::unordered_map<protocol::Ip, std::vector<std::uint64_t>, protocol::Hash> by_ue_;
};

}  // namespace soscheck::trace
