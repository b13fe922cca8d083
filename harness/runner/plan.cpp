#include "runner/plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/impairment.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "runner/lab_profile.hpp"
#include "session/emergency.hpp"

namespace soscheck::runner {
namespace {

using Kind = endpoint::Reaction::Kind;

using endpoint::kPstnPsap;

std::string psap_uri(const profile::Profile& profile, std::size_t index) {
  const profile::Patterns& psaps = profile.addresses_of(Role::psap);
  if (psaps.empty()) return "sip:psap@psap.invalid";
  return fmt::format("sip:psap{}@{}{}", index + 1, psaps[index % psaps.size()].address().text(),
                     uri_parameter(profile.lab.transport));
}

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
    need(case_.under_test == Role::ue || !profile_.is_under_test(Role::ue),
         "the harness to play the UE, which is under test");
    for (const Requirement& requirement : case_.requirements) check(requirement);
    if (profile_.is_under_test(case_.under_test)) name_counterparts();
    if (case_.under_test == Role::ue) {
      need(!case_.impairments, "a sound network, as the messages of a UE under test are not impaired");
      plan_device();
      return std::move(plan_);
    }
    plan_.script.entry = case_.caller.entry;
    plan_.script.transport = case_.caller.transport.value_or(profile_.lab.transport);
    need(plan_.script.transport == protocol::Transport::tls ||
             profile_.lab.transport != protocol::Transport::tls,
         "[lab] transport other than tls");
    need(!profile_.addresses_of(case_.caller.entry).empty(),
         fmt::format("the {} for the caller to enter at", title(case_.caller.entry)));
    need_routing();
    if (case_.overload) {
      need(profile_.load.max_rate != 0, "[load] max_rate, which allows the equipment to be overloaded");
      need(profile_.is_stand_in(Role::s_cscf),
           "the harness to play the S-CSCF, which answers the ordinary calls");
      need(profile_.lab.transport != protocol::Transport::tls, "[lab] transport other than tls");
    }
    for (const CaseUser& user : case_.users) plan_user(user);
    plan_.cell = cells_[0];
    for (const CaseStep& step : case_.steps) plan_step(step);
    plan_.patience = profile_.timers.response + profile::Milliseconds(100);
    if (case_.impairments) {
      plan_.setback = endpoint::Impairer::longest_setback(*case_.impairments);
      plan_.patience += 4 * plan_.setback;
    }
    for (const CaseParty& party : case_.parties) plan_party(party);
    for (const endpoint::ReplayStep& step : case_.replay) plan_replayed(step);
    if (breaks_out() && profile_.is_stand_in(Role::lrf))
      plan_.reactions.try_emplace(
          Role::lrf, 1, endpoint::Reaction{.kind = Kind::redirect, .targets = {{target_uri("pstn", 0)}}});
    plan_.reactions.merge(default_reactions(profile_));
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

  void name_counterparts() {
    std::string access = profile_.ue.access;
    for (const UeStep& step : case_.ue_steps) {
      if (!step.scene.empty() && step.scene.back().has("access")) access = step.scene.back().text("access");
    }
    for (const Official& official : case_.official) {
      if ((official.access.empty() || official.access == access) &&
          (official.capability.empty() || profile_.ue.supports(official.capability) == true))
        plan_.official.push_back(official.id);
    }
  }

  void plan_device() {
    plan_.users.emplace_back();
    for (const UeStep& step : case_.ue_steps) {
      const bool dials =
          step.kind == UeStep::Kind::place && step.action.kind == protocol::AccessEvent::Kind::dial;
      need(!dials || profile_.ue.supports("ecall-only") != true,
           "a UE that can dial, and not one that is ecall-only");
      if (step.registration.ignores)
        plan_.patience += profile_.ue.emerg_reg.value_or(profile::kTransactionTimeout);
      if (std::ranges::count(step.calls, endpoint::CallPolicy::Kind::ignore, &endpoint::CallPolicy::kind) !=
          0)
        plan_.patience += profile_.ue.emerg_request.value_or(profile::kTransactionTimeout);
    }
  }

