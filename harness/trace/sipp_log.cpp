#include "trace/sipp_log.hpp"

#include <ctime>
#include <optional>

#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

/// `----- 2026-12-21 10:00:35.262825`
std::optional<Time> read_time(std::string_view line) {
  if (!line.starts_with("-----")) return std::nullopt;
  take_until(line, ' ');
  const std::string text(line);
  std::tm calendar{};
  const char* rest = strptime(text.c_str(), "%Y-%m-%d %H:%M:%S.", &calendar);
  const auto microseconds =
      rest == nullptr ? std::nullopt : parse_unsigned(std::string_view(rest).substr(0, 6));
  if (!microseconds) return std::nullopt;
  return std::chrono::seconds(timegm(&calendar)) + std::chrono::microseconds(*microseconds);
}

/// `UDP message sent (1098 bytes):` or `UDP message received [388] bytes :`
std::optional<std::size_t> read_size(std::string_view heading) {
  const std::string_view rest = heading.substr(heading.find_first_of("([") + 1);
  if (!contains(heading, " message sent (") && !contains(heading, " message received [")) return std::nullopt;
  return parse_unsigned(rest.substr(0, rest.find_first_of(" ]")));
}

}  // namespace

std::vector<SippRecord> read_sipp_log(std::string_view log) {
  std::vector<SippRecord> records;
  while (!log.empty()) {
    const auto time = read_time(take_line(log));
    if (!time) continue;
    const std::string_view heading = take_line(log);
    const auto size = read_size(heading);
    if (!size) continue;
    take_line(log);
    if (*size > log.size()) break;
    records.push_back({*time, contains(heading, " sent "),
                       heading.starts_with("TCP") ? protocol::Transport::tcp : protocol::Transport::udp,
                       std::string(log.substr(0, *size))});
    log.remove_prefix(*size);
  }
  return records;
}

}  // namespace soscheck::trace
