#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "reproduction/reproduction.hpp"

namespace soscheck::reproduction {
namespace {

using endpoint::ReplayStep;

std::string attribute(std::string_view name, std::int64_t value, std::int64_t usual = 0) {
  return value == usual ? "" : fmt::format(" {}=\"{}\"", name, value);
}

std::string timing_of(const ReplayStep& step) {
  std::vector<std::string> during;
  for (const unsigned id : step.during) {
    if (step.kind != ReplayStep::Kind::cancel || id != step.dialog) during.push_back(std::to_string(id));
  }
  return attribute("after", step.after) + (during.empty() ? "" : " during=\"" + join(during, " ") + "\"") +
         attribute("pause-ms", step.pause.count()) + (step.shortened ? " shortened=\"true\"" : "");
}

std::string step_text(const ReplayStep& step) {
  if (step.kind == ReplayStep::Kind::cancel)
    return fmt::format("    <cancel id=\"{}\" of=\"{}\"{}/>\n", step.id, step.dialog, timing_of(step));
  const std::string dialog = attribute("dialog", step.dialog);
  if (step.kind == ReplayStep::Kind::send) {
    return fmt::format(
        "    <send id=\"{}\" from=\"{}\"{}{}{}{}{}{}><![CDATA[\n{}]]></send>\n", step.id, name(step.role),
        dialog, attribute("user", step.user, 1) + attribute("binding", step.binding, 1),
        step.emergency_bearer ? " bearer=\"emergency\"" : "", step.transport ? " transport=\"tcp\"" : "",
        timing_of(step), attribute("got", step.got), step.text);
  }
  std::string text = fmt::format(R"(    <receive id="{}" at="{}" method="{}"{}{})", step.id, name(step.role),
                                 is_token(step.method) ? step.method : "INVITE", dialog,
                                 step.challenged ? " challenge=\"true\"" : "");
  if (step.responses.empty()) return text + "/>\n";
  text += ">\n";
  for (const endpoint::ReplayResponse& response : step.responses) {
    text += fmt::format("      <respond{}{}><![CDATA[\n{}]]></respond>\n", attribute("after", response.after),
                        attribute("pause-ms", response.pause.count()), response.text);
  }
  return text + "    </receive>\n";
}

/// The lines of one table of a profile.
std::string policies_in(const Reproduction& reproduction, std::string_view table) {
  std::map<std::string_view, std::vector<std::string>> values;
  for (const auto& [dotted, value] : reproduction.policies) {
    std::string_view key = dotted;
    if (take_until(key, '.') == table)
      values[key].push_back(value == "true" || value == "false" ? value : '"' + value + '"');
  }
  std::string text;
  for (const auto& [key, list] : values)
    text += fmt::format("{} = {}\n", key, list.size() == 1 ? list[0] : "[" + join(list, ", ") + "]");
  return text;
}

}  // namespace

std::string case_text(const Reproduction& reproduction) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<case format=\"1\" id=\"{}\" under-test=\"{}\"{}>\n  "
      "<purpose>{}</purpose>\n",
      reproduction.id, name(reproduction.under_test),
      reproduction.proves.size() > 1 ? " excuses-moot=\"true\"" : "", reproduction.purpose);
  for (const auto& [key, value] : reproduction.policies)
    text += fmt::format("  <requires key=\"{}\" value=\"{}\"/>\n", key, value);
  if (reproduction.under_test == profile::Role::i_cscf) text += "  <requires key=\"hss.addresses\"/>\n";
  if (reproduction.needs_pcrf) text += "  <requires key=\"pcrf.addresses\"/>\n";
  for (const std::string& party : reproduction.parties) text += "  " + party + "\n";
  if (!reproduction.replay.empty()) {
    text += "  <replay" + reproduction.caller + ">\n";
    for (const ReplayStep& step : reproduction.replay) text += step_text(step);
    text += "  </replay>\n";
  }
  for (const std::string& id : reproduction.proves) {
    const auto check = std::ranges::find(reproduction.checks, id, &rules::UserCheck::id);
    text += check == reproduction.checks.end() ? fmt::format("  <proves rule=\"{}\"/>\n", id)
                                               : "  " + (*check)->source + "\n";
  }
  return text + "</case>\n";
}

std::string profile_text(const Reproduction& reproduction) {
  const std::string_view role = name(reproduction.under_test);
  std::string others = reproduction.needs_pcrf ? "\n[pcrf]\naddresses = [\"127.0.0.1:3868\"]\n" : "";
  if (reproduction.under_test == profile::Role::i_cscf)
    others += "\n[hss]\naddresses = [\"127.0.0.1:3868\"]\n";
  if (reproduction.under_test == profile::Role::ue) others += "\n[device]\nadapter = \"operator\"\n";
  for (const std::string_view table : {"p-cscf", "spec"}) {
    const std::string keys = table == role ? "" : policies_in(reproduction, table);
    if (!keys.empty()) others += fmt::format("\n[{}]\n{}", table, keys);
  }
  return fmt::format(
      "# Put in the address of your {1}, and the networks of your lab. \"soscheck init {0}\" shows more "
      "keys.\n"
      "format = 1\nunder_test = [\"{0}\"]\n\n[lab]\n"
      "# soscheck sends to no other address. Make sure that the {1} cannot reach a real emergency centre "
      "either.\n"
      "networks = [\"127.0.0.0/8\", \"::1\"]\n\n[{0}]\naddresses = [\"127.0.0.1:5060\"]\n{2}{3}",
      role, title(reproduction.under_test), policies_in(reproduction, role), others);
}

}  // namespace soscheck::reproduction
