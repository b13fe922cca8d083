#pragma once

#include <string_view>

// Prefixes, the order of attributes, comments, white space and the way a number is written are only spelling.
namespace soscheck::protocol {

/// Whether two documents say the same, leaving out any attribute named `ignored`. One that is not well formed
/// says nothing.
bool same_xml(std::string_view a, std::string_view b, std::string_view ignored = {});

/// Whether `before` has values inside its elements named `scope`, and `after` has each of them there too.
bool keeps_values(std::string_view before, std::string_view after, std::string_view scope);

}  // namespace soscheck::protocol
