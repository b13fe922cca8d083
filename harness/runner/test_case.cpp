#include "runner/test_case.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "profile/profile_file.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "rules/catalogue.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {
namespace {

using Kind = endpoint::Reaction::Kind;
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

class CaseReader {
 public:
  CaseReader(const fs::path& file, fs::path scenario_folder)
      : xml_(file, "case"), scenario_folder_(std::move(scenario_folder)), case_{.file = file} {}

  TestCase read() && {
    const xml_node root = xml_.root();
    if (const unsigned format = xml_.number(root, "format", 1, UINT16_MAX, kCaseFormat);
        format != kCaseFormat) {
      xml_.refuse(root, fmt::format("this soscheck reads format {}, not {}", kCaseFormat, format));
    }
    xml_.allow_only(root, {"format", "id", "under-test"},
                    {"purpose", "official", "requires", "party", "proves"});
    read_id(root);
    case_.purpose = XmlFile::prose(root.child("purpose"));
    for (const xml_node official : root.children("official"))
      case_.official.push_back(XmlFile::prose(official));
    for (const xml_node requirement : root.children("requires")) read_requirement(requirement);
    for (const xml_node party : root.children("party")) read_party(party);
    for (const xml_node proves : root.children("proves")) read_proves(proves);
    if (case_.caller.steps.empty() && !case_.caller.sipp) {
      xml_.refuse(root, "nobody acts: add a <party role=\"ue\"> that registers or calls");
    }
    if (case_.proves.empty()) xml_.refuse(root, "a case needs at least one <proves>, or it could not fail");
    return std::move(case_);
  }

 private:
  Role role(xml_node element, const char* attribute) const {
    const std::string text = xml_.required(element, attribute);
    const auto named = profile::role_named(text);
    if (!named) xml_.refuse(element, profile::unknown_role_message(text));
    return *named;
  }

  void read_id(xml_node root) {
    case_.under_test = role(root, "under-test");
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
    const rules::Rule* rule = rules::find_rule(id);
    if (rule == nullptr) xml_.refuse(element, rules::unknown_rule_message(id));
    case_.proves.emplace_back(rule->id);
  }

  std::optional<Scenario> read_scenario(xml_node party) const {
    if (party.attribute("sipp").empty()) return std::nullopt;
    const std::string name = xml_.required(party, "sipp");
    for (const fs::path& folder : {case_.file.parent_path(), scenario_folder_}) {
      if (fs::is_regular_file(folder / name)) return load_scenario(name, folder / name);
    }
    xml_.refuse(party, fmt::format("there is no scenario \"{}\" beside the case or in {}", name,
                                   scenario_folder_.string()));
  }

  void read_party(xml_node element) {
    const Role party_role = role(element, "role");
    if (std::ranges::count(roles_, party_role) != 0) xml_.refuse(element, "a role has one party");
    roles_.push_back(party_role);
    if (party_role == Role::ue) return read_caller(element);
    xml_.allow_only(element, {"role", "sipp"}, {"answer", "ring", "refuse", "ignore", "redirect"});
    CaseParty party{party_role, {}, read_scenario(element)};
    for (const xml_node child : element.children()) {
      if (child.type() == pugi::node_element) party.reactions.push_back(read_reaction(child));
    }
    if (party.sipp && !party.reactions.empty())
      xml_.refuse(element, "a SIPp party does what its scenario says, and has no steps");
    if (!party.sipp && party.reactions.empty()) return;
    if (party_role == Role::p_cscf) xml_.refuse(element, "the P-CSCF stand-in only relays, and has no steps");
    case_.parties.push_back(std::move(party));
  }

  CaseReaction read_reaction(xml_node element) const {
    const std::string_view kind = element.name();
    if (kind == "answer") {
      xml_.allow_only(element, {"hang-up"});
      return {{.hang_up = xml_.flag(element, "hang-up")}};
    }
    if (kind == "refuse") {
      xml_.allow_only(element, {"status"});
      xml_.required(element, "status");
      return {{Kind::refuse, static_cast<int>(xml_.number(element, "status", 300, 699, 0))}};
    }
    if (kind != "redirect") {
      xml_.allow_only(element, {});
      return {{kind == "ring" ? Kind::ring : Kind::ignore}};
    }
    xml_.allow_only(element, {}, {"target"});
    CaseReaction redirect{{Kind::redirect}};
    for (const xml_node target : element.children("target")) {
      xml_.allow_only(target, {"to", "reference", "location"});
      redirect.targets.push_back({{"", xml_.flag(target, "reference"),
                                   xml_.choice(target, "location", {"none", "reference", "value"})},
                                  xml_.choice(target, "to", {"psap", "pstn", "esrn", "other-network"})});
      const CaseTarget& added = redirect.targets.back();
      if (added.to == "pstn" && (added.target.reference || added.target.location != "none")) {
        xml_.refuse(target, "a tel URI cannot embed headers; use to=\"esrn\"");
      }
    }
    if (redirect.targets.empty()) xml_.refuse(element, "a redirect needs a <target>");
    return redirect;
  }

