#include <fmt/core.h>

#include <algorithm>

#include "evidence/stored_run.hpp"
#include "protocol/text.hpp"
#include "report/utc.hpp"
#include "rules/catalogue.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::evidence {

std::vector<report::Waiver> read_waivers(const runner::fs::path& file) {
  constexpr unsigned kFormat = 1;
  constexpr std::size_t kDateLength = 10;
  const runner::XmlFile xml(file, "waivers");
  xml.require_format(kFormat);
  xml.allow_only(xml.root(), {"format"}, {"waiver"});
  std::vector<report::Waiver> waivers;
  for (const pugi::xml_node element : xml.root().children("waiver")) {
    xml.allow_only(element, {"case", "rule", "expires"});
    const report::Waiver waiver{to_lower(xml.required(element, "case")),
                                to_lower(xml.required(element, "rule")), runner::XmlFile::prose(element),
                                xml.required(element, "expires")};
    if (waiver.rule != report::kFailedCall && rules::is_built_in_family(waiver.rule) &&
        rules::find_rule(waiver.rule) == nullptr)
      xml.refuse(element, rules::unknown_rule_message(waiver.rule));
    if (!contains(waiver.test_case, "/"))
      xml.refuse(element, "case: expected an id such as p-cscf/tel-uri-supplied");
    if (waiver.expires.size() != kDateLength || waiver.expires[4] != '-' ||
        !report::Period::parse(waiver.expires))
      xml.refuse(element,
                 fmt::format("expires: expected a date such as 2027-03-01, not \"{}\"", waiver.expires));
    if (waiver.reason.empty()) xml.refuse(element, "its text has to give the reason");
    if (std::ranges::any_of(waivers, [&](const report::Waiver& other) {
          return other.test_case == waiver.test_case && other.rule == waiver.rule;
        }))
      xml.refuse(element, "an earlier waiver names this case and rule");
    waivers.push_back(waiver);
  }
  return waivers;
}

}  // namespace soscheck::evidence
