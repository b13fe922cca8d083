#include "protocol/me.hpp"

#include <nlohmann/json.hpp>

#include "protocol/text.hpp"

namespace soscheck::protocol {

std::optional<std::string> NumberLists::service_of(const std::string& number) const {
  for (const NumberList* list : {&extended, &plain}) {
    if (const auto found = list->find(number); found != list->end()) return found->second;
  }
  return std::nullopt;
}

std::string NumberLists::to_json() const {
  return nlohmann::json{{"plmn", plmn}, {"numbers", plain}, {"extended_numbers", extended}}.dump();
}

std::optional<NumberLists> NumberLists::from_json(std::string_view json) {
  try {
    const auto document = nlohmann::json::parse(json);
    return NumberLists{document.at("plmn"), document.at("numbers"), document.at("extended_numbers")};
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

std::string_view plmn_in_target(std::string_view target) {
  if (!target.starts_with(kMePath)) return {};
  target.remove_prefix(kMePath.size());
  const std::string_view plmn = take_until(target, '?');
  return is_digits(plmn) && plmn.size() >= 5 && plmn.size() <= 6 ? plmn : "";
}

}  // namespace soscheck::protocol
