#pragma once

#include <string_view>
#include <vector>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

/// A session description (RFC 8866 5), as views into its text.
struct Sdp {
  struct Media {
    std::string_view line;
    std::string_view kind;
    std::string_view port;
    std::string_view protocol;
    std::vector<std::string_view> formats;
    std::vector<std::string_view> attributes;  ///< Each `a=` value.
    std::string_view connection;               ///< Its own `c=` value, or the session's.
  };

  std::vector<Media> media;
  Defects defects;

  static Sdp parse(std::string_view text);
};

}  // namespace soscheck::protocol
