#pragma once

#include <functional>

#include "profile/profile.hpp"
#include "profile/value.hpp"

namespace soscheck::profile {

using Readers = std::map<std::string, std::function<void(Profile&, const Value&)>>;

/// For each dotted key of a profile, what checks its value and stores it.
const Readers& readers();
/// Those of `readers()` that concern a UE under test.
Readers ue_readers();

void check_format(const Value& value);

}  // namespace soscheck::profile
