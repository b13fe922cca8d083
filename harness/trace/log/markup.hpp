#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::trace::log {

/// The line without what Markdown or HTML has put around it or into it; nothing if it has none of that.
std::optional<std::string> without_markup(std::string_view line);

}  // namespace soscheck::trace::log
