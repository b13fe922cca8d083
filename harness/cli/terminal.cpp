#include "cli/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "protocol/input_error.hpp"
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
  if (!live_) return;
  winsize size{};
  const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1;
  status_ = text.substr(0, known ? size.ws_col - 1 : 79);
  write_error_stream(std::string(kClearLine) + status_);
}

}  // namespace soscheck::cli
