#pragma once

#include <list>
#include <memory>
#include <unordered_map>

#include "session/bundle.hpp"
#include "session/bundle_keys.hpp"

namespace soscheck::session {

/// The latest successful REGISTER of each user and flow in a long trace, for the calls that follow. Past a
/// limit on memory, the oldest are forgotten.
class RecentRegistrations {
 public:
  explicit RecentRegistrations(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// Keeps the REGISTER with this Call-ID and CSeq, and its final responses, on every hop.
  void add(const HeldMessages& among, Key call_id, std::uint64_t cseq);
  /// Keeps a NOTIFY of the reg event beside its user's normal registration, if it may change that.
  void add_notice(const trace::Origin& origin, std::string_view bytes, Key call_id);
  /// Gives `bundle` the normal and the emergency registration of each key, unless it has their messages.
  void lend(const Keys& keys, Bundle& bundle) const;
  bool empty() const { return entries_.empty(); }
  std::uint64_t forgotten() const { return forgotten_; }

 private:
  struct Entry {
    std::shared_ptr<const HeldMessages> messages;
    Keys keys;
    std::size_t claims = 0;  ///< How many keys still lead here.
    std::vector<std::shared_ptr<const HeldMessages>> notices;
  };
  using Place = std::list<Entry>::iterator;

  void erase(Place entry);

  std::size_t most_bytes_;
  std::size_t bytes_ = 0;
  std::uint64_t forgotten_ = 0;
  std::list<Entry> entries_;
  std::unordered_map<Key, Place> by_key_;
};

}  // namespace soscheck::session
