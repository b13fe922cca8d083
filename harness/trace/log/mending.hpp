#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::trace::log {

/// The message without what a web page has done to it, and with stand-ins for its placeholders; nothing if it
/// has neither. One that `is_sized`, by having the size that its log gives, has not been through such a page.
std::optional<std::string> mended(std::string_view message, bool is_sized);

}  // namespace soscheck::trace::log
