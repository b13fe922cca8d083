#include "cli/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::cli {
namespace {

constexpr std::string_view kClearLine = "\r\x1B[K";

std::string_view variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool is_terminal(std::FILE* stream) {
  return isatty(fileno(stream)) != 0 && variable("TERM") != "dumb";
}

void write_error_stream(const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace

bool wants_colour(std::FILE* stream) {
  return is_terminal(stream) && variable("NO_COLOR").empty();
}

std::optional<std::size_t> text_width() {
  constexpr std::size_t kNarrowest = 60;
  constexpr std::size_t kWidest = 160;
  winsize size{};
  const std::size_t width = parse_unsigned(variable("COLUMNS"))
                                .value_or(ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0);
  if (width == 0) return std::nullopt;
  return std::clamp(width, kNarrowest, kWidest);
}

std::string bar(std::size_t done, std::size_t total) {
  constexpr std::size_t kWidth = 20;
  const std::size_t filled = kWidth * done / total;
  return "[" + std::string(filled, '#') + std::string(kWidth - filled, '.') + "]";
}

void print_result(std::string_view text) {
  const bool written =
      std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0;
  if (!written && errno != EPIPE) throw InputError("standard output", 0, std::strerror(errno));
}

void print_error(std::string_view text) {
  write_error_stream("soscheck: " + printable(text) + "\n");
}

Progress::Progress() : live_(is_terminal(stderr)) {}

void Progress::line(std::string_view text) {
  write_error_stream(std::string(live_ ? kClearLine : "").append(text).append("\n").append(status_));
}

void Progress::status(std::string_view text) {
  if (!live_ || (text.empty() && status_.empty())) return;
  winsize size{};
  const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1;
  status_ = text.substr(0, known ? size.ws_col - 1 : 79);
  write_error_stream(std::string(kClearLine) + status_);
}

}  // namespace soscheck::cli
