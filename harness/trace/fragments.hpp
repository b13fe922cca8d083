#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

#include "trace/collector.hpp"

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
  explicit Fragments(Collector& collector) : collector_(collector) {}

  /// The whole payload, once this fragment completes it.
  std::optional<std::string> add(const Origin& origin, const Fragment& fragment);
  /// Reports the datagrams that were never completed.
  void finish();

 private:
  using Key = std::tuple<protocol::Ip, protocol::Ip, std::uint32_t, std::uint8_t>;
  struct Datagram {
    Origin first_seen;
    std::map<std::size_t, std::string> pieces;
    std::optional<std::size_t> size;
  };

  void give_up(const Datagram& datagram);

  Collector& collector_;
  std::map<Key, Datagram> open_;
};

}  // namespace soscheck::trace
