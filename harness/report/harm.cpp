#include "report/harm.hpp"

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::report {
namespace {

/// By a part of the rule's id, so that a new rule takes the place of its topic. The first row that fits
/// holds.
constexpr auto kTopics = std::to_array<std::pair<std::string_view, Harm>>({
    {"privacy", Harm::privacy},
    {"charging", Harm::procedure},
    {"attestation", Harm::procedure},
    {"record-route", Harm::procedure},
    {".route.", Harm::call},
    {"location", Harm::location},
    {"pidf-lo", Harm::location},
    {"multipart", Harm::location},
    {"-preserved", Harm::location},
    {"access-network", Harm::location},
    {"cellular-network", Harm::location},
    {".msd", Harm::location},
    {".xml", Harm::location},
    {".ecall.", Harm::location},
    {".presence", Harm::location},
    {"callback", Harm::callback},
    {"identity", Harm::callback},
    {"tel-uri", Harm::callback},
    {"gruu", Harm::callback},
    {"keeps-normal-binding", Harm::callback},
    {"call.", Harm::call},
    {"message.", Harm::call},
    {".detect.", Harm::call},
    {".forward", Harm::call},
    {".reject.", Harm::call},
    {".380.", Harm::call},
    {".domain.", Harm::call},
    {".bearer.", Harm::call},
    {".transfer", Harm::call},
    {".service-", Harm::call},
    {".priority.", Harm::call},
    {".accepts", Harm::call},
    {".redirect", Harm::call},
    {".ignores-barring", Harm::call},
    {".sos-parameter", Harm::call},
    {".after-failure", Harm::call},
    {".before-call", Harm::call},
});

}  // namespace

Harm harm_of(const rules::Rule& rule, rules::Verdict verdict) {
  if (verdict == rules::Verdict::warn && rule.strength == rules::Strength::shall &&
      rule.id.starts_with("message.") && rule.id != "message.geolocation")
    return Harm::grammar;
  const auto* topic =
      std::ranges::find_if(kTopics, [&](const auto& row) { return contains(rule.id, row.first); });
  return topic == kTopics.end() ? Harm::procedure : topic->second;
}

}  // namespace soscheck::report
