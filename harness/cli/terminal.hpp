#pragma once

#include <cstdio>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::cli {

/// Whether `stream` is a terminal that wants colour.
bool wants_colour(std::FILE* stream);
/// From `COLUMNS`, or else from the terminal that standard output is.
std::optional<std::size_t> text_width();
/// `[#####...............]`
std::string bar(std::size_t done, std::size_t total);
/// To standard output. Throws an InputError if that is full.
void print_result(std::string_view text);
void print_error(std::string_view text);

/// Lines on standard error, and on a terminal a status line below them that is rewritten in place.
class Progress {
 public:
  Progress();
  ~Progress() { status(""); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  bool is_live() const { return live_; }
  void line(std::string_view text);
  void status(std::string_view text);

 private:
  bool live_;
  std::string status_;
};

}  // namespace soscheck::cli
