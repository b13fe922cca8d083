#include "rules/failover.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

namespace soscheck::rules {
namespace {

/// Where a leg was to end: through an S-CSCF, at the E-CSCF that it reached or that its last Route names.
std::optional<protocol::Address> target_of(const Transaction& leg) {
  if (leg.to.role != Role::s_cscf) return leg.to.address;
  for (const Transaction* onward : leg.children) {
    if (onward->to.role == Role::e_cscf) return onward->to.address;
  }
  const auto routes = leg.sip().headers().uris(Field::route);
  return routes.empty() ? std::nullopt : Uri::parse(routes.back()).address();
}

void judge_after(const Session& session, const Transaction& incoming, std::size_t index, trace::Time timeout,
                 Findings& findings) {
  const auto legs = incoming.legs();
  const Transaction& failed = *legs[index];
  for (const Transaction* leg : std::span(legs).subspan(index + 1)) {
    const auto is_same = [&](const Transaction* earlier) { return earlier->to.address == leg->to.address; };
    if (leg->to.role == Role::e_cscf && std::ranges::none_of(std::span(legs).first(index + 1), is_same))
      return findings.pass(incoming.to, *leg->request);
  }
  if (incoming.final_status() / 100 == 2) return;
  const protocol::AddressPattern* spare = untried_e_cscf(incoming);
  if (spare == nullptr) return;
  const std::string expected =
      fmt::format("after {} from {}, the call is sent to the E-CSCF at {}",
                  failed.responses.empty() ? "silence" : describe(failed.final_response()->sip),
                  describe(failed.to), spare->text());
  report_not_sent_on(session, incoming, Role::e_cscf, expected, findings, timeout);
}

}  // namespace

const protocol::AddressPattern* untried_e_cscf(const Transaction& incoming) {
  std::vector<const protocol::AddressPattern*> untried;
  for (const protocol::AddressPattern& entry : incoming.profile->addresses_of(Role::e_cscf)) {
    if (entry.is_host()) untried.push_back(&entry);
  }
  std::size_t unnamed = 0;
  for (const Transaction* leg : incoming.legs()) {
    if (const auto target = target_of(*leg)) {
      std::erase_if(untried, [&](const auto* entry) { return entry->matches(*target); });
    } else {
      ++unnamed;
    }
  }
  return untried.size() > unnamed ? untried.back() : nullptr;
}

void judge_failover(const Session& session, const Transaction& incoming, bool after_redirect,
                    trace::Time timeout, Findings& findings) {
  const auto legs = incoming.legs();
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const Transaction& leg = *legs[i];
    const bool unavailable = leg.final_status() == 480 || (after_redirect && leg.final_status() / 100 == 3) ||
                             session.visibility->shows_silence(leg);
    if (unavailable && (leg.to.role == Role::e_cscf || leg.to.role == Role::s_cscf))
      judge_after(session, incoming, i, timeout, findings);
  }
}

}  // namespace soscheck::rules
