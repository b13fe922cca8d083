#include "runner/test_case.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "rules/catalogue.hpp"
#include "runner/case_replay.hpp"
#include "runner/case_steps.hpp"
#include "runner/check_file.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {
namespace {

using pugi::xml_node;

Scenario load_scenario(const std::string& name, const fs::path& path) {
  const XmlFile xml(path, "scenario");
  Scenario scenario{name, fs::absolute(path)};
  for (const xml_node global : xml.root().children("Global")) {
    for (std::string_view list = global.attribute("variables").value(); !list.empty();) {
      scenario.variables.emplace_back(trim(take_until(list, ',')));
    }
  }
  // Otherwise SIPp sends only to the address that it is given, or back to a sender.
  const xml_node escape = xml.root().find_node([](xml_node node) {
    const auto is_harmless = [](pugi::xml_attribute attribute) {
      return iequals(attribute.name(), "int_cmd");
    };
    return iequals(node.name(), "setdest") ||
           (iequals(node.name(), "exec") &&
            !std::all_of(node.attributes_begin(), node.attributes_end(), is_harmless));
  });
  if (!escape.empty())
    xml.refuse(escape, "it could send to an address outside [lab] networks, so it is not allowed");
  return scenario;
}

/// Returns what is wrong, or nothing.
std::string set_impairment(endpoint::Impairments& impairments, std::string_view name,
                           std::string_view value) {
  constexpr unsigned kLongestDelay = 2000;
  unsigned delay = 0;
  const std::map<std::string_view, std::pair<unsigned*, unsigned>> settings{
      {"seed", {&impairments.seed, UINT32_MAX}},
      {"lose", {&impairments.lose, 100}},
      {"delay", {&delay, kLongestDelay}},
      {"duplicate", {&impairments.duplicate, 100}},
      {"reorder", {&impairments.reorder, 100}}};
  const auto setting = settings.find(name);
  if (setting == settings.end())
    return fmt::format("\"{}\" is not one of: lose, delay, duplicate, reorder, seed", name);
  const auto [target, highest] = setting->second;
  const auto number = parse_unsigned(value);
  if (!number || *number > highest) return fmt::format("{} must be a number from 0 to {}", name, highest);
  *target = static_cast<unsigned>(*number);
  if (target == &delay) impairments.delay = std::chrono::milliseconds(delay);
  return {};
}

class CaseReader {
 public:
  CaseReader(const fs::path& file, fs::path scenario_folder)
      : xml_(file, "case"), scenario_folder_(std::move(scenario_folder)), case_{.file = file} {}

  TestCase read() && {
    const xml_node root = xml_.root();
    xml_.require_format(kCaseFormat);
    xml_.allow_only(root, {"format", "id", "under-test", "excuses-moot", "tags"},
                    {"purpose", "official", "requires", "party", "replay", "proves", "check", "checks",
                     "impair", "overload"});
    read_id(root);
    const std::string tags = to_lower(replace_all(XmlFile::text(root, "tags"), ",", " "));
    for (const std::string_view tag : split_words(tags)) case_.tags.emplace_back(tag);
    case_.purpose = XmlFile::prose(root.child("purpose"));
    for (const xml_node official : root.children("official")) {
      xml_.allow_only(official, {"access", "capability"});
      case_.official.push_back({XmlFile::prose(official), to_lower(XmlFile::text(official, "access")),
                                to_lower(XmlFile::text(official, "capability"))});
    }
    for (const xml_node requirement : root.children("requires")) read_requirement(requirement);
    for (const xml_node party : root.children("party")) read_party(party);
    for (const xml_node replay : root.children("replay")) read_replayed(replay);
    for (const xml_node impair : root.children("impair")) read_impair(impair);
    for (const xml_node overload : root.children("overload")) read_overload(overload);
    read_checks(root);
    for (const xml_node proves : root.children("proves")) read_proves(proves);
    if (case_.steps.empty() && case_.ue_steps.empty() && case_.replay.empty() && !case_.caller.sipp) {
      xml_.refuse(root, "nobody acts: add a <party role=\"ue\"> that registers or calls");
    }
    if (case_.proves.empty())
      xml_.refuse(root, "a case needs at least one <proves> or <check>, or it could not fail");
    return std::move(case_);
  }