  void read_caller(xml_node element) {
    xml_.allow_only(element, {"role", "roaming", "transport", "sipp", "bearer"}, {"register", "call"});
    CaseCaller& caller = case_.caller;
    caller.roaming = xml_.choice(element, "roaming", {"false", "true", "inbound"});
    caller.sipp = read_scenario(element);
    caller.emergency_bearer = xml_.choice(element, "bearer", {"normal", "emergency"}) == "emergency";
    if (!element.attribute("transport").empty()) {
      caller.transport = xml_.choice(element, "transport", {"udp", "tcp"}) == "udp"
                             ? protocol::Transport::udp
                             : protocol::Transport::tcp;
    }
    if (caller.emergency_bearer && !caller.sipp)
      xml_.refuse(element, "without SIPp, the bearer is an attribute of <register>");
    for (const xml_node step : element.children()) {
      if (step.type() != pugi::node_element) continue;
      const bool is_call = std::string_view(step.name()) == "call";
      if (caller.sipp && (!is_call || !caller.steps.empty())) {
        xml_.refuse(step, "a SIPp caller takes one <call>, which says what it dials");
      }
      if (caller.sipp) xml_.allow_only(step, {"service", "dial", "dial-for", "uri"});
      if (is_call) {
        caller.steps.emplace_back(read_call(step));
        continue;
      }
      xml_.allow_only(step, {"emergency", "bearer"});
      const bool emergency = xml_.flag(step, "emergency");
      const bool by_default = step.attribute("bearer").empty();
      caller.steps.emplace_back(endpoint::RegisterStep{
          emergency,
          by_default ? emergency : xml_.choice(step, "bearer", {"normal", "emergency"}) == "emergency"});
    }
  }

  void read_target(xml_node element, CaseCall& call) const {
    endpoint::CallStep& step = call.step;
    step.service = XmlFile::text(element, "service");
    step.number = XmlFile::text(element, "dial");
    step.tel_uri = xml_.choice(element, "uri", {"sip", "tel"}) == "tel";
    call.dial_for = to_lower(XmlFile::text(element, "dial-for"));
    if (!element.attribute("for-route").empty()) {
      call.for_route =
          xml_.choice(element, "for-route", {"service", "area", "civic", "cell", "pstn", "other-network"});
    }
    call.nth = xml_.number(element, "nth", 1, 1000, 1);
    const std::initializer_list<std::string> targets{step.service, step.number, call.dial_for,
                                                     call.for_route};
    if (std::ranges::count(targets, "") != 3)
      xml_.refuse(element, "a call needs exactly one of service, dial, dial-for and for-route");
    if (!step.number.empty() && protocol::Uri::parse("tel:" + step.number).number() != step.number) {
      xml_.refuse(element, "dial takes digits, with a \"+\" before an international number");
    }
    for (const std::string& urn : {step.service, call.dial_for}) {
      if (!urn.empty() && !protocol::is_service_urn(urn))
        xml_.refuse(element, fmt::format("\"{}\" is not a service URN", urn));
    }
  }

  CaseCall read_call(xml_node element) const {
    xml_.allow_only(element, {"service", "dial", "dial-for", "for-route", "nth", "uri", "method", "location",
                              "second-location", "routing", "handling", "access-network",
                              "preferred-identity", "forged-identity", "privacy", "ecall-data", "end"});
    CaseCall call;
    read_target(element, call);
    endpoint::CallStep& step = call.step;
    step.method = xml_.choice(element, "method", {"invite", "message"}) == "invite" ? "INVITE" : "MESSAGE";
    step.location = xml_.choice(element, "location",
                                {"none", "point", "circle", "ellipse", "arcband", "polygon", "sphere",
                                 "ellipsoid", "prism", "civic", "reference"});
    step.second_location = xml_.flag(element, "second-location");
    step.routing = xml_.choice(element, "routing", {"yes", "no", "none"});
    step.handling = xml_.choice(element, "handling", {"optional", "required"});
    call.access_network = xml_.flag(element, "access-network", true);
    step.preferred = xml_.choice(element, "preferred-identity", {"own", "tel", "other", "none"});
    step.forges_identity = xml_.flag(element, "forged-identity");
    step.privacy = xml_.flag(element, "privacy");
    step.ecall_data = xml_.flag(element, "ecall-data");
    step.end = xml_.choice(element, "end", {"bye", "cancel", "wait"});
    return call;
  }

  XmlFile xml_;
  fs::path scenario_folder_;
  TestCase case_;
  std::vector<Role> roles_;
};

}  // namespace

std::vector<std::string> TestCase::scenarios() const {
  std::vector<std::string> names;
  if (caller.sipp) names.push_back(caller.sipp->name);
  for (const CaseParty& party : parties) {
    if (party.sipp) names.push_back(party.sipp->name);
  }
  return names;
}

TestCase load_case(const fs::path& file, const fs::path& scenario_folder) {
  return CaseReader(file, scenario_folder).read();
}

}  // namespace soscheck::runner
