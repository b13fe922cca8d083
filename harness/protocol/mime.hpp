#pragma once

#include <string_view>
#include <vector>

#include "protocol/defect.hpp"
#include "protocol/header_value.hpp"
#include "protocol/headers.hpp"

namespace soscheck::protocol {

constexpr std::string_view kSdpType = "application/sdp";
constexpr std::string_view kPidfType = "application/pidf+xml";
constexpr std::string_view kImsType = "application/3gpp-ims+xml";

/// A body part that is not itself a multipart.
struct Part {
  Parameterised type;
  std::string_view id;  ///< Content-ID, without its angle brackets.
  Parameterised disposition;
  std::string_view content;
  bool encoded = false;  ///< Compressed or base64: `content` is not what `type` names.
  /// A defect of the body or of its length reaches into it, and so explains whatever is wrong inside.
  bool damaged = false;

  bool is(std::string_view media_type) const;
};

/// A message body, with nested multiparts (RFC 2046 5.1) flattened in order.
struct Body {
  std::vector<Part> parts;
  Defects defects;  ///< Of the multipart structure.
  bool multipart = false;
  bool is_too_deep = false;  ///< A multipart past kDeepestMultipart was left as a part.
  bool hides_parts = false;  ///< A defect may keep a part, or its headers, from being found.

  static Body parse(const Headers& headers, std::string_view content);
  const Part* find(std::string_view media_type) const;
  /// The part that a `cid:` URL names (RFC 2392 2).
  const Part* find_by_cid(std::string_view url) const;
};

}  // namespace soscheck::protocol
