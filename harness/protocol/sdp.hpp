#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "protocol/address.hpp"
#include "protocol/defect.hpp"

namespace soscheck::protocol {

/// A session description (RFC 8866 5), as views into its text.
struct Sdp {
  /// An RTP payload type, with what `a=rtpmap` and `a=fmtp` say of it.
  struct Format {
    std::string_view type;
    std::string_view encoding;  ///< Empty if the type is neither mapped nor G.711.
    std::uint64_t rate = 0;
    std::uint64_t channels = 1;
    std::string_view parameters;

    /// Empty if absent.
    std::string_view parameter(std::string_view name) const;
  };

  struct Media {
    std::string_view line;
    std::string_view kind;
    std::string_view port;
    std::string_view protocol;
    std::vector<std::string_view> formats;
    std::vector<std::string_view> attributes;  ///< Each `a=` value.
    std::string_view connection;               ///< Its own `c=` value, or the session's.
    std::string_view direction = "sendrecv";   ///< Its own, or the session's.
    std::vector<std::string_view> bandwidths;  ///< Each `b=` value.

    Format format(std::string_view type) const;
    /// Where it is to be sent. Nothing if it is refused, or its host is a name or unspecified.
    std::optional<Address> address() const;
    bool sends() const { return direction == "sendrecv" || direction == "sendonly"; }
    bool receives() const { return direction == "sendrecv" || direction == "recvonly"; }
  };

  std::vector<Media> media;
  Defects defects;

  static Sdp parse(std::string_view text);
  /// The first audio stream over RTP that is not refused; null if there is none.
  const Media* audio() const;
};

}  // namespace soscheck::protocol
