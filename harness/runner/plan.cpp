#include "runner/plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "runner/lab_profile.hpp"

namespace soscheck::runner {
namespace {

using Kind = endpoint::Reaction::Kind;

// Country code 999 is assigned to nobody, and MCC 001 is for test networks.
constexpr std::string_view kPstnPsap = "+9992220112";
constexpr std::string_view kTestPlmn = "00101";

std::string table_and_key(std::string_view dotted) {
  const std::string_view table = take_until(dotted, '.');
  return dotted.empty() ? std::string(table) : fmt::format("[{}] {}", table, dotted);
}

class Planner {
 public:
  Planner(const TestCase& test_case, const profile::Profile& profile) : case_(test_case), profile_(profile) {}

  Plan plan() && {
    plan_.test_case = &case_;
    need(profile_.is_under_test(case_.under_test),
         fmt::format("the {} in under_test", title(case_.under_test)));
    need(!profile_.is_under_test(Role::ue), "the harness to play the UE, which is under test");
    for (const Requirement& requirement : case_.requirements) check(requirement);
    plan_caller();
    plan_.patience = profile_.timers.response + profile::Milliseconds(100);
    for (const CaseParty& party : case_.parties) plan_party(party);
    // An LRF that is given nothing to do names one PSAP.
    if (profile_.is_stand_in(Role::lrf) && plan_.reactions[Role::lrf].empty()) {
      plan_.reactions[Role::lrf] = {{.kind = Kind::redirect, .targets = {{target_uri("psap", 0)}}}};
    }
    return std::move(plan_);
  }

 private:
  bool need(bool met, const std::string& what) {
    if (!met && plan_.obstacle.empty()) plan_.obstacle = "needs " + what;
    return met;
  }

  void check(const Requirement& requirement) {
    const auto found = profile_.declared.find(requirement.key);
    const auto values = found == profile_.declared.end() ? std::vector<std::string>() : found->second.values;
    const std::string key = table_and_key(requirement.key);
    if (!requirement.other_than.empty()) {
      need(std::ranges::count(values, requirement.other_than) == 0,
           fmt::format("{} other than {}", key, requirement.other_than));
    } else if (!requirement.value.empty()) {
      need(std::ranges::count(values, requirement.value) != 0,
           fmt::format("{} = {}", key, requirement.value));
    } else {
      need(values.size() >= requirement.at_least,
           requirement.at_least == 1 ? key : fmt::format("{} entries in {}", requirement.at_least, key));
    }
  }

  void plan_caller() {
    const CaseCaller& caller = case_.caller;
    const profile::Profile::Network& network = profile_.network;
    plan_.caller.transport = caller.transport.value_or(profile_.lab.transport);
    plan_.caller.cell = network.plmns.empty() ? std::string(kTestPlmn) : network.plmns[0];
    if (caller.roaming != "false" &&
        need(!network.plmns.empty() && !network.partner_plmn.empty(), "[network] plmns and partner_plmn") &&
        need(has_cells(profile_), "a cellular [ue] access")) {
      if (caller.roaming == "true") plan_.caller.cell = network.partner_plmn;
      if (caller.roaming == "inbound") plan_.foreign_domain = profile::domain_of_plmn(network.partner_plmn);
      need(caller.roaming == "true" || profile_.is_stand_in(Role::s_cscf),
           "the harness to play the roamer's home S-CSCF");
    }
    for (const auto& step : caller.steps) {
      if (const auto* call = std::get_if<CaseCall>(&step)) {
        plan_.caller.steps.emplace_back(plan_call(*call));
      } else {
        plan_.caller.steps.emplace_back(std::get<endpoint::RegisterStep>(step));
      }
    }
  }

  endpoint::CallStep plan_call(const CaseCall& call) {
    endpoint::CallStep step = call.step;
    step.cell = call.access_network ? plan_.caller.cell : "";
    if (!call.dial_for.empty()) step.number = number_for(call.dial_for);
    if (!call.for_route.empty()) fit_route(call, step);
    return step;
  }

