#pragma once

#include <string_view>
#include <vector>

#include "rules/relay/difference.hpp"
#include "rules/relay/passage.hpp"
#include "rules/relay/permissions.hpp"

// A node passes on what it got.
namespace soscheck::rules::relay {

constexpr std::string_view kHeadersRule = "call.headers-preserved";
constexpr std::string_view kBodyRule = "call.body-preserved";
constexpr std::string_view kRelayedRule = "call.relayed";
constexpr std::string_view kPartDropped = "the part was dropped";

void headers_preserved(const Session& session, Findings& findings);
void body_preserved(const Session& session, Findings& findings);
void relayed(const Session& session, Findings& findings);

/// Reports a difference that is not allowed, as far as the trace shows who made it.
void report(const Passage& passage, const Ruling& ruling, std::string_view at, std::string_view expected,
            const std::string& actual, Findings& findings);

/// Leaves one finding for one loss, which a rule on the node's role may have found too.
void drop_echoes(std::vector<Finding>& findings, std::size_t first);

}  // namespace soscheck::rules::relay
