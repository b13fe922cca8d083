#include "trace/sipp_log.hpp"

#include <algorithm>
#include <optional>

#include "protocol/text.hpp"
#include "trace/cut.hpp"
#include "trace/log/heading.hpp"

namespace soscheck::trace {

std::vector<SippRecord> read_sipp_log(std::string_view log) {
  constexpr std::string_view kNextRecord = "\n----------------------------------------------- ";
  std::vector<SippRecord> records;
  while (!log.empty()) {
    const std::string_view ruler = take_line(log);
    const auto stamp = ruler.starts_with("-----") ? log::find_stamp(ruler) : std::nullopt;
    if (!stamp) continue;
    const log::Heading heading = log::read_heading(take_line(log));
    if (!heading.size) continue;
    take_line(log);
    const std::size_t next = log.find(kNextRecord);
    const bool is_at_end =
        next == std::string_view::npos && log.ends_with('\n') && end_of_head(log) != std::string_view::npos;
    const std::size_t size = std::min(*heading.size, is_at_end ? log.size() - 1 : next);
    if (size > log.size()) break;
    records.push_back({stamp->time, heading.direction == log::Direction::sent,
                       heading.transport.value_or(protocol::Transport::udp), std::string(log.substr(0, size)),
                       size < *heading.size ? Cut::log : Cut::none});
    log.remove_prefix(size);
  }
  return records;
}

}  // namespace soscheck::trace
