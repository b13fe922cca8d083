#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::runner {

namespace fs = std::filesystem;

/// Both throw an InputError that names the file and the cause.
std::string read_file(const fs::path& path);
void write_file(const fs::path& path, std::string_view bytes);

/// The last lines of a log on one line, for an error message; empty if there is no log.
std::string tail_of(const fs::path& log);

/// On PATH, or in the sbin folders that an ordinary user's PATH lacks.
std::optional<fs::path> find_program(const std::string& name);

/// The path of the running program, or its name if it was found on PATH and there is no /proc.
fs::path own_program();

/// A private temporary folder that is removed with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const fs::path& path() const { return path_; }

 private:
  fs::path path_;
};

}  // namespace soscheck::runner
