#include "support/files.hpp"

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::tests {

runner::fs::path source_folder() {
  return SOSCHECK_SOURCE_DIR;
}

runner::fs::path shared_data() {
  return source_folder().parent_path() / "shared" / "data";
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

std::string crlf(std::string_view text) {
  return replace_all(text, "\n", "\r\n");
}

}  // namespace soscheck::tests
