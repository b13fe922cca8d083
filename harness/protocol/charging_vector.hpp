#pragma once

#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// P-Charging-Vector (RFC 7315 5.6). What is absent is empty.
struct ChargingVector {
  std::string_view icid;
  std::string_view orig_ioi;
  std::string_view term_ioi;

  static ChargingVector of(const SipMessage& message) {
    const auto get = [&](std::string_view name) {
      return find_parameter(message.headers().value(Field::p_charging_vector), name).value_or("");
    };
    return {get("icid-value"), get("orig-ioi"), get("term-ioi")};
  }
};

}  // namespace soscheck::protocol
