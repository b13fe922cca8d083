#pragma once

#include <string_view>

#include "protocol/sip_stream.hpp"
#include "trace/framing/flow_table.hpp"

namespace soscheck::trace {

/// Whether the bytes start with the header of a HEP3 packet and of its first chunk.
bool starts_hep(std::string_view bytes);
/// Where they first do; npos if nowhere.
std::size_t find_hep(std::string_view bytes);

/// Reads payloads that another program has copied off the wire, and labelled with their addresses.
class Copies {
 public:
  explicit Copies(Collector& collector) : collector_(collector), partial_(collector) {}

  /// A datagram, or what was read from a stream at once.
  void add(const Origin& origin, std::string_view payload);
  /// `carrier` is where the HEP3 packet itself was captured. It may be cut short.
  void add_hep(const Origin& carrier, std::string_view packet, Cut cut = Cut::none);
  void finish();

 private:
  struct Partial {
    Origin last;
    protocol::SipStream sip;
  };

  void give_up(Partial& partial);

  Collector& collector_;
  FlowTable<Partial> partial_;
};

}  // namespace soscheck::trace
