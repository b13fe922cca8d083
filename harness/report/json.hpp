#pragma once

#include <nlohmann/json.hpp>

#include "report/report.hpp"

namespace soscheck::report {

using Json = nlohmann::ordered_json;

/// The document of to_json(), which the HTML page builds on.
Json json_of(const Report& report);

}  // namespace soscheck::report
