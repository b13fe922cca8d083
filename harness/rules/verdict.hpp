#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace soscheck::rules {

/// From the mildest to the gravest, so that the verdict of a whole is the maximum of its parts.
enum class Verdict : std::uint8_t { not_applicable, pass, warn, inconclusive, fail, error };

constexpr std::string_view name(Verdict verdict) {
  constexpr std::array<std::string_view, 6> kNames{"not-applicable", "pass", "warn",
                                                   "inconclusive",   "fail", "error"};
  return kNames[static_cast<std::size_t>(verdict)];
}

}  // namespace soscheck::rules