  /// Whether a real E-CSCF has to be made to send the call to the PSTN.
  bool breaks_out() const {
    return (case_.under_test == Role::bgcf || case_.under_test == Role::mgcf) &&
           profile_.is_under_test(Role::e_cscf);
  }

  bool mentions(std::string_view key) const {
    return std::ranges::count(case_.requirements, key, &Requirement::key) != 0;
  }

  /// A policy that sends every call elsewhere suits only the cases that are written for it.
  void need_routing() {
    const bool behind_p_cscf =
        case_.under_test != Role::p_cscf && case_.under_test != Role::s_cscf && case_.under_test != Role::as;
    need(!profile_.e_cscf.via_ecs || !behind_p_cscf || mentions("e-cscf.via_ecs"),
         "[e-cscf] via_ecs other than true");
  }

  void plan_user(const CaseUser& user) {
    const profile::Profile::Network& network = profile_.network;
    std::string& cell = cells_.emplace_back(network.plmns.empty() ? endpoint::kTestPlmn : network.plmns[0]);
    plan_.users.push_back({user.roaming == "inbound", user.barred});
    if (user.barred) need(profile_.ue.barred.has_value(), "[ue] barred");
    if (cells_.size() > 1) need(profile_.ue.subscribers.size() != 1, "a second entry in [ue] subscribers");
    if (user.visited != 0) {
      if (need(network.visited.size() >= user.visited && !network.plmns.empty(),
               fmt::format("[network] plmns, and {} of [[network.visited]]", user.visited))) {
        cell = network.visited[user.visited - 1].plmn;
      }
    } else if (user.roaming != "false") {
      need(!network.plmns.empty() && !network.partner_plmn.empty(), "[network] plmns and partner_plmn");
      if (user.roaming == "true") cell = network.partner_plmn;
    }
    if (user.visited != 0 || user.roaming != "false") need(has_cells(profile_), "a cellular [ue] access");
    if (user.roaming != "inbound" || mentions("p-cscf.no_roaming_interface")) return;
    need(profile_.is_stand_in(Role::s_cscf), "the harness to play the roamer's home S-CSCF");
    need(!profile_.p_cscf.no_roaming_interface, "[p-cscf] no_roaming_interface other than true");
  }

  void plan_step(const CaseStep& written) {
    endpoint::Step& step = plan_.script.steps.emplace_back(written.step);
    step.cell = cells_[step.user];
    need(profile_.is_stand_in(step.actor), fmt::format("the harness to play the {}", title(step.actor)));
    // The P-CSCF may fetch the visited network's lists after it has answered.
    step.pauses =
        std::holds_alternative<endpoint::RegisterStep>(step.action) && case_.users[step.user].visited != 0;
    if (auto* call = std::get_if<endpoint::CallStep>(&step.action)) plan_call(written, *call, step.cell);
    if (const auto* registration = std::get_if<endpoint::RegisterStep>(&step.action))
      over_normal_registration_ = !registration->emergency;
    if (step.actor == Role::ue && std::holds_alternative<endpoint::SubscribeStep>(step.action) &&
        !over_normal_registration_) {
      need(profile_.is_stand_in(Role::p_cscf),
           "the harness to play the P-CSCF, as a real one would refuse the SUBSCRIBE");
    }
    if (const auto* transfer = std::get_if<endpoint::TransferStep>(&step.action))
      need(transfer->dual_radio || !profile_.eatf.e_stn_sr.empty(), "[eatf] e_stn_sr");
    if (written.to_diverted_user && need(!profile_.as.diverted_user.empty(), "[as] diverted_user")) {
      std::get<endpoint::CallbackStep>(step.action).target = profile_.as.diverted_user;
    }
  }

  void plan_call(const CaseStep& written, endpoint::CallStep& call, std::string& cell) {
    if (!written.dial_for.empty()) call.number = number_for(written.dial_for);
    if (!written.dial_from.empty()) call.number = number_from(written.dial_from, cell);
    if (!written.for_route.empty()) fit_route(written.for_route, written.nth, call, cell);
    if (written.for_route.empty() && breaks_out() && !profile_.is_stand_in(Role::lrf))
      fit_route("pstn", 1, call, cell);
    if (written.private_network != "false" &&
        need(!profile_.network.private_domain.empty(), "[network] private_domain")) {
      call.private_domain =
          written.private_network == "true" ? profile_.network.private_domain : "other.invalid";
    }
  }

