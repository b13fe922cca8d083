#include "runner/files.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::runner {

std::string read_file(const fs::path& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  std::string bytes;
  std::array<char, 16384> buffer{};
  while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0) {
    bytes.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file.get()));
  }
  if (!file || std::ferror(file.get()) != 0) throw InputError(path, 0, std::strerror(errno));
  return bytes;
}

void write_file(const fs::path& path, std::string_view bytes) {
  std::FILE* file = std::fopen(path.c_str(), "wbe");
  const bool written = file != nullptr && std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  const bool closed = file != nullptr && std::fclose(file) == 0;
  if (!written || !closed) throw InputError(path, 0, std::string("cannot write: ") + std::strerror(errno));
}

std::string tail_of(const fs::path& log) {
  constexpr std::size_t kLength = 600;
  if (!fs::exists(log)) return {};
  const std::string text = read_file(log);
  std::string_view tail = std::string_view(text).substr(text.size() - std::min(text.size(), kLength));
  if (tail.size() < text.size() && contains(trim(tail), "\n")) take_line(tail);
  return excerpt(tail, kLength);
}

std::optional<fs::path> find_program(const std::string& name) {
  const char* variable = std::getenv("PATH");
  const std::string path = std::string(variable == nullptr ? "" : variable) + ":/usr/local/sbin:/usr/sbin";
  for (std::string_view rest = path; !rest.empty();) {
    fs::path candidate = fs::path(take_until(rest, ':')) / name;
    if (candidate.is_absolute() && access(candidate.c_str(), X_OK) == 0 && !fs::is_directory(candidate))
      return candidate;
  }
  return std::nullopt;
}

fs::path own_program() {
  std::error_code error;
  fs::path path = fs::read_symlink("/proc/self/exe", error);
  if (error)
    path = contains(program_invocation_name, "/") ? fs::absolute(program_invocation_name)
                                                  : program_invocation_name;
  return path;
}

ScratchFolder::ScratchFolder() {
  std::string name = fs::absolute(fs::temp_directory_path() / "soscheck-XXXXXX");
  if (mkdtemp(name.data()) == nullptr) throw InputError(name, 0, std::strerror(errno));
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace soscheck::runner
