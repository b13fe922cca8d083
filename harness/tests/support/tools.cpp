#include "support/tools.hpp"

#include <array>
#include <cstdio>

#include "protocol/text.hpp"

namespace soscheck::tests {

std::string bytes_of(std::string_view hex) {
  return from_hex(replace_all(hex, " ", ""));
}

std::string output_of(const std::string& command) {
  std::string output;
  std::FILE* pipe = popen(command.c_str(), "r");  // NOLINT(bugprone-command-processor)
  if (pipe == nullptr) return output;
  std::array<char, 512> buffer{};
  while (std::fgets(buffer.data(), buffer.size(), pipe) != nullptr) output += buffer.data();
  pclose(pipe);
  return output;
}

}  // namespace soscheck::tests