 private:
  void read_id(xml_node root) {
    case_.under_test = xml_.role(root, "under-test");
    case_.excuses_moot = xml_.flag(root, "excuses-moot");
    case_.id = to_lower(xml_.required(root, "id"));
    std::string_view own_name = case_.id;
    const bool has_role = take_until(own_name, '/') == name(case_.under_test);
    const auto is_plain = [](char c) { return is_alnum(c) || c == '-' || c == '_' || c == '.'; };
    if (!has_role || own_name.empty() || !std::ranges::all_of(own_name, is_plain)) {
      xml_.refuse(root, fmt::format(R"(the id must be "{}/" and a name of letters, digits, "-", "_" and ".")",
                                    name(case_.under_test)));
    }
  }

  void read_requirement(xml_node element) {
    xml_.allow_only(element, {"key", "value", "not", "at-least"});
    const std::string key = to_lower(xml_.required(element, "key"));
    if (const auto known = profile::known_keys(); std::ranges::count(known, key) == 0) {
      xml_.refuse(element,
                  fmt::format(R"(unknown profile key "{}"; did you mean "{}"?)", key, nearest(key, known)));
    }
    case_.requirements.push_back({key, to_lower(XmlFile::text(element, "value")),
                                  to_lower(XmlFile::text(element, "not")),
                                  xml_.number(element, "at-least", 1, 100, 1)});
  }

  void read_proves(xml_node element) {
    xml_.allow_only(element, {"rule"});
    const std::string id = xml_.required(element, "rule");
    if (rules::find_rule(id) == nullptr &&
        std::ranges::count(case_.checks, to_lower(id), &rules::UserCheck::id) == 0)
      xml_.refuse(element, rules::unknown_rule_message(id));
    if (std::ranges::count(case_.proves, to_lower(id)) == 0) case_.proves.push_back(to_lower(id));
  }

  void read_replayed(xml_node element) {
    xml_.allow_only(element, {"roaming", "barred"}, {"send", "cancel", "receive"});
    if (!case_.replay.empty() || !case_.steps.empty() || !case_.scenarios().empty() ||
        case_.under_test == Role::ue)
      xml_.refuse(element, "a case has one, and then no other steps, no SIPp party and no UE under test");
    case_.users = {{xml_.choice(element, "roaming", {"false", "inbound"}), 0, xml_.flag(element, "barred")}};
    case_.replay = read_replay(xml_, element);
    for (const endpoint::ReplayStep& step : case_.replay)
      case_.users.resize(std::max<std::size_t>(case_.users.size(), step.user));
  }

  void read_impair(xml_node element) {
    if (case_.impairments || case_.under_test == Role::ue)
      xml_.refuse(element, "a case has one, and then no UE under test");
    xml_.allow_only(element, {"seed", "lose", "delay", "duplicate", "reorder"});
    case_.impairments.emplace();
    for (const pugi::xml_attribute attribute : element.attributes()) {
      const std::string problem =
          set_impairment(*case_.impairments, attribute.name(), trim(attribute.value()));
      if (!problem.empty()) xml_.refuse(element, problem);
    }
  }

  void read_overload(xml_node element) {
    xml_.allow_only(element, {"sipp"}, {"option"});
    if (case_.under_test != Role::p_cscf || !case_.scenarios().empty() || !case_.replay.empty() ||
        case_.users.size() > 1)
      xml_.refuse(element, "a case for the P-CSCF has one, and then one user, no SIPp party and no replay");
    xml_.required(element, "sipp");
    case_.overload = read_scenario(element);
  }

  /// Its own have to be judged. Those of a file count only where they apply.
  void read_checks(xml_node root) {
    for (const xml_node check : root.children("check")) read_check(xml_, check, case_.checks);
    for (const auto& check : case_.checks) case_.proves.push_back(check->id);
    for (const xml_node checks : root.children("checks")) {
      xml_.allow_only(checks, {"file"});
      const fs::path file = case_.file.parent_path() / xml_.required(checks, "file");
      if (!fs::is_regular_file(file)) xml_.refuse(checks, fmt::format("there is no file {}", file.string()));
      read_check_file(file, case_.checks);
    }
  }

