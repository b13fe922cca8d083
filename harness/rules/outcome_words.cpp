#include "rules/outcome_words.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace soscheck::rules {

std::string named(const Node& node) {
  const protocol::Address& address = node.address;
  const std::string place = address.port == protocol::kSipPort ? address.ip.text() : address.text();
  // The reader numbers the nodes of a log without addresses from 0.0.0.1.
  if (place.starts_with("0.0.0."))
    return node.role == Role::unknown ? "an unnamed node" : "the " + title(node.role);
  return node.role == Role::unknown ? place : fmt::format("the {} {}", title(node.role), place);
}

std::string rounded(trace::Time duration) {
  const auto milliseconds = std::chrono::round<std::chrono::milliseconds>(duration).count();
  if (milliseconds < 100) return fmt::format("{} ms", std::max<std::int64_t>(milliseconds, 0));
  const std::int64_t tenths = (milliseconds + 50) / 100;
  return fmt::format("{}.{} s", tenths / 10, tenths % 10);
}

std::string after(const trace::Origin& start, const trace::Origin& end) {
  return start.untimed || end.untimed ? "" : " after " + rounded(end.time - start.time);
}

}  // namespace soscheck::rules
