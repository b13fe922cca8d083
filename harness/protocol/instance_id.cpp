#include "protocol/instance_id.hpp"

#include <algorithm>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

bool is_uuid(std::string_view text) {
  return std::ranges::equal(text, std::string_view("xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"),
                            [](char c, char wanted) { return wanted == 'x' ? is_hex(c) : c == wanted; });
}

}  // namespace

std::optional<Defect> instance_defect(std::string_view parameters) {
  const auto value = find_parameter(parameters, "+sip.instance");
  if (!value) return std::nullopt;
  if (!value->starts_with('<') || !value->ends_with('>'))
    return Defect{*value, "the +sip.instance is not in angle brackets"};
  std::string_view name = unbracket(*value);
  const std::string_view scheme = take_until(name, ':');
  const std::string_view name_space = take_until(name, ':');
  if (!iequals(scheme, "urn") || name_space.empty() || name.empty() || std::ranges::any_of(*value, is_space))
    return Defect{*value, "the +sip.instance is no URN"};
  if (!iequals(name_space, "uuid")) return std::nullopt;
  if (!is_uuid(name)) return Defect{*value, "the +sip.instance has no UUID after urn:uuid:", true};
  if (name.find_first_not_of("0-") == std::string_view::npos)
    return Defect{*value, "the +sip.instance is the nil UUID, which names no device", true};
  return std::nullopt;
}

}  // namespace soscheck::protocol
