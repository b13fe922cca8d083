#pragma once

#include <array>
#include <string>

#include "protocol/address.hpp"
#include "protocol/defect.hpp"
#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// Everything in the start line, the headers and the framing that RFC 3261 does not allow.
Defects check_syntax(const SipMessage& message, Transport transport);

/// Does the same for many messages. Those of one network repeat most of their headers, so it passes over a
/// line that it has found sound before.
class SyntaxChecker {
 public:
  Defects check(const SipMessage& message, Transport transport);

 private:
  std::array<std::string, 512> sound_lines_;
};

/// One `name-addr` or `addr-spec` with its parameters.
void check_name_addr(std::string_view item, Defects& defects);

}  // namespace soscheck::protocol
