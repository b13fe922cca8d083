#pragma once

#include <string>
#include <vector>

#include "report/report.hpp"

namespace soscheck::cli {

struct NamedFile {
  std::string path;
  bool from_folder = false;  ///< If so, it need not be a capture or a log.
};

/// The files that the arguments stand for, each once. A folder that cannot be read is an error in the report.
std::vector<NamedFile> files_named(const std::vector<std::string>& arguments, report::Report& report);

/// Lets the process hold as many files open as it may, since merged files are all read at once.
void allow_many_open_files();

}  // namespace soscheck::cli
