#pragma once

#include <map>
#include <string>

namespace soscheck::profile {

/// A profile in the terms of ISO 9646, by dotted keys.
struct Statement {
  std::string name;
  std::string vendor;
  std::string version;
  std::string file;
  std::map<std::string, std::string> capabilities;  ///< The PICS: roles, options and policies.
  std::map<std::string, std::string> parameters;    ///< The PIXIT: addresses, numbers and timers.

  /// `text` is that of shareable_text(), which has no secrets and its keys in lower case.
  static Statement of(const std::string& text, const std::string& file);
};

}  // namespace soscheck::profile
