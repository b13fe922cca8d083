#include "protocol/limits.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;

/// No shorter message can be past a limit: a part takes 4 bytes at least, and a multipart around it 17.
constexpr std::size_t kShortestPastALimit = 4 * kMostParts;

bool occurs_over(std::size_t times, std::string_view wanted, std::string_view text) {
  std::size_t count = 0;
  for (auto at = text.find(wanted); at != npos && count <= times; at = text.find(wanted, at + 1)) ++count;
  return count > times;
}

/// A line, an item of a list and a parameter each count.
std::size_t values_in(std::string_view line) {
  return 1 + std::ranges::count_if(line, [](char c) { return c == ',' || c == ';'; });
}

bool has_too_many_values(std::string_view message) {
  std::size_t values = 0;
  take_line(message);
  for (std::string_view line; values <= kMostHeaderValues && !(line = take_line(message)).empty();)
    values += values_in(line);
  return values > kMostHeaderValues;
}

bool is_nested_too_deep(std::string_view xml) {
  int depth = 0;
  for (auto at = xml.find('<'); at != npos && depth <= kDeepestXml; at = xml.find('<', at)) {
    const std::size_t end = xml.find('>', at);
    if (end == npos) break;
    if (xml[at + 1] == '/') depth = std::max(depth - 1, 0);
    if (!contains("/!?", xml.substr(at + 1, 1)) && xml[end - 1] != '/') ++depth;
    at = end;
  }
  return depth > kDeepestXml;
}

bool is_xml_too_deep(const Part& part) {
  const std::string type = to_lower(part.type.value);
  return type.ends_with("xml") && !part.encoded && is_nested_too_deep(part.content);
}

}  // namespace

std::string_view limit_passed_by(std::string_view message) {
  if (message.size() < kShortestPastALimit) return {};
  message.remove_prefix(std::min(message.find_first_not_of("\r\n"), message.size()));
  if (message.size() > kMostHeaderValues && has_too_many_values(message))
    return "SIP messages with over 2,000 header values";
  // Counting is much faster than parsing, and settles every real message.
  if (!occurs_over(kDeepestMultipart, "\n--", message) && !occurs_over(kDeepestXml, "<", message)) return {};
  const SipMessage parsed{std::string(message)};
  if (parsed.body().is_too_deep) return "SIP messages with multiparts nested over 64 deep";
  if (parsed.body().parts.size() > kMostParts) return "SIP messages with over 256 body parts";
  if (std::ranges::any_of(parsed.body().parts, is_xml_too_deep))
    return "SIP messages with XML nested over 256 deep";
  return {};
}

std::string head_within_limits(std::string_view message) {
  message.remove_prefix(std::min(message.find_first_not_of("\r\n"), message.size()));
  std::string head = std::string(take_line(message).substr(0, kLongestKeptStart / 4)) + "\r\n";
  // Half of the room is kept for the headers that put a message into its transaction and its dialog.
  std::vector wanted{Field::via, Field::from, Field::to, Field::call_id, Field::cseq};
  std::size_t values = 0;
  bool has_all = true;
  while (contains(message, "\n")) {
    const std::string_view line = take_line(message);
    if (line.empty()) return has_all ? head + "\r\n" : head;
    const bool is_wanted = std::erase(wanted, field_named(trim(line.substr(0, line.find(':'))))) != 0;
    const std::size_t share = is_wanted ? 1 : 2;
    const bool fits = (has_all || is_wanted) && values + values_in(line) <= kMostHeaderValues / share &&
                      head.size() + line.size() <= kLongestKeptStart / share;
    has_all = has_all && fits;
    if (!fits) continue;
    values += values_in(line);
    head.append(line) += "\r\n";
  }
  return head;
}

}  // namespace soscheck::protocol
