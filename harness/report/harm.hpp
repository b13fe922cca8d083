#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "rules/rule.hpp"

namespace soscheck::report {

/// What a broken rule may cost the caller, from the most to the least.
enum class Harm : std::uint8_t { call, location, callback, privacy, procedure, grammar };

constexpr auto kHarmNames =
    std::to_array<std::string_view>({"call", "location", "callback", "privacy", "procedure", "grammar"});

constexpr std::string_view name(Harm harm) {
  return kHarmNames.at(static_cast<std::size_t>(harm));
}

/// `grammar` is a warning about what receivers accept, which the reports fold into a line.
Harm harm_of(const rules::Rule& rule, rules::Verdict verdict);

}  // namespace soscheck::report
