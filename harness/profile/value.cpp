#include "profile/value.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::profile {

void Value::refuse(const std::string& cause) const {
  throw InputError(*file_, line(), key_ + ": " + cause);
}

std::string Value::text() const {
  if (const auto* string = node_->as_string()) return std::string(trim(string->get()));
  if (const auto* integer = node_->as_integer()) return std::to_string(integer->get());
  if (const auto* flag = node_->as_boolean()) return flag->get() ? "true" : "false";
  refuse("expected text in quotes");
}

bool Value::boolean() const {
  return choice({"true", "false"}) == "true";
}

double Value::real() const {
  if (const auto number = node_->value<double>()) return *number;
  const std::string digits = node_->is_string() ? text() : "";
  double number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (error != std::errc() || end != digits.data() + digits.size()) refuse("expected a number");
  return number;
}

Milliseconds Value::milliseconds() const {
  constexpr std::uint64_t kHour = 3'600'000;
  const auto count = node_->is_floating_point() ? std::nullopt : parse_unsigned(text());
  if (!count || *count == 0 || *count > kHour)
    refuse(fmt::format("expected whole milliseconds, from 1 to {}", kHour));
  return Milliseconds(*count);
}

std::string Value::octets(std::initializer_list<std::size_t> sizes) const {
  std::string digits = replace_all(to_lower(text()), " ", "");
  if (digits.starts_with("0x")) digits.erase(0, 2);
  std::string bytes = from_hex(digits);
  if (std::ranges::count(sizes, bytes.size()) != 0) return bytes;
  std::vector<std::string> lengths;
  for (const std::size_t size : sizes) lengths.push_back(std::to_string(2 * size));
  refuse(fmt::format("expected {} hexadecimal digits, in quotes", join(lengths, " or ")));
}

std::string Value::choice(std::initializer_list<std::string> choices) const {
  std::string given = node_->is_value() && !node_->is_floating_point() ? to_lower(text()) : "";
  if (std::ranges::count(choices, given) != 0) return given;
  refuse("expected one of: " + join(choices, ", ") +
         (given.empty() ? "" : fmt::format("; not \"{}\"", text())));
}

std::vector<Value> Value::list() const {
  const toml::array* array = node_->as_array();
  if (array == nullptr) return {*this};
  std::vector<Value> elements;
  for (const toml::node& element : *array) elements.emplace_back(element, key_, *file_);
  return elements;
}

std::vector<std::pair<std::string, Value>> Value::entries() const {
  const toml::table* table = node_->as_table();
  if (table == nullptr) refuse("expected a table");
  std::vector<std::pair<std::string, Value>> result;
  for (const auto& [key, node] : *table) {
    const std::string name(key.str());
    result.emplace_back(name, Value(node, key_.empty() ? name : key_ + "." + name, *file_));
  }
  std::ranges::stable_sort(result, {}, [](const auto& entry) { return entry.second.line(); });
  return result;
}

void Value::allow_only(std::initializer_list<std::string> known) const {
  for (const auto& [name, value] : entries()) {
    if (std::ranges::count(known, name) == 0) {
      value.refuse(fmt::format("unknown key; did you mean \"{}\"?", nearest(name, known)));
    }
  }
}

std::optional<Value> Value::find(const std::string& name) const {
  for (auto& [key, value] : entries()) {
    if (key == name) return std::move(value);
  }
  return std::nullopt;
}

Value Value::at(const std::string& name) const {
  auto value = find(name);
  if (!value) refuse(fmt::format("\"{}\" is missing", name));
  return *std::move(value);
}

}  // namespace soscheck::profile
