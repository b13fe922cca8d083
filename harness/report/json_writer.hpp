#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::report {

/// Appends JSON to a string. It builds no tree, since a report may have millions of findings.
class JsonWriter {
 public:
  enum Layout : std::uint8_t { kOneLine, kLines };

  /// `depth` is the indentation of what it is part of.
  explicit JsonWriter(std::string& out, std::size_t depth = 0) : out_(out), depth_(depth) {}

  JsonWriter& key(std::string_view name);
  JsonWriter& object(Layout layout = kOneLine) { return open('{', layout); }
  JsonWriter& array(Layout layout = kOneLine) { return open('[', layout); }
  JsonWriter& end();

  /// Any bytes, as printable() shows them.
  JsonWriter& text(std::string_view bytes);
  JsonWriter& text_or_null(std::string_view bytes) { return bytes.empty() ? raw("null") : text(bytes); }
  JsonWriter& texts(std::span<const std::string> items);
  /// UTF-8, with its control characters.
  JsonWriter& exact_text(std::string_view utf8);
  JsonWriter& number(std::uint64_t value);
  JsonWriter& decimal(double value, int places);
  JsonWriter& flag(bool value) { return raw(value ? "true" : "false"); }
  /// A value, or members of an object, that are JSON already.
  JsonWriter& raw(std::string_view json);

 private:
  struct Level {
    char closer = 0;
    Layout layout = kOneLine;
    bool empty = true;
  };

  JsonWriter& open(char opener, Layout layout);
  void separate();
  void new_line();

  std::string& out_;
  std::size_t depth_;
  std::vector<Level> levels_;
  bool after_key_ = false;
};

}  // namespace soscheck::report
