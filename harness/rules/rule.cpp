#include "rules/rule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "protocol/unicode.hpp"
#include "rules/cut_messages.hpp"
#include "rules/retyped.hpp"
#include "session/ue_history.hpp"

namespace soscheck::rules {
namespace {

constexpr std::size_t kLongestText = 600;

/// They are kept in the order of the files, and of the frames in each.
void add_frame(const trace::Origin& origin, Finding& finding) {
  std::vector<std::uint32_t>& inputs = finding.inputs;
  const bool merged = origin.input != 0 || !inputs.empty();
  if (!merged && (finding.frames.empty() || finding.frames.back() < origin.shown_frame())) {
    if (finding.frames.size() == finding.frames.capacity())
      finding.frames.reserve(3 * finding.frames.size() + 3);
    return finding.frames.push_back(origin.shown_frame());
  }
  if (merged) inputs.resize(finding.frames.size());
  const auto key_at = [&](std::size_t i) { return std::pair(merged ? inputs[i] : 0, finding.frames[i]); };
  const std::pair key(origin.input, origin.shown_frame());
  std::size_t place = finding.frames.size();
  while (place > 0 && key_at(place - 1) > key) --place;
  if (place > 0 && key_at(place - 1) == key) return;
  finding.frames.insert(finding.frames.begin() + static_cast<std::ptrdiff_t>(place), key.second);
  if (merged) inputs.insert(inputs.begin() + static_cast<std::ptrdiff_t>(place), key.first);
}

void add_frames(const Evidence& evidence, Finding& finding) {
  if (evidence.cause != nullptr) add_frame(*evidence.cause, finding);
  if (evidence.message != nullptr) add_frame(*evidence.message, finding);
  if (evidence.query != nullptr) add_frame(*evidence.query, finding);
  if (evidence.event != nullptr) add_frame(*evidence.event, finding);
}

/// The end of a packet that is the node's: it may send from another port than it listens on, and a UE has an
/// address on each of its connections.
std::optional<protocol::Address> own_end(const Node& node, const Message* message, const Session& session) {
  if (message == nullptr) return std::nullopt;
  if (message->source == node.address || message->destination == node.address) return node.address;
  const auto hop = std::ranges::lower_bound(session.hops, message, std::less<>(), &session::Hop::message);
  if (hop != session.hops.end() && hop->message == message) {
    // A copy from a mirror, or from beyond a NAT, has the nodes of the original and other addresses.
    const auto is_own = [&](const Node& end, const protocol::Address& address) {
      return unified(end, session.ues) == node &&
             (address.ip == node.address.ip || node.role == Role::ue ||
              (node.role != Role::unknown && session.profile->role_at(address) == node.role));
    };
    if (is_own(hop->from, message->source)) return message->source;
    if (is_own(hop->to, message->destination)) return message->destination;
  }
  if ((message->source.ip == node.address.ip) == (message->destination.ip == node.address.ip))
    return std::nullopt;
  return message->source.ip == node.address.ip ? message->source : message->destination;
}

protocol::Address address_in(const Evidence& evidence, const Node& node, const Session& session) {
  if (const auto end = own_end(node, evidence.message, session)) return *end;
  return own_end(node, evidence.cause, session).value_or(node.address);
}

}  // namespace

bool Findings::judges(const Node& node) const {
  const profile::Profile& profile = *session_.profile;
  if (profile.is_stand_in(node.role)) return false;
  return profile.under_test.empty() || profile.is_under_test(node.role) || rule_.role() == Role::unknown;
}

void Findings::pass(const Node& node, const Evidence& evidence) {
  const auto is_retyped = [](const Message* message) { return message != nullptr && message->retyped; };
  if (cut_ || is_retyped(evidence.message) || is_retyped(evidence.cause))
    return add(Verdict::pass, node, evidence, "", "");
  if (!judges(node)) return;
  const Node whom = unified(node, session_.ues);
  const protocol::Address address = address_in(evidence, whom, session_);
  for (Finding& known : std::span(all_).subspan(first_)) {
    if (known.verdict == Verdict::pass && known.node == whom && known.address == address)
      return add_frames(evidence, known);
  }
  begin_finding(Verdict::pass, whom, address, evidence);
}

void Findings::violation(const Node& node, const Evidence& evidence, std::string_view expected,
                         std::string_view actual) {
  add(rule_.strength == Strength::should ? Verdict::warn : Verdict::fail, node, evidence, expected, actual);
}

void Findings::deviation(const Node& node, const Evidence& evidence, std::string_view expected,
                         std::string_view actual) {
  add(Verdict::warn, node, evidence, expected, actual);
}

void Findings::inconclusive(const Node& node, const Message& message, std::string_view missing) {
  add(Verdict::inconclusive, node, {&message}, rule_.needs, missing);
}

void Findings::too_early(const Node& node, const Message& message, std::string_view missing) {
  add(Verdict::inconclusive, node, {&message}, rule_.needs, missing, true);
}

void Findings::inconclusive(const Node& node, const Evidence& evidence, std::string_view missing) {
  add(Verdict::inconclusive, node, evidence, rule_.needs, missing);
}

void Findings::too_early(const Node& node, const Evidence& evidence, std::string_view missing) {
  add(Verdict::inconclusive, node, evidence, rule_.needs, missing, true);
}

void Findings::undeclared(const Node& node, const Message& message, std::string_view key) {
  inconclusive(node, message, fmt::format("the profile does not declare {}", key));
}

void Findings::add(Verdict verdict, const Node& node, const Evidence& evidence, std::string_view expected,
                   std::string_view actual, bool too_early) {
  if (!judges(node)) return;
  if (verdict != Verdict::inconclusive) {
    std::string_view doubt;
    if (cut_)
      doubt = verdict == Verdict::pass ? cut_->doubt_about_pass(evidence)
                                       : cut_->doubt_about_fault(node, evidence);
    if (doubt.empty()) doubt = doubt_about(rule_, evidence, expected, actual);
    if (!doubt.empty()) return inconclusive(node, evidence, doubt);
  }
  const Node whom = unified(node, session_.ues);
  const protocol::Address address = address_in(evidence, whom, session_);
  std::string shown_expected =
      verdict == Verdict::inconclusive ? std::string(expected) : excerpt(expected, kLongestText);
  std::string shown_actual = excerpt(actual, kLongestText);
  const std::span own = std::span(all_).subspan(first_);
  const auto known = std::ranges::find_if(own, [&](const Finding& other) {
    return other.verdict == verdict && other.node == whom && other.address == address &&
           other.expected == shown_expected && other.actual == shown_actual;
  });
  if (known != own.end()) return add_frames(evidence, *known);
  Finding& finding = begin_finding(verdict, whom, address, evidence);
  finding.expected = std::move(shown_expected);
  finding.actual = std::move(shown_actual);
  finding.too_early = too_early;
}

void Findings::watch_cut_messages() {
  cut_ = CutMessages::watch(rule_, session_);
}

Finding& Findings::begin_finding(Verdict verdict, const Node& node, const protocol::Address& address,
                                 const Evidence& evidence) {
  Finding& finding = all_.emplace_back();
  finding.rule = &rule_;
  finding.verdict = verdict;
  finding.node = node;
  finding.address = address;
  if (evidence.event != nullptr) {
    finding.message = trace_.messages.size() + trace_.queries.size() +
                      static_cast<std::size_t>(evidence.event - trace_.events.data());
  } else if (evidence.query != nullptr) {
    finding.message =
        trace_.messages.size() + static_cast<std::size_t>(evidence.query - trace_.queries.data());
  } else {
    finding.message = static_cast<std::size_t>(evidence.message - trace_.messages.data());
    const auto offset = evidence.message->sip.offset_of(evidence.at);
    finding.offset = offset.value_or(0);
    finding.length = offset ? evidence.at.size() : 0;
  }
  add_frames(evidence, finding);
  return finding;
}

void Findings::drop_doubted_passes() {
  const auto own = all_.begin() + static_cast<std::ptrdiff_t>(first_);
  std::vector<Node> doubted;
  for (const Finding& finding : std::span(own, all_.end())) {
    if (finding.verdict != Verdict::pass) doubted.push_back(finding.node);
  }
  const auto is_dropped = [&](const Finding& finding) {
    return finding.verdict == Verdict::pass && std::ranges::count(doubted, finding.node) != 0;
  };
  if (!doubted.empty()) all_.erase(std::remove_if(own, all_.end(), is_dropped), all_.end());
}

}  // namespace soscheck::rules
