#include <fmt/core.h>

#include <algorithm>

#include "rules/common.hpp"
#include "rules/relay/loss.hpp"
#include "rules/relay/relay.hpp"
#include "trace/cut.hpp"

namespace soscheck::rules::relay {
namespace {

std::string words_for(const Difference& difference) {
  if (difference.act == kAdds) return fmt::format("{}: {} was added", difference.name, difference.after);
  if (difference.after.empty()) return fmt::format("{}: {} was removed", difference.name, difference.before);
  return fmt::format("{}: {} became {}", difference.name, difference.before, difference.after);
}

/// Whether it only follows from something else that is reported.
bool is_consequence(const Passage& passage, const Difference& difference) {
  const SipMessage& in = passage.in->sip;
  const SipMessage& out = passage.out->sip;
  if (difference.field == Field::geolocation_routing)
    return in.headers().has(Field::geolocation) && !out.headers().has(Field::geolocation);
  if (difference.act != kRemoves || !difference.parameter.empty()) return false;
  if (difference.field == Field::to) return true;  // message.syntax
  const protocol::Part* part = in.body().find_by_cid(protocol::NameAddr::parse(difference.before).uri);
  return part != nullptr && out.body().find(part->type.value) == nullptr;
}

/// The differences of one header that are not allowed, as one.
struct Fault {
  Difference gravest;
  Ruling ruling;
  Harm harm = Harm::none;
};

std::vector<Fault> faults_in(const Passage& passage) {
  std::vector<Fault> faults;
  for (const Difference& difference :
       header_differences(passage.in->sip, passage.out->sip, free_fields(), guarded_fields())) {
    const Ruling ruling = ruling_on(passage, difference);
    if (ruling.kind == Ruling::allowed || is_consequence(passage, difference)) continue;
    const Fault fault{difference, ruling, harm_of(passage, difference)};
    if (faults.empty() || faults.back().gravest.name != difference.name) {
      faults.push_back(fault);
    } else if (std::pair(ruling.kind, fault.harm) >
               std::pair(faults.back().ruling.kind, faults.back().harm)) {
      faults.back() = fault;
    }
  }
  return faults;
}

void judge(const Passage& passage, Findings& findings) {
  const std::vector<Fault> faults = faults_in(passage);
  if (faults.empty()) return findings.pass(passage.node(), *passage.out);
  if (trace::lacks_headers(*passage.in) || trace::lacks_headers(*passage.out)) {
    return findings.inconclusive(passage.node(), *passage.out, "the trace holds only a part of the message");
  }
  // In a run, all between two stand-ins is under test. In a capture, the node that was not seen may be
  // another's.
  const bool can_blame = passage.is_direct() || passage.session->profile->is_stand_in(passage.target().role);
  std::vector<std::string> informative;
  for (const auto& [difference, ruling, harm] : faults) {
    if (harm == Harm::none) {
      // People trim such headers from what they paste.
      if (passage.is_direct() && !passage.out->retyped && !passage.in->retyped)
        informative.emplace_back(difference.name);
      continue;
    }
    const std::string expected =
        harm == Harm::loss ? fmt::format("{} is passed on, with {}", difference.name, subject_of(difference))
                           : fmt::format("{} is passed on as it came", difference.name);
    if (can_blame) {
      report(passage, ruling, difference.after, expected, words_for(difference), findings);
    } else if (harm == Harm::loss) {
      findings.inconclusive(passage.node(), {passage.out, difference.after, passage.in},
                            words_for(difference) + way_of(passage));
    }
  }
  if (informative.empty()) return;
  findings.deviation(passage.node(), {passage.out, {}, passage.in}, "Each header is passed on as it came",
                     "it changed or removed " + join(informative, ", "));
}

}  // namespace

void headers_preserved(const Session& session, Findings& findings) {
  for (const Passage& passage : passages_of(session).all) {
    if (findings.judges(passage.node())) judge(passage, findings);
  }
}

}  // namespace soscheck::rules::relay
