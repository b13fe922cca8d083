#include "reference_ue/domain_selection.hpp"

namespace soscheck::reference_ue {
namespace {

/// One RAT is simulated, so the tables' choice of PS on another never arises.
bool ps_takes_emergency_calls(const Situation& s) {
  if (s.on_fixed_line()) return true;
  if (s.on_wlan()) return s.cellular;
  const bool falls_back = s.access == "nr" && s.esfb && s.can_fall_back;
  return (s.ps || s.ps_available) && (s.ems || falls_back);
}

bool call_starts_in_ps(const Situation& s) {
  if (s.on_fixed_line() || !s.cs) return true;  // rows A to C, and a UE that is attached to neither
  if (!s.ps) return false;                      // row D
  if (!s.ems) return true;                      // row F, where only fallback leaves PS usable
  return s.voims && s.voice == "ps";            // rows E and G
}

std::vector<Domain> in_order(const Situation& s, bool ps_usable, bool ps_first) {
  std::vector<Domain> domains;
  if (s.has_cs()) domains.push_back(Domain::cs);
  if (ps_usable) domains.insert(ps_first ? domains.begin() : domains.end(), Domain::ps);
  if (s.on_wlan()) domains.push_back(Domain::wlan);
  return domains;
}

}  // namespace

std::vector<Domain> domains_for_call(const Situation& situation) {
  return in_order(situation, ps_takes_emergency_calls(situation), call_starts_in_ps(situation));
}

std::vector<Domain> domains_for_ecall(const Situation& situation) {
  Situation without_fallback = situation;
  without_fallback.esfb = false;
  // Rows A and D have ECL; B and E come to PS second; C and F never do.
  return in_order(situation, ps_takes_emergency_calls(without_fallback), situation.ecl);
}

}  // namespace soscheck::reference_ue
