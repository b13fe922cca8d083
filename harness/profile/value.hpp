#pragma once

#include <toml++/toml.h>

#include <functional>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "profile/profile.hpp"

namespace soscheck::profile {

/// A TOML value that knows its key and its line, so that each conversion can say what is wrong and where.
class Value {
 public:
  Value(const toml::node& node, std::string key, const std::string& file)
      : node_(&node), key_(std::move(key)), file_(&file) {}

  const std::string& key() const { return key_; }
  std::size_t line() const { return node_->source().begin.line; }
  bool is_table() const { return node_->is_table(); }
  bool is_real() const { return node_->is_floating_point(); }
  [[noreturn]] void refuse(const std::string& cause) const;

  /// A string, or the spelling of an integer or a boolean.
  std::string text() const;
  bool boolean() const;
  double real() const;
  Milliseconds milliseconds() const;
  /// Hexadecimal digits for one of these numbers of bytes. An error does not quote them, as they are a key.
  std::string octets(std::initializer_list<std::size_t> sizes) const;
  /// One of `choices`, in any letter case.
  std::string choice(std::initializer_list<std::string> choices) const;
  /// The elements of an array. A lone value is a list of one.
  std::vector<Value> list() const;
  /// A table's entries by name, in the order of the file.
  std::vector<std::pair<std::string, Value>> entries() const;
  /// Refuses an entry whose name is not in `known`.
  void allow_only(std::initializer_list<std::string> known) const;
  std::optional<Value> find(const std::string& name) const;
  Value at(const std::string& name) const;

  template <typename Convert>
  auto each(Convert convert) const {
    std::vector<std::invoke_result_t<Convert, Value>> result;
    for (const Value& element : list()) result.push_back(std::invoke(convert, element));
    return result;
  }

 private:
  const toml::node* node_;
  std::string key_;
  const std::string* file_;
};

}  // namespace soscheck::profile
