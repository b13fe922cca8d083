#pragma once

#include <string_view>

#include "profile/profile.hpp"

namespace soscheck::session {

/// Whether a message of a call is of an emergency call, by the URI in its To and the method in its CSeq. It
/// finds a call that began before the trace.
bool names_emergency_dialog(std::string_view to_uri, std::string_view cseq_method,
                            const profile::Profile& profile);

}  // namespace soscheck::session