  std::string number_for(const std::string& urn) {
    const auto numbers = profile_.p_cscf.emergency_numbers.value_or(std::map<std::string, std::string>());
    auto found = std::ranges::find_if(numbers, [&](const auto& entry) { return entry.second == urn; });
    if (found == numbers.end()) {
      found = std::ranges::find_if(
          numbers, [&](const auto& entry) { return protocol::is_within_service(entry.second, urn); });
    }
    return need(found != numbers.end(), fmt::format("a number for {} in [p-cscf] emergency_numbers", urn))
               ? found->first
               : "";
  }

  bool is_of_kind(const profile::PsapRoute& route, const std::string& kind) const {
    if (kind == "area") return route.area.has_value();
    if (kind == "civic") return !route.civic.empty();
    if (kind == "cell") return !route.cell.empty() && has_cells(profile_);
    if (kind == "pstn") return protocol::Uri::parse(route.psap).is_tel();
    if (kind == "other-network") return profile_.is_behind_ibcf(route.psap);
    return route.service != protocol::kSosUrn;
  }

  void fit_route(const CaseCall& call, endpoint::CallStep& step) {
    auto routes = profile_.e_cscf.routes.value_or(std::vector<profile::PsapRoute>());
    std::erase_if(routes, [&](const auto& route) { return !is_of_kind(route, call.for_route); });
    if (!need(routes.size() >= call.nth,
              fmt::format("{} of [[e-cscf.routes]] of the kind \"{}\"", call.nth, call.for_route)))
      return;
    const profile::PsapRoute& route = routes[call.nth - 1];
    step.service = route.service;
    if (!route.cell.empty()) step.cell = route.cell;
    if (route.area) {
      step.position = route.area->centre();
      if (step.location == "none" || step.location == "civic") step.location = "point";
    }
    if (!route.civic.empty()) {
      step.civic = route.civic;
      step.location = "civic";
    }
  }

  std::string target_uri(const std::string& to, std::size_t index) {
    if (to == "pstn") return fmt::format("tel:{}", kPstnPsap);
    if (to == "esrn") return fmt::format("sip:{}@lrf.invalid;user=phone", kPstnPsap);
    if (to == "other-network") {
      const auto hosts = profile_.e_cscf.via_ibcf.value_or(std::vector<std::string>());
      return need(!hosts.empty(), "a host in [e-cscf] via_ibcf") ? "sip:psap@" + hosts[0] : "";
    }
    const profile::Patterns& psaps = profile_.addresses_of(Role::psap);
    if (!need(profile_.is_stand_in(Role::psap), "the harness to play the PSAP")) return {};
    return fmt::format("sip:psap{}@{}{}", index + 1, psaps[index % psaps.size()].address().text(),
                       profile_.lab.transport == protocol::Transport::tcp ? ";transport=tcp" : "");
  }

  /// How long the equipment may wait for this role before it tries something else.
  profile::Milliseconds timeout_for(Role role) const {
    if (role == Role::e_cscf || role == Role::s_cscf) return profile_.p_cscf.failover_timeout;
    return role == Role::lrf ? profile_.e_cscf.lrf_timeout : profile_.e_cscf.psap_timeout;
  }

  void plan_party(const CaseParty& party) {
    need(profile_.is_stand_in(party.role), fmt::format("the harness to play the {}", title(party.role)));
    for (const CaseReaction& written : party.reactions) {
      endpoint::Reaction& reaction = plan_.reactions[party.role].emplace_back(written.reaction);
      for (const CaseTarget& target : written.targets) {
        const std::string uri = target_uri(target.to, reaction.targets.size());
        reaction.targets.emplace_back(target.target).uri = uri;
      }
      if (reaction.kind != Kind::ignore) continue;
      // The last reaction repeats, at each of the role's addresses.
      const bool last = &written == &party.reactions.back();
      plan_.patience += timeout_for(party.role) * (last ? profile_.addresses_of(party.role).size() : 1);
    }
  }

  const TestCase& case_;
  const profile::Profile& profile_;
  Plan plan_;
};

}  // namespace

Plan plan_case(const TestCase& test_case, const profile::Profile& profile) {
  return Planner(test_case, profile).plan();
}

}  // namespace soscheck::runner
