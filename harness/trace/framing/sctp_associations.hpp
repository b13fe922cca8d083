#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "trace/framing/flow_table.hpp"

namespace soscheck::trace {

/// Takes SIP and Diameter out of SCTP's DATA chunks (RFC 9260 3.3.1), which may be bundled, fragmented,
/// reordered and sent again.
class SctpAssociations {
 public:
  explicit SctpAssociations(Collector& collector) : collector_(collector), directions_(collector) {}

  /// `cut` says why the packet is not whole, if it is not.
  void add(const Origin& origin, std::string_view packet, Cut cut);
  /// Reports the chunks that should have come by `now`.
  void expire(Time now);

 private:
  struct Piece {
    std::uint8_t flags = 0;
    std::string bytes;
  };
  struct Direction {
    std::vector<std::uint32_t> seen;  ///< A hash of each recent chunk, at its TSN modulo the size.
    std::optional<std::uint32_t> highest;
    std::set<std::uint32_t> missing;
    std::map<std::uint32_t, Piece> pieces;  ///< By TSN.
    std::size_t bytes = 0;
    std::optional<Origin> waiting_since;
    bool carries_sip = false;
  };

  void add_data(const Origin& origin, std::uint32_t tag, std::string_view chunk, Cut cut);
  /// False for a chunk that has come before.
  static bool admit(Direction& direction, std::uint32_t tsn, std::string_view data);
  void join(Direction& direction, const Origin& origin, std::uint32_t tsn);
  void deliver(Direction& direction, const Origin& origin, std::string_view message);
  /// Passes on what there is of each message that lacks a later piece.
  void add_starts(const Direction& direction, const Origin& origin);
  void give_up(Direction& direction);

  Collector& collector_;
  FlowTable<Direction> directions_;
  std::size_t held_ = 0;
};

}  // namespace soscheck::trace
