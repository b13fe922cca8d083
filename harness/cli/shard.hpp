#pragma once

#include <string>

#include "report/report.hpp"

namespace soscheck::cli {

/// From the `I/N` of `--shard`; one of one if that is empty. `total` is how many `things` there are to
/// divide.
report::Shard shard_named(const std::string& text, std::size_t total, std::string_view things);
/// Of the files' contents.
std::string sum_of_files(const std::vector<std::string>& files);

}  // namespace soscheck::cli
