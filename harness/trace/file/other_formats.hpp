#pragma once

#include <string>
#include <string_view>

namespace soscheck::trace {

/// How many bytes of a file it takes to tell what it is.
constexpr std::size_t kTellingSize = 4096;

/// What a file that is no capture seems to be instead, and what to do about it. Empty if nothing shows that.
std::string other_format(std::string_view head);

}  // namespace soscheck::trace
