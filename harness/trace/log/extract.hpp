#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "trace/log/heading.hpp"
#include "trace/log/lines.hpp"
#include "trace/log/margin.hpp"

// Both readers take the message whose start line is at the head of `lines`, and mark its lines as taken.
namespace soscheck::trace::log {

enum class Fidelity : std::uint8_t {
  exact,
  retyped,
  /// A part is missing. Its framing is left faulty, which is how the rules tell.
  abridged,
};

struct Extract {
  std::string bytes;
  Fidelity fidelity = Fidelity::exact;
};

/// Nothing unless a length or the kind of log shows that these are the bytes that were sent.
std::optional<Extract> take_exact(Lines& lines, const Heading& heading);

/// Undoes what logging and pasting do to a message.
Extract take_retyped(Lines& lines, const Margin& margin, const Heading& heading);

/// `size` bytes from `offset`, if a line ends after them.
std::optional<std::string> take_bytes(Lines& lines, std::uint64_t offset, std::size_t size);

}  // namespace soscheck::trace::log