  /// A number that the P-CSCF's own list lacks.
  std::string number_from(const std::string& kind, const std::string& cell) {
    const protocol::NumberLists* own = profile_.visited_network(cell);
    protocol::NumberList list;
    if (kind == "as") list = profile_.as.emergency_numbers.value_or(list);
    if (own != nullptr && kind.starts_with("visited")) list = kind == "visited" ? own->plain : own->extended;
    for (const protocol::NumberLists& other : profile_.network.visited) {
      if (kind != "other-visited" || own == nullptr) break;
      std::ranges::copy_if(other.plain, std::inserter(list, list.end()),
                           [&](const auto& entry) { return !own->service_of(entry.first); });
    }
    const bool passes_p_cscf = kind == "as" && profile_.is_stand_in(Role::p_cscf);
    const auto found = std::ranges::find_if(list, [&](const auto& entry) {
      return passes_p_cscf || !session::is_emergency_number(entry.first, profile_);
    });
    const std::string_view where = kind == "as"        ? "[as] emergency_numbers"
                                   : kind == "visited" ? "the numbers of [[network.visited]]"
                                   : kind == "visited-extended"
                                       ? "the extended_numbers of [[network.visited]]"
                                       : "only another entry of [[network.visited]]";
    return need(found != list.end(), fmt::format("a number in {} that is no emergency number at home", where))
               ? found->first
               : "";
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

  void fit_route(const std::string& kind, unsigned nth, endpoint::CallStep& step, std::string& cell) {
    const bool by_lrf = case_.under_test == Role::lrf || (breaks_out() && profile_.is_under_test(Role::lrf));
    auto routes =
        (by_lrf ? profile_.lrf.routes : profile_.e_cscf.routes).value_or(std::vector<profile::PsapRoute>());
    std::erase_if(routes, [&](const auto& route) { return !is_of_kind(route, kind); });
    if (!need(routes.size() >= nth,
              fmt::format("{} of [[{}.routes]] of the kind \"{}\"", nth, by_lrf ? "lrf" : "e-cscf", kind)))
      return;
    const profile::PsapRoute& route = routes[nth - 1];
    step.service = route.service;
    if (!route.cell.empty()) cell = route.cell;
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
    return need(profile_.is_stand_in(Role::psap), "the harness to play the PSAP") ? psap_uri(profile_, index)
                                                                                  : "";
  }

  /// How long the equipment may wait for this role before it tries something else.
  profile::Milliseconds timeout_for(Role role) const {
    if (role == Role::enlf) return {};
    if (role == Role::e_cscf && case_.under_test == Role::as) return profile_.as.failover_timeout;
    if (role == Role::e_cscf || role == Role::s_cscf) return profile_.p_cscf.failover_timeout;
    return role == Role::lrf ? profile_.e_cscf.lrf_timeout : profile_.e_cscf.psap_timeout;
  }

  void plan_replayed(const endpoint::ReplayStep& step) {
    need(profile_.is_stand_in(step.role), fmt::format("the harness to play the {}", title(step.role)));
    plan_.pauses += step.pause;
    for (const endpoint::ReplayResponse& response : step.responses) plan_.patience += response.pause;
    const auto is_final = [](const endpoint::ReplayResponse& response) {
      return !response.text.starts_with("SIP/2.0 1");
    };
    if (step.kind == endpoint::ReplayStep::Kind::receive && std::ranges::none_of(step.responses, is_final))
      plan_.patience += timeout_for(step.role);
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
  bool over_normal_registration_ = false;
  std::vector<std::string> cells_;  ///< By user.
};

}  // namespace

Plan plan_case(const TestCase& test_case, const profile::Profile& profile) {
  return Planner(test_case, profile).plan();
}

endpoint::Reactions default_reactions(const profile::Profile& profile) {
  return {{Role::lrf, {{.kind = Kind::redirect, .targets = {{psap_uri(profile, 0)}}}}}};
}

}  // namespace soscheck::runner
