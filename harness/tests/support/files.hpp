#pragma once

#include <functional>
#include <string>

#include "runner/files.hpp"

namespace soscheck::tests {

runner::fs::path source_folder();
/// Other people's test files, which lie beside the checkout if they are there at all.
runner::fs::path shared_data();

/// The message of the InputError that `action` throws; empty if it throws none.
std::string error_of(const std::function<void()>& action);

/// `text` with LF turned into CRLF.
std::string crlf(std::string_view text);

}  // namespace soscheck::tests