  std::optional<Scenario> read_scenario(xml_node party) const {
    if (party.attribute("sipp").empty()) return std::nullopt;
    const std::string name = xml_.required(party, "sipp");
    for (const fs::path& folder : {case_.file.parent_path(), scenario_folder_}) {
      if (!fs::is_regular_file(folder / name)) continue;
      Scenario scenario = load_scenario(name, folder / name);
      for (const xml_node option : party.children("option")) read_option(option, scenario);
      return scenario;
    }
    xml_.refuse(party, fmt::format("there is no scenario \"{}\" beside the case or in {}", name,
                                   scenario_folder_.string()));
  }

  /// Only what fills in a scenario's text, as other options could send outside the lab.
  void read_option(xml_node element, Scenario& scenario) const {
    xml_.allow_only(element, {"service", "inf", "key", "set", "value"});
    const pugi::xml_attribute kind = element.find_attribute(
        [](pugi::xml_attribute each) { return std::string_view(each.name()) != "value"; });
    const std::string name = kind.name();
    const bool takes_value = name == "key" || name == "set";
    if (kind.empty() ||
        std::distance(element.attributes_begin(), element.attributes_end()) != (takes_value ? 2 : 1))
      xml_.refuse(element, R"(give "service" or "inf" alone, or "key" or "set" with a "value")");
    std::string argument = xml_.required(element, kind.name());
    if (name == "inf") argument = fs::absolute(case_.file.parent_path() / argument);
    if (name == "inf" && !fs::is_regular_file(argument)) xml_.refuse(element, "there is no file " + argument);
    scenario.options.insert(scenario.options.end(), {name == "service" ? "-s" : "-" + name, argument});
    if (takes_value) scenario.options.emplace_back(element.attribute("value").value());
  }

  bool is_step_or_reaction(xml_node child, xml_node party) const {
    const bool is_option = std::string_view(child.name()) == "option";
    if (is_option && party.attribute("sipp").empty())
      xml_.refuse(child, "it is for a party with a SIPp scenario");
    return child.type() == pugi::node_element && !is_option;
  }

  void allow_children(xml_node party, Role party_role) const {
    if (party_role == Role::msc) return xml_.allow_only(party, {"role"}, {"call", "transfer", "hang-up"});
    if (party_role == Role::pcrf) return xml_.allow_only(party, {"role"}, {"answer", "refuse"});
    if (party_role == Role::enlf) return xml_.allow_only(party, {"role"}, {"answer", "refuse", "ignore"});
    if (party_role == Role::ecs)
      return xml_.allow_only(party, {"role"}, {"refuse", "ignore", "redirect", "proxy"});
    if (party_role == Role::lrf)
      return xml_.allow_only(party, {"role", "sipp"},
                             {"answer", "ring", "refuse", "ignore", "redirect", "subscribe", "option"});
    if (party_role == Role::psap || party_role == Role::s_cscf)
      return xml_.allow_only(party, {"role", "sipp"},
                             {"answer", "ring", "refuse", "ignore", "redirect", "callback", "option"});
    if (party_role == Role::p_cscf || party_role == Role::as || party_role == Role::eatf ||
        party_role == Role::hss)
      return xml_.allow_only(party, {"role"});
    xml_.allow_only(party, {"role", "sipp"}, {"answer", "ring", "refuse", "ignore", "redirect", "option"});
  }

  void read_party(xml_node element) {
    const Role party_role = xml_.role(element, "role");
    if (case_.under_test == Role::ue) {
      if (party_role != Role::ue || !case_.ue_steps.empty())
        xml_.refuse(element,
                    "a case for the UE has one party, the UE, whose steps hold the network's reactions");
      case_.ue_steps = read_ue_steps(xml_, element);
      return;
    }
    if (party_role == Role::ue) return read_caller(element);
    allow_children(element, party_role);
    CaseParty party{party_role, {}, read_scenario(element)};
    for (const xml_node child : element.children()) {
      if (!is_step_or_reaction(child, element)) continue;
      if (party.sipp) xml_.refuse(element, "a SIPp party does what its scenario says, and has no steps");
      if (is_step(child.name(), party_role)) {
        add_step(child, party_role, 0);
      } else {
        party.reactions.push_back(read_reaction(xml_, child, party_role));
      }
    }
    if (!party.sipp && party.reactions.empty()) return;
    if (std::ranges::count(case_.parties, party_role, &CaseParty::role) != 0)
      xml_.refuse(element, "a role's reactions belong in one party");
    case_.parties.push_back(std::move(party));
  }

