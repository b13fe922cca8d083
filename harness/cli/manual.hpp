#pragma once

#include <string>
#include <vector>

namespace soscheck::cli {

/// A command as its `--help` has it.
struct CommandHelp {
  struct Option {
    std::vector<std::string> names;  ///< `--jobs` and `-j`, or a positional's name alone.
    std::string value;               ///< `FILE`, or `TEXT:{text,json}` for a choice.
    std::string description;
  };

  std::string name;
  std::string description;
  std::string footer;
  std::vector<Option> options;
};

std::string man_page(const std::vector<CommandHelp>& commands);
std::string bash_completion(const std::vector<CommandHelp>& commands);

}  // namespace soscheck::cli
