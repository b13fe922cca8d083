#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "trace/framing/flow_table.hpp"

namespace soscheck::trace {

struct Fragment {
  std::uint32_t id = 0;
  std::uint8_t protocol = 0;
  std::size_t offset = 0;
  bool more = false;
  std::string_view payload;
};

/// Puts IPv4 and IPv6 fragments together, in any order and with duplicates.
class Fragments {
 public:
  struct Whole {
    std::uint8_t protocol = 0;
    std::string payload;
  };
  /// Takes a datagram that was never completed, with as much of its start as there is. It may not call add().
  using Incomplete = std::function<void(const Origin&, std::uint8_t protocol, std::string_view start)>;

  /// Is offered the start of a datagram whose rest is late. If it takes that, Incomplete is not called.
  using Overdue = std::function<bool(const Origin&, std::uint8_t protocol, std::string_view start)>;

  Fragments(Collector& collector, Incomplete incomplete, Overdue overdue)
      : collector_(collector),
        open_(collector),
        incomplete_(std::move(incomplete)),
        overdue_(std::move(overdue)) {}

  /// The datagram, once this fragment completes it.
  std::optional<Whole> add(const Origin& origin, const Fragment& fragment);
  /// Gives up what has waited too long by `now`.
  void expire(Time now);

 private:
  struct Piece {
    std::string bytes;
    std::uint64_t hash = 0;
    int copies = 0;
    bool is_repeat = false;  ///< Of a piece of the datagram that was last completed.
  };
  /// A capture on several interfaces holds each fragment several times, and some of them after completion.
  struct Used {
    std::uint64_t hash = 0;
    int copies_to_come = 0;
  };
  struct Datagram {
    Origin first_seen;
    std::uint8_t protocol = 0;
    std::map<std::size_t, Piece> pieces;
    std::size_t bytes = 0;
    std::optional<std::size_t> size;
    std::vector<Used> joined;
    Time completed{};
    bool was_offered = false;
    bool is_start_taken = false;
  };

  static bool contradicts(const Datagram& datagram, const Fragment& fragment);
  /// As far as its pieces follow each other from offset 0.
  static std::string start_of(const Datagram& datagram);
  /// Whether it has more than copies of what was completed.
  static bool has_news(const Datagram& datagram);
  std::optional<Whole> complete(Datagram& datagram, Time now);
  void give_up(Datagram& datagram);
  void clear(Datagram& datagram);

  Collector& collector_;
  FlowTable<Datagram> open_;
  Incomplete incomplete_;
  Overdue overdue_;
  std::size_t held_ = 0;
};

}  // namespace soscheck::trace
