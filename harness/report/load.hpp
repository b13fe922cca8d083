#pragma once

#include <string>

#include "report/json_writer.hpp"
#include "rules/load.hpp"

namespace soscheck::report {

/// A table of the steps, with a bar for each success rate.
std::string load_text(const rules::Load& load);
void write_load(JsonWriter& json, const rules::Load& load);
/// The median and the 95th and 99th percentiles, or null.
void write_percentiles(JsonWriter& json, std::string_view key, const rules::Histogram& times,
                       bool with_buckets);

}  // namespace soscheck::report
