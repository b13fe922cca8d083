#pragma once

#include <optional>
#include <string>
#include <vector>

namespace soscheck::runner {

/// What a saved trace says about itself in its pcapng comments, so that it can be judged again on its own.
struct TraceLabel {
  std::string case_id;
  std::vector<std::string> proves;
  std::string profile;
  std::string checks;

  std::vector<std::string> to_comments() const;
  /// Nothing if the trace is not that of a case. Throws an InputError that names `file` for a later format.
  static std::optional<TraceLabel> from_comments(const std::vector<std::string>& comments,
                                                 const std::string& file);
};

}  // namespace soscheck::runner
