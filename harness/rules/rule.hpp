#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "rules/verdict.hpp"
#include "session/session.hpp"

namespace soscheck::rules {

using profile::Role;
using session::Message;
using session::Node;
using session::Session;
using session::Transaction;

/// A broken `should` is a warning. A `may` is judged only where the profile declares it, and then binds.
enum class Strength : std::uint8_t { shall, should, may };

constexpr std::string_view name(Strength strength) {
  return strength == Strength::shall ? "shall" : strength == Strength::should ? "should" : "may";
}

class CutMessages;
class Findings;

struct Rule {
  std::string_view id;
  std::string_view clause;
  Strength strength = Strength::shall;
  std::string_view statement;
  std::string_view needs;  ///< What the trace and the profile must hold for a verdict.
  std::string_view right;
  std::string_view wrong;
  void (*check)(const Session&, Findings&) = nullptr;

  /// The role that it binds; unknown for a rule on any sender.
  Role role() const { return profile::role_named(id.substr(0, id.find('.'))).value_or(Role::unknown); }
};

/// The message that a finding is about.
struct Evidence {
  const Message* message = nullptr;
  std::string_view at;                  ///< The offending bytes, if they can be pointed at.
  const Message* cause = nullptr;       ///< An earlier message that sets the expectation.
  const trace::Query* query = nullptr;  ///< If the finding is about a Diameter or Me message for `message`.
  const trace::Event* event = nullptr;  ///< If it is about an access event. `message` may then be null.
};

struct Finding {
  const Rule* rule = nullptr;
  Verdict verdict = Verdict::inconclusive;
  Node node;                          ///< The same for all the addresses and ports that it uses.
  std::vector<std::uint64_t> frames;  ///< As they are shown.
  std::vector<std::uint32_t> inputs;  ///< The file of each frame; empty if all are in the first.
  std::string expected;
  std::string actual;
  std::size_t message =
      0;  ///< The evidence, as an index into the trace's messages, queries and events in turn.
  std::size_t offset = 0;  ///< Of the offending bytes in that message.
  std::size_t length = 0;
  bool too_early = false;     ///< A longer trace would settle it.
  protocol::Address address;  ///< The node's own in the packets of the evidence. Reports name this one.
};

/// Where one rule reports on one session. Reports on nodes that are not judged are dropped, and equal
/// reports are merged.
class Findings {
 public:
  /// They are added to `all`.
  Findings(const Rule& rule, const Session& session, const trace::Trace& trace, std::vector<Finding>& all)
      : rule_(rule), session_(session), trace_(trace), all_(all), first_(all.size()) {
    if (session.visibility->has_cut_messages()) watch_cut_messages();
  }

  bool judges(const Node& node) const;
  void pass(const Node& node, const Message& message) { pass(node, Evidence{&message}); }
  void pass(const Node& node, const Evidence& evidence);
  void violation(const Node& node, const Evidence& evidence, std::string_view expected,
                 std::string_view actual);
  /// A deviation that leaves the meaning plain: a warning, whatever the rule's strength.
  void deviation(const Node& node, const Evidence& evidence, std::string_view expected,
                 std::string_view actual);
  void inconclusive(const Node& node, const Message& message, std::string_view missing);
  void inconclusive(const Node& node, const Evidence& evidence, std::string_view missing);
  /// Inconclusive because the trace ends before the node has to act.
  void too_early(const Node& node, const Message& message, std::string_view missing);
  void too_early(const Node& node, const Evidence& evidence, std::string_view missing);
  /// Inconclusive for want of a profile key.
  void undeclared(const Node& node, const Message& message, std::string_view key);

  /// A node passes only if nothing else was said of it.
  void finish() {
    if (all_.size() > first_ + 1) drop_doubted_passes();
  }

 private:
  void add(Verdict verdict, const Node& node, const Evidence& evidence, std::string_view expected,
           std::string_view actual, bool too_early = false);
  Finding& begin_finding(Verdict verdict, const Node& node, const protocol::Address& address,
                         const Evidence& evidence);
  void watch_cut_messages();
  void drop_doubted_passes();

  const Rule& rule_;
  const Session& session_;
  const trace::Trace& trace_;
  std::vector<Finding>& all_;
  std::size_t first_;
  std::shared_ptr<CutMessages> cut_;  ///< Null if the session has none.
};

}  // namespace soscheck::rules
