#pragma once

#include <string>
#include <string_view>

namespace soscheck {

bool is_utf8(std::string_view bytes);
void append_utf8(std::string& text, char32_t value);

}  // namespace soscheck
