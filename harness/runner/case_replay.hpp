#pragma once

#include "endpoint/replay.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {

/// The steps in a case's `<replay>`.
endpoint::Replay read_replay(const XmlFile& xml, pugi::xml_node replay);

}  // namespace soscheck::runner
