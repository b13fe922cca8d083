#pragma once

#include <stdexcept>
#include <string>

namespace soscheck {

/// Something the user has to mend: a file, an argument or the set-up. It ends the command with exit 2.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& cause) : std::runtime_error(cause) {}
  /// Line 0 stands for the file as a whole.
  InputError(const std::string& file, std::size_t line, const std::string& cause)
      : std::runtime_error(file + (line == 0 ? "" : ":" + std::to_string(line)) + ": " + cause) {}
};

}  // namespace soscheck
