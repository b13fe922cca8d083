#pragma once

#include <string>
#include <string_view>

namespace soscheck::tests {

/// From hexadecimal digits, which may have spaces between them.
std::string bytes_of(std::string_view hex);

/// What a shell command writes to its standard output.
std::string output_of(const std::string& command);

}  // namespace soscheck::tests
