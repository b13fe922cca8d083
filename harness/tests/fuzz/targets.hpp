#pragma once

#include <string_view>

namespace soscheck::tests {

/// Parts the datagrams of a `nas` input. A `rules` input is a profile, and then for each message or event
/// this, a line `MILLISECONDS SOURCE DESTINATION`, and its bytes.
constexpr std::string_view kRecordMark = "\n@@";

/// Gives any bytes to a parser, and throws a std::logic_error if what comes back breaks a promise.
void fuzz(std::string_view target, std::string_view input);

}  // namespace soscheck::tests
