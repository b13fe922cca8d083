#include "trace/sipp_log.hpp"

#include <optional>

#include "protocol/text.hpp"
#include "trace/log/heading.hpp"

namespace soscheck::trace {

std::vector<SippRecord> read_sipp_log(std::string_view log) {
  std::vector<SippRecord> records;
  while (!log.empty()) {
    const std::string_view ruler = take_line(log);
    const auto stamp = ruler.starts_with("-----") ? log::find_stamp(ruler) : std::nullopt;
    if (!stamp) continue;
    const log::Heading heading = log::read_heading(take_line(log));
    if (!heading.size) continue;
    take_line(log);
    if (*heading.size > log.size()) break;
    records.push_back({stamp->time, heading.direction == log::Direction::sent,
                       heading.transport.value_or(protocol::Transport::udp),
                       std::string(log.substr(0, *heading.size))});
    log.remove_prefix(*heading.size);
  }
  return records;
}

}  // namespace soscheck::trace