  void add_step(xml_node element, Role actor, std::size_t user) {
    if (case_.caller.sipp &&
        (actor != Role::ue || std::string_view(element.name()) != "call" || !case_.steps.empty())) {
      xml_.refuse(element, "a SIPp caller takes one <call>, which says what it dials");
    }
    if (case_.caller.sipp) xml_.allow_only(element, {"service", "dial", "dial-for", "uri"});
    case_.steps.emplace_back(read_step(xml_, element, actor)).step.user = user;
  }

  void read_caller(xml_node element) {
    const std::size_t user = xml_.number(element, "user", 1, static_cast<unsigned>(users_seen_ + 1), 1) - 1;
    xml_.allow_only(element,
                    {"role", "user", "roaming", "visited", "barred", "enters", "transport", "sipp", "bearer"},
                    {"register", "call", "subscribe", "hang-up", "reinvite", "option"});
    for (const pugi::xml_attribute attribute : element.attributes()) {
      const std::string_view key = attribute.name();
      const bool of_user = key == "roaming" || key == "visited" || key == "barred";
      if (key != "role" && key != "user" && (of_user ? user < users_seen_ : users_seen_ != 0)) {
        xml_.refuse(element, fmt::format("\"{}\" belongs on the first party of {}", key,
                                         of_user ? "this user" : "the UE"));
      }
    }
    if (users_seen_ == 0) read_access(element);
    if (user == users_seen_) {
      case_.users.resize(++users_seen_);
      case_.users.back() = {xml_.choice(element, "roaming", {"false", "true", "inbound"}),
                            xml_.number(element, "visited", 1, 100, 0), xml_.flag(element, "barred")};
    }
    for (const xml_node child : element.children()) {
      if (is_step_or_reaction(child, element)) add_step(child, Role::ue, user);
    }
  }

  void read_access(xml_node element) {
    CaseCaller& caller = case_.caller;
    caller.entry = profile::role_named(xml_.choice(element, "enters", {"p-cscf", "ibcf", "psap"}))
                       .value_or(Role::p_cscf);
    caller.sipp = read_scenario(element);
    caller.emergency_bearer = xml_.choice(element, "bearer", {"normal", "emergency"}) == "emergency";
    if (!element.attribute("transport").empty())
      caller.transport = protocol::transport_named(xml_.choice(element, "transport", {"udp", "tcp", "tls"}));
    if (caller.emergency_bearer && !caller.sipp)
      xml_.refuse(element, "without SIPp, the bearer is an attribute of <register>");
    if (caller.sipp && !case_.steps.empty())
      xml_.refuse(element, "with a SIPp caller, no other party takes steps");
  }

  XmlFile xml_;
  fs::path scenario_folder_;
  TestCase case_;
  std::size_t users_seen_ = 0;
};

}  // namespace

std::vector<std::string> TestCase::scenarios() const {
  std::vector<std::string> names;
  if (caller.sipp) names.push_back(caller.sipp->name);
  if (overload) names.push_back(overload->name);
  for (const CaseParty& party : parties) {
    if (party.sipp) names.push_back(party.sipp->name);
  }
  return names;
}

endpoint::Impairments parse_impairments(std::string_view text) {
  endpoint::Impairments impairments;
  while (!text.empty()) {
    std::string_view value = take_until(text, ',');
    const std::string name = to_lower(trim(take_until(value, '=')));
    if (const std::string problem = set_impairment(impairments, name, trim(value)); !problem.empty())
      throw InputError("--impair: " + problem);
  }
  return impairments;
}

TestCase load_case(const fs::path& file, const fs::path& scenario_folder) {
  return CaseReader(file, scenario_folder).read();
}

}  // namespace soscheck::runner
