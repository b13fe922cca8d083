#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace soscheck::protocol {

/// Something malformed, and why.
struct Defect {
  std::string_view at;  ///< The offending bytes, as a view into what was parsed.
  std::string reason;
  bool tolerable = false;   ///< Against the grammar, but the meaning is plain and receivers accept it.
  bool consequent = false;  ///< It follows from something else that is reported of the same message.
};

using Defects = std::vector<Defect>;

}  // namespace soscheck::protocol
