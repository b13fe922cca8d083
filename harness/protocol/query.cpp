#include "protocol/query.hpp"

#include <fmt/core.h>

namespace soscheck::protocol {

std::optional<Query> Query::parse(std::string_view bytes) {
  if (auto message = Diameter::parse(bytes)) return Query(*std::move(message));
  if (auto message = Http::parse(bytes)) return Query(*std::move(message));
  return std::nullopt;
}

bool Query::is_request() const {
  return diameter() != nullptr ? diameter()->is_request : !http()->method.empty();
}

std::string Query::label() const {
  if (diameter() != nullptr) return diameter()->label();
  return is_request() ? fmt::format("{} {}", http()->method, http()->target)
                      : fmt::format("HTTP {}", http()->status);
}

std::string Query::text() const {
  return label() + "\n" + (diameter() != nullptr ? to_text(without_keys(diameter()->avps)) : http()->body);
}

std::optional<std::string> QueryStream::next() {
  constexpr std::size_t kLongest = std::size_t{2} << 20U;
  constexpr std::size_t kEnoughToTell = 5;
  if (buffer_.size() < kEnoughToTell) return std::nullopt;
  const auto length = buffer_[0] == 1 ? Diameter::length_of(buffer_) : Http::length_of(buffer_);
  if (!length || buffer_.size() > kLongest) {
    dropped_ = true;
    buffer_.clear();
    return std::nullopt;
  }
  if (*length == 0 || *length > buffer_.size()) return std::nullopt;
  std::string message = buffer_.substr(0, *length);
  buffer_.erase(0, *length);
  return message;
}

}  // namespace soscheck::protocol
