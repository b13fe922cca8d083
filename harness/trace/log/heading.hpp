#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "protocol/address.hpp"
#include "trace/log/stamp.hpp"

namespace soscheck::trace::log {

/// An address as a log writes it. The host may be a name, or masked.
struct Place {
  std::string host;
  std::uint16_t port = 0;

  bool is_known() const { return !host.empty(); }
  bool operator==(const Place&) const = default;
};

enum class Direction : std::uint8_t { unknown, sent, received };

/// The programs whose headings are known. Any other text is read all the same.
enum class Writer : std::uint8_t {
  unknown,
  sipp,
  kamailio,
  sipdump,
  asterisk,
  pjsip,
  freeswitch,
  baresip,
  linphone,
  logcat,
  sngrep,
  ngrep,
  tcpdump,
  audiocodes
};

/// `baresip log`
std::string_view name(Writer writer);

/// What a log says about a message, on the lines before it.
struct Heading {
  Writer writer = Writer::unknown;
  std::optional<Stamp> stamp;
  Place source;
  Place destination;
  Direction direction = Direction::unknown;  ///< As the program that logs sees it.
  std::optional<protocol::Transport> transport;
  std::optional<std::size_t> size;

  bool has_place() const { return source.is_known() || destination.is_known(); }
  bool has_both_places() const { return source.is_known() && destination.is_known(); }
  /// Whether it heads one segment or read, which may be part of a message, or several.
  bool heads_a_piece() const;
};

Heading read_heading(std::string_view text);

/// From the text on the start line's own line, and the lines before it, of which the last is the nearest.
Heading find_heading(std::string_view own_line, std::span<const std::string_view> before);

}  // namespace soscheck::trace::log
