#pragma once

#include <vector>

#include "evidence/json_file.hpp"

namespace soscheck::evidence {

/// One report from those of all shards, in their order. It also takes the data of their pages.
Json merge_reports(const std::vector<Json>& shards);

}  // namespace soscheck::evidence
