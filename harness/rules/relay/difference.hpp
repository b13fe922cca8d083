#pragma once

#include <bitset>
#include <cstdint>
#include <string_view>
#include <vector>

#include "protocol/sip_message.hpp"

// How two messages differ in meaning. Letter case, white space, compact names, the order of headers and
// parameters, and the way that a list is spread over lines are only spelling (RFC 3261 7.3).
namespace soscheck::rules::relay {

enum Act : std::uint8_t { kAdds = 1, kChanges = 2, kRemoves = 4 };

/// What became of one value of a header, of one of its parameters, of the Request-URI or of one body part.
struct Difference {
  protocol::Field field = protocol::Field::other;
  std::string_view name;  ///< The header's long name, or the part's media type.
  Act act = kRemoves;
  std::string_view before;     ///< The whole value.
  std::string_view after;      ///< The whole value; empty if it is gone.
  std::string_view parameter;  ///< Its name, if the rest of the value is the same.
  bool is_part = false;
};

constexpr std::string_view kRequestUri = "Request-URI";

using Fields = std::bitset<protocol::kFieldCount>;

/// Those of the Request-URI and the headers, one header after another. Added values count only in the
/// `guarded` fields.
std::vector<Difference> header_differences(const protocol::SipMessage& in, const protocol::SipMessage& out,
                                           const Fields& ignored, const Fields& guarded);

}  // namespace soscheck::rules::relay
