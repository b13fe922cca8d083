#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/esp_reading.hpp"
#include "trace/framing/flow_table.hpp"

namespace soscheck::trace {

/// Finds out how each security association is protected, by trying null encryption and then each key.
class EspAssociations {
 public:
  explicit EspAssociations(const Collector& collector) : keys_(collector.keys()), associations_(collector) {}

  /// Nothing if it cannot be read. The payload lies in `packet` or in `clear`.
  std::optional<protocol::EspPayload> open(const Origin& origin, std::string_view packet, std::string& clear);

 private:
  struct Association {
    std::optional<protocol::EspTransform> transform;
    int failures = 0;  ///< In a row.
    std::uint64_t keys_tried = 0;
  };

  const EspKeyring& keys_;
  FlowTable<Association> associations_;
};

}  // namespace soscheck::trace
