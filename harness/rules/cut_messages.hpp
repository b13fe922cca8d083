#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "rules/rule.hpp"

namespace soscheck::rules {

/// The messages of a session that lack a part, watched while one rule is judged. It tells the findings that
/// rest on what is there from those that the missing part might overturn.
class CutMessages {
 public:
  /// Null if the session has none.
  static std::shared_ptr<CutMessages> watch(const Rule& rule, const Session& session);

  CutMessages(const Rule& rule, const Session& session, const std::vector<session::Hop>& hops);
  CutMessages(const CutMessages&) = delete;
  CutMessages& operator=(const CutMessages&) = delete;
  ~CutMessages();

  /// Each says why the trace cannot bear the finding out, and is empty if it can.
  std::string_view doubt_about_pass(const Evidence& evidence) const;
  std::string_view doubt_about_fault(const Node& node, const Evidence& evidence) const;

 private:
  struct Watched {
    session::Hop hop;
    bool lacks_headers = false;
    bool lacks_body = false;
    bool lacks_counterpart = false;  ///< It is whole, but its request or its final response was not read.
    std::uint32_t body_reads = 0;    ///< When the rule began.
  };

  const Watched* find(const Message* message) const;
  /// Whether the rule has asked for a body that is not all there.
  bool is_missed_body(const Watched& cut) const;
  bool may_overturn_defect(const Watched& cut, const Evidence& evidence) const;

  bool may_overturn(const Watched& cut, const Node& node, const Evidence& evidence) const;

  const Rule& rule_;
  const Session& session_;
  std::vector<Watched> watched_;    ///< In the order of the trace.
  decltype(Session::views) views_;  ///< Set aside, as what a view has read is read by the rule that uses it.
};

}  // namespace soscheck::rules
