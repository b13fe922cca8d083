#pragma once

#include <optional>
#include <string_view>

#include "rules/rule.hpp"

namespace soscheck::rules {

/// Whether a URI leads to `node`. A node may have several addresses and names, so it is false only for what
/// is another node's, is no SIP URI, or leads nowhere. Nothing for an address of which nothing is known.
std::optional<bool> names_node(const Session& session, std::string_view uri, const Node& node);

/// Passes or fails the sender of an INVITE by whether it put itself on top of Record-Route. A B2BUA stays on
/// the path by its own Contact instead.
void expect_own_record_route(const Session& session, const Transaction& leg, Findings& findings);

}  // namespace soscheck::rules
