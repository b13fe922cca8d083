#pragma once

#include <array>
#include <functional>
#include <list>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "session/bundle.hpp"
#include "session/knowledge.hpp"
#include "session/sorter_lists.hpp"
#include "session/sorter_progress.hpp"
#include "session/sorter_registrations.hpp"
#include "session/transaction.hpp"

namespace soscheck::session {

/// Sorts a long trace into bundles as it is read. A bundle that may concern an emergency is handed over
/// when its calls have ended; any other is dropped once its requests are answered.
class Sorter {
 public:
  /// Past this much of calls in progress, the one that has been silent longest is judged as it stands.
  static constexpr std::size_t kMostOpenBytes = std::size_t{512} << 20U;
  static constexpr std::size_t kMostBundleBytes = std::size_t{8} << 20U;
  static constexpr std::size_t kMostUnreadHosts = 100000;

  /// `idle_bytes` are kept of emergency sessions that are over, and as many of registrations.
  Sorter(std::span<const profile::Profile> profiles, std::size_t idle_bytes,
         std::function<void(Bundle)> hand_over);

  /// It must stay alive until the next call.
  void use(const Knowledge& knowledge) { knowledge_ = &knowledge; }

  /// Takes the start of the trace, which was held whole.
  void add_start(trace::Trace start);
  void add_message(const trace::Origin& origin, std::string_view sip);
  void add_query(trace::Query query);
  void add_undelivered(trace::Undelivered error);
  void add_datagram(const trace::Origin& origin, std::string_view payload);
  void add_unread(const protocol::Ip& host);
  /// Hands over all that is left of a trace that ends at `end`.
  void finish(trace::Time end);
  std::vector<std::string> warnings() const;

 private:
  enum State : std::uint8_t { pending, established, idle, ordinary, states };

  struct Open {
    Bundle bundle;
    Progress progress;
    Keys keys;    ///< What later requests may know it by.
    Keys lookup;  ///< What its registrations are found by.
    std::vector<protocol::Address> media;
    std::uint64_t serial = 0;
    trace::Time last{};
    std::size_t size = 0;
    State state = ordinary;
    bool emergency = false;
  };
  using Place = std::list<Open>::iterator;
  using Index = std::unordered_map<Key, Place>;

  /// Bundles in the order in which they were last added to.
  struct Queue {
    std::list<Open> bundles;
    std::size_t bytes = 0;
    std::size_t most_bytes = 0;
    trace::Time patience{};
  };

  void add_initial(const trace::Origin& origin, std::string_view sip);
  /// The request on its hop, with the roles that are known so far.
  Transaction hop_of(const trace::Message& request) const;
  bool may_be_emergency(const trace::Message& request) const;
  /// `is_known` says that its call has a bundle.
  bool is_marked(bool is_known);
  /// The bundle that most of `keys` lead to, if it has room.
  std::optional<Place> relative(const Keys& keys, const protocol::Ip& sender) const;
  /// It then has room for more calls, as a second attempt has to be judged with the first.
  bool awaits_second_attempt(const Open& open) const;
  Place begin_bundle();
  void hold(Place open, const trace::Origin& origin, std::string_view sip);
  void offer(Place open, Key key);
  void mark(Place open);
  void follow_media(Place open, std::string_view sip);
  /// The calls in progress that announced either end; null where there is none.
  std::array<Open*, 2> callers_of(const trace::Envelope& media) const;
  /// Moves it to the end of the queue for its state, and lets go of what has waited long enough.
  void settle(Place open, trace::Time time);
  void release(Place open);

  std::span<const profile::Profile> profiles_;
  std::function<void(Bundle)> hand_over_;
  const Knowledge* knowledge_ = nullptr;
  std::array<Queue, states> queues_;
  Index by_call_id_;
  Index by_key_;
  std::unordered_map<protocol::Address, Place, protocol::Hash> by_media_;
  RecentRegistrations registrations_;
  RecentLists lists_;
  std::unordered_set<protocol::Ip, protocol::Hash> unread_;
  trace::Time now_{};
  std::uint64_t serial_ = 0;
  std::uint64_t cut_short_ = 0;
  bool has_rtp_ = false;
  bool has_rx_ = false;
  // Of the message in hand.
  Glance glance_;
  Keys keys_;
};

}  // namespace soscheck::session
